"""A solution as tables, for files, data frames and plots."""

from fractions import Fraction
from typing import Any

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.problems.decimals import exact, exact_sum
from mipgap.problems.dispatch import Problem
from mipgap.problems.gap import GAP
from mipgap.problems.gap_data import by_resource, capacities, left_out_costs, resource_name
from mipgap.problems.plan import Plan, read_plan
from mipgap.problems.rules.overtime import overtime
from mipgap.problems.wording import cost_heading, heading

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


def agent_columns(problem: GAP, plan: Plan) -> list[tuple[str, list[Any]]]:
    """For a reader: each agent's amounts, under the user's own headings where there are any."""
    columns = [("Number of tasks", plan.tasks_of_agent.tolist())]
    if problem.max_tasks is not None:
        most = [None if np.isinf(count) else count for count in problem.max_tasks.tolist()]
        free = [n if n is None else n - k for n, k in zip(most, columns[0][1], strict=True)]
        columns += [(heading(problem, "max_tasks", "Most tasks"), most), ("Free places", free)]
    if problem.pairs.cost.any():
        costs = [float(exact_sum(problem.pairs.cost[own])) for own in pairs_by_agent(plan)]
        columns.append((cost_heading(problem), costs))
    if problem.fixed_cost is not None:
        fixed = problem.fixed_cost * (plan.tasks_of_agent > 0)
        columns.append((heading(problem, "fixed_cost", "Fixed cost"), fixed.tolist()))
    if problem.overtime_cost is not None:
        price = by_resource(problem, problem.overtime_cost, np.inf)
        paid = [Fraction(0)] * problem.n_agents
        for (r, i), amount in overtime(plan).items():
            paid[i] += exact(price[r, i]) * amount
        columns.append(("Cost of overtime", list(map(float, paid))))
    return columns + ([] if only_counts(problem) else _load_columns(problem, plan))


def _load_columns(problem: GAP, plan: Plan) -> list[tuple[str, list[Any]]]:
    amounts = {"weight": ("Load", plan.loads())}
    if problem.capacity is not None:
        limits = capacities(problem)
        spare = [float(exact(limit) - plan.load(*at)) for at, limit in np.ndenumerate(limits)]
        amounts["capacity"] = "Capacity", limits
        amounts["spare"] = "Spare", np.reshape(spare, limits.shape).clip(0)
    if problem.overtime_cost is not None:
        amounts["overtime"] = "Overtime", overtime_worked(plan)
    return [
        (resource_heading(problem, role, default, r), values[r].tolist())
        for r in range(problem.n_resources)
        for role, (default, values) in amounts.items()
    ]


def resource_heading(problem: GAP, role: str, default: str, resource: int) -> str:
    """Roles of further resources are spelt as in tables: `weight_1` and so on."""
    which = f", resource {resource_name(problem, resource)}" * (problem.n_resources > 1)
    return heading(problem, per_resource(problem, role)[resource], default + which)


def only_counts(problem: GAP) -> bool:
    """Whether a load says nothing but the number of tasks."""
    return problem.capacity is None and bool((problem.pairs.weight == 1).all())


def pairs_by_agent(plan: Plan) -> list[Ints]:
    """For each agent its pairs, in the order of their tasks."""
    in_order = plan.pairs[np.argsort(plan.agent, kind="stable")]
    return np.split(in_order, np.cumsum(plan.tasks_of_agent)[:-1])


def tasks_by_agent(problem: GAP, plan: Plan) -> list[list[Any]]:
    """By name, or else by index."""
    tasks = names(problem)[1]
    return [[tasks[j] for j in problem.pairs.task[own].tolist()] for own in pairs_by_agent(plan)]


def tasks_left_out(problem: GAP, plan: Plan) -> list[Any]:
    tasks = names(problem)[1]
    return [tasks[j] for j in np.flatnonzero(plan.left_out).tolist()]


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
