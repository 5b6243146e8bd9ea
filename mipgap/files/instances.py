"""Recognise an instance file's layout, and read or write it."""

import os
from pathlib import Path
from typing import Any

from mipgap.errors import InputError
from mipgap.files import json_layout, orlib
from mipgap.files.disk import check_writable, read_text, write_text
from mipgap.options import count, one_of
from mipgap.problems.gap import GAP, with_changes

FORMATS = ("orlib", "json")


def read(
    path: str | os.PathLike[str],
    *,
    maximize: bool | None = None,
    index: int | None = None,
    unassigned_cost: Any = None,
    format: str | None = None,
) -> GAP:
    """Read a problem. The layout is recognised, unless `format` names it.

    Args:
        maximize: overrides the file. Otherwise minimise, unless the file says so.
        index: which problem of a multi-problem file, from 0.
        unassigned_cost: makes tasks optional, as for `GAP`.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Expected the path of a file, got {type(path).__name__}.")
    path = Path(path)
    index = None if index is None else count("The index", index)
    layout = None if format is None else one_of("format", format, FORMATS)
    text = read_text(path)
    if layout is None:
        layout = "json" if text[:1000].lstrip()[:1] in ("{", "[") else "orlib"
    if layout == "json":
        orlib.pick(path, 1, index)
        problem = json_layout.read(path, text)
    else:
        problem = orlib.read(path, text, index)
    changes = {"maximize": maximize, "unassigned_cost": unassigned_cost}
    changes = {key: value for key, value in changes.items() if value is not None}
    return with_changes(problem, **changes) if changes else problem


def write(problem: GAP, path: Path) -> None:
    check_writable(path)
    layout = json_layout if path.suffix.lower() == ".json" else orlib
    write_text(path, layout.text(problem))
