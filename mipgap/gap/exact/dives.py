"""Improve a solution by sharing out some agents' tasks again: a dive, and the tree for its end.

The largest group is the whole problem. A descent follows the incumbent whenever that improves.
"""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.gap.exact.branching import new_pseudo_costs
from mipgap.gap.exact.node import HAIR
from mipgap.gap.exact.tree import Tree
from mipgap.gap.relaxation.dive import dive
from mipgap.gap.relaxation.groups import Groups
from mipgap.gap.relaxation.pairs import subset, taken_slots
from mipgap.gap.relaxation.prices import Prices
from mipgap.gap.relaxation.subproblem import SETUP_EFFORT, Subproblem
from mipgap.search.run import Run
from mipgap.search.scheduler import Outcome

OPEN_TASKS = 50  # at which the tree takes over
NODES = 100  # for that tree, which finds its solutions early or not at all
PAIRS = 4  # in it, for each task
OVERSHOOT = 1 / 8  # of the cost scale
GROWTH = 1.6  # from one size of group to the next
FEWEST_AGENTS = 4  # in a group; fewer have little to trade
ROUNDS = (100, 300)  # short pricing suits some problems, and long pricing others
THIN = 16  # tasks that each agent frees, in the kinds of dive for agents that hold many more
LARGEST = 300_000  # tasks × tasks per agent, beyond which only thin dives are quick enough
SIDEWAYS = 0.7  # the share of dives that may end on an equal solution
PATIENCE = 10_000_000  # effort per task, before it can count as stuck
MEMORY = 0.8  # of a kind's merit, after each of its dives
LEAST_MERIT = 0.3  # of the largest group


class Kind(NamedTuple):
    """The last arguments of `Groups.draw`."""

    tasks: float
    rounds: int
    most: float = np.inf


def dives(prices: Prices, run: Run) -> Iterator[int]:
    """Yields efforts. Each descent starts from a whole dive, and ends when it is stuck."""
    form, groups = prices.form, Groups(prices, run.random)
    m, n, sizes = form.n_agents, form.n_tasks, [float(form.n_tasks)]
    while sizes[-1] > max(GROWTH * OPEN_TASKS, FEWEST_AGENTS * n / m):
        sizes.append(sizes[-1] / GROWTH)
    kinds = [Kind(size, ROUNDS[0], THIN) for size in sizes if n > 2 * THIN * m]
    kinds += [Kind(size, r) for size in sizes[::-1] if size * n <= LARGEST * m for r in ROUNDS]
    while True:
        found = None
        if n * n <= LARGEST * m or run.best is None:
            whole = groups.draw(form.items.cheapest(form.cost), n)
            found = yield from _share_out(whole, form.ceiling, run)
        if found is not None and run.offer(found := form.in_order(found)):
            yield from _descend(found, groups, kinds, run)
        elif run.best is not None:
            yield from _descend(run.best.choice, groups, kinds, run)


def _descend(choice: Ints, groups: Groups, kinds: list[Kind], run: Run) -> Iterator[int]:
    """The kinds of dive that have gained of late get more of the effort."""
    form, due, merit = groups.form, np.zeros(len(kinds)), np.ones(len(kinds))
    # The last few units of a gap are spread thinly, and only large groups gather them.
    least = LEAST_MERIT * np.sqrt(np.array([kind.tasks for kind in kinds]) / len(choice))
    heard, age, gained_at = run.value, 0, 0
    while age < 2 * gained_at + PATIENCE * len(choice):
        if run.best is not None and run.value < heard:
            choice, heard, gained_at = run.best.choice, run.value, age
        k, before = int(due.argmin()), form.total(choice)
        part = groups.draw(choice, *kinds[k])
        enough = form.total(choice[part.tasks])
        enough = enough if run.random.random() < SIDEWAYS else form.scale.below(enough)
        steps = Outcome(_share_out(part, enough, run))
        for effort in steps:
            age, due[k] = age + effort, due[k] + effort / merit[k]
            yield effort
        run.count("dives")
        if steps.value is not None:
            found = choice.copy()
            found[form.task[steps.value]] = steps.value
            choice = found if run.offer(found) else choice
        gained = form.total(choice) < before
        merit[k] = max(MEMORY * (merit[k] + gained), least[k])
        gained_at = age if gained else gained_at


def _share_out(whole: Subproblem, enough: float, run: Run) -> Generator[int, None, Ints | None]:
    """Returns a pair for each of the subproblem's tasks, if it meets some of at most `enough`."""
    part = yield from dive(whole, enough, OPEN_TASKS, run)
    if part is None:
        return None
    form, unit, best = part.form, part.form.cost_scale, None
    if part.solved or len(part.tasks) == 0:
        return np.r_[part.start.fixed, part.origin[taken_slots(part.pairs)]]
    rise, count = part.rises(enough), min(PAIRS * len(part.tasks), len(part.agent) - 1)
    reach = min(enough - part.bound, np.partition(rise, count)[count]) + HAIR * unit
    kept = np.flatnonzero((rise <= reach) | (part.pairs.taken > 0))
    pairs, dual = subset(part.pairs, part.agent, kept), part.dual
    tree = Tree(pairs, part.origin[kept], dual.price, dual.knapsack, new_pseudo_costs(len(kept)))
    target = (enough if enough == form.ceiling else min(enough, part.bound + 2 * unit)) - part.paid
    for found, effort in tree.short_search(target, OVERSHOOT * unit, NODES):
        if found is not None:
            best, tree.target = np.r_[part.start.fixed, found], form.scale.below(form.total(found))
        yield effort + SETUP_EFFORT
    return best
