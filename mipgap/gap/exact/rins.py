"""Search again the tasks on which the incumbent and the relaxation disagree, and keep the rest.

The idea is that of RINS (Danna, Rothberg and Le Pape, 2005), with the volume algorithm's average
in place of an LP solution. Unlike a dive, it can move a few tasks of every agent at once.
"""

from collections.abc import Callable, Iterator

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.gap.exact.node import PACE
from mipgap.gap.exact.root import COPY_EFFORT, Root
from mipgap.gap.relaxation.pairs import subset
from mipgap.gap.relaxation.prices import knapsack_for
from mipgap.gap.relaxation.subproblem import PAIR_EFFORT, SETUP_EFFORT
from mipgap.gap.relaxation.volume import climb, new_dual
from mipgap.search.run import Run
from mipgap.search.targets import overshoot_for, small_step
from mipgap.search.tree import SLICE

PAIRS = 6  # for each task; good solutions use no others
NODES = 400  # many short searches gain more than a few long ones
SIDEWAYS = 0.5  # the share of searches that may end on an equal solution
FIRST_TASKS, FEWEST_TASKS = 40, 10  # that are free
GROWTH, SHRINKAGE = 1.04, 0.85  # of the number of free tasks, so that most searches just finish
NOISE = 0.5  # in a task's agreement, so that searches differ
AVERAGED_ROUNDS = 300  # enough for the average to settle


def rins(current: Callable[[], Root], run: Run) -> Iterator[int]:
    """Yields efforts."""
    form, known, size, value = current().form, None, float(FIRST_TASKS), np.inf
    n, overshoot = form.n_tasks, overshoot_for(small_step(form))
    while True:
        if (root := current()) is not known:
            known, count = root, min(PAIRS * n, len(root.rise) - 1)
            reach = np.partition(root.rise, count)[count]
            share, effort = _average(root, reach, overshoot)
            yield effort
        if run.best is None:
            yield SLICE
            continue
        if run.value < value:
            choice, value = run.best.choice, run.value
        order, free = np.argsort(NOISE * run.random.random(n) + share[choice]), np.zeros(n, bool)
        free[order[: int(size)]] = True
        keep, target = free[form.task] & (root.rise <= min(reach, value - root.bound)), run.cutoff
        keep[choice] = True
        if run.random.random() < SIDEWAYS:  # one task must move, and an equal solution will do
            keep[choice[run.random.choice(order[:FEWEST_TASKS])]], target = False, value
        tree = root.tree_on(np.flatnonzero(keep))
        yield SETUP_EFFORT + PAIR_EFFORT * len(keep) + COPY_EFFORT * len(tree.origins)
        for found, effort in tree.short_search(target, overshoot, NODES):
            if found is not None:
                if not run.offer(found):
                    return
                choice, value, tree.target = found, form.total(found), run.cutoff
            yield effort
        size = min(max(size * (GROWTH if tree.exhausted else SHRINKAGE), FEWEST_TASKS), n)


def _average(root: Root, reach: float, overshoot: float) -> tuple[Floats, int]:
    """By pair, how often the knapsacks take it near the root's prices; and the effort."""
    kept, share = np.flatnonzero(root.rise <= reach), np.zeros(len(root.rise))
    pairs = subset(root.pairs, root.form.agent, kept)
    dual = new_dual(len(pairs.room), root.dual.price, knapsack_for(root.form))
    climb(pairs, dual, np.inf, root.bound + overshoot, PACE, AVERAGED_ROUNDS, False)
    share[kept] = pairs.share
    return share, int(dual.effort[0])
