"""The set-partitioning master of the GAP."""

from collections.abc import Iterable
from operator import index

import numpy as np
import pyomo.environ as pyo
from pyomo.core.base.var import VarData
from pyomo.core.expr import LinearExpression

from mipgap.common.arrays import Ints
from mipgap.common.errors import InputError
from mipgap.models.compact import dot
from mipgap.problems.gap import GAP
from mipgap.problems.gap_data import left_out_costs, optional_tasks, task_label


def master(problem: GAP, columns: Iterable[tuple[int, Iterable[int]]]) -> pyo.ConcreteModel:
    """The LP that mixes these columns. A column is an agent and the tasks that it does.

    `y[k]` ≥ 0 is the share of column k, and `unassigned[j]` exists for each optional task. The
    constraints are `assign[j]` and `convexity[i]`; `agents`, `tasks` and `objective` are as in
    `gap`. Agents and tasks go by index, and whether a column fits its agent is not checked.
    """
    if not isinstance(problem, GAP):
        raise InputError(f"Expected a mipgap.GAP, got {type(problem).__name__}.")
    checked = [_checked(problem, k, column) for k, column in enumerate(columns)]
    optional = np.flatnonzero(optional_tasks(problem))
    model = pyo.ConcreteModel("master")
    model.agents = pyo.Set(initialize=range(problem.n_agents))
    model.tasks = pyo.Set(initialize=range(problem.n_tasks))
    model.unassigned = pyo.Var(optional.tolist(), domain=pyo.NonNegativeReals)
    model.columns = pyo.Set(initialize=range(len(checked)))
    model.y = pyo.Var(model.columns, domain=pyo.NonNegativeReals)
    covering: list[list[VarData]] = [[] for _ in model.tasks]
    using: list[list[VarData]] = [[] for _ in model.agents]
    for share, (agent, pairs) in zip(model.y.values(), checked, strict=True):
        using[agent].append(share)
        for task in problem.pairs.task[pairs].tolist():
            covering[task].append(share)
    for task, left_out in model.unassigned.items():
        covering[task].append(left_out)
    if [] in covering:
        raise InputError(f"No column holds {task_label(problem, covering.index([]))}.")

    model.assign = pyo.Constraint(model.tasks, rule=lambda _, j: LinearExpression(covering[j]) == 1)
    model.convexity = pyo.Constraint(
        [i for i in model.agents if using[i]], rule=lambda _, i: LinearExpression(using[i]) <= 1
    )
    costs = [problem.pairs.cost[pairs].sum() for _, pairs in checked]
    variables = [*model.y.values(), *model.unassigned.values()]
    model.objective = pyo.Objective(
        expr=dot(np.r_[costs, left_out_costs(problem)[optional]], variables),
        sense=pyo.maximize if problem.maximize else pyo.minimize,
    )
    return model


def _checked(problem: GAP, k: int, column: tuple[int, Iterable[int]]) -> tuple[int, Ints]:
    """The column's agent, and its places in the problem's list of pairs."""
    try:
        agent, tasks = index(column[0]), [index(task) for task in column[1]]
    except (TypeError, LookupError):
        agent, tasks = -1, []
    inside = not tasks or (min(tasks) >= 0 and max(tasks) < problem.n_tasks)
    if not (0 <= agent < problem.n_agents and inside and len(set(tasks)) == len(tasks)):
        raise InputError(f"Column {k}: expected an agent's index and distinct task indices.")
    pairs = problem.pairs.find(np.full(len(tasks), agent), np.array(tasks, np.int64))
    if (pairs < 0).any():
        raise InputError(f"Column {k} holds a pair that is forbidden.")
    return agent, pairs
