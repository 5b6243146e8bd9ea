"""Save a result."""

import logging
from pathlib import Path
from typing import Any

from mipgap.errors import InputError
from mipgap.files import csv_layout, json_layout, workbook
from mipgap.files.disk import check_writable, write_text
from mipgap.files.tables.layout import Rows, names
from mipgap.problems.check import loads, owners, task_costs
from mipgap.problems.either import Problem, all_names
from mipgap.problems.gap import GAP, by_resource
from mipgap.result import Result

SUFFIXES = (".json", ".csv", ".xlsx")
_SUMMARY = ("status", "stop", "objective", "bound", "gap", "seconds", "method", "solver", "seed")


def check_result_path(problem: Problem, path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a result's name must end in {', '.join(SUFFIXES)}.")
    if path.suffix.lower() == ".xlsx":
        workbook.require_storable(all_names(problem), path)
    check_writable(path)


def write_result(problem: Problem, result: Result, path: Path) -> None:
    """A result without a solution never replaces a file, and has no table."""
    kind = path.suffix.lower()
    if result.assignment is None and (path.exists() or kind != ".json"):
        logging.getLogger("mipgap").warning("There is no solution, so %s was not written.", path)
    elif kind == ".json":
        write_text(path, json_layout.object_text(result.to_dict()))
    elif kind == ".csv":
        csv_layout.write(path, assignment_table(problem, result.assignment))
    else:
        summary = [[name, getattr(result, name)] for name in (*_SUMMARY, "format_version")]
        sheets = {
            "Assignment": assignment_table(problem, result.assignment),
            **({"Loads": _loads(problem, result.assignment)} if isinstance(problem, GAP) else {}),
            "Summary": [["field", "value"], *summary, *map(list, result.variables.items())],
        }
        workbook.write(path, sheets)


def _per_resource(problem: GAP, name: str) -> list[str]:
    return [name, *(f"{name}_{r}" for r in range(1, problem.n_resources))]


def assignment_table(problem: Problem, assignment: Any) -> Rows:
    if not isinstance(problem, GAP):
        return [[*"ijk", "cost"], *([*t, float(problem.cost[tuple(t)])] for t in assignment)]
    owner, (weight, _), (agents, tasks) = (
        owners(problem, assignment),
        by_resource(problem),
        names(problem),
    )
    rows: Rows = [["task", "agent", "cost", *_per_resource(problem, "weight")]]
    for j, (i, cost) in enumerate(zip(owner, task_costs(problem, owner).tolist(), strict=True)):
        if i == problem.n_agents:
            rows.append([tasks[j], None, cost, *[None] * len(weight)])
        else:
            rows.append([tasks[j], agents[i], cost, *weight[:, i, j].tolist()])
    return rows


def _loads(problem: GAP, assignment: Any) -> Rows:
    owner, (_, capacity) = owners(problem, assignment), by_resource(problem)
    load = loads(problem, owner)
    rows: Rows = [
        ["agent", "tasks", *_per_resource(problem, "load"), *_per_resource(problem, "capacity")]
    ]
    for i, agent in enumerate(names(problem)[0]):
        rows.append(
            [agent, int((owner == i).sum()), *load[:, i].tolist(), *capacity[:, i].tolist()]
        )
    return rows
