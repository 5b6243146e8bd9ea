"""The form in which methods see either problem: each item takes one option, at the least cost."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.problems.ap3 import AP3
from mipgap.problems.gap import GAP
from mipgap.problems.items import Items
from mipgap.problems.rows import LinearModel
from mipgap.problems.scale import NOISE, TOLERANCE, Scale, typical_regret


@dataclass(frozen=True, eq=False)
class Form(ABC):
    """A solution is a `choice`: the options that it takes, in the order of their items."""

    problem: GAP | AP3
    cost: Floats  # by option, from 0; infinite if it cannot be used
    scale: Scale
    items: Items

    @cached_property
    def usable(self) -> Mask:
        return np.isfinite(self.cost)

    @cached_property
    def ceiling(self) -> float:
        """No solution costs more."""
        negated = np.negative(self.cost, out=np.zeros_like(self.cost), where=self.usable)
        dearest = -self.items.least(negated)
        return float(dearest.clip(0).sum()) * (1 + TOLERANCE)

    @cached_property
    def cost_scale(self) -> float:
        """The size of a usual difference in cost. Steps and penalties are multiples of it."""
        return typical_regret(self.cost, self.items)

    def reach(self, target: float, bound: float) -> float:
        """The most that an option may raise the bound, in a solution of at most `target`.

        A rise can be smaller than the bound's last digit, so a tie needs some slack.
        """
        return (target - bound) * (1 + TOLERANCE) + TOLERANCE * self.cost_scale + NOISE * abs(bound)

    def in_order(self, options: Ints) -> Ints:
        """A solution's options as a choice."""
        return options[np.argsort(self.items.of(options), kind="stable")].astype(np.int64)

    def total(self, choice: Ints) -> float:
        """The value of a solution, unchecked."""
        return float(self.cost[choice].sum())

    @property
    def other_steps(self) -> Floats:
        """For each column of `model` after the options: what its values are whole multiples of.

        It is 0 where they are on no grid that a solver could follow.
        """
        return np.zeros(0)

    def other_values(self, choice: Ints) -> Floats:
        """What those columns are in this solution."""
        return np.zeros(0)

    @property
    def most_chosen(self) -> int:
        """The most options in a solution."""
        return self.items.count

    @property
    @abstractmethod
    def plainly_infeasible(self) -> bool:
        """Whether some item has no option at all. Methods need not cope with that."""

    @property
    @abstractmethod
    def n_prices(self) -> int:
        """How many prices give a bound."""

    @abstractmethod
    def value(self, choice: Ints) -> float | None:
        """None unless the solution is feasible in the user's own numbers."""

    @abstractmethod
    def objective(self, choice: Ints) -> float:
        """In the user's units, and exact."""

    @abstractmethod
    def assignment(self, choice: Ints) -> list[Any]:
        """The solution as a result shows it."""

    @abstractmethod
    def choice(self, assignment: Any) -> Ints | None:
        """From a feasible assignment; None if it takes an option that this form lacks."""

    @abstractmethod
    def user_prices(self, prices: Floats) -> Floats:
        """In the user's units and sense."""

    @abstractmethod
    def model(self, options: Ints) -> LinearModel:
        """The textbook model on these options, which are sorted and are its first columns."""

    @abstractmethod
    def with_costs(self, cost: Floats, scale: Scale) -> tuple[Self, Ints]:
        """The form under other costs, and for each of its options the same option here."""
