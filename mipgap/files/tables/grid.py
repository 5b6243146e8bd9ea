"""A sheet of cells as it was saved, and the places in it."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count, islice
from typing import Any, NamedTuple, overload

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.common.errors import InputError
from mipgap.problems.validate import MAX_ENTRIES

HEADER_ROWS = 30  # titles and remarks may fill this many rows above the header
MAX_COLUMNS = 16_384  # of a spreadsheet, and so of a long table
MAX_CELLS = 6 * MAX_ENTRIES  # a long table has six columns that we read
_BATCH = 256  # rows packed at a time: too few to set off the garbage collector
_LETTERS = 26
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


Cell = str | float | Gap | Unreadable  # text is stripped, and an empty cell is ""


class Column(NamedTuple):
    """Cells, with each distinct one held once, so that it is interpreted once."""

    distinct: list[Cell]  # in order of appearance
    code: Ints  # each cell's place in `distinct`

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> "Column":
        codes: dict[Cell, int] = defaultdict(count().__next__)
        code = np.fromiter(map(codes.__getitem__, cells), np.int32)
        return cls(list(codes), code)

    def first(self, cell: Cell) -> int:
        """Where this cell first appears."""
        return int((self.code == self.distinct.index(cell)).argmax())


@dataclass
class PackedRows(Sequence[list[Cell]]):
    """Rows at four bytes a cell, from which a column is taken without a loop over the rows."""

    distinct: list[Cell]
    code: Ints  # every cell's place in `distinct`, row after row
    start: Ints  # of each row in `code`
    width: Ints
    _columns: dict[int, Column] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: Iterable[Sequence[Cell]]) -> "PackedRows":
        """The empty cell gets the code 0."""
        if isinstance(rows, cls):
            return rows
        codes: dict[Cell, int] = defaultdict(count(1).__next__, {"": 0})
        cells, widths, rest = [np.empty(0, np.int32)], [np.empty(0, np.int32)], iter(rows)
        while batch := list(islice(rest, _BATCH)):
            cells.append(np.fromiter(map(codes.__getitem__, chain.from_iterable(batch)), np.int32))
            widths.append(np.fromiter(map(len, batch), np.int32))
        width = np.concatenate(widths)
        return cls(list(codes), np.concatenate(cells), np.cumsum(width) - width, width)

    def __len__(self) -> int:
        return len(self.start)

    @overload
    def __getitem__(self, row: int) -> list[Cell]: ...
    @overload
    def __getitem__(self, row: slice) -> "PackedRows": ...
    def __getitem__(self, row: int | slice) -> "list[Cell] | PackedRows":
        if isinstance(row, slice):
            return PackedRows(self.distinct, self.code, self.start[row], self.width[row])
        codes = self.code[self.start[row] :][: self.width[row]]
        return list(map(self.distinct.__getitem__, codes.tolist()))

    def column(self, column: int) -> Column:
        """A row that ends before it gives an empty cell."""
        if column not in self._columns:
            code = self.code.take(self.start + column, mode="clip") * (self.width > column)
            first = np.full(len(self.distinct), len(code))
            np.minimum.at(first, code, np.arange(len(code)))
            used = code[np.sort(first[first < len(code)])]
            position = np.zeros(len(self.distinct), np.int32)
            position[used] = np.arange(len(used))
            cells = list(map(self.distinct.__getitem__, used.tolist()))
            self._columns[column] = Column(cells, position[code])
        return self._columns[column]

    def filled(self) -> "tuple[PackedRows, Ints]":
        """The rows that are not empty, and where they stood. Every empty cell gets the code 0."""
        code = self.code
        if self.distinct.count("") > 1:
            code = code * np.array([cell != "" for cell in self.distinct])[code]
        any_filled = np.logical_or.reduceat(np.append(code != 0, False), self.start)
        kept = np.flatnonzero(any_filled & (self.width > 0))
        return PackedRows(self.distinct, code, self.start[kept], self.width[kept]), kept

    def matrix(self) -> Ints:
        """The codes as rows × columns. It may be a view, so it is not to be changed."""
        rows, wide = len(self), int(self.width.max(initial=0))
        if rows and (self.width == wide).all() and (np.diff(self.start) == wide).all():
            return self.code[self.start[0] :][: rows * wide].reshape(rows, wide)
        code = np.zeros((rows, wide), np.int32)
        for width in np.unique(self.width).tolist():
            alike = np.flatnonzero(self.width == width)
            code[alike, :width] = self.code[self.start[alike, None] + np.arange(width)]
        return code


@dataclass
class Concealed:
    """What a sheet hides or strikes out, by its own rows and columns from 0."""

    rows: list[int] = field(default_factory=list)
    columns: list[int] = field(default_factory=list)
    struck: list[tuple[int, int]] = field(default_factory=list)


@dataclass
class Grid:
    """The rows of a sheet that are not empty."""

    source: str  # the file and sheet, for messages
    name: str
    rows: Sequence[list[Any]]  # of `Cell`; the readers of a CSV rely on its being all text
    numbers: Sequence[int] | Ints  # of the rows, from 1
    delimiter: str = ""  # for a CSV
    concealed: Concealed = field(default_factory=Concealed)
    across: Sequence[
        int
    ] = ()  # if its rows are the sheet's columns: each column's row in the sheet

    @property
    def packed(self) -> PackedRows:
        return PackedRows.of(self.rows)

    def with_codes(self, code: Ints, rows: Ints | None = None) -> "Grid":
        """With other cells, as `PackedRows.matrix` gives them; only these rows, if given."""
        packed, numbers = self.packed, np.asarray(self.numbers)
        width = np.minimum(packed.width, code.shape[1])
        if not self.delimiter:  # only in a CSV does the length of a row tell anything
            width = np.full(len(code), code.shape[1])
        start = np.arange(len(code)) * code.shape[1]
        if rows is not None:
            start, width, numbers = start[rows], width[rows], numbers[rows]
        return replace(
            self, rows=PackedRows(packed.distinct, code.ravel(), start, width), numbers=numbers
        )

    def place(self, row: int, column: int, heading: Cell = "") -> str:
        """A cell's place as the user sees it."""
        named = f' ("{heading}")' if heading != "" else ""
        if self.across:
            letters = column_letters(self.numbers[row] - 1)
            return f"{self.source}, row {self.across[column]}{named}, column {letters}"
        return f"{self.source}, row {self.numbers[row]}, column {column_letters(column)}{named}"

    def error(self, row: int, column: int, cause: str, heading: Cell = "") -> InputError:
        return InputError(f"{self.place(row, column, heading)}: {cause}")


def column_letters(column: int) -> str:
    """As a spreadsheet heads it: A for 0, and AA for 26."""
    before, last = divmod(column, _LETTERS)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def column_index(letters: str) -> int:
    """Undo `column_letters`."""
    before = column_index(letters[:-1]) + 1 if len(letters) > 1 else 0
    return before * _LETTERS + ord(letters[-1]) - ord("A")


def shield(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running a CSV's text as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unshield(text: str) -> str:
    """Undo `shield`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
