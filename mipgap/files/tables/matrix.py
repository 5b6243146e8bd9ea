"""Matrices and lists of numbers, with or without labels. A grid can read in several ways."""

import re
from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import replace

from mipgap.common.arrays import Floats
from mipgap.common.errors import InputError
from mipgap.files.tables.grid import HEADER_ROWS, Cell, Grid, Unreadable
from mipgap.files.tables.numbers import Numbers, is_text, label, name_in
from mipgap.files.tables.roles import (
    BESIDE_A_KEY,
    OTHER_RULES,
    Roles,
    corner_role,
    is_list_beside,
    is_profit,
    keys_of,
)
from mipgap.files.tables.table import Axis, Table
from mipgap.problems.validate import require_size

_TOTAL = re.compile(
    r"((row|col|column|grand|sub) ?)?(total|sum|average|avg|mean)s?"
    r"( (cost|profit|weight|load|time|hour)s?)?:?",
    re.IGNORECASE,
)
_FOOTNOTE = re.compile(r"\*|(notes?|source)\b.*:|.{50}", re.IGNORECASE)


class Matrix:
    """The block of cells below a grid's titles."""

    def __init__(self, grid: Grid, role: str, numbers: Numbers) -> None:
        grid = _tidied(grid)
        self.grid, self.role, self.numbers = grid, role, numbers
        rows = grid.rows
        self.top = next((k for k, row in enumerate(rows) if not self._is_title(k)), len(rows))
        used = {k for row in rows[self.top :] for k, cell in enumerate(row) if cell != ""}
        self.columns = sorted(used)
        if not used:
            raise InputError(f"{grid.source}: it holds no numbers.")
        require_size((len(rows) - self.top - 1) * (len(used) - 1), grid.source)
        for k, row in enumerate(rows[self.top :] if grid.delimiter else (), self.top):
            if len(row) <= self.columns[-1]:
                cause = f"the row has {len(row)} cells, but another has {self.columns[-1] + 1}."
                raise grid.error(k, len(row), f"{cause} Is it cut off?")
        self.cells = [
            [row[k] if k < len(row) else "" for k in self.columns] for row in rows[self.top :]
        ]
        numbers.notice({cell for row in self.cells[1:] for cell in row[len(used) > 1 :]})

    def _is_title(self, k: int) -> bool:
        """One text alone in its row, unless it heads the only column of numbers."""
        row, below = self.grid.rows[k], self.grid.rows[k + 1 : k + 2]
        filled = [column for column, cell in enumerate(row) if cell != ""]
        if len(filled) > 1 or not is_text(row[filled[0]]):
            return False
        beneath = [column for cells in below for column, cell in enumerate(cells) if cell != ""]
        return not (len(beneath) <= 2 and beneath and filled[0] == beneath[0] + 1)

    def readings(self) -> Iterator[Table]:
        """With or without a header row and a label column, as far as the cells allow."""
        cells = self.cells
        corner, across, down = cells[0][0], cells[0][1:], [row[0] for row in cells[1:]]
        marked = corner == "" or is_text(corner)
        options = [(1, 1), (1, 0), (0, 1), (0, 0)]
        for header, labelled in options if marked else options[::-1]:
            if header >= len(cells) or labelled >= len(cells[0]):
                continue
            if (_wordy(across) and not header) or (_wordy(down) and not labelled):
                continue
            if (is_text(corner) and not (header or labelled)) or (
                corner == "" and header != labelled
            ):
                continue
            if header and labelled and corner_role(corner):
                yield from self._shapes(1, 1, sure=True)
                return
            yield from self._shapes(header, labelled, sure=False)

    def _shapes(self, header: int, labelled: int, sure: bool) -> Iterator[Table]:
        grid, body = self.grid, [row[labelled:] for row in self.cells[header:]]
        top, columns = self.top + header, self.columns[labelled:]
        names = [row[0] for row in self.cells[header:]] if labelled else None
        headings = self.cells[0][labelled:] if header else None
        down = self._axis(len(body), names, lambda k: grid.place(top + k, self.columns[0]), sure)
        across = self._axis(
            len(columns), headings, lambda k: grid.place(self.top, columns[k]), sure
        )
        if sure:
            down = replace(down, kind=corner_role(self.cells[0][0]))

        def place(i: int, j: int) -> str:
            return grid.place(top + i, columns[j], label(headings[j]) if headings else "")

        def read() -> Floats:
            cells = [cell for row in body for cell in row]
            values = self.numbers.read(
                grid, cells, lambda k: place(*divmod(k, len(columns))), self.role
            )
            return values.reshape(len(body), -1)

        table = Table(self.role, grid.source, (down, across), read, place, is_profit(grid.name))
        if len(keys_of(self.role)) == 2:
            yield table
        if self.role != "cost" and _is_heading(across):
            yield replace(
                table, axes=(down,), read=lambda: read()[:, 0], place=lambda k: place(k, 0)
            )
        elif self.role != "cost" and _is_heading(down):
            yield replace(
                table, axes=(across,), read=lambda: read()[0], place=lambda k: place(0, k)
            )

    def _axis(
        self, size: int, cells: list[Cell] | None, place: Callable[[int], str], sure: bool
    ) -> Axis:
        if cells is None:
            return Axis(size)
        for k, cell in enumerate(cells):
            if isinstance(cell, Unreadable):
                raise InputError(f"{place(k)}: {cell.cause}")
        names = [name_in(self.grid, cell) for cell in cells]
        if size > 2 and _TOTAL.fullmatch(names[-1]):
            raise InputError(f'{place(size - 1)}: "{names[-1]}" looks like a total. Remove it.')
        return Axis(size, tuple(names), None, place, guessed=not (sure or any(map(is_text, cells))))


