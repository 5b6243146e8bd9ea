"""Linear rules in exact arithmetic, and the bounds that they imply."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

Exact = int | Fraction
Bound = Exact | float  # a float only for ± infinity

magnitude: Callable[[Exact], Exact] = abs  # type: ignore[assignment]  # mypy loses abs's union

NARROWING_PASSES = 4  # a chain of definitions is seldom longer, and a cycle would never settle


class Inequality(NamedTuple):
    """Σ coefficient × column ≤ limit."""

    name: str
    terms: dict[int, Exact]  # by column; never 0
    limit: Exact


@dataclass
class Box:
    """Each column's bounds, and whether it is an integer."""

    lower: list[Bound]
    upper: list[Bound]
    integer: list[bool]

    def copy(self) -> "Box":
        return Box(self.lower.copy(), self.upper.copy(), self.integer)

    def is_binary(self, column: int) -> bool:
        return self.integer[column] and self.lower[column] >= 0 and self.upper[column] <= 1

    def least_at(self, column: int, coefficient: Exact) -> Bound:
        """The value at which coefficient × column is least."""
        return self.lower[column] if coefficient > 0 else self.upper[column]

    def least(self, terms: dict[int, Exact], sign: int = 1) -> tuple[Exact, list[int]]:
        """The least of sign × the sum over its bounded terms; and the columns of the others."""
        total: Exact = 0
        unbounded = []
        for column, coefficient in terms.items():
            value = self.least_at(column, sign * coefficient)
            if isinstance(value, float):
                unbounded.append(column)
            elif value:
                total += sign * coefficient * value
        return total, unbounded

    def cap(self, column: int, value: Exact, sign: int) -> bool:
        """Require sign × column ≤ sign × value. Returns whether that is news."""
        if self.integer[column]:
            value = sign * math.floor(sign * value)
        side = self.upper if sign > 0 else self.lower
        if news := sign * value < sign * side[column]:
            side[column] = value
        return news


def narrow(box: Box, rows: list[Inequality]) -> Inequality | None:
    """Shrink the box to what the rows imply. Returns a row that cannot hold, if it meets one."""
    for _ in range(NARROWING_PASSES):
        changed = False
        for row in rows:
            least, unbounded = box.least(row.terms)
            room = row.limit - least
            if room < 0 and not unbounded:
                return row
            for column in () if len(unbounded) > 1 else unbounded or row.terms:
                coefficient = row.terms[column]
                if box.is_binary(column) and magnitude(coefficient) <= room:
                    continue
                start = box.least_at(column, coefficient)
                edge = Fraction(room, coefficient) + (0 if isinstance(start, float) else start)
                changed |= box.cap(column, edge, 1 if coefficient > 0 else -1)
                if box.lower[column] > box.upper[column]:
                    return row
        if not changed:
            break
    return None


def common_unit(numbers: Iterable[Exact]) -> Exact:
    """The largest number of which all are whole multiples."""
    numbers = list(numbers)
    above = math.gcd(*(number.numerator for number in numbers))
    below = math.lcm(*(number.denominator for number in numbers))
    return above if below == 1 else Fraction(above, below)  # an int is many times faster
