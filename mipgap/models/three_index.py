"""The textbook model of the AP3."""

from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression

from mipgap.common.errors import InputError
from mipgap.models.compact import dot, gap, sealed
from mipgap.problems.ap3 import AP3
from mipgap.problems.dispatch import Problem


def ap3(problem: AP3) -> Any:
    """The problem as a Pyomo model, to solve as it is or to extend.

    The set `indices` counts from 0. `x[i, j, k]` is 1 if the triple is chosen, and is fixed at 0 if
    it is forbidden. The constraints are `first[i]`, `second[j]` and `third[k]`, and the objective
    is `objective`.
    """
    if not isinstance(problem, AP3):
        raise InputError(f"Expected a mipgap.AP3, got {type(problem).__name__}.")
    model = pyo.ConcreteModel("ap3")
    model.indices = side = pyo.Set(initialize=range(problem.n))
    model.x = pyo.Var(side, side, side, domain=pyo.Binary)
    x = np.fromiter(model.x.values(), object).reshape(problem.cost.shape)
    for forbidden in x[~problem.allowed]:
        forbidden.fix(0)

    def once(planes: np.ndarray) -> Any:
        return pyo.Constraint(side, rule=lambda _, at: LinearExpression(list(planes[at].flat)) == 1)

    model.first, model.second, model.third = (once(np.moveaxis(x, axis, 0)) for axis in range(3))
    sense = pyo.maximize if problem.maximize else pyo.minimize
    model.objective = pyo.Objective(expr=dot(problem.cost.ravel(), x.ravel()), sense=sense)
    return sealed(model, problem, "first", "second", "third")


def textbook(problem: Problem) -> Any:
    return ap3(problem) if isinstance(problem, AP3) else gap(problem)
