"""Data frames and series as grids, so that they read like the sheets of a workbook."""

from itertools import chain
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from mipgap.common.errors import InputError
from mipgap.files.tables.grid import Cell, Gap, Grid, PackedRows
from mipgap.problems.decimals import EXACT_LIMIT
from mipgap.problems.frames import axes, gaps, own_names

if TYPE_CHECKING:
    import pandas as pd


def grid(name: str, frame: "pd.DataFrame | pd.Series") -> Grid:
    """The labels of the columns are its first row, and an index that matters its first columns."""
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
    values = np.array(frame.astype(object).where(frame.notna(), ""), object)
    for i, j in np.argwhere(gaps(frame)).tolist():
        if isinstance(fill := _cell(values[i, j]), float):
            values[i, j] = Gap(fill)
    cells = (list(map(_cell, row)) for row in chain([frame.columns], values))
    rows, kept = PackedRows.of(cells).filled()
    return Grid(f'frame "{name}"', name, rows, kept + 1)


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return value.strip()
    # The built-in types come first, because the test for `Real` is slow.
    if isinstance(value, (float, int, Real)) and not isinstance(value, bool):
        return float(value) if abs(float(value)) < EXACT_LIMIT else str(value)
    return value if isinstance(value, Gap) else str(value).strip()
