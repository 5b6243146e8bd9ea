"""What the target search needs from a problem's root and tree."""

from typing import Protocol

from mipgap.arrays import Floats, Ints
from mipgap.problems.either import Form

CLOSED, FOUND, BRANCH, PAUSED = range(4)  # how a node, or a slice of nodes, ends
SLICE = 10_000_000  # effort between looks at the clock, in units of about a nanosecond


class AnyTree(Protocol):
    nodes: int

    @property
    def exhausted(self) -> bool: ...

    @property
    def effort(self) -> int: ...

    def search(self, target: float, overshoot: float, budget: int, nodes: int) -> Ints | None:
        """Go on until a solution, the end of the tree, or the end of either allowance.

        After a solution, lower the target below it before going on.
        """


class AnyRoot(Protocol):
    """A solution that takes an option and beats the incumbent costs at least bound + its rise."""

    bound: float

    @property
    def form(self) -> Form: ...

    def rises(self) -> Floats:
        """Options × items, and infinite for an unusable option."""

    def tree_for(self, target: float) -> AnyTree:
        """A search over the options that a solution of at most `target` can use."""
