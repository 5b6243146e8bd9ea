"""Read an assignment from a saved result, a data frame or a plain list."""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any

from mipgap.common.errors import InputError
from mipgap.files import csv_layout, frames, json_layout, workbook
from mipgap.files.disk import QUOTED, is_zip, read_text
from mipgap.files.tables.grid import Grid, PackedRows, Unreadable
from mipgap.files.tables.numbers import name_in
from mipgap.problems.ap3 import AP3
from mipgap.problems.dispatch import Problem, check_solution
from mipgap.problems.frames import axes
from mipgap.problems.plan import is_index
from mipgap.problems.plan_tables import names

_WORD = r"[^\s,;\[\]()]+"
_BRACKETED = r"[\[(][^\[\]()]*[\])]"
_ENCLOSED = re.compile(rf"[\[(]((?:[^\[\]()]|{_BRACKETED})*)[\])]")


def read_assignment(problem: Problem, path: Path) -> list[Any]:
    """From any layout of a solution, in the problem's own indices."""
    assignment = match_names(problem, read_solution(problem, path), path)
    try:
        check_solution(problem, assignment)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return assignment


def read_solution(problem: Problem, path: Path, *, earlier: bool = False) -> dict[str, Any]:
    """With the fields of a result. The solution of an `earlier` problem may have other names."""
    if is_zip(path):
        return {"assignment": _from_tables(problem, workbook.grids(path), path, earlier)}
    text = read_text(path)
    if text.lstrip().startswith("{"):
        saved = json_layout.parse(path, text)
        if not isinstance(saved.get("assignment"), list):
            raise InputError(f'{path}: it holds no solution: "assignment" is not a list.')
        return saved
    if re.search(r"(?i)\b(agent|k)\b", text):
        return {"assignment": _from_tables(problem, [csv_layout.grid(path, text)], path, earlier)}
    return {"assignment": _from_list(problem, text, path, earlier)}


def frame_assignment(problem: Problem, given: Any, *, earlier: bool = False) -> Any:
    """The assignment in a frame such as `Result.to_frame` gives. Anything else passes through."""
    if len(axes(given)) != 2:
        return given
    grid = frames.grid("assignment", given)
    if isinstance(problem, AP3) and _header([grid], "ijk") is None:
        return given  # bare triples
    return _from_tables(problem, [grid], "The frame", earlier)


def _from_list(problem: Problem, text: str, path: Path, earlier: bool) -> list[Any]:
    """Where tasks need several agents, each task's stand in brackets, or on a line."""

    def entries(part: str, position: int | None = None) -> list[Any]:
        words = enumerate(re.findall(_WORD, part))
        return [_list_entry(word, k if position is None else position, path) for k, word in words]

    flat = entries(text)
    if isinstance(problem, AP3):
        return [flat[k : k + 3] for k in range(0, len(flat), 3)]
    inner = enclosed[1] if (enclosed := _ENCLOSED.fullmatch(text.strip())) else text
    if problem.agents_per_task is None and not (earlier and re.search(_BRACKETED, inner)):
        return flat
    parts = re.findall(rf"{_BRACKETED}|{_WORD}", inner)
    if not re.search(_BRACKETED, text) and len(lines := text.strip().splitlines()) > 1:
        parts = lines
    return [[i for i in entries(part, j) if i is not None] or None for j, part in enumerate(parts)]


def _list_entry(word: str, position: int, path: Path) -> float | None:
    if word.lower() in ("null", "none", "-"):
        return None
    try:
        number = float(word)
    except ValueError:
        cause = f'"{word[:QUOTED]}" is not an index or null'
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

    def moved(entry: Any, to: list[int]) -> Any:
        if isinstance(entry, list):
            return [moved(agent, to) for agent in entry]
        return to[int(entry)] if is_index(entry, len(to)) else entry

    if agent_at := positions(agents, problem.agents, "agent"):
        assignment = moved(assignment, agent_at)
    task_at = positions(tasks, problem.tasks, "task")
    if task_at and len(task_at) == len(assignment):
        assignment = [assignment[k] for k in sorted(range(len(task_at)), key=task_at.__getitem__)]
    return assignment


def _from_tables(problem: Problem, grids: list[Grid], source: object, earlier: bool) -> list[Any]:
    """From below the first header that has the columns of a solution.

    Of an `earlier` problem's, unknown tasks are dropped, and unknown agents keep their names.
    """
    sides: dict[str, Sequence[object]]
    if isinstance(problem, AP3):
        sides = dict(zip("ijk", map(range, problem.cost.shape), strict=True))
    else:
        agents, tasks = names(problem)
        sides = {"task": tasks, "agent": agents}
    if (found := _header(grids, sides)) is None:
        raise InputError(f"{source}: expected a table with the columns {' and '.join(sides)}.")
    grid, first, columns = found
    body = PackedRows.of(grid.rows[first:])

    def indices(kind: str, column: int) -> Iterator[Any]:
        """Row by row; None where the cell is empty."""
        index: dict[str, int | str] = {str(name).strip(): k for k, name in enumerate(sides[kind])}
        cells = body.column(column)
        for row, cell in enumerate(map(cells.distinct.__getitem__, cells.code.tolist()), first):
            if isinstance(cell, Unreadable):
                raise grid.error(row, column, cell.cause)
            if (name := name_in(grid, cell)) and name not in index:
                named = getattr(problem, f"{kind}s", None)
                if not earlier or not (named or name.isdecimal()):
                    raise grid.error(row, column, f'the problem has no {kind} "{name}".')
                index[name] = name if named else int(name)
            yield index.get(name)

    rows = list(zip(*map(indices, sides, columns), strict=True))
    if isinstance(problem, AP3):
        for row, triple in enumerate(rows, first):
            if None in triple:
                raise grid.error(row, columns[triple.index(None)], "the index is empty.")
        return list(map(list, rows))
    several = earlier or problem.agents_per_task is not None
    chosen: dict[int, list[int | None]] = {}
    for row, (task, agent) in enumerate(rows, first):
        if task is None:
            raise grid.error(row, columns[0], "the task is empty.")
        before = chosen.setdefault(task, [])
        if before and (not several or agent in before or None in (agent, *before)):
            raise grid.error(row, columns[0], "this task is listed twice.")
        before.append(agent)
    found_agents = (chosen.get(j, [None]) for j in range(problem.n_tasks))
    return [own if several and None not in own else own[0] for own in found_agents]


def _header(grids: list[Grid], wanted: Collection[str]) -> tuple[Grid, int, list[int]] | None:
    """The grid with these headings, the row below them, and their columns."""
    for grid in grids:
        for below, row in enumerate(grid.rows, 1):
            headings = [str(cell).lower() for cell in row]
            if set(wanted) <= set(headings):
                return grid, below, [headings.index(name) for name in wanted]
    return None
