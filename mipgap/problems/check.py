"""Check an assignment against the user's own numbers, in exact arithmetic."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mipgap.problems.decimals import exact, plain
from mipgap.problems.gap import GAP, agent_label, capacities, optional_tasks, task_label
from mipgap.problems.plan import Plan, read_plan


@dataclass(frozen=True)
class Report:
    """What `check` found. `objective` is None if a forbidden pair or a missing task voids it."""

    feasible: bool
    objective: float | None
    violations: list[str]


def check_gap(problem: GAP, assignment: Any) -> Report:
    plan, forbidden = read_plan(problem, assignment)
    void = dict.fromkeys(_unserved(plan), "has no agent")
    void |= {j: f"is not allowed on {agent_label(problem, i)}" for i, j in forbidden}
    violations = [f"{task_label(problem, j)} {void[j]}" for j in sorted(void)]
    violations += _overloads(plan)
    return Report(not violations, None if void else float(plan.objective()), violations)


def is_feasible(plan: Plan) -> bool:
    return not _unserved(plan) and not any(_overloads(plan))


def _unserved(plan: Plan) -> list[int]:
    return np.flatnonzero(plan.left_out & ~optional_tasks(plan.problem)).tolist()


def _overloads(plan: Plan) -> Iterator[str]:
    problem, capacity = plan.problem, capacities(plan.problem)
    for r, i in plan.beyond(capacity):
        load, resource = plan.load(r, i), f" of resource {r}" if problem.n_resources > 1 else ""
        yield (
            f"{agent_label(problem, i)} carries {plain(float(load))}{resource}, which is "
            f"{plain(float(load - exact(capacity[r, i])))} over its capacity of "
            f"{plain(capacity[r, i])}"
        )
