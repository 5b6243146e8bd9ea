"""Excel workbooks, through openpyxl."""

import io
import itertools
import logging
import re
import warnings
import zipfile
from bisect import bisect_left
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from mipgap.common.errors import InputError
from mipgap.files.disk import read_bytes, require_bytes
from mipgap.files.tables.grid import Cell, Grid, Unreadable
from mipgap.files.tables.numbers import is_text
from mipgap.problems.validate import MAX_ENTRIES

if TYPE_CHECKING:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet as Sheet

_MAX_CELLS = 6 * MAX_ENTRIES  # a long table has six columns that we read
_FORMULA_TAG = re.compile(rb"<(\w+:)?f[ >/]")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
# A program that cannot calculate leaves that to the spreadsheet, which drops the mark on saving.
_LEFT_TO_CALCULATE = re.compile(rb"""fullCalcOnLoad=["'](1|true)|calcOnSave=["'](0|false)""")
_NO_VALUE = Unreadable("the formula has no saved value. Open the workbook, and save it again.")
_RECALCULATE = "Open the workbook, recalculate it, and save it again."
_PLACEHOLDER = Unreadable(f"the formula was never calculated, and is saved as 0. {_RECALCULATE}")


def grids(path: Path) -> list[Grid]:
    """A grid for each sheet that is not empty."""
    data = read_bytes(path)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            require_bytes(path, sum(entry.file_size for entry in archive.infolist()))
            sheets = [name for name in archive.namelist() if "worksheets/" in name]
            has_formulas = any(_FORMULA_TAG.search(archive.read(name)) for name in sheets)
            merged = {name: _MERGED.findall(archive.read(name)) for name in sheets}
            books = [name for name in archive.namelist() if name.endswith("workbook.xml")]
            stale = any(_LEFT_TO_CALCULATE.search(archive.read(name)) for name in books)
        with warnings.catch_warnings(action="ignore"):  # about styles and the like
            values = _worksheets(data, values=True)
            formulas = _worksheets(data, values=False) if has_formulas else [None] * len(values)
            found = [_grid(path, *pair, stale) for pair in zip(values, formulas, strict=True)]
            for grid, sheet in zip(found, values, strict=True):
                # A read-only sheet does not list its merged cells.
                _fill_merged(grid, merged.get(sheet._worksheet_path, []))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part raises
        cause = f"it is not a readable .xlsx workbook ({type(error).__name__})"
        raise InputError(f"{path}: {cause}. Save it as .xlsx, with no password.") from None
    return [grid for grid in found if grid.rows]


def _worksheets(data: bytes, values: bool) -> "list[Sheet]":
    import openpyxl

    sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values).worksheets
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs save wrong ones, which would cut the table off
    return sheets


def _grid(path: Path, sheet: "Sheet", formulas: "Sheet | None", stale: bool) -> Grid:
    """`stale` says that no spreadsheet has calculated the workbook."""
    rows, numbers = list[list[Cell]](), list[int]()
    grid = Grid(f'{path}, sheet "{sheet.title}"', sheet.title, rows, numbers)
    size, calculated, zeros = 0, False, []
    for number, (row, computed) in enumerate(
        zip(sheet.iter_rows(), _computed_columns(formulas), strict=False), 1
    ):
        cells = [_value(cell, k in computed) for k, cell in enumerate(row)]
        cells += [
            _NO_VALUE if k in computed else ""
            for k in range(len(row), max(computed, default=-1) + 1)
        ]
        size += len(cells)
        if stale:
            zeros += [(len(grid.rows), k) for k in sorted(computed) if cells[k] == 0]
            calculated |= any(isinstance(cells[k], float) and cells[k] != 0 for k in computed)
        while cells and cells[-1] == "":
            cells.pop()
        if cells:
            rows.append(cells)
            numbers.append(number)
        if size > _MAX_CELLS:
            raise InputError(
                f"{grid.source}: it is too large. The limit is {MAX_ENTRIES:,} entries."
            )
    if zeros and calculated:  # the writer gave results, so a 0 is likely to be one too
        logging.getLogger("mipgap").warning(
            "%s: the formula is read as 0, but may never have been calculated. %s",
            grid.place(*zeros[0]),
            _RECALCULATE,
        )
    else:
        for at, column in zeros:
            grid.rows[at][column] = _PLACEHOLDER
    return grid


def _computed_columns(formulas: "Sheet | None") -> Iterator[set[int]]:
    """For each row, where formulas fill it. Of an array formula's cells, only the first has it."""
    from openpyxl.utils import range_boundaries

    if formulas is None:
        yield from itertools.repeat(set())
        return
    spills: list[tuple[int, int, int, int]] = []
    for number, row in enumerate(formulas.iter_rows(), 1):
        own = {k: cell.value for k, cell in enumerate(row) if cell.data_type == "f"}
        spills += [range_boundaries(f.ref) for f in own.values() if getattr(f, "ref", None)]
        spills = [spill for spill in spills if spill[3] >= number]
        yield set(own).union(*(range(left - 1, right) for left, _, right, _ in spills))


def _fill_merged(grid: Grid, ranges: list[bytes]) -> None:
    """A merged number holds in all its cells. Text may be a title, so it only goes down."""
    from openpyxl.utils import range_boundaries

    for left, top, right, bottom in (range_boundaries(cells.decode()) for cells in ranges):
        rows = grid.rows[bisect_left(grid.numbers, top) : bisect_left(grid.numbers, bottom + 1)]
        if rows and len(rows[0]) >= left and (value := rows[0][left - 1]) != "":
            end = left if is_text(value) else right
            for row in rows:
                row += [""] * (end - len(row))
                row[left - 1 : end] = [value] * (end - left + 1)


def _value(cell: "ReadOnlyCell", computed: bool) -> Cell:
    value = cell.value
    if value is None:
        return _NO_VALUE if computed and cell.data_type not in ("s", "str") else ""
    if cell.data_type == "e":
        return Unreadable(f"the cell holds the error {value}. Correct it, or leave it empty.")
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, int | float) and not isinstance(value, bool):
        # A spreadsheet shows 15 digits, so its 0.1 + 0.2 is 0.3.
        return float(f"{value:.15g}") if computed else float(value)
    return str(value).removesuffix(" 00:00:00")  # a date can be a name, but is no amount
