"""Short searches from the root, each with its own luck, for a solution just above the bound.

A depth-first search that starts badly stays lost for long, where another start succeeds at once.
"""

from collections.abc import Callable, Generator, Iterator

import numpy as np

from mipgap.gap.exact.branching import FIRST_GAIN
from mipgap.gap.exact.root import COPY_EFFORT, Root
from mipgap.gap.relaxation.subproblem import PAIR_EFFORT, SETUP_EFFORT
from mipgap.search.run import Run
from mipgap.search.targets import overshoot_for, small_step

NODES = 400  # a lucky start needs no more
SHORT = 0.7  # the chance that a search is not made twice as long, and again


def restarts(current: Callable[[], Root], run: Run) -> Iterator[int]:
    """Yields efforts."""
    while (yield from _restart(current(), run)):
        pass


def _restart(root: Root, run: Run) -> Generator[int, None, bool]:
    """Returns false if the tree's solution fits only by rounding, since the next would too."""
    form, step = root.form, small_step(root.form)
    target = run.bound + step * (run.random.geometric(1 / 2) - form.scale.whole)
    target = min(np.floor(target) if form.scale.whole else target, run.cutoff, form.ceiling)
    tree, nodes = root.tree_for(target), NODES * 2 ** (run.random.geometric(SHORT) - 1)
    tree.node.pseudo_costs["up_gain"] += FIRST_GAIN * run.random.random(len(tree.origins))
    yield SETUP_EFFORT + PAIR_EFFORT * len(root.rise) + COPY_EFFORT * len(tree.origins)
    overshoot = overshoot_for(step, target - root.bound)
    for found, effort in tree.short_search(min(target, run.cutoff), overshoot, nodes):
        if found is not None and not run.offer(found):
            return False
        yield effort
        tree.target = min(target, run.cutoff)
        if target < run.bound:
            break
    return True
