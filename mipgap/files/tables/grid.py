"""A sheet of cells as it was saved, and the places in it."""

import re
from dataclasses import dataclass
from typing import Any

from mipgap.common.errors import InputError

_FORMULA = re.compile(r"'*[=+\-@\t\r]")


@dataclass(frozen=True)
class Unreadable:
    """A cell that holds nothing usable. It is an error only if it is needed."""

    cause: str


@dataclass(frozen=True)
class Gap:
    """A number that a sparse frame does not store. As a cost it is empty, and else the fill."""

    fill: float

    def __float__(self) -> float:
        return self.fill


@dataclass
class Grid:
    """Rows that are not empty. A cell is stripped text, a number, `Gap` or `Unreadable`, or ""."""

    source: str  # the file and sheet, for messages
    name: str
    rows: list[list[Any]]
    numbers: list[int]  # of the rows, from 1
    delimiter: str = ""  # for a CSV

    def place(self, row: int, column: int, heading: Any = "") -> str:
        named = f' ("{heading}")' if heading != "" else ""
        return f"{self.source}, row {self.numbers[row]}, column {column_letters(column)}{named}"

    def error(self, row: int, column: int, cause: str, heading: Any = "") -> InputError:
        return InputError(f"{self.place(row, column, heading)}: {cause}")


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def shield(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running a CSV's text as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unshield(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
