"""Prove an optimum by asking "is there a solution of at most z?" for rising targets z.

A tight target rules out most options at once, so several small searches beat one large one.
"""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.problems.form import Form
from mipgap.search.run import Run, Solution
from mipgap.search.tree import SLICE, OpenNode, PricedRoot, TargetTree

FIRST_STEP = 1 / 16  # of the cost scale; the optimum of a small problem often lies that near
SMALL_STEP = 1 / 4  # of the cost scale: what one task's move usually changes
STEP_OVERSHOOT, GAP_OVERSHOOT = 0.3, 0.08  # volume steps slow down before a goal they aim at
FIRST_SLICE = SLICE // 10  # so that a new tree is soon split among the workers
WAIT = 0.02  # seconds, for a subtree, between looks at the clock
# Each search should cost a few times the last, so that the final one dominates.
LEAST_GROWTH, MOST_GROWTH = 1.5, 8
FEW_NODES, MANY_NODES = 10, 100  # the growth of a smaller search is mere chance


def small_step(form: Form) -> float:
    """A difference in value that is worth a search."""
    return max(SMALL_STEP * form.cost_scale, form.scale.whole)


def overshoot_for(step: float, gap: float = 0.0) -> float:
    """How far above a target the volume steps aim, if it lies `gap` above the root's bound."""
    return max(STEP_OVERSHOOT * step, GAP_OVERSHOOT * gap)


class Slice(NamedTuple):
    """The arguments of one call of a tree's `search`."""

    tree: TargetTree
    target: float
    overshoot: float
    budget: int
    nodes: int


# Works on a slice, perhaps elsewhere. Returns the tree after it, and a solution if it met one.
Searching = Callable[[Slice], tuple[TargetTree, Ints | None]]


def search_here(work: Slice) -> tuple[TargetTree, Ints | None]:
    return work.tree, work.tree.search(*work[1:])


@dataclass(eq=False)
class _Question:
    """One target. Its open subtrees wait in a pool, from which any worker takes the next slice."""

    target: float  # it falls as solutions are found
    overshoot: float
    waiting: list[TargetTree]
    busy: int = 0
    effort: int = 0
    nodes: int = 0
    resumed: bool = False


class Frontier(NamedTuple):
    """A solution of at most `target` that beats the incumbent lies in one of the nodes."""

    target: float
    step: float
    nodes: list[OpenNode]
    pseudo_costs: np.ndarray


class Keeper(Protocol):
    """Keeps the progress of a proof."""

    frontier: Frontier | None

    def is_due(self) -> bool: ...

    def keep(self, best: Solution | None, bound: float, frontier: Frontier | None) -> None: ...


