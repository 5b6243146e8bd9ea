"""Write Excel workbooks, through openpyxl."""

import itertools
import re
from collections.abc import Iterable
from pathlib import Path

from mipgap.common.errors import InputError
from mipgap.files.disk import QUOTED, replacing
from mipgap.files.tables.grid import MAX_COLUMNS
from mipgap.problems.decimals import plain
from mipgap.problems.plan_tables import Rows

MAX_ROWS, MAX_CHARACTERS = 1_048_576, 32_767  # of a sheet, and of a cell
_FITTED_ROWS, _FITTED_COLUMNS = 200, 50  # so many decide the widths: more than a screen shows
_MAX_WIDTH = 50  # characters, so that one long name leaves room for the other columns
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]")


def require_storable(names: Iterable[str], path: Path) -> None:
    """Refuse a name that no cell can hold."""
    for name in names:
        if _NOT_XML.search(name) or len(name) > MAX_CHARACTERS:
            raise InputError(
                f"{path}: a workbook cannot hold the name {name[:QUOTED]!r}. Use .json."
            )


def write(path: Path, sheets: dict[str, Rows]) -> None:
    """The first row of each sheet is its header."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, bold = openpyxl.Workbook(write_only=True), Font(bold=True)
    if any(len(rows) > MAX_ROWS or len(rows[0]) > MAX_COLUMNS for rows in sheets.values()):
        raise InputError(f"{path}: the table is too large for a sheet. Use .csv or .json.")
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for k, column in enumerate(
            itertools.islice(zip(*rows[:_FITTED_ROWS], strict=False), _FITTED_COLUMNS), 1
        ):
            width = max(len(str(value)) for value in column)
            sheet.column_dimensions[get_column_letter(k)].width = min(width + 3, _MAX_WIDTH)
        for number, row in enumerate(rows):
            cells = []
            for value in row:
                # Types are set by hand: "=A1" must stay text, and a float must keep all its digits.
                text = isinstance(value, str)
                cell = WriteOnlyCell(sheet, value if text or value is None else plain(value))
                cell.data_type = "s" if text else "n"
                if number == 0:
                    cell.font = bold
                cells.append(cell)
            sheet.append(cells)
    with replacing(path) as scratch:
        book.save(scratch)
