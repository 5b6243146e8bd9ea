"""Improve the incumbent by solving the tasks of a few agents again, with the tree."""

from collections.abc import Iterator

import numpy as np

from mipgap.arrays import Ints, Mask
from mipgap.exact.protocol import SLICE
from mipgap.exact.root import Root
from mipgap.run import Run

NODES = 150


def resolve_agents(root: Root, run: Run) -> Iterator[int]:
    """Yields the effort of each slice. The group grows while the tree finishes it in time."""
    size = 2.0
    while True:
        if run.best is None:
            yield SLICE
            continue
        owner, useful = run.best.choice, root.within(run.value)
        agent, holder = root.agent[useful], owner[root.pairs.task[useful]]
        free = _related_agents(root, useful, holder, round(size), run.random)
        tree = root.tree(
            useful[(agent == holder) | (free[agent] & free[holder])], root.dual.knapsack
        )
        yield 100_000 + 30 * len(root.rise)
        while not tree.exhausted and tree.nodes < NODES:
            spent = tree.effort
            found = tree.search(run.cutoff, root.form.regret / 8, SLICE, NODES - tree.nodes)
            if found is not None and not run.offer(found):
                break
            yield tree.effort - spent
        run.count("neighbourhoods")
        size = min(max(size + (0.2 if tree.exhausted else -0.3), 2), len(free))


def _related_agents(
    root: Root, useful: Ints, holder: Ints, size: int, random: np.random.Generator
) -> Mask:
    """A group that grows by agents whom the prices would give the members' tasks."""
    m = len(root.pairs.room)
    agent, appeal = root.agent[useful], np.exp(-4 * root.rise[useful] / root.form.regret)
    group, pull = np.zeros(m, bool), np.full(m, 1e-9)
    for _ in range(min(size, m)):
        chances = pull * ~group
        member = random.choice(m, p=chances / chances.sum())
        group[member] = True
        held = holder == member
        pull += np.bincount(agent[held], appeal[held], m)
    return group
