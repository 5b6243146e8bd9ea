"""Search some tasks of the incumbent again with the tree, and keep the others."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from mipgap.common.arrays import Ints, Mask
from mipgap.gap.exact.rins import FEWEST_TASKS, FIRST_TASKS, NOISE
from mipgap.gap.exact.root import COPY_EFFORT
from mipgap.gap.relaxation.groups import Ties
from mipgap.gap.relaxation.subproblem import PAIR_EFFORT
from mipgap.gap.ruled.exact.root import Root
from mipgap.search.run import Run
from mipgap.search.targets import overshoot_for, small_step
from mipgap.search.tree import SLICE

PAIRS = 8  # for each free task; good solutions use no others
NODES = 150  # many short searches gain more than a few long ones
GROWTH, SHRINKAGE = 1.1, 0.8  # of the number of free tasks, so that most searches just finish
SETUP_EFFORT = 1_000_000  # of drawing the tasks and making a tree


class Neighbourhoods:
    """Draws the tasks to set free, by the penalties and the averages of a root."""

    def __init__(self, root: Root, random: np.random.Generator) -> None:
        self.root, self.parts, self.random = root, root.parts, random
        self.ties = Ties(root.form, root.rises(), random)

    def of_related_agents(self, pairs: Ints, count: float) -> Mask:
        """By task: those of some agents that want each other's."""
        parts, form = self.parts, self.parts.form
        owner, choice = np.zeros(form.n_tasks, np.int64), parts.choice(pairs)
        owner[form.task[choice]] = form.agent[choice]
        inside = self.ties.related_agents(owner, count, np.ones(form.n_agents))
        return np.isin(np.arange(parts.n_tasks), parts.task[pairs[inside[parts.agent[pairs]]]])

    def in_dispute(self, pairs: Ints, count: float) -> Mask:
        """By task: those on which the solution and the relaxation differ most, as in RINS."""
        agreement = np.ones(self.parts.n_tasks)
        np.minimum.at(agreement, self.parts.task[pairs], self.root.share[pairs])
        order = np.argsort(agreement + NOISE * self.random.random(len(agreement)))
        return np.isin(np.arange(len(order)), order[: int(count)])

    def promising(self, pairs: Ints, free: Mask, cutoff: float, each: float) -> Mask:
        """By pair: the solution's, and the best few for each of the free tasks."""
        root, keep = self.root, np.zeros(len(self.parts.cost), bool)
        hopeful = root.within(cutoff)
        hopeful = hopeful[free[self.parts.task[hopeful]]]
        if (count := int(each * self.parts.need[free].sum())) < len(hopeful):
            hopeful = hopeful[np.argpartition(root.rise[hopeful], count)[:count]]
        keep[hopeful] = keep[pairs] = True
        return keep


@dataclass
class _Kind:
    draw: Callable[[Neighbourhoods, Ints, float], Mask]
    tasks: float = FIRST_TASKS
    effort: int = 0


def neighbourhood_searches(current: Callable[[], Root], run: Run) -> Iterator[int]:
    """Yields efforts. The two kinds get the same."""
    near = Neighbourhoods(current(), run.random)
    kinds = [_Kind(Neighbourhoods.of_related_agents), _Kind(Neighbourhoods.in_dispute)]
    parts, overshoot = near.parts, overshoot_for(small_step(near.parts.form))
    while True:
        if run.best is None:
            yield SLICE
            continue
        if current() is not near.root:
            near = Neighbourhoods(current(), run.random)
        kind, pairs = min(kinds, key=lambda kind: kind.effort), parts.pairs(run.best.choice)
        keep = near.promising(pairs, kind.draw(near, pairs, kind.tasks), run.cutoff, PAIRS)
        tree = near.root.tree_on(np.flatnonzero(keep))
        setup = SETUP_EFFORT + PAIR_EFFORT * len(keep) + COPY_EFFORT * len(tree.kept)
        yield setup
        for found, effort in tree.short_search(run.cutoff, overshoot, NODES):
            if found is not None and not (run.offer(found) and run.cutoff < tree.target):
                return
            tree.target = run.cutoff
            yield effort
        kind.effort += setup + tree.effort
        kind.tasks *= GROWTH if tree.exhausted else SHRINKAGE
        kind.tasks = min(max(kind.tasks, FEWEST_TASKS), parts.form.n_tasks)
