"""From a Pyomo model to the matrix that the solvers load."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from mipgap.common.arrays import Ints
from mipgap.problems.rows import Matrix


@dataclass(frozen=True)
class Compiled:
    """The matrix minimises: a maximisation's cost and constant are negated."""

    matrix: Matrix
    constant: float
    variables: list[Any]  # by column. A fixed or unused variable has none.

    def columns(self, variables: Any) -> Ints:
        """Each variable's column, or −1."""
        column = {id(variable): k for k, variable in enumerate(self.variables)}
        return np.array([column.get(id(variable), -1) for variable in variables], np.int64)


def compile_model(model: Any) -> Compiled:
    """Raises Pyomo's `InfeasibleConstraintException` if fixed variables alone break a rule."""
    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    rows, side = form.A.tocsr(), np.array(form.rhs, np.float64)
    kind = np.array([row.bound_type for row in form.rows])  # −1, 0, 1 for ≥, =, ≤
    bounds = np.array([variable.bounds for variable in form.columns], np.float64).reshape(-1, 2)
    matrix = Matrix(
        cost=form.c.toarray()[0].astype(np.float64),
        lower=np.where(np.isnan(bounds[:, 0]), -np.inf, bounds[:, 0]),
        upper=np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1]),
        integer=np.array([variable.is_integer() for variable in form.columns], bool),
        row_start=rows.indptr,
        column=rows.indices,
        coefficient=rows.data.astype(np.float64),
        row_lower=np.where(kind <= 0, side, -np.inf),
        row_upper=np.where(kind >= 0, side, np.inf),
    )
    return Compiled(matrix, float(form.c_offset[0]), list(form.columns))


def assignment_variables(model: Any) -> np.ndarray:
    """Laid out as the form's costs are, with None for a task that cannot be left out."""
    x = np.fromiter(model.x.values(), object)
    if model.x.dim() == 3:
        return x.reshape(len(model.indices), -1).T
    left_out = map(dict(model.unassigned.items()).get, model.tasks)
    rows = [np.fromiter(left_out, object)] if len(model.unassigned) else []
    return np.vstack([x.reshape(-1, len(model.tasks)), *rows])


def assignment_columns(model: Any, compiled: Compiled) -> Ints:
    """Each variable's column, laid out as the form's costs are."""
    table = assignment_variables(model)
    return compiled.columns(table.flat).reshape(table.shape)
