"""The textbook model of the GAP."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from mipgap.common.errors import InputError
from mipgap.problems.gap import GAP, by_resource, optional_tasks


def gap(problem: GAP) -> Any:
    """The problem as a Pyomo model, to solve as it is or to extend.

    Sets `agents`, `tasks` and `resources` count from 0. `x[i, j]` is 1 if agent i does task j, and
    is fixed at 0 if that is forbidden. `unassigned[j]` exists for each optional task. The
    constraints are `assign[j]` and `capacity[r, i]`, and the objective is `objective`.
    """
    model = new_model(problem, "gap", pyo.Binary)
    weight, capacity = by_resource(problem)
    model.resources = pyo.Set(initialize=range(problem.n_resources))
    model.x = pyo.Var(model.agents, model.tasks, domain=pyo.Binary)
    for i, j in np.argwhere(~problem.allowed).tolist():
        model.x[i, j].fix(0)
    x = np.fromiter(model.x.values(), object).reshape(problem.cost.shape)

    def assign(model: Any, j: int) -> Any:
        left_out = [model.unassigned[j]] if j in model.unassigned else []
        return LinearExpression([*x[:, j], *left_out]) == 1

    model.assign = pyo.Constraint(model.tasks, rule=assign)
    model.capacity = pyo.Constraint(
        model.resources,
        model.agents,
        rule=lambda _, r, i: dot(weight[r, i], x[i]) <= float(capacity[r, i]),
    )
    add_objective(model, problem, problem.cost.ravel(), x.ravel())
    return sealed(model, problem, "assign", "capacity")


def sealed(model: Any, problem: object, *rules: str) -> Any:
    """Note what `solve` needs to see that an extended model still states this problem."""
    model._problem = problem
    model._rules = {name: [row.expr for row in model.component(name).values()] for name in rules}
    return model


def new_model(problem: GAP, name: str, domain: Any) -> Any:
    """A model with the agents, the tasks, and a variable for leaving out each optional task."""
    if not isinstance(problem, GAP):
        raise InputError(f"Expected a mipgap.GAP, got {type(problem).__name__}.")
    model = pyo.ConcreteModel(name)
    model.agents = pyo.Set(initialize=range(problem.n_agents))
    model.tasks = pyo.Set(initialize=range(problem.n_tasks))
    model.unassigned = pyo.Var(np.flatnonzero(optional_tasks(problem)).tolist(), domain=domain)
    return model


def add_objective(model: Any, problem: GAP, costs: np.ndarray, variables: Any) -> None:
    total = dot(costs, variables)
    if problem.unassigned_cost is not None:
        worsening = problem.unassigned_cost[list(model.unassigned)] * (
            -1 if problem.maximize else 1
        )
        total = total + dot(worsening, model.unassigned.values())
    sense = pyo.maximize if problem.maximize else pyo.minimize
    model.objective = pyo.Objective(expr=total, sense=sense)


def dot(coefficients: np.ndarray, variables: Any) -> Any:
    """Σ coefficient × variable, several times faster than `sum` builds it."""
    terms = zip(coefficients.tolist(), variables, strict=True)
    return LinearExpression([MonomialTermExpression(term) for term in terms])
