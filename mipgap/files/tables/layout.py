"""A problem as rows of cells, ready for a CSV or a workbook."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mipgap.problems.gap import GAP
from mipgap.problems.plan_tables import Rows, names


def cost_name(problem: GAP) -> str:
    return "profit" if problem.maximize else "cost"


def amounts(problem: GAP) -> tuple[Rows, Rows, list[Any] | None]:
    """Cost, weight and unassigned cost, with None where there is none."""

    def where(present: np.ndarray, values: np.ndarray) -> list[Any]:
        return np.where(present, values, np.array(None)).tolist()

    left_out = problem.unassigned_cost
    optional = None if left_out is None else where(left_out < np.inf, left_out)
    return where(problem.allowed, problem.cost), where(problem.allowed, problem.weight), optional


def long_rows(problem: GAP) -> Iterator[list[Any]]:
    """Forbidden pairs are listed too, which keeps every name and their order."""
    (agents, tasks), (cost, weight, left_out) = names(problem), amounts(problem)
    yield [
        "agent",
        "task",
        cost_name(problem),
        "weight",
        "capacity",
        *["unassigned_cost"] * bool(left_out),
    ]
    for i, (agent, capacity) in enumerate(zip(agents, problem.capacity.tolist(), strict=True)):
        for j, task in enumerate(tasks):
            yield [agent, task, cost[i][j], weight[i][j], capacity, *(left_out or ())[j : j + 1]]


def sheets(problem: GAP) -> dict[str, Rows]:
    (agents, tasks), (cost, weight, left_out) = names(problem), amounts(problem)

    def table(header: list[Any], labels: list[Any], rows: Rows) -> Rows:
        return [header, *([name, *row] for name, row in zip(labels, rows, strict=True))]

    tables = {
        cost_name(problem): table(["agent / task", *tasks], agents, cost),
        "weight": table(["agent / task", *tasks], agents, weight),
        "capacity": table(["agent", "capacity"], agents, problem.capacity[:, None].tolist()),
    }
    if left_out:
        tables["unassigned_cost"] = table(
            ["task", "unassigned_cost"], tasks, [[v] for v in left_out]
        )
    return tables
