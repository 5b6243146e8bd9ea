"""What every way to make an infeasible GAP feasible has."""

import copy
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from mipgap.problems.axis import Axis
from mipgap.problems.gap import GAP
from mipgap.problems.gap_model import GapModel
from mipgap.problems.plan import Plan

LISTED = 4  # steps in one text; `changes` has them all

Attributes = dict[str, Any]


class Mending(NamedTuple):
    """What a plan needs changed in order to be feasible."""

    text: str
    changes: dict[str, Any]  # arguments of `GAP`, as JSON holds them
    amount: Fraction | float | None  # as the relaxation prices it: infinite if roughly, None if not


class Remedy:
    """It relaxes a problem that has no costs, so that the best plan needs the smallest change."""

    keyword = ""  # the attribute that it changes
    has_slack = False  # then `add_slack` prices the change, and otherwise the relaxation's costs do
    verdicts = ("No less will do.", "Less may do.")  # with and without a proof

    def applies(self, problem: GAP) -> bool:
        return getattr(problem, self.keyword) is not None

    def relaxations(self, problem: GAP) -> Iterator[Attributes]:
        """The attributes to replace, from the mildest on."""
        yield {self.keyword: None}

    def add_slack(self, model: GapModel) -> None:
        """Write the rule of the model's problem, with a price of 1 for each step that breaks it."""

    def mend(self, plan: Plan) -> Mending | None:
        """The plan is the relaxation's, on the problem as stated. None if it needs no change."""
        raise NotImplementedError


def with_attributes(problem: GAP, attributes: Attributes) -> GAP:
    """Unlike the arguments of `GAP`, they are not checked."""
    new = copy.copy(problem)
    vars(new).update(attributes)
    return new


def listing(steps: Sequence[str]) -> str:
    """All of them in a phrase, or the first few and how many more."""
    if len(steps) > LISTED + 1:
        steps = [*steps[:LISTED], f"{len(steps) - LISTED} more"]
    return " and ".join(filter(None, [", ".join(steps[:-1]), steps[-1]]))


def key_of(axis: Axis, index: int) -> int | str:
    """A name if there is one, since a problem may take an integer for a name."""
    return axis.names[index] if axis.names else int(index)
