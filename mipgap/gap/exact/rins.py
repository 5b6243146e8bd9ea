"""Search again the tasks on which the incumbent and the relaxation disagree, and keep the rest.

The idea is that of RINS (Danna, Rothberg and Le Pape, 2005), with the volume algorithm's average
in place of an LP solution. Unlike a dive, it can move a few tasks of every agent at once.
"""

from collections.abc import Callable, Iterator

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.gap.exact.root import Root
from mipgap.gap.exact.tree import Tree
from mipgap.gap.relaxation.pairs import subset
from mipgap.gap.relaxation.prices import knapsack_for
from mipgap.gap.relaxation.volume import climb, new_dual
from mipgap.search.run import Run
from mipgap.search.tree import SLICE

PAIRS = 6  # for each task
NODES = 400
SIDEWAYS = 0.5  # the share of searches that may end on an equal solution
GROWTH, SHRINKAGE = 1.04, 0.85  # of the number of free tasks, so that most searches just finish


def disputes(current: Callable[[], Root], run: Run) -> Iterator[int]:
    form, known, size, value = current().form, None, 40.0, np.inf
    n, knapsack = form.cost.shape[1], knapsack_for(form)
    overshoot = 0.3 * max(form.cost_scale / 4, form.scale.whole)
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
            owner, value = run.best.choice, run.value
        task = root.pairs.task
        held = owner[task] == root.agent
        agreement = 0.5 * run.random.random(n) + np.bincount(task[held], share[held], n)
        order, free = np.argsort(agreement), np.zeros(n, bool)
        free[order[: int(size)]] = True
        keep, target = held | free[task] & (root.rise <= min(reach, value - root.bound)), run.cutoff
        if run.random.random() < SIDEWAYS:  # one task must move, and an equal solution will do
            keep, target = keep & ~(held & (task == run.random.choice(order[:10]))), value
        kept = np.flatnonzero(keep)
        pairs = subset(root.pairs, root.agent, kept)
        tree = Tree(pairs, root.dual.price, knapsack, root.lessons[kept])
        yield 100_000 + 10 * len(task) + 100 * len(kept)
        while not tree.exhausted and tree.nodes < NODES:
            spent = tree.effort
            found = tree.search(target, overshoot, SLICE, NODES - tree.nodes)
            if found is not None:
                if not run.offer(found):
                    return
                owner, value, target = found, form.total(found), run.cutoff
            yield tree.effort - spent
        size = min(max(size * (GROWTH if tree.exhausted else SHRINKAGE), 10), n)


def _average(root: Root, reach: float, overshoot: float) -> tuple[Floats, int]:
    """By pair, how often the knapsacks take it near the root's prices; and the effort."""
    kept, share = np.flatnonzero(root.rise <= reach), np.zeros(len(root.rise))
    pairs = subset(root.pairs, root.agent, kept)
    dual = new_dual(len(pairs.room), root.dual.price, knapsack_for(root.form))
    climb(pairs, dual, np.inf, root.bound + overshoot, 0.25, 300)
    share[kept] = pairs.share
    return share, int(dual.effort[0])