class RisingTargets:
    """The current target and its open subtrees, which all the workers share."""

    def __init__(self, root: PricedRoot, workers: int = 1, keeper: Keeper | None = None) -> None:
        self.root, self.workers, self.given_up = root, workers, False
        self._unit = 1.0 if root.form.scale.whole else 0.0
        self._step, self._bound = max(self._unit, FIRST_STEP * root.form.cost_scale), -math.inf
        self._question: _Question | None = None
        self._last_effort = 0
        self._changed, self._keeper = threading.Condition(), keeper
        self._best: Solution | None = None  # on which the target and the bound rest
        if keeper and keeper.frontier:
            self._resume(keeper.frontier)

    def slices(
        self, run: Run, searching: Searching = search_here, most: int = SLICE
    ) -> Iterator[int]:
        """Yields the effort of each slice. Ends with the proof, or if it cannot go on."""
        while not run.solved and not self.given_up:
            with self._changed:
                question = self._current(run)
                if self._keeper and self._keeper.is_due() and not question.busy:
                    self.keep()
                # For a checkpoint, all the subtrees must come back first.
                held = bool(question.busy and self._keeper and self._keeper.is_due())
                if held or not question.waiting:
                    self._changed.wait(WAIT)
                tree = question.waiting.pop() if question.waiting and not held else None
                question.busy += tree is not None
            if tree is None:
                yield 0
                continue
            nodes, spent = tree.nodes, tree.effort
            budget = min(most, FIRST_SLICE + question.effort // self.workers)
            work = Slice(tree, question.target, question.overshoot, budget, run.iterations_left)
            tree, found = searching(work)
            nodes, spent = tree.nodes - nodes, tree.effort - spent
            run.iterations += nodes
            run.count("nodes", nodes)
            if found is not None and not (run.offer(found) and run.cutoff < work.target):
                self.given_up = True  # it fits only by the rounding of full-precision weights
                return
            with self._changed:
                question.effort, question.nodes = question.effort + spent, question.nodes + nodes
                self._put_back(question, tree, run)
            yield spent

    def is_near_end(self, run: Run, steps: int = 0) -> bool:
        """Whether the answer to this target, or to one so many steps on, ends the proof."""
        question = self._question
        return question is not None and question.target + steps * self._step >= run.cutoff

    def keep(self) -> None:
        """Hand the keeper all that is open, unless a subtree is away."""
        question, frontier = self._question, None
        if self._keeper is None or (question and question.busy):
            return
        if question and question.waiting:
            nodes = []
            for tree in question.waiting:
                self.root.learn(tree)
                nodes += tree.open_nodes(question.target)
            frontier = Frontier(question.target, self._step, nodes, self.root.pseudo_costs.copy())
        self._keeper.keep(self._best, self._bound, frontier)

    def _resume(self, frontier: Frontier) -> None:
        root, target, self._step = self.root, frontier.target, frontier.step
        known = root.pseudo_costs
        if (known.shape, known.dtype) == (frontier.pseudo_costs.shape, frontier.pseudo_costs.dtype):
            known[:] = frontier.pseudo_costs
        if trees := [root.tree_for(target, node) for node in frontier.nodes]:
            self._question = _Question(target, self._overshoot(target), trees, resumed=True)

    def _overshoot(self, target: float) -> float:
        return overshoot_for(max(self._unit, self._step / 2), target - self.root.bound)

    def _hear(self, run: Run) -> None:
        if self._best is None or run.value < self._best.value:
            self._best = run.best

    def _current(self, run: Run) -> _Question:
        self._hear(run)
        self._bound = max(self._bound, run.bound)
        question, root, unit = self._question, self.root, self._unit
        if question is None or self._bound > question.target:  # or another search has passed it
            target = min(self._bound + self._step - unit, run.cutoff, root.form.ceiling)
            target = math.floor(target) if unit else target
            overshoot = self._overshoot(target)
            question = self._question = _Question(target, overshoot, [root.tree_for(target)])
        question.target = min(question.target, run.cutoff)
        return question

    def _put_back(self, question: _Question, tree: TargetTree, run: Run) -> None:
        self._hear(run)
        question.busy -= 1
        question.target = min(question.target, run.cutoff)
        if tree.exhausted:
            self.root.learn(tree)
            if question.resumed and question.waiting:  # as if one tree had gone on
                question.waiting[-1].recall(self.root.pseudo_costs)
        else:
            question.waiting.append(tree)
            while len(question.waiting) + question.busy < self.workers and (other := tree.split()):
                question.waiting.append(other)
        if not question.waiting and not question.busy:
            self._answered(question, run)
        self._changed.notify_all()

    def _answered(self, question: _Question, run: Run) -> None:
        form, unit = self.root.form, self._unit
        run.count("targets")
        if question.target >= (math.floor(form.ceiling) if unit else form.ceiling):
            run.exhausted()
        self._bound = max(self._bound, form.scale.above(question.target))
        run.raise_bound(self._bound)
        growth = question.effort / max(self._last_effort, 1)
        if question.resumed:  # what it cost before is not known
            self._last_effort = question.effort
            return
        if growth < LEAST_GROWTH or question.nodes < FEW_NODES:
            self._step *= 2
        elif growth > MOST_GROWTH and question.nodes > MANY_NODES:
            self._step = max(unit, self._step / 2)
        self._step = math.floor(self._step) if unit else self._step
        self._last_effort = question.effort
