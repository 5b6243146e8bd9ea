"""What the rest of the package may ask of a MIP solver. Every problem here is a minimisation."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol

from mipgap.arrays import Floats, Ints, Mask


@dataclass
class Matrix:
    """Minimise cost · x, with x and each row's sum between their bounds. Rows are compressed."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    row_start: Ints
    column: Ints
    coefficient: Floats
    row_lower: Floats
    row_upper: Floats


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


@dataclass(frozen=True)
class Outcome:
    ending: Ending
    values: Floats | None = None
    bound: float = -math.inf  # holds for the solutions within the cutoff
    nodes: int = 0
    pivots: int = 0


# Hears a new solution or None, and the bound. Returns whether to stop.
Listener = Callable[[Floats | None, float], bool]


class MipSolver(Protocol):
    """A loaded model that is changed in place."""

    def add_row(self, columns: Ints, coefficients: Floats, lower: float, upper: float) -> int:
        """Returns the row's number, which stays good until that row is removed."""

    def remove_row(self, row: int) -> None: ...

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None: ...

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None: ...

    def solve(self, limits: Limits, start: Floats | None, listener: Listener) -> Outcome:
        """`start` is a full solution, which is ignored if it is infeasible."""

    def interrupt(self) -> None:
        """Ask a running `solve` to end. Any thread may call this."""
