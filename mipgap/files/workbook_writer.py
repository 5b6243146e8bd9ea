"""Write Excel workbooks, through openpyxl."""

import functools
import itertools
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from mipgap.common.errors import InputError
from mipgap.common.text import width_of
from mipgap.files.disk import QUOTED, replacing
from mipgap.files.tables.grid import MAX_COLUMNS
from mipgap.problems.decimals import plain
from mipgap.problems.plan_tables import Rows

if TYPE_CHECKING:
    from openpyxl.worksheet._write_only import WriteOnlyWorksheet as Sheet

MAX_ROWS, MAX_CHARACTERS = 1_048_576, 32_767  # of a sheet, and of a cell
_FITTED_ROWS, _FITTED_COLUMNS = 200, 50  # so many decide the widths: more than a screen shows
_MAX_WIDTH = 60  # characters, so that one long name leaves room for the other columns
_PAD = 3  # characters, since bold and capital letters are wider than digits
_UPRIGHT_PAGE, _MOST_ON_A_PAGE = 95, 220  # characters across; more would shrink past reading
_WRAP_LOSS = 5  # characters that a wrapped line loses to whole words, on average
_LINE, _MAX_HEIGHT = 15, 409  # points: of a line of text, and the most that a row may have
_FONT, _FONT_SIZE, _HEADER_COLOUR = "Calibri", 11, "DDE6F0"  # the font is that of other cells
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

    if any(len(rows) > MAX_ROWS or len(rows[0]) > MAX_COLUMNS for rows in sheets.values()):
        raise InputError(f"{path}: the table is too large for a sheet. Use .csv or .json.")
    book = openpyxl.Workbook(write_only=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        _lay_out(sheet, rows)
        _fill(sheet, rows)
    with replacing(path) as scratch:
        book.save(scratch)


def _lay_out(sheet: "Sheet", rows: Rows) -> None:
    """Columns fit their text, and the header stays in view, on screen and on paper."""
    from openpyxl.utils import get_column_letter

    columns = itertools.islice(itertools.zip_longest(*rows[:_FITTED_ROWS]), _FITTED_COLUMNS)
    widths = [min(max(width_of(str(v)) for v in column), _MAX_WIDTH) + _PAD for column in columns]
    for k, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(k)].width = width
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    if sum(widths) <= _MOST_ON_A_PAGE:
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight = 0
        sheet.page_setup.orientation = "landscape" if sum(widths) > _UPRIGHT_PAGE else "portrait"


def _fill(sheet: "Sheet", rows: Rows) -> None:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font, PatternFill

    bold, shade = Font(_FONT, _FONT_SIZE, bold=True), PatternFill("solid", fgColor=_HEADER_COLOUR)
    below = itertools.zip_longest(*rows[1:_FITTED_ROWS])
    numeric = {k for k, column in enumerate(below) if not any(isinstance(v, str) for v in column)}

    @functools.cache
    def alignment(column: int) -> Alignment:
        """Text keeps its distance from a number on its left."""
        if column in numeric:
            return Alignment("right", "top", wrap_text=True)
        return Alignment("left", "top", wrap_text=True, indent=int(column - 1 in numeric))

    for number, row in enumerate(rows, 1):
        longest = max((width_of(value) for value in row if isinstance(value, str)), default=0)
        if longest > _MAX_WIDTH:  # not every spreadsheet fits a row to its text on opening
            lines = math.ceil(longest / (_MAX_WIDTH - _WRAP_LOSS))
            sheet.row_dimensions[number].height = min(_LINE * lines, _MAX_HEIGHT)
        cells = []
        for k, value in enumerate(row):
            # Types are set by hand: "=A1" must stay text, and a float must keep all its digits.
            text = isinstance(value, str)
            cell = WriteOnlyCell(sheet, value if text or value is None else plain(value))
            cell.data_type = "s" if text else "n"
            if number == 1:
                cell.font, cell.fill = bold, shade
            if number == 1 or longest > _MAX_WIDTH or (text and k - 1 in numeric):
                cell.alignment = alignment(k)
            cells.append(cell)
        sheet.append(cells)