def _tidied(grid: Grid) -> Grid:
    """Without footnotes and titles of two cells, and with the corner that R leaves out."""
    rows, top = list(grid.rows), 0

    def filled(row: list[Cell]) -> list[Cell]:
        return [cell for cell in row if cell != ""]

    while len(rows) > 2 and len(last := filled(rows[-1])) == 1 and _FOOTNOTE.match(str(last[0])):
        rows.pop()
    widths = {len(row) for row in rows[1:]}
    if (
        grid.delimiter
        and widths == {len(rows[0]) + 1}
        and len(rows[0]) > 1
        and all(map(is_text, rows[0]))
    ):
        rows[0] = ["", *rows[0]]
    while (
        top + 1 < len(rows)
        and len(title := filled(rows[top])) <= 2
        and is_text(rows[top][0])
        and title
    ):
        top += 1
    is_header = rows[top][0] == "" and len(filled(rows[top])) > 1 and _wordy(rows[top])
    top *= is_header
    return replace(grid, rows=rows[top:], numbers=grid.numbers[top:])


def split_lists(grid: Grid, roles: Roles, with_capacity: bool) -> list[Grid]:
    """A matrix, and the lists that stand among its columns or rows.

    A rule may stand anywhere. Capacities must come last, since an agent may be called Max.
    """
    whole, grid = grid, _tidied(grid) if grid.rows else grid
    rows = grid.rows
    ends = [max(k for k, cell in enumerate(row, 1) if cell != "") for row in rows[:HEADER_ROWS]]
    if (wide := max(ends, default=0)) < 2:
        return [whole]
    top = ends.index(wide)

    def lists(names: list[Cell]) -> list[int]:
        found = {k: roles.of(name) for k, name in enumerate(names) if k and is_text(name)}
        own = [k for k, role in found.items() if is_list_beside(role) and role != "capacity"]
        last = max(set(range(len(names))) - set(own))
        return own + [last] * (with_capacity and found.get(last) == "capacity")

    across, down = lists(rows[top][:wide]), [top + k for k in lists([row[0] for row in rows[top:]])]
    if not across and not down:
        return [whole]

    def part(name: Cell, kept_rows: Iterable[int], columns: Container[int]) -> Grid:
        """Other columns are blanked, so that messages still name the right cell."""
        if roles.of(name) in OTHER_RULES:
            raise InputError(f'{grid.source}: "{name}" cannot stand in a matrix. {BESIDE_A_KEY}')
        kept = list(kept_rows)
        cells = [[c if k in columns else "" for k, c in enumerate(rows[r])] for r in kept]
        if name != grid.name:  # the corner speaks of the matrix's rows, which a list may not have
            cells[0][0] = ""
        filled = [k for k, row in enumerate(cells) if any(cell != "" for cell in row)]
        numbers = [grid.numbers[kept[k]] for k in filled]
        return replace(grid, name=label(name), rows=[cells[k] for k in filled], numbers=numbers)

    body = [k for k in range(len(rows)) if k not in down]
    columns = set(range(max(map(len, rows)))) - set(across)
    return [
        part(grid.name, body, columns),
        *(part(rows[top][k], body[top:], (0, k)) for k in across),
        *(part(rows[k][0], (top, k), columns) for k in down),
    ]


def _is_heading(axis: Axis) -> bool:
    """Whether dropping this axis loses no number. pandas heads an unnamed series "0"."""
    return axis.size == 1 and (not axis.guessed or axis.labels in (("0",), ("",)))


def _wordy(cells: list[Cell]) -> bool:
    """Mostly names. One bad number in a row does not make it a header."""
    return 2 * sum(map(is_text, cells)) > sum(cell != "" for cell in cells)
