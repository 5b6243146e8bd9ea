"""Read an assignment from a saved result or from a plain list."""

import re
from pathlib import Path
from typing import Any

from mipgap.common.errors import InputError
from mipgap.files import csv_layout, json_layout, workbook
from mipgap.files.disk import is_zip, read_text
from mipgap.files.tables.grid import Grid, Unreadable, unshield
from mipgap.files.tables.numbers import label
from mipgap.problems.ap3 import AP3
from mipgap.problems.check import is_index
from mipgap.problems.dispatch import Problem, check_solution


def read_assignment(problem: Problem, path: Path) -> list[Any]:
    if is_zip(path):
        return _from_tables(problem, workbook.grids(path), path)
    text = read_text(path)
    if text.lstrip().startswith("{"):
        saved = json_layout.parse(path, text)
        if not isinstance(saved.get("assignment"), list):
            raise InputError(f'{path}: it holds no solution: "assignment" is not a list.')
        assignment = match_names(problem, saved, path)
    elif re.search(r"(?i)\b(agent|k)\b", text):
        assignment = _from_tables(problem, [csv_layout.grid(path, text)], path)
    else:
        words = re.findall(r"[^\s,;\[\]()]+", text)
        assignment = [_list_entry(word, k, path) for k, word in enumerate(words)]
        if isinstance(problem, AP3):
            assignment = [assignment[k : k + 3] for k in range(0, len(assignment), 3)]
    try:
        check_solution(problem, assignment)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return assignment


def _list_entry(word: str, position: int, path: Path) -> Any:
    if word.lower() in ("null", "none", "-"):
        return None
    try:
        number = float(word)
    except ValueError:
        cause = f'"{word[:40]}" is not an index or null'
        raise InputError(f"{path}, entry {position + 1}: {cause}.") from None
    return int(number) if number.is_integer() else number


def match_names(problem: Problem, result: dict[str, Any], place: object) -> list[Any]:
    """A result's assignment. Names outrank positions, so it fits a problem that was sorted."""
    assignment, agents, tasks = result["assignment"], result.get("agents"), result.get("tasks")
    if isinstance(problem, AP3):
        return assignment

    def positions(saved: Any, own: tuple[str, ...] | None, kind: str) -> list[int] | None:
        if not isinstance(saved, list) or own is None:
            return None
        index = {name: k for k, name in enumerate(own)}
        if strangers := [name for name in map(str, saved) if name not in index]:
            raise InputError(f'{place}: the problem has no {kind} "{strangers[0]}".')
        return [index[str(name)] for name in saved]

    if agent_at := positions(agents, problem.agents, "agent"):
        assignment = [agent_at[int(i)] if is_index(i, len(agent_at)) else i for i in assignment]
    task_at = positions(tasks, problem.tasks, "task")
    if task_at and len(task_at) == len(assignment):
        assignment = [assignment[k] for k in sorted(range(len(task_at)), key=task_at.__getitem__)]
    return assignment


def _from_tables(problem: Problem, grids: list[Grid], path: Path) -> list[Any]:
    if isinstance(problem, AP3):
        triples, indices = [], tuple(map(str, range(problem.n)))
        for grid, row, columns, triple in _rows(grids, dict.fromkeys("ijk", indices), path):
            if None in triple:
                raise grid.error(row, columns[triple.index(None)], "the index is empty.")
            triples.append(triple)
        return triples
    sides = {
        "task": problem.tasks or tuple(map(str, range(problem.n_tasks))),
        "agent": problem.agents or tuple(map(str, range(problem.n_agents))),
    }
    chosen: dict[int | None, int | None] = {}
    for grid, row, columns, (task, agent) in _rows(grids, sides, path):
        if task is None or task in chosen:
            cause = "the task is empty." if task is None else "this task is listed twice."
            raise grid.error(row, columns[0], cause)
        chosen[task] = agent
    return [chosen.get(j) for j in range(problem.n_tasks)]


def _rows(grids: list[Grid], sides: dict[str, tuple[str, ...]], path: Path) -> Any:
    """Below the first header that has all these columns: each row's indices, None where empty."""
    index = {kind: {name.strip(): k for k, name in enumerate(sides[kind])} for kind in sides}
    headers = ((g, k, [str(c).lower() for c in row]) for g in grids for k, row in enumerate(g.rows))
    found = next((header for header in headers if sides.keys() <= set(header[2])), None)
    if found is None:
        raise InputError(f"{path}: expected a table with the columns {' and '.join(sides)}.")
    grid, top, headings = found
    columns = [headings.index(kind) for kind in sides]

    def find(kind: str, row: int, column: int) -> int | None:
        cell = grid.rows[row][column] if column < len(grid.rows[row]) else ""
        if isinstance(cell, Unreadable):
            raise grid.error(row, column, cell.cause)
        name = unshield(label(cell)) if grid.delimiter else label(cell)
        if name and name not in index[kind]:
            raise grid.error(row, column, f'the problem has no {kind} "{name}".')
        return index[kind].get(name)

    for row in range(top + 1, len(grid.rows)):
        yield grid, row, columns, [find(k, row, c) for k, c in zip(sides, columns, strict=True)]
