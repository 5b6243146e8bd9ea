"""A solution's objective by part."""

from fractions import Fraction
from typing import Any

import numpy as np

from mipgap.problems.decimals import exact, exact_sum
from mipgap.problems.dispatch import Problem
from mipgap.problems.gap import GAP
from mipgap.problems.plan import Plan, read_plan
from mipgap.problems.rules import rules_of


def breakdown(problem: Problem, assignment: Any, objective: float) -> dict[str, float]:
    """The parts add up to the objective. `model` is what the problem alone does not explain."""
    if isinstance(problem, GAP):
        return plan_breakdown(read_plan(problem, assignment)[0], objective)
    cost = exact_sum(problem.cost[tuple(np.transpose(assignment))])
    return _completed({"assignment": cost}, objective)


def plan_breakdown(plan: Plan, objective: float) -> dict[str, float]:
    by_load = plan.problem.objective == "makespan"
    return _completed({"makespan": plan.largest_load()} if by_load else cost_parts(plan), objective)


def _completed(parts: dict[str, Fraction], objective: float) -> dict[str, float]:
    if float(total := sum(parts.values())) != objective:
        parts["model"] = exact(objective) - total
    return {name: float(amount) for name, amount in parts.items()}


def cost_parts(plan: Plan) -> dict[str, Fraction]:
    """What each part adds to the total. From a profit, a cost is taken away."""
    parts, sign = {"assignment": plan.assignment_cost()}, -1 if plan.problem.maximize else 1
    if plan.problem.unassigned_cost is not None:
        parts["unassigned"] = plan.unassigned_cost()
    priced = (rule for rule in rules_of(plan.problem) if rule.part)
    return parts | {rule.part: sign * Fraction(rule.cost(plan)) for rule in priced}
