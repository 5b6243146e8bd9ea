"""The textbook model of a problem, in the user's own numbers, for export."""

import json

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.files.mps_lp import NamedMatrix
from mipgap.problems.ap3 import AP3
from mipgap.problems.dispatch import Problem, names_of
from mipgap.problems.gap import by_resource, optional_tasks
from mipgap.problems.rows import Matrix

Row = tuple[Ints, Floats, float, float]  # columns, coefficients, lower and upper limit


def named_matrix(problem: Problem) -> NamedMatrix:
    """The variables go by index, so comments keep the names. A forbidden one has the bound 0."""
    x = np.arange(problem.cost.size).reshape(problem.cost.shape)
    columns = [f"x({'_'.join(map(str, index))})" for index in np.ndindex(x.shape)]
    cost = problem.cost.ravel() * (-1 if problem.maximize else 1)
    rows: dict[str, Row] = {}
    if isinstance(problem, AP3):
        for axis, name in enumerate(("first", "second", "third")):
            rows |= {f"{name}({k})": _once(x.take(k, axis).ravel()) for k in range(problem.n)}
    else:
        for j, optional in enumerate(optional_tasks(problem)):
            rows[f"assign({j})"] = _once(np.append(x[:, j], len(columns)) if optional else x[:, j])
            columns += [f"unassigned({j})"] if optional else []
        if problem.unassigned_cost is not None:
            cost = np.append(cost, problem.unassigned_cost[optional_tasks(problem)])
        weight, capacity = by_resource(problem)
        for r, i in np.ndindex(capacity.shape):
            used, limit = weight[r, i] > 0, capacity.item(r, i)
            rows[f"capacity({r}_{i})"] = x[i, used], weight[r, i, used], -np.inf, limit
    members, coefficients, lower, upper = zip(*rows.values(), strict=True)
    matrix = Matrix(
        cost=cost,
        lower=np.zeros(len(cost)),
        upper=np.append(problem.allowed, np.ones(len(cost) - x.size)),
        integer=np.ones(len(cost), bool),
        row_start=np.cumsum([0, *map(len, members)]),
        column=np.concatenate(members),
        coefficient=np.concatenate(coefficients),
        row_lower=np.array(lower, np.float64),
        row_upper=np.array(upper, np.float64),
    )
    key = [
        f"{side[:-1]} {k}: {json.dumps(name)}"
        for side, names in names_of(problem).items()
        for k, name in enumerate(names or ())
    ]
    kind = type(problem).__name__.lower()
    return NamedMatrix(kind, matrix, columns, list(rows), problem.maximize, key)


def _once(columns: Ints) -> Row:
    return columns, np.ones(len(columns)), 1, 1
