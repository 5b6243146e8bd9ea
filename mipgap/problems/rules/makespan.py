"""`objective="makespan"`: minimise the largest load. Then costs break the ties."""

import copy
from collections.abc import Iterator
from fractions import Fraction
from typing import TypeVar

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.common.options import one_of
from mipgap.problems.decimals import float_above
from mipgap.problems.gap_data import GapData
from mipgap.problems.gap_model import GapModel
from mipgap.problems.plan import Plan
from mipgap.problems.rows import ALONE, Terms
from mipgap.problems.rules.rule import Rule
from mipgap.problems.validate import Given, excerpt

OBJECTIVES = ("cost", "makespan")
Problem = TypeVar("Problem", bound=GapData)


class Makespan(Rule):
    keywords = ("objective",)

    def read(self, problem: GapData, *given: Given) -> tuple[str]:
        return (one_of("objective", excerpt(given[0]), OBJECTIVES),)

    def applies(self, problem: GapData) -> bool:
        return problem.objective == "makespan"

    def add_variables(self, model: GapModel) -> None:
        for family in model.variables:
            family.cost[:] = 0
        whole = bool((model.weight == np.rint(model.weight)).all())
        model.add_variables("makespan", ALONE, 1, np.ceil(model.total_weight.max()), whole)

    def values(self, plan: Plan) -> Floats:
        return np.array([float(plan.largest_load())])

    def add_rows(self, model: GapModel) -> None:
        last = sum(len(family.indices) for family in model.variables) - 1
        index = np.argwhere(model.places >= 0)
        model.add_rows("largest_load", index, model.load, Terms(model.places, last, -1), upper=0)


class LoadLimit(Rule):
    """No load passes the makespan that was found."""

    def applies(self, problem: GapData) -> bool:
        return problem.load_limit is not None

    def violations(self, plan: Plan) -> Iterator[str]:
        if plan.largest_load() > (plan.problem.load_limit or 0):
            yield "a load passes the makespan"

    def add_rows(self, model: GapModel) -> None:
        limit = float_above(model.problem.load_limit or Fraction(0))
        model.add_rows("largest_load", np.argwhere(model.places >= 0), model.load, upper=limit)


def has_ties_to_break(problem: GapData) -> bool:
    """Whether it minimises the makespan, and has costs too."""
    others = problem.unassigned_cost, problem.fixed_cost, problem.overtime_cost
    costs = problem.pairs.cost.any() or problem.change_cost or any(c is not None for c in others)
    return problem.objective == "makespan" and bool(costs)


def at_makespan(problem: Problem, makespan: Fraction) -> Problem:
    """The problem of the best cost among the plans with this makespan or less."""
    tied = copy.copy(problem)
    tied.objective, tied.load_limit = GapData.objective, makespan
    return tied
