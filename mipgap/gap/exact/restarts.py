"""Short searches from the root, each with its own luck, for a solution just above the bound.

A depth-first search that starts badly stays lost for long, where another start succeeds at once.
"""

from collections.abc import Callable, Iterator

import numpy as np

from mipgap.gap.exact.root import Root
from mipgap.search.run import Run
from mipgap.search.tree import SLICE

NODES = 400


def restarts(current: Callable[[], Root], run: Run) -> Iterator[int]:
    while True:
        root = current()
        form, step = root.form, max(root.form.cost_scale / 4, root.form.scale.whole)
        target = run.bound + step * (run.random.geometric(0.5) - form.scale.whole)
        target = min(np.floor(target) if form.scale.whole else target, run.cutoff, form.ceiling)
        tree, most = root.tree_for(target), NODES * 2 ** (run.random.geometric(0.7) - 1)
        tree.trail.lessons[:, 0] += 0.3 * run.random.random(len(tree.origins))
        overshoot = max(0.3 * step, 0.08 * (target - root.bound))
        yield 100_000 + 10 * len(root.rise) + 100 * len(tree.origins)
        while not tree.exhausted and tree.nodes < most and target >= run.bound:
            spent, target = tree.effort, min(target, run.cutoff)
            owner = tree.search(target, overshoot, SLICE, most - tree.nodes)
            if owner is not None and not run.offer(owner):
                return
            yield tree.effort - spent
