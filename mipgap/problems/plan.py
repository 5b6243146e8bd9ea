"""A solution as tables, for files, data frames and plots."""

from typing import Any

from mipgap.problems.check import loads, owners, task_costs
from mipgap.problems.dispatch import Problem
from mipgap.problems.gap import GAP, by_resource

Rows = list[list[Any]]  # names are text; an amount is a float, or None for an empty cell


def names(problem: GAP) -> tuple[list[Any], list[Any]]:
    """The agents and the tasks, by name or else by index."""
    return (
        list(problem.agents or range(problem.n_agents)),
        list(problem.tasks or range(problem.n_tasks)),
    )


def _per_resource(problem: GAP, name: str) -> list[str]:
    return [name, *(f"{name}_{r}" for r in range(1, problem.n_resources))]


def assignment_table(problem: Problem, assignment: Any) -> Rows:
    if not isinstance(problem, GAP):
        return [[*"ijk", "cost"], *([*t, float(problem.cost[tuple(t)])] for t in assignment)]
    owner, (weight, _), (agents, tasks) = (
        owners(problem, assignment),
        by_resource(problem),
        names(problem),
    )
    rows: Rows = [["task", "agent", "cost", *_per_resource(problem, "weight")]]
    for j, (i, cost) in enumerate(zip(owner, task_costs(problem, owner).tolist(), strict=True)):
        if i == problem.n_agents:
            rows.append([tasks[j], None, cost, *[None] * len(weight)])
        else:
            rows.append([tasks[j], agents[i], cost, *weight[:, i, j].tolist()])
    return rows


def loads_table(problem: GAP, assignment: Any) -> Rows:
    owner, (_, capacity) = owners(problem, assignment), by_resource(problem)
    load = loads(problem, owner)
    rows: Rows = [
        ["agent", "tasks", *_per_resource(problem, "load"), *_per_resource(problem, "capacity")]
    ]
    for i, agent in enumerate(names(problem)[0]):
        rows.append(
            [agent, int((owner == i).sum()), *load[:, i].tolist(), *capacity[:, i].tolist()]
        )
    return rows
