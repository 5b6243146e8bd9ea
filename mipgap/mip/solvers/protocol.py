"""What the rest of the package may ask of a solver. Every problem here is a minimisation."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple, Protocol

from mipgap.common.arrays import Floats, Ints


class Ending(Enum):
    OPTIMAL = auto()
    INFEASIBLE = auto()  # nothing at or below the cutoff
    UNBOUNDED = auto()
    STOPPED = auto()  # by a limit or by the listener


@dataclass(frozen=True)
class Limits:
    seconds: float = math.inf
    nodes: int | None = None
    cutoff: float = math.inf  # look only for solutions up to this value
    first_solution: bool = False
    quick: bool = False  # one of many small solves: skip what pays off only in a long one


@dataclass(frozen=True)
class Outcome:
    ending: Ending
    values: Floats | None = None
    bound: float = -math.inf  # holds for the solutions within the cutoff
    nodes: int = 0
    pivots: int = 0


# Hears a new solution or None, and the bound. Returns whether to stop.
Listener = Callable[[Floats | None, float], bool]


class Resumption(NamedTuple):
    """What a solver is told after a pause."""

    seconds: float  # that it may go on for
    solution: Floats | None  # a better one, found elsewhere


# Hears the counted effort since its last call and the nodes so far, wherever a solver can wait.
# It may block, and returns None unless it did.
Pacer = Callable[[float, int], Resumption | None]


class MipSolver(Protocol):
    """A loaded model that is changed in place."""

    def add_row(self, columns: Ints, coefficients: Floats, lower: float, upper: float) -> int:
        """Returns the row's number, which stays good until that row is removed."""

    def remove_row(self, row: int) -> None: ...

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None: ...

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None: ...

    def solve(
        self, limits: Limits, start: Floats | None, listener: Listener, pacer: Pacer | None = None
    ) -> Outcome:
        """`start` is a full solution, which is ignored if it is infeasible."""

    def tighten(self) -> bool:
        """Use the strictest tolerances from now on. Returns whether that changes anything."""

    def interrupt(self) -> None:
        """Ask a running `solve` to end. Any thread may call this."""


class Columns(NamedTuple):
    """New variables from 0 up, with their entries compressed by column."""

    cost: Floats
    start: Ints
    row: Ints
    coefficient: Floats


@dataclass(frozen=True)
class LpSolution:
    value: float
    values: Floats
    duals: Floats
    reduced_costs: Floats


class LpSolver(Protocol):
    """A loaded LP that keeps its basis through every change."""

    def add_columns(self, columns: Columns) -> None: ...

    def remove_columns(self, columns: Ints) -> None:
        """`columns` is sorted. The later ones move up."""

    def set_costs(self, columns: Ints, cost: Floats) -> None: ...

    def iterate(self, pivots: int, primal: bool) -> Ending | None:
        """Go on with the simplex method. None means that the pivots ran out first."""

    def solution(self) -> LpSolution: ...


def solve_lp(
    solver: LpSolver, should_stop: Callable[[], bool], *, pivots: int, primal: bool
) -> LpSolution | None:
    """The optimum, with a look at the clock after every so many pivots."""
    while not should_stop():
        if (ending := solver.iterate(pivots, primal)) is not None:
            return solver.solution() if ending is Ending.OPTIMAL else None
    return None
