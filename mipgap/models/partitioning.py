"""The set-partitioning master of the GAP."""

from collections.abc import Iterable
from operator import index
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from mipgap.common.errors import InputError
from mipgap.models.compact import add_objective, new_model
from mipgap.problems.gap import GAP, task_label


def master(problem: GAP, columns: Iterable[tuple[int, Iterable[int]]]) -> Any:
    """The LP that mixes these columns. A column is an agent and the tasks that it does.

    `y[k]` ≥ 0 is the share of column k, and `unassigned[j]` exists for each optional task. The
    constraints are `assign[j]` and `convexity[i]`. That the columns fit is the caller's matter.
    """
    model = new_model(problem, "master", pyo.NonNegativeReals)
    plans = [_checked(problem, k, column) for k, column in enumerate(columns)]
    model.columns = pyo.Set(initialize=range(len(plans)))
    model.y = pyo.Var(model.columns, domain=pyo.NonNegativeReals)
    covering: list[list[Any]] = [[] for _ in model.tasks]
    using: list[list[Any]] = [[] for _ in model.agents]
    for k, (agent, tasks) in enumerate(plans):
        share = model.y[k]
        using[agent].append(share)
        for task in tasks:
            covering[task].append(share)
    for task, left_out in model.unassigned.items():
        covering[task].append(left_out)
    if [] in covering:
        raise InputError(f"No column holds {task_label(problem, covering.index([]))}.")

    model.assign = pyo.Constraint(model.tasks, rule=lambda _, j: LinearExpression(covering[j]) == 1)
    model.convexity = pyo.Constraint(
        [i for i in model.agents if using[i]], rule=lambda _, i: LinearExpression(using[i]) <= 1
    )
    costs = np.array([problem.cost[agent, tasks].sum() for agent, tasks in plans])
    add_objective(model, problem, costs, model.y.values())
    return model


def _checked(problem: GAP, k: int, column: Any) -> tuple[int, list[int]]:
    try:
        agent, tasks = index(column[0]), [index(task) for task in column[1]]
    except (TypeError, LookupError):
        agent, tasks = -1, []
    inside = not tasks or (min(tasks) >= 0 and max(tasks) < problem.n_tasks)
    if not (0 <= agent < problem.n_agents and inside and len(set(tasks)) == len(tasks)):
        raise InputError(f"Column {k}: expected an agent's index and distinct task indices.")
    if not problem.allowed[agent, tasks].all():
        raise InputError(f"Column {k} holds a pair that is forbidden.")
    return agent, tasks
