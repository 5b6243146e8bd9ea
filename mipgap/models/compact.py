"""The textbook models in Pyomo, made from the problem's rows."""

import math
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from mipgap.common.arrays import Floats, Ints
from mipgap.common.errors import InputError
from mipgap.problems.ap3 import AP3
from mipgap.problems.dispatch import Problem, is_maximised
from mipgap.problems.gap import GAP
from mipgap.problems.rows import Rows, Variables
from mipgap.problems.textbook import AXES, textbook

MOST_FIXED = 1_000_000  # variables for what is forbidden; more would take Pyomo minutes


def gap(problem: GAP) -> Any:
    """The problem as a Pyomo model, to solve as it is or to extend.

    Sets `agents`, `tasks` and `resources` count from 0. `x[i, j]` is 1 if agent i does task j, and
    is fixed at 0 if that is forbidden. `unassigned[j]` exists for each optional task. The
    constraints are `assign[j]` and `capacity[r, i]`, and the objective is `objective`, in the
    problem's units and sense. Past a million forbidden pairs, the variable of such a pair is made
    only when you name it.
    """
    if not isinstance(problem, GAP):
        raise InputError(f"Expected a mipgap.GAP, got {type(problem).__name__}.")
    model = pyo.ConcreteModel("gap")
    model.agents = pyo.Set(initialize=range(problem.n_agents))
    model.tasks = pyo.Set(initialize=range(problem.n_tasks))
    model.resources = pyo.Set(initialize=range(problem.n_resources))
    return _filled(model, problem, model.agents, model.tasks)


def ap3(problem: AP3) -> Any:
    """The problem as a Pyomo model, to solve as it is or to extend.

    `x[i, j, k]` is 1 if the triple is chosen, and is fixed at 0 if it is forbidden. Its sets are
    `first_indices`, `second_indices` and `third_indices`, and `indices` is the smallest. The
    constraints are `first[i]`, `second[j]` and `third[k]`, and the objective is `objective`.
    """
    if not isinstance(problem, AP3):
        raise InputError(f"Expected a mipgap.AP3, got {type(problem).__name__}.")
    model = pyo.ConcreteModel("ap3")
    model.indices = pyo.Set(initialize=range(problem.n))
    sides = [pyo.Set(initialize=range(size)) for size in problem.cost.shape]
    for axis, side in zip(AXES, sides, strict=True):
        model.add_component(f"{axis}_indices", side)
    return _filled(model, problem, *sides)


def pyomo_model(problem: Problem) -> Any:
    return ap3(problem) if isinstance(problem, AP3) else gap(problem)


def variables_of(model: Any, stated: list[Variables]) -> tuple[list[Any], list[Any]]:
    """The model's variables by column of these families; and the families' other variables."""
    families = [model.component(family.name) for family in stated]
    found = [
        variable[key]
        for variable, family in zip(families, stated, strict=True)
        for key in _keys(family.indices)
    ]
    known = set(map(id, found))
    return found, [v for family in families for v in family.values() if id(v) not in known]


def dot(coefficients: Floats, variables: Iterable[Any]) -> Any:
    """Σ coefficient × variable, several times faster than `sum` builds it."""
    terms = zip(coefficients.tolist(), variables, strict=True)
    return LinearExpression([v if c == 1 else MonomialTermExpression((c, v)) for c, v in terms])


def _filled(model: Any, problem: Problem, *sides: Any) -> Any:
    """`sides` are the sets of `x`."""
    linear, sign = textbook(problem), -1 if is_maximised(problem) else 1
    x, *others = linear.variables
    dense = math.prod(map(len, sides)) - len(x.indices) <= MOST_FIXED
    model.x = pyo.Var(*sides, domain=pyo.Binary, dense=dense, bounds=None if dense else (0, 0))
    for family in others:
        model.add_component(family.name, _variable(family))
    variables, forbidden = variables_of(model, linear.variables)
    for variable in forbidden:
        variable.fix(0)
    for variable in () if dense else model.x.values():
        variable.setub(1)
    columns = np.fromiter(variables, object)
    for rows in linear.rows:
        model.add_component(rows.name, _constraint(rows, columns))
    cost = sign * np.concatenate([family.cost for family in linear.variables])
    sense = pyo.maximize if sign < 0 else pyo.minimize
    model.objective = pyo.Objective(expr=dot(cost, variables), sense=sense)
    # What `solve` needs to see that an extended model still states this problem.
    model._problem = problem
    model._rules = {r.name: [c.expr for c in model.component(r.name).values()] for r in linear.rows}
    return model


def _keys(index: Ints) -> list[Any]:
    """As Pyomo writes indices."""
    if index.shape[1] > 1:
        return list(map(tuple, index.tolist()))
    return index[:, 0].tolist() if index.shape[1] else [None] * len(index)


def _index_set(index: Ints) -> list[Any]:
    return [_keys(index)] if index.shape[1] else []


def _variable(family: Variables) -> Any:
    if family.integer and (family.upper == 1).all() and family.indices.shape[1]:
        return pyo.Var(*_index_set(family.indices), domain=pyo.Binary)
    bounds = dict(
        zip(_keys(family.indices), ((0, most) for most in family.upper.tolist()), strict=True)
    )
    domain = pyo.NonNegativeIntegers if family.integer else pyo.NonNegativeReals
    return pyo.Var(*_index_set(family.indices), domain=domain, bounds=bounds.get(None, bounds))


def _constraint(rows: Rows, columns: np.ndarray) -> Any:
    stated, limits = {}, zip(rows.lower.tolist(), rows.upper.tolist(), strict=True)
    spans = (slice(*ends) for ends in pairwise(rows.start.tolist()))
    for key, span, (lower, upper) in zip(_keys(rows.indices), spans, limits, strict=True):
        total = dot(rows.coefficient[span], columns[rows.column[span]])
        sides = [side if math.isfinite(side) else None for side in (lower, upper)]
        stated[key] = total == upper if lower == upper else (sides[0], total, sides[1])
    return pyo.Constraint(*_index_set(rows.indices), rule=stated)
