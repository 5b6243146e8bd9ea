"""What the target search needs from a problem's root and tree."""

import copy
from abc import ABC, abstractmethod
from typing import Any, Protocol, Self

from mipgap.common.arrays import Floats, Ints
from mipgap.problems.dispatch import Form
from mipgap.search.run import Run

CLOSED, FOUND, BRANCH, PAUSED = range(4)  # how a node, or a slice of nodes, ends
DEPTH, FLOOR, LEAVING = range(3)
SLICE = 10_000_000  # effort between looks at the clock, in units of about a nanosecond


class AnyTree(ABC):
    """A depth-first search that can pause at any node, travel to another machine, and be split.

    Each level chooses an option, and refuses it on the way back. Above the floor, those refusals
    belong to other trees.
    """

    cursor: Ints  # by DEPTH, FLOOR and LEAVING, which says to go back before the next node
    nodes = 0

    @property
    def exhausted(self) -> bool:
        return bool(self.cursor[DEPTH] < self.cursor[FLOOR])

    @property
    @abstractmethod
    def effort(self) -> int: ...

    @abstractmethod
    def search(self, target: float, overshoot: float, budget: int, nodes: int) -> Ints | None:
        """Go on until a solution, the end of the tree, or the end of either allowance.

        After a solution, lower the target below it before going on.
        """

    def split(self) -> Self | None:
        """Give away the open branch that is nearest to the root, if there is one."""
        if self.cursor[DEPTH] <= self.cursor[FLOOR] or self.cursor[LEAVING]:
            return None
        other = copy.deepcopy(self)
        self.cursor[FLOOR] += 1
        other.cursor[DEPTH], other.cursor[LEAVING] = self.cursor[FLOOR], 1
        return other


class AnyRoot(Protocol):
    """A solution that takes an option and beats the incumbent costs at least bound + its rise."""

    bound: float

    @property
    def form(self) -> Form: ...

    def rises(self) -> Floats:
        """Options × items, and infinite for an unusable option."""

    def refined(self, run: Run, rounds: int) -> tuple["AnyRoot", int]:
        """Another root, from a finer climb with stages of this length; and the effort it took."""

    def tree_for(self, target: float) -> AnyTree:
        """A search over the options that a solution of at most `target` can use."""

    def learn(self, tree: Any) -> None:
        """Keep for the next target what this tree found out about branching."""
