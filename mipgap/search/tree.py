"""What the target search needs from a problem's root and tree, and the loop that trees share."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import inline_once
from mipgap.problems.form import Form
from mipgap.search.run import Run

CLOSED, FOUND, BRANCH, PAUSED = range(4)  # how a node, or a slice of nodes, ends
# A cursor holds the depth, the least depth that belongs to this tree, whether to go back before
# the next node, and how many levels the tree has room for.
DEPTH, FLOOR, LEAVING, LEVELS = range(4)
SLICE = 10_000_000  # effort between looks at the clock, in units of about a nanosecond


@inline_once
def depth_first(
    state: Any,
    visit: Callable[[Any, int, float, float], int],
    refuse: Callable[[Any, int], None],
    cursor: Ints,
    effort: Ints,
    target: float,
    overshoot: float,
    budget: int,
    most_nodes: int,
) -> tuple[int, int]:
    """One slice. Returns how it ended, and its nodes.

    `visit(state, depth, target, overshoot)` bounds a node, and chooses an option if it returns
    BRANCH. `refuse(state, depth)` goes back to that node, and refuses the option.
    """
    limit, nodes = effort[0] + budget, 0
    while True:
        if cursor[LEAVING]:
            cursor[DEPTH], cursor[LEAVING] = cursor[DEPTH] - 1, 0
            if cursor[DEPTH] < cursor[FLOOR]:
                return CLOSED, nodes
            refuse(state, cursor[DEPTH])
        if nodes >= most_nodes or effort[0] >= limit or cursor[DEPTH] == cursor[LEVELS]:
            return PAUSED, nodes
        nodes += 1
        outcome = visit(state, cursor[DEPTH], target, overshoot)
        if outcome == FOUND:
            return FOUND, nodes
        cursor[DEPTH] += outcome == BRANCH
        cursor[LEAVING] = outcome == CLOSED


class OpenNode(NamedTuple):
    """The solutions that a subtree has still to search, in the form's own terms."""

    allowed: Ints  # options
    chosen: Ints  # those of them that are taken, where that does not follow
    opened: Ints  # agents, where a tree decides on those


class TargetTree(ABC):
    """A depth-first search that can pause at any node, travel to another machine, and be split.

    Each level chooses an option, and refuses it on the way back. Above the floor, those refusals
    belong to other trees.
    """

    def __init__(self, levels: int) -> None:
        self.cursor, self.nodes = np.array([0, 0, 0, levels], np.int64), 0

    @property
    def exhausted(self) -> bool:
        return bool(self.cursor[DEPTH] < self.cursor[FLOOR])

    @property
    @abstractmethod
    def effort(self) -> int:
        """All that it has spent."""

    @abstractmethod
    def explore(self, target: float, overshoot: float, budget: int, nodes: int) -> tuple[int, int]:
        """Call the kernel that runs `depth_first`."""

    @abstractmethod
    def solution(self) -> Ints:
        """The choice at a node that ended as FOUND."""

    @abstractmethod
    def here(self) -> OpenNode:
        """The node that the search stands at."""

    def recall(self, pseudo_costs: np.ndarray) -> None:  # noqa: B027
        """Take over what the root has learnt about branching, if this kind of tree learns."""

    def open_nodes(self, target: float) -> list[OpenNode]:
        """All that is still to search, the nearest to the root first."""
        walker, nodes = copy.deepcopy(self), list[OpenNode]()
        while True:
            walker.explore(float(target), 1.0, 0, 0)  # only goes back, if it is leaving a node
            if walker.exhausted:
                return nodes[::-1]
            nodes.append(walker.here())
            walker.cursor[LEAVING] = 1

    def search(self, target: float, overshoot: float, budget: int, nodes: int) -> Ints | None:
        """Go on until a solution, the end of the tree, or the end of either allowance.

        After a solution, lower the target below it before going on.
        """
        outcome, used = self.explore(float(target), float(overshoot), int(budget), int(nodes))
        self.nodes += used
        return self.solution() if outcome == FOUND else None

    def short_search(
        self, target: float, overshoot: float, nodes: int
    ) -> Iterator[tuple[Ints | None, int]]:
        """Up to so many nodes. Yields each slice's solution, if any, and its effort.

        Between slices the caller may lower `self.target`, and after a solution it must.
        """
        self.target = target
        while not self.exhausted and self.nodes < nodes:
            spent = self.effort
            found = self.search(self.target, overshoot, SLICE, nodes - self.nodes)
            yield found, self.effort - spent

    def split(self) -> Self | None:
        """Give away the open branch that is nearest to the root, if there is one."""
        if self.cursor[DEPTH] <= self.cursor[FLOOR] or self.cursor[LEAVING]:
            return None
        other = copy.deepcopy(self)
        self.cursor[FLOOR] += 1
        other.cursor[DEPTH], other.cursor[LEAVING] = self.cursor[FLOOR], 1
        return other


class PricedRoot(Protocol):
    """A solution that takes an option and beats the incumbent costs at least bound + its rise."""

    bound: float

    @property
    def form(self) -> Form: ...

    def rises(self) -> Floats:
        """By option, and infinite for an unusable one."""

    def refined(self, run: Run, rounds: int) -> tuple["PricedRoot", int]:
        """Another root, from a finer climb with stages of this length; and the effort it took."""

    @property
    def pseudo_costs(self) -> np.ndarray:
        """What `learn` has kept."""

    def tree_for(self, target: float, node: OpenNode | None = None) -> TargetTree:
        """A search, within the node, over the options that a solution of `target` can use."""

    def learn(self, tree: Any) -> None:
        """Keep for the next target what this tree found out about branching."""
