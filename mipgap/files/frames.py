"""Data frames and series as grids, so that they read like the sheets of a workbook."""

from numbers import Real
from typing import Any

import numpy as np

from mipgap.common.errors import InputError
from mipgap.files.tables.grid import Gap, Grid
from mipgap.problems.frames import axes, gaps, own_names


def grid(name: str, frame: Any) -> Grid:
    if not axes(frame):
        raise InputError(f'"{name}": expected a data frame or a series.')
    if len(axes(frame)) == 1:
        frame = frame.to_frame(frame.name or name)
    # A long table's row numbers mean nothing, but a matrix's do.
    counted = all(map(str.isdigit, axes(frame)[1]))
    if (
        any(frame.index.names)
        or counted
        or (own_names(axes(frame)[0]) and frame.index.dtype.kind != "i")
    ):
        frame = frame.reset_index(names=[level or "" for level in frame.index.names])
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows = [[_cell(value) for value in row] for row in [list(frame.columns), *cells]]
    for i, j in np.argwhere(gaps(frame)).tolist():
        if isinstance(fill := rows[i + 1][j], float):
            rows[i + 1][j] = Gap(fill)
    kept = [k for k, row in enumerate(rows) if any(cell != "" for cell in row)]
    return Grid(f'frame "{name}"', name, [rows[k] for k in kept], [k + 1 for k in kept])


def _cell(value: Any) -> Any:
    number = isinstance(value, Real) and not isinstance(value, bool) and abs(float(value)) < 2**53
    return float(value) if number else str(value).strip()
