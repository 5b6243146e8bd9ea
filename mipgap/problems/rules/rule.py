"""What every rule has."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.problems.gap_data import GapData
from mipgap.problems.gap_model import GapModel
from mipgap.problems.plan import Plan
from mipgap.problems.validate import Given


class Rule:
    """Its arguments are attributes of the problem.

    `rules_of` makes new instances, so one may keep arrays that speed up the check of its problem.
    """

    keywords: tuple[str, ...] = ()
    part = ""  # the name of its `cost` in a result's breakdown
    binds_agents = True  # then a problem needs no capacity
    across_agents = False  # then its rows have only `x` and `unassigned`, and the tree prices them

    def read(self, problem: GapData, *given: Given) -> tuple[Given, ...]:
        """The attributes, from the arguments. Both are in the order of `keywords`."""
        raise NotImplementedError

    def applies(self, problem: GapData) -> bool:
        return getattr(problem, self.keywords[0]) is not None

    def violations(self, plan: Plan) -> Iterator[str]:
        """In exact arithmetic, and never by the rows, so that each tests the other."""
        return iter(())

    def cost(self, plan: Plan) -> Fraction | int:
        """By how much it worsens the objective."""
        return 0

    def add_variables(self, model: GapModel) -> None:
        """This is called for every rule before any adds its rows."""

    def values(self, plan: Plan) -> Floats:
        """What those variables are in this plan."""
        return np.zeros(0)

    def add_rows(self, model: GapModel) -> None:
        """Write the rule as linear rows."""

    def contradictions(self, problem: GapData) -> Iterator[str]:
        """Simple reasons why no plan can keep it."""
        return iter(())


def flattened(lists: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """For each entry of the lists in turn, its list's number and the entry itself."""
    entries = np.fromiter(chain.from_iterable(lists), np.int64)
    return np.repeat(np.arange(len(lists)), list(map(len, lists))), entries


def bound_by_minimums(plan: Plan) -> Mask:
    """By agent: whether it is not exempt from them."""
    return (plan.tasks_of_agent > 0) | (not plan.problem.optional_agents)


def counted(count: float, noun: str) -> str:
    return f"{int(count)} {noun}{'s' * (int(count) != 1)}"
