"""A solution as tables, for files, data frames and plots."""

from typing import Any

import numpy as np

from mipgap.problems.dispatch import Problem
from mipgap.problems.gap import GAP
from mipgap.problems.gap_data import capacities, left_out_costs
from mipgap.problems.plan import read_plan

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
    plan, (agents, tasks) = read_plan(problem, assignment)[0], names(problem)
    listed, nothing = problem.pairs, [None] * problem.n_resources
    amounts = np.vstack([listed.cost[plan.pairs], listed.weight[:, plan.pairs]]).T.tolist()
    by_task: list[Rows] = [[] for _ in tasks]
    for i, j, amount in sorted(zip(plan.agent.tolist(), plan.task.tolist(), amounts, strict=True)):
        by_task[j].append([tasks[j], agents[i], *amount])
    rows: Rows = []
    for task, own, cost in zip(tasks, by_task, left_out_costs(problem).tolist(), strict=True):
        rows += own or [[task, None, cost, *nothing]]
    return [["task", "agent", "cost", *_per_resource(problem, "weight")], *rows]


def loads_table(problem: GAP, assignment: Any) -> Rows:
    plan = read_plan(problem, assignment)[0]
    amounts = zip(plan.loads().T.tolist(), capacities(problem).T.tolist(), strict=True)
    rows = zip(names(problem)[0], plan.tasks_of_agent.tolist(), amounts, strict=True)
    return [
        ["agent", "tasks", *_per_resource(problem, "load"), *_per_resource(problem, "capacity")],
        *([agent, count, *load, *capacity] for agent, count, (load, capacity) in rows),
    ]
