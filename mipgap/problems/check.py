"""Check an assignment against the user's own numbers, in exact arithmetic."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from mipgap.problems.gap_data import GapData, agent_label, optional_tasks, task_label
from mipgap.problems.plan import Plan, read_plan
from mipgap.problems.rules import Rule, rules_of


@dataclass(frozen=True)
class Report:
    """What `check` found.

    Attributes:
        feasible: Whether the plan keeps every rule.
        objective: Its value. None if a pair is forbidden, or a required task has no agent.
        violations: A sentence for each rule that it breaks.
    """

    feasible: bool
    objective: float | None
    violations: list[str]


def check_gap(problem: GapData, assignment: Any) -> Report:
    plan, forbidden = read_plan(problem, assignment)
    void = dict.fromkeys(_unserved(plan), "has no agent")
    void |= {j: f"is not allowed on {agent_label(problem, i)}" for i, j in forbidden}
    rules = rules_of(problem)
    violations = [f"{task_label(problem, j)} {void[j]}" for j in sorted(void)]
    violations += [text for rule in rules for text in rule.violations(plan)]
    return Report(not violations, None if void else float(objective(plan, rules)), violations)


def is_feasible(plan: Plan, rules: list[Rule]) -> bool:
    """`rules` are those of the plan's problem."""
    return not _unserved(plan) and not any(any(rule.violations(plan)) for rule in rules)


def objective(plan: Plan, rules: list[Rule]) -> Fraction:
    """Of a plan that leaves out only optional tasks."""
    if plan.problem.objective == "makespan":
        return plan.largest_load()
    worse = sum(rule.cost(plan) for rule in rules)
    return (
        plan.assignment_cost()
        + plan.unassigned_cost()
        + (-worse if plan.problem.maximize else worse)
    )


def _unserved(plan: Plan) -> list[int]:
    if plan.agents_of_task.all():
        return []
    return np.flatnonzero(plan.left_out & ~optional_tasks(plan.problem)).tolist()
