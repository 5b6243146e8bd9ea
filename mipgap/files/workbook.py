"""Read workbooks, through python-calamine."""

import datetime
import io
import logging
import zipfile
from pathlib import Path
from typing import Any

from mipgap.common.errors import InputError
from mipgap.files import markup
from mipgap.files.disk import OLD_WORKBOOK_MARK, read_bytes, require_bytes
from mipgap.files.tables.grid import MAX_CELLS, Cell, Grid, PackedRows, Unreadable
from mipgap.files.tables.numbers import is_text
from mipgap.problems.validate import MAX_ENTRIES

_DAY_ZERO = datetime.datetime(1899, 12, 31)  # a duration of over a day may come as a date from here
_NO_VALUE = Unreadable("the formula has no saved value. Open the workbook, and save it again.")
_RECALCULATE = "Open the workbook, recalculate it, and save it again."
_PLACEHOLDER = Unreadable(f"the formula was never calculated, and is saved as 0. {_RECALCULATE}")


def grids(path: Path) -> list[Grid]:
    """A grid for each sheet that is not empty, of an .xlsx, an .xls or an .ods."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    data, found = read_bytes(path), []
    try:
        marked = _markup(path, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for sheet in book.sheets_metadata:
            source, own = f'{path}, sheet "{sheet.name}"', marked.get(sheet.name, markup.Markup())
            if own.area > MAX_CELLS:
                raise InputError(
                    f"{source}: it is too large. The limit is {MAX_ENTRIES:,} entries."
                )
            if sheet.typ == SheetTypeEnum.WorkSheet:
                rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                found.append(_grid(source, sheet.name, rows, own))
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a damaged part may raise anything, even Rust's panic
        cause = f"it is not a readable .xlsx workbook ({type(error).__name__})"
        raise InputError(f"{path}: {cause}. Save it as .xlsx, with no password.") from None
    return [grid for grid in found if grid.rows]


def _markup(path: Path, data: bytes) -> dict[str, markup.Markup]:
    if data.startswith(OLD_WORKBOOK_MARK):
        return markup.of_xls(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        require_bytes(path, sum(entry.file_size for entry in archive.infolist()))
        is_ods = "content.xml" in archive.namelist()
        return markup.of_ods(archive) if is_ods else markup.of_xlsx(archive)


def _grid(source: str, name: str, rows: list[list[Any]], marked: markup.Markup) -> Grid:
    if marked.may_hold_booleans:  # when packed, true would be taken for 1
        rows = [[str(cell) if isinstance(cell, bool) else cell for cell in row] for row in rows]
    for i, j in (*marked.computed, *marked.errors):
        rows += [[] for _ in range(i + 1 - len(rows))]
        rows[i] += [""] * (j + 1 - len(rows[i]))
    _read_formulas(Grid(source, name, rows, range(1, len(rows) + 1)), marked)
    for (i, j), error in marked.errors.items():
        rows[i][j] = Unreadable(f"the cell holds the error {error}. Correct it, or leave it empty.")
    for first, last in marked.merged:
        _fill_merged(rows, first, last)
    packed = PackedRows.of(rows)
    packed.distinct = list(map(_cell, packed.distinct))
    packed, kept = packed.filled()
    return Grid(source, name, packed, kept + 1, concealed=marked.concealed)


def _read_formulas(grid: Grid, marked: markup.Markup) -> None:
    """Round their results, and mark those that were never calculated."""
    rows, zeros, calculated = grid.rows, [], False
    for (i, j), may_be_empty in marked.computed.items():
        if isinstance(value := rows[i][j], int | float):
            # A spreadsheet shows 15 digits, so its 0.1 + 0.2 is 0.3.
            rows[i][j] = float(f"{value:.15g}")
            zeros += [(i, j)] * (marked.stale and value == 0)
            calculated |= value != 0
        elif value == "" and not may_be_empty:
            rows[i][j] = _NO_VALUE
    if zeros and calculated:  # the writer gave results, so a 0 is likely to be one too
        logging.getLogger("mipgap").warning(
            "%s: the formula is read as 0, but may never have been calculated. %s",
            grid.place(*min(zeros)),
            _RECALCULATE,
        )
    else:
        for i, j in zeros:
            rows[i][j] = _PLACEHOLDER


def _fill_merged(rows: list[list[Any]], first: markup.Spot, last: markup.Spot) -> None:
    """A merged number holds in all its cells. Text may be a title, so it only goes down."""
    (top, left), (bottom, right) = first, last
    if top < len(rows) and left < len(rows[top]) and (value := rows[top][left]) != "":
        end = left + 1 if is_text(_cell(value)) else right + 1
        for row in rows[top : bottom + 1]:
            if any(cell != "" for cell in row):
                row += [""] * (end - len(row))
                row[left:end] = [value] * (end - left)


def _cell(value: Any) -> Cell:
    """A duration becomes the text of a clock. A date can be a name, but is no amount."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, int | float):
        return float(value)
    if isinstance(value, datetime.date) and value.year <= _DAY_ZERO.year + 1:
        value = datetime.datetime.fromisoformat(str(value)) - _DAY_ZERO
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return value if isinstance(value, Unreadable) else str(value).removesuffix(" 00:00:00")
