"""A solution as tables, for files, data frames and plots."""

from typing import Any

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.problems.dispatch import Problem
from mipgap.problems.gap import GAP
from mipgap.problems.gap_data import capacities, left_out_costs
from mipgap.problems.plan import Plan, read_plan
from mipgap.problems.rules.overtime import overtime

Rows = list[list[Any]]  # names are text; an amount is a float, or None for an empty cell


def names(problem: GAP) -> tuple[list[Any], list[Any]]:
    """The agents and the tasks, by name or else by index."""
    return (
        list(problem.agents or range(problem.n_agents)),
        list(problem.tasks or range(problem.n_tasks)),
    )


def per_resource(problem: GAP, name: str) -> list[str]:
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
    return [["task", "agent", "cost", *per_resource(problem, "weight")], *rows]


def loads_table(problem: GAP, assignment: Any) -> Rows:
    """A row for each agent. It has capacities and overtime only if the problem does."""
    plan = read_plan(problem, assignment)[0]
    amounts = {"load": plan.loads()}
    if problem.capacity is not None:
        amounts["capacity"] = capacities(problem)
    if problem.overtime_cost is not None:
        amounts["overtime"] = overtime_worked(plan)
    columns = np.vstack(list(amounts.values())).T.tolist()
    rows = zip(names(problem)[0], plan.tasks_of_agent.tolist(), columns, strict=True)
    return [
        ["agent", "tasks", *(h for name in amounts for h in per_resource(problem, name))],
        *([agent, count, *own] for agent, count, own in rows),
    ]


def overtime_worked(plan: Plan) -> Floats:
    """Resources × agents."""
    worked = np.zeros((plan.problem.n_resources, plan.problem.n_agents))
    for place, amount in overtime(plan).items():
        worked[place] = float(amount)
    return worked


def full_loads(plan: Plan) -> Floats:
    """Resources × agents: what loads are shown against. With no capacity, it is the largest."""
    if plan.problem.capacity is not None:
        return capacities(plan.problem)
    return plan.loads().max(axis=1, keepdims=True).repeat(plan.problem.n_agents, axis=1)
