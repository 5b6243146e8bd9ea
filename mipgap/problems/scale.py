"""Between the user's objective and the one that methods minimise."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.problems.decimals import EXACT_LIMIT, SAMPLE, decimal_places, exact_sum
from mipgap.problems.items import Items

TOLERANCE = 1e-9  # relative; for costs that no unit makes whole
COARSEST = 1e-6  # of the objective: a proof that may miss by more is none
NOISE = 1e-15  # relative; what a product such as 35 × 0.01 may be off by
USUAL_COST = 128  # solvers have absolute tolerances, and costs of this size suit them
LARGEST_COST = 2.0**340  # its cube is still a float


@dataclass(frozen=True)
class Scale:
    """The user's objective is sign × (offset + unit × value)."""

    sign: int
    unit: Fraction
    offset: Fraction
    whole: bool  # every solution's value is a whole number
    finest: float = 1.0  # the least size of a cost other than 0, in the user's units

    def less(self, amount: Fraction) -> "Scale":
        """With every solution better by this much."""
        return replace(self, offset=self.offset - amount) if amount else self

    def to_user(self, value: float) -> float:
        """Exact up to one rounding. Whole numbers are many times faster than fractions."""
        (a, b), (c, d) = self.offset.as_integer_ratio(), self.unit.as_integer_ratio()
        e, f = float(value).as_integer_ratio()
        return self.sign * (a * d * f + b * c * e) / (b * d * f)

    def bound_to_user(self, bound: float) -> float:
        """Less its tolerance, if that shows beside a large offset."""
        shown = self.to_user(bound)
        return shown if self.resolves(bound, shown) else self.to_user(self.below(bound))

    def below(self, value: float) -> float:
        """The largest value that counts as better than `value`."""
        if math.isinf(value):
            return value
        if self.whole and abs(value) < EXACT_LIMIT / 2:
            return value - 1
        return math.nextafter(value - TOLERANCE * abs(value), -math.inf)

    def resolves(self, value: float, objective: float) -> bool:
        """Whether a proof of this value is fine enough to call its objective optimal.

        It is not if a huge reward that no solution can have drowns the costs that decide.
        """
        step = value - self.below(value)
        return (self.whole and step == 1) or step * self.unit <= max(
            COARSEST * abs(objective), self.finest / 10
        )

    def above(self, value: float) -> float:
        """The bound that follows when no solution has `value` or less."""
        if self.whole and abs(value) < EXACT_LIMIT / 2:
            return math.floor(value) + 1.0
        return math.nextafter(value, math.inf)

    def round_up(self, bound: float) -> float:
        return float(math.ceil(bound)) if self.whole and math.isfinite(bound) else bound


def reduce_costs(
    cost: Floats, items: Items, maximize: bool, others: int = 0, may_be_whole: bool = True
) -> tuple[Floats, Scale]:
    """The options' costs as a minimisation in which each item's cheapest option costs 0.

    The costs become the smallest possible whole numbers if decimals can write them. NaN marks an
    option that cannot be used, and it comes out infinite. The last `others` costs belong to no
    item, and only share the unit.
    """
    sign, usable = -1 if maximize else 1, ~np.isnan(cost)
    kept = slice(None) if usable.all() else usable  # each new array costs an AP3 dearly
    places = decimal_places(cost[kept], noise=NOISE) if may_be_whole else None
    reduced = np.abs(cost)
    finest = float(reduced.min(where=reduced > 0, initial=np.inf))
    np.fmin(np.multiply(cost, sign, out=reduced), np.inf, out=reduced)
    unit = Fraction(1, 10 ** (places or 0))
    if places:
        np.rint(reduced * 10.0**places, out=reduced)
    options = reduced[: len(reduced) - others]
    cheapest = items.take_off_cheapest(options, places is not None)
    largest = reduced[kept].max(initial=0)
    if places is None:
        divisor = max(typical_regret(options, items) / USUAL_COST, largest / LARGEST_COST)
        divisor = 2.0 ** round(math.log2(divisor))
    else:
        divisor = common_divisor(reduced[kept]) if largest < EXACT_LIMIT else 1
    reduced /= divisor
    offset = unit * exact_sum(cheapest)
    return reduced, Scale(sign, unit * Fraction(divisor), offset, places is not None, finest)


def common_divisor(whole: Floats) -> int:
    if np.gcd.reduce(whole[:SAMPLE].astype(np.int64)) == 1:
        return 1
    return int(np.gcd.reduce(whole.astype(np.int64))) or 1


def typical_regret(reduced: Floats, items: Items) -> float:
    """The usual cost of denying an item its cheapest option. Huge penalty costs do not sway it."""
    regret = items.least_positive(reduced)
    regret = np.sort(regret[np.isfinite(regret)])
    return float(regret[len(regret) // 2]) if len(regret) else 1.0
