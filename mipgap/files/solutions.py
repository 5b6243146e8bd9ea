"""Write results, and read assignments back."""

import csv
import io
import logging
import re
from pathlib import Path
from typing import Any

from mipgap.errors import InputError
from mipgap.files import json_layout
from mipgap.files.disk import check_writable, read_text, write_text
from mipgap.problems.check import is_index, owners, task_costs
from mipgap.problems.decimals import plain
from mipgap.problems.gap import GAP, by_resource
from mipgap.result import Result

SUFFIXES = (".json", ".csv")
_FORMULA = re.compile(r"'*[=+\-@\t\r]")


def check_result_path(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a result's name must end in {' or '.join(SUFFIXES)}.")
    check_writable(path)


def write_result(problem: GAP, result: Result, path: Path) -> None:
    """A result without a solution never replaces a file, and has no table."""
    as_json = path.suffix.lower() == ".json"
    if result.assignment is None and (path.exists() or not as_json):
        logging.getLogger("mipgap").warning("There is no solution, so %s was not written.", path)
    elif as_json:
        write_text(path, json_layout.object_text(result.to_dict()))
    else:
        write_csv(path, assignment_table(problem, result.assignment))


def assignment_table(problem: GAP, assignment: Any) -> list[list[Any]]:
    """A header and a row per task. Names are text, and everything else is a number or None."""
    owner, (weight, _) = owners(problem, assignment), by_resource(problem)
    rows: list[list[Any]] = [["task", "agent", "cost", "weight"]]
    rows[0] += [f"weight_{r}" for r in range(1, len(weight))]
    agents, tasks = problem.agents or range(problem.n_agents), problem.tasks or range(len(owner))
    for j, (i, cost) in enumerate(zip(owner, task_costs(problem, owner).tolist(), strict=True)):
        if i == problem.n_agents:
            rows.append([tasks[j], None, cost, *[None] * len(weight)])
        else:
            rows.append([tasks[j], agents[i], cost, *weight[:, i, j].tolist()])
    return rows


def write_csv(path: Path, rows: list[list[Any]]) -> None:
    def cell(value: Any) -> str:
        if isinstance(value, str):  # an apostrophe keeps a spreadsheet from running it
            return "'" + value if _FORMULA.match(value) else value
        return "" if value is None else plain(value)

    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(map(cell, row) for row in rows)
    text = buffer.getvalue()
    # Excel reads accents rightly only after a byte-order mark.
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")


def read_assignment(problem: GAP, path: Path) -> list[int | None]:
    """From a result in any layout, or from a plain list of agent indices."""
    text = read_text(path)
    if text.lstrip().startswith("{"):
        saved = json_layout.parse(path, text)
        if not isinstance(saved.get("assignment"), list):
            raise InputError(f'{path}: it holds no solution: "assignment" is not a list.')
        assignment = match_names(problem, saved, path)
    elif re.search(r"(?i)\bagent\b", text):
        assignment = _from_table(problem, text, path)
    else:
        words = re.findall(r"[^\s,;\[\]]+", text)
        assignment = [_list_entry(word, k, path) for k, word in enumerate(words)]
    try:
        owners(problem, assignment)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return assignment


def _list_entry(word: str, position: int, path: Path) -> Any:
    if word.lower() in ("null", "none", "-"):
        return None
    try:
        number = float(word)
    except ValueError:
        cause = f'"{word[:40]}" is not an agent\'s index or null'
        raise InputError(f"{path}, entry {position + 1}: {cause}.") from None
    return int(number) if number.is_integer() else number


def match_names(problem: GAP, result: dict[str, Any], place: object) -> list[Any]:
    """A result's assignment. Names outrank positions, so it fits a problem that was sorted."""
    assignment, agents, tasks = result["assignment"], result.get("agents"), result.get("tasks")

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


def _from_table(problem: GAP, text: str, path: Path) -> list[int | None]:
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    rows = [
        (number, [cell.strip() for cell in row])
        for number, row in enumerate(csv.reader(io.StringIO(text), delimiter=delimiter), 1)
        if any(map(str.strip, row))
    ]
    header = [cell.lower() for cell in rows[0][1]]
    if "task" not in header or "agent" not in header:
        raise InputError(f'{path}, row {rows[0][0]}: expected the columns "task" and "agent".')
    sides = {
        "task": problem.tasks or map(str, range(problem.n_tasks)),
        "agent": problem.agents or map(str, range(problem.n_agents)),
    }
    index = {kind: {name.strip(): k for k, name in enumerate(sides[kind])} for kind in sides}

    def find(kind: str, number: int, row: list[str]) -> int | None:
        name = (row + [""] * len(header))[header.index(kind)]
        name = name[1:] if name.startswith("'") and _FORMULA.match(name) else name
        if name not in index[kind] and (name or kind == "task"):
            raise InputError(f'{path}, row {number}: the problem has no {kind} "{name}".')
        return index[kind].get(name)

    chosen: dict[int | None, int | None] = {}
    for number, row in rows[1:]:
        task = find("task", number, row)
        if task in chosen:
            raise InputError(f"{path}, row {number}: this task is listed twice.")
        chosen[task] = find("agent", number, row)
    return [chosen.get(j) for j in range(problem.n_tasks)]
