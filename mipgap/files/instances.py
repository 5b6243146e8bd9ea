"""Recognise an instance's layout, and read it."""

import logging
import math
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mipgap.common.errors import InputError
from mipgap.common.options import count, one_of
from mipgap.files import cubes, json_layout, orlib, relatives
from mipgap.files.disk import is_zip, read_text
from mipgap.files.stream import Stream
from mipgap.problems.dispatch import Problem, is_maximised, with_changes
from mipgap.problems.gap import GAP
from mipgap.problems.validate import MAX_ENTRIES

FORMATS = ("orlib", "ap3", "json", "csv", "xlsx", "dat", *relatives.LAYOUTS)
_HEAD = 100_000  # characters in which a data file's first `param` is sought, past its comments
_HEADER = 5000  # characters in which a CSV's header is sought, past its titles
_STATED = (  # the arguments of `read` that are arguments of `GAP` too
    *("maximize", "unassigned_cost", "capacity", "min_tasks", "max_tasks", "max_agents"),
    *("fixed_cost", "overtime_cost", "agents_per_task", "optional_agents", "objective"),
)
_AP3_HEADING = 4  # numbers: 3, and the three sizes


def read(
    path: Any,
    *,
    maximize: bool | None = None,
    index: int | None = None,
    unassigned_cost: Any = None,
    format: str | None = None,
    map: Mapping[str, str] | None = None,
    decimal: str | None = None,
    rows: str | None = None,
    ignore: Iterable[str] | str | None = None,
    hidden: str | None = None,
    capacity: Any = None,
    min_tasks: Any = None,
    max_tasks: Any = None,
    max_agents: int | None = None,
    fixed_cost: Any = None,
    overtime_cost: Any = None,
    agents_per_task: Any = None,
    optional_agents: bool | None = None,
    objective: str | None = None,
) -> Problem:
    """Read a problem. Those of its arguments that `GAP` has too replace what the file says.

    Args:
        path: A file, a folder of CSVs, a long data frame, or a dict of frames by sheet name.
        maximize: Overrides the file. Otherwise it minimises, unless the file says profit.
        index: Which problem of a multi-problem file, from 0.
        format: Names the layout, if it is not recognised.
        map: A dict from a role, such as "cost" or "max_tasks", to the column, sheet or parameter
            that holds it. "SHEET:COLUMN" names one column of one sheet.
        decimal: "." or ",", for numbers that read two ways.
        rows: "agents" or "tasks", for a matrix that reads two ways.
        ignore: The sheets, columns and labelled rows to leave out.
        hidden: "skip" or "keep", for hidden and struck-out rows and columns.
    """
    stated = locals()
    given = {name: stated[name] for name in _STATED if stated[name] is not None}
    index = None if index is None else count("The index", index)
    for name, value, choices in (
        ("format", format, FORMATS),
        ("decimal mark", decimal, (".", ",")),
        ("kind of rows", rows, ("agents", "tasks")),
        ("choice for hidden rows", hidden, ("skip", "keep")),
    ):
        if value is not None:
            one_of(name, value, choices)
    text = ""
    if not isinstance(path, str | os.PathLike):
        format = "frames"
    elif os.path.isdir(path := Path(path)):
        format = "folder"
    elif format == "xlsx" or (format is None and is_zip(path)):
        format = "xlsx"
    elif format not in relatives.LAYOUTS:
        text = read_text(path)
        format = format or _recognise(path, text)

    if format in ("orlib", "ap3", "numbers"):
        problem = _from_numbers(path, text, format, index, decimal)
    elif format in relatives.LAYOUTS:
        problem = relatives.read(path, format, index, decimal)
    else:
        orlib.pick(path if format != "frames" else "The frames", 1, index)
        if format == "json":
            problem = json_layout.read(path, text, given)
        else:
            problem = _from_tables(path, text, format, map, decimal, rows, given, ignore, hidden)
            if is_maximised(problem) and maximize is None:
                logging.getLogger("mipgap").info("It holds profits, so they are maximised.")
            if format != "dat":  # the tables have taken the flags in, but a model overrules some
                return problem
    return with_changes(problem, **given) if given else problem


def _recognise(path: Path, text: str) -> str:
    """One of `FORMATS`, or "numbers" for a file that is either "orlib" or "ap3"."""
    head = text[:_HEAD].lstrip()
    suffix = path.suffix.lower()
    if suffix == ".json" or (head.startswith(("{", "[")) and suffix not in (".csv", ".tsv")):
        return "json"
    if suffix in (".csv", ".tsv"):
        return "csv"
    if re.search(r"(?im)(^|;)\s*param[\s:]", head):
        return "dat"
    lines = [line for line in head[:_HEADER].splitlines() if not line.startswith("#")]
    headers = any(sum(map(_has_letter, re.split("[,;\t|]", line))) >= 3 for line in lines)
    return "csv" if headers else "numbers"


def _from_numbers(
    path: Path, text: str, layout: str, index: int | None, decimal: str | None
) -> Problem:
    if layout != "orlib" and cubes.is_aap(text):
        return cubes.read_aap(path, text, index, decimal)
    stream = Stream(path, text, decimal)
    if layout == "numbers":
        layout = _gap_or_ap3(stream)
    return cubes.read(stream, index) if layout == "ap3" else orlib.read(stream, index)


def _gap_or_ap3(stream: Stream) -> str:
    """The count of the numbers tells. If it fits neither, the first lines choose the message."""
    lines, head = stream.line_lengths(2), stream.head(_AP3_HEADING)
    if lines[:1] in ([], [2]):
        return "orlib"
    if stream.is_huge and lines[0] == 1:  # too large a problem is refused without reading it
        sizes = head[1:] if lines == [1, 3] and head[0] == 3 else head[:1] * 3
        if lines == [1, 2]:
            orlib.sizes(stream, np.array(head), 1)
        elif math.prod(sizes) > MAX_ENTRIES:
            return "ap3"
    try:
        orlib.problem_starts(stream)
    except InputError:
        return "ap3" if cubes.fits(stream) or (lines[0] == 1 and lines[1:] != [2]) else "orlib"
    if cubes.fits(stream):
        raise InputError(
            f"{stream.path}: it reads as GAPs and as an AP3. Give --format orlib or --format ap3."
        )
    return "orlib"


def _from_tables(
    path: Any,
    text: str,
    layout: str,
    map: Mapping[str, str] | None,
    decimal: str | None,
    rows: str | None,
    given: Mapping[str, Any],
    ignore: Iterable[str] | str | None,
    hidden: str | None,
) -> GAP:
    # Imported here, because most of the time goes to start-up on a small plain instance.
    from mipgap.files import csv_layout, dat, frames, workbook
    from mipgap.files.tables.recognise import Hints, problem_from
    from mipgap.files.tables.roles import Roles

    hints = Hints(Roles(map, ignore), decimal, rows, given, hidden)
    if layout == "dat":
        return dat.read(path, text, hints)
    if layout == "frames":
        named = path if isinstance(path, Mapping) else {"table": path}
        return problem_from("The frames", [frames.grid(str(k), v) for k, v in named.items()], hints)
    if layout == "folder":
        grids = csv_layout.folder_grids(path, decimal == ",")
    else:
        grids = workbook.grids(path) if layout == "xlsx" else [csv_layout.grid(path, text)]
    return problem_from(path, grids, hints)


def _has_letter(text: str) -> bool:
    return any(character.isalpha() and character not in "eE" for character in text)
