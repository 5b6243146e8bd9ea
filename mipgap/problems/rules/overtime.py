"""`overtime_cost` and `max_overtime`: load above the capacity, at a price for each unit."""

from fractions import Fraction

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.common.errors import InputError
from mipgap.problems.decimals import exact
from mipgap.problems.gap_data import GapData, by_resource, capacities, overtime_limits
from mipgap.problems.gap_model import GapModel
from mipgap.problems.plan import Plan
from mipgap.problems.rows import Terms
from mipgap.problems.rules.arguments import amounts_by_resource
from mipgap.problems.rules.rule import Rule
from mipgap.problems.validate import MAX_NUMBER, Given


class Overtime(Rule):
    """The rule of the capacities holds a load to `max_overtime`."""

    keywords = ("overtime_cost", "max_overtime")
    part = "overtime"

    def read(self, problem: GapData, *given: Given) -> tuple[Floats | None, Floats | None]:
        """No overtime is kept as an infinite cost, and no limit as the largest number."""
        cost, most = given
        if cost is None:
            raise InputError("max_overtime needs overtime_cost. Give 0 if overtime is free.")
        if problem.capacity is None:
            raise InputError("overtime_cost needs a capacity, above which overtime begins.")
        cost = amounts_by_resource(problem, cost, "overtime_cost", np.inf)
        if not np.isfinite(cost).any():
            return None, None
        if most is not None:
            most = problem.axes.agents.amounts_by_resource(most, "max_overtime", 0)
            most = np.where(most == np.inf, MAX_NUMBER, most)
            most = amounts_by_resource(problem, most, "max_overtime", 0)
        return cost, most

    def cost(self, plan: Plan) -> Fraction:
        price = by_resource(plan.problem, plan.problem.overtime_cost, np.inf)
        return sum((exact(price[at]) * over for at, over in overtime(plan).items()), Fraction(0))

    def add_variables(self, model: GapModel) -> None:
        problem, limit = model.problem, overtime_limits(model.problem)
        price, allowed = by_resource(problem, problem.overtime_cost, np.inf), limit > 0
        upper = np.minimum(limit, np.ceil(model.total_weight))[allowed]
        columns = model.add_variables(
            "overtime", np.argwhere(allowed), price[allowed], upper, integer=False
        )
        model.overtime = Terms(model.places[allowed], columns, -1)

    def values(self, plan: Plan) -> Floats:
        allowed, found = overtime_limits(plan.problem) > 0, np.zeros(capacities(plan.problem).shape)
        for at, over in overtime(plan).items():
            found[at] = float(over)
        return found[allowed]


def overtime(plan: Plan) -> dict[tuple[int, int], Fraction]:
    """By resource and agent, where it has a price and is not 0."""
    capacity, allowed = capacities(plan.problem), overtime_limits(plan.problem) > 0
    return {at: plan.load(*at) - exact(capacity[at]) for at in plan.beyond(capacity) if allowed[at]}
