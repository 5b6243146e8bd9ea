"""Improve a solution by sharing out some agents' tasks again: a dive, and the tree for its end.

The largest group is the whole problem. A descent follows the incumbent whenever that improves.
"""

from collections.abc import Generator, Iterator

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.gap.exact.tree import Tree
from mipgap.gap.relaxation.ascent import taken_owners
from mipgap.gap.relaxation.dive import Groups, dive
from mipgap.gap.relaxation.pairs import subset
from mipgap.gap.relaxation.prices import Prices
from mipgap.gap.relaxation.subproblem import Subproblem
from mipgap.search.run import Run
from mipgap.search.tree import SLICE

Kind = tuple[float, int, float]  # the last three arguments of `Groups.draw`
OPEN_TASKS = 50  # at which the tree takes over
NODES = 100
GROWTH = 1.6  # from one size of group to the next
ROUNDS = (100, 300)  # short pricing suits some problems, and long pricing others
THIN = 16  # tasks that each agent frees, in the kinds of dive for agents that hold many more
LARGEST = 300_000  # tasks × tasks per agent, beyond which only thin dives are quick enough
SIDEWAYS = 0.7  # the share of dives that may end on an equal solution
PATIENCE = 10_000_000  # effort per task, before it can count as stuck


def dives(prices: Prices, run: Run) -> Iterator[int]:
    """Yields efforts. Each descent starts from a whole dive, and ends when it is stuck."""
    groups, (m, n) = Groups(prices, run.random), prices.form.cost.shape
    sizes = [float(n)]
    while sizes[-1] > max(GROWTH * OPEN_TASKS, 4 * n / m):
        sizes.append(sizes[-1] / GROWTH)
    kinds: list[Kind] = [(size, ROUNDS[0], THIN) for size in sizes if n > 2 * THIN * m]
    kinds += [(size, r, np.inf) for size in sizes[::-1] if size * n <= LARGEST * m for r in ROUNDS]
    while True:
        found = np.full(n, -1)
        if n * n <= LARGEST * m or run.best is None:
            whole = groups.draw(prices.form.cost.argmin(axis=0), n)
            yield from _share_out(whole, prices.form.ceiling, found, run)
        if found.min() >= 0 and run.offer(found):
            yield from _descend(found, groups, kinds, run)
        elif run.best is not None:
            yield from _descend(run.best.choice, groups, kinds, run)


def _descend(owner: Ints, groups: Groups, kinds: list[Kind], run: Run) -> Iterator[int]:
    """The kinds of dive that have gained of late get more of the effort."""
    form = groups.prices.form
    due, merit = np.zeros(len(kinds)), np.ones(len(kinds))
    # The last few units of a gap are spread thinly, and only large groups gather them.
    least = 0.3 * np.sqrt(np.array([size for size, _, _ in kinds]) / len(owner))
    heard, age, gained_at = run.value, 0, 0
    while age < 2 * gained_at + PATIENCE * len(owner):
        if run.best is not None and run.value < heard:
            owner, heard, gained_at = run.best.choice, run.value, age
        k, before, found = int(due.argmin()), form.total(owner), np.full(len(owner), -1)
        part = groups.draw(owner, *kinds[k])
        enough = float(form.cost[owner[part.tasks], part.tasks].sum())
        enough = enough if run.random.random() < SIDEWAYS else form.scale.below(enough)
        for effort in _share_out(part, enough, found, run):
            age, due[k] = age + effort, due[k] + effort / merit[k]
            yield effort
        run.count("dives")
        if found[part.tasks].min(initial=0) >= 0 and run.offer(
            found := np.where(found < 0, owner, found)
        ):
            owner = found
        gained = form.total(owner) < before
        merit[k], gained_at = max(0.8 * (merit[k] + gained), least[k]), age if gained else gained_at


def _share_out(
    whole: Subproblem, enough: float, found: Ints, run: Run
) -> Generator[int, None, None]:
    """Fill in `found` for the part's tasks, if it meets a solution of at most `enough`."""
    part = yield from dive(whole, enough, OPEN_TASKS, run)
    if part is None:
        return
    form, paid = part.form, part.start.paid
    found[:] = part.start.owner
    if part.solved or len(part.tasks) == 0:
        found[part.tasks] = taken_owners(part.pairs)
        return
    rise, count = (
        part.rises(enough),
        min(4 * len(part.tasks), len(part.agent) - 1),
    )
    reach = min(enough - part.bound, np.partition(rise, count)[count]) + form.cost_scale * 1e-6
    kept = np.flatnonzero((rise <= reach) | (part.pairs.taken > 0))
    lessons = np.zeros((len(kept), 4), np.float32)
    tree = Tree(subset(part.pairs, part.agent, kept), part.dual.price, part.dual.knapsack, lessons)
    target = (
        enough if enough == form.ceiling else min(enough, part.bound + 2 * form.cost_scale)
    ) - paid
    while not tree.exhausted and tree.nodes < NODES:
        spent = tree.effort
        owner = tree.search(target, form.cost_scale / 8, SLICE, NODES - tree.nodes)
        if owner is not None:
            found[part.tasks] = owner
            target = form.scale.below(float(form.cost[owner, part.tasks].sum()))
        yield tree.effort - spent + 100_000
