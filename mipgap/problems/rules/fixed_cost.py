"""`fixed_cost`: what an agent worsens the objective by if it has any task."""

from fractions import Fraction

from mipgap.common.arrays import Floats
from mipgap.problems.decimals import exact_sum
from mipgap.problems.gap_data import GapData
from mipgap.problems.plan import Plan
from mipgap.problems.rules.arguments import amounts
from mipgap.problems.rules.rule import Rule
from mipgap.problems.validate import Given


class FixedCost(Rule):
    """In the model, it is the cost of the variable `used`."""

    keywords = ("fixed_cost",)
    part = "fixed"

    def read(self, problem: GapData, *given: Given) -> tuple[Floats | None]:
        cost = amounts(problem.axes.agents, given[0], "fixed_cost", 0)
        return (cost if cost.any() else None,)

    def cost(self, plan: Plan) -> Fraction:
        assert plan.problem.fixed_cost is not None
        return exact_sum(plan.problem.fixed_cost[plan.tasks_of_agent > 0])
