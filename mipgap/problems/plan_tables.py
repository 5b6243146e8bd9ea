"""A solution as tables, for files, data frames and plots."""

from typing import Any

from mipgap.problems.dispatch import Problem
from mipgap.problems.gap import GAP, capacities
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
    nothing, costs = [None] * problem.n_resources, plan.task_costs().tolist()
    rows: Rows = [[task, None, cost, *nothing] for task, cost in zip(tasks, costs, strict=True)]
    weights = problem.pairs.weight[:, plan.pairs].T.tolist()
    for i, j, weight in zip(plan.agent.tolist(), plan.task.tolist(), weights, strict=True):
        rows[j] = [tasks[j], agents[i], costs[j], *weight]
    return [["task", "agent", "cost", *_per_resource(problem, "weight")], *rows]


def loads_table(problem: GAP, assignment: Any) -> Rows:
    plan = read_plan(problem, assignment)[0]
    amounts = zip(plan.loads().T.tolist(), capacities(problem).T.tolist(), strict=True)
    rows = zip(names(problem)[0], plan.tasks_of_agent.tolist(), amounts, strict=True)
    return [
        ["agent", "tasks", *_per_resource(problem, "load"), *_per_resource(problem, "capacity")],
        *([agent, count, *load, *capacity] for agent, count, (load, capacity) in rows),
    ]
