"""Between the user's objective and the one that methods minimise."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.problems.decimals import EXACT_LIMIT, decimal_places, exact_sum

TOLERANCE = 1e-9  # relative; for costs that no unit makes whole
COARSEST = 1e-6  # of the objective: a proof that may miss by more is none


@dataclass(frozen=True)
class Scale:
    """The user's objective is sign × (offset + unit × value)."""

    sign: int
    unit: Fraction
    offset: Fraction
    whole: bool  # every solution's value is a whole number
    finest: float = 1.0  # the least size of a cost other than 0, in the user's units

    def to_user(self, value: float) -> float:
        return float(self.sign * (self.offset + self.unit * Fraction(value)))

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
        doubt = step * self.unit
        return (self.whole and step == 1) or doubt <= max(
            COARSEST * abs(objective), self.finest / 10
        )

    def above(self, value: float) -> float:
        """The bound that follows when no solution has `value` or less."""
        if self.whole and abs(value) < EXACT_LIMIT / 2:
            return math.floor(value) + 1.0
        return math.nextafter(value, math.inf)

    def round_up(self, bound: float) -> float:
        return float(math.ceil(bound)) if self.whole and math.isfinite(bound) else bound


@dataclass(frozen=True, eq=False)
class CostTable:
    """A minimisation in which each item takes one option: for a GAP, each task an agent."""

    cost: Floats  # options × items, from 0; infinite if the option is forbidden or can never fit
    scale: Scale

    @cached_property
    def usable(self) -> Mask:
        return np.isfinite(self.cost)

    @cached_property
    def ceiling(self) -> float:
        """No solution costs more."""
        return float(self.cost.max(axis=0, where=self.usable, initial=0).sum()) * (1 + 1e-9)

    @cached_property
    def cost_scale(self) -> float:
        return typical_regret(self.cost)

    def total(self, choice: Ints) -> float:
        return float(self.cost[choice, np.arange(len(choice))].sum())


def reduce_costs(cost: Floats, usable: Mask, maximize: bool) -> tuple[Floats, Scale]:
    """Options × items costs as a minimisation in which each item's cheapest option costs 0.

    Every item takes exactly one option, so this shifts all solutions alike. The costs become the
    smallest possible whole numbers if decimals can write them. Unusable options cost infinity.
    """
    sign = -1 if maximize else 1
    places = decimal_places(cost.ravel("K") if usable.all() else cost[usable], noise=1e-15)
    reduced = np.where(usable, cost * sign, np.inf)
    unit = Fraction(1, 10 ** (places or 0))
    if places is not None:
        np.rint(reduced * 10.0**places, out=reduced)
    cheapest = reduced.min(axis=0)
    cheapest[np.isinf(cheapest)] = 0
    reduced -= cheapest
    if places is None:
        # Solvers have absolute tolerances, so bring the costs to a size that suits them.
        divisor = 2.0 ** round(math.log2(typical_regret(reduced) / 128))
        divisor = max(divisor, 2.0 ** round(math.log2(reduced[usable].max() + 1e-200) - 340))
    else:
        left = reduced.ravel("K") if usable.all() else reduced[usable]
        divisor = common_divisor(left) if left.size and left.max() < EXACT_LIMIT else 1
    reduced /= divisor
    offset = unit * exact_sum(cheapest)
    finest = float(np.abs(cost).min(where=usable & (cost != 0), initial=np.inf))
    return reduced, Scale(sign, unit * Fraction(divisor), offset, places is not None, finest)


def common_divisor(whole: Floats) -> int:
    if np.gcd.reduce(whole[:64].astype(np.int64)) == 1:
        return 1
    return int(np.gcd.reduce(whole.astype(np.int64))) or 1


def typical_regret(reduced: Floats) -> float:
    """The usual cost of denying an item its cheapest option. Huge penalty costs do not sway it."""
    regret = reduced.min(axis=0, where=reduced > 0, initial=np.inf)
    regret = np.sort(regret[np.isfinite(regret)])
    return float(regret[len(regret) // 2]) if len(regret) else 1.0
