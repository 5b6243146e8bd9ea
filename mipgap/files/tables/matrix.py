"""Matrices and lists of numbers, with or without labels. A grid can read in several ways."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from mipgap.common.arrays import Floats
from mipgap.common.errors import InputError
from mipgap.files.tables.grid import Cell, Grid, Unreadable
from mipgap.files.tables.numbers import Numbers, is_text, label, may_be_name, name_in
from mipgap.files.tables.roles import corner_role, keys_of
from mipgap.files.tables.table import Axis, Table
from mipgap.problems.validate import require_size


class Matrix:
    """The cells of a table that has no margins, titles or totals left."""

    def __init__(self, grid: Grid, role: str, numbers: Numbers, unit: str | None) -> None:
        self.grid, self.role, self.numbers, self.unit = grid, role, numbers, unit
        rows = list(grid.rows)
        used = {k for row in rows for k, cell in enumerate(row) if cell != ""}
        self.columns = sorted(used)
        if not used:
            raise InputError(f"{grid.source}: it holds no numbers.")
        require_size((len(rows) - 1) * (len(used) - 1), grid.source)
        for k, row in enumerate(rows if grid.delimiter else ()):
            if len(row) <= self.columns[-1]:
                cause = f"the row has {len(row)} cells, but another has {self.columns[-1] + 1}."
                raise grid.error(k, len(row), f"{cause} Is it cut off?")
        self.cells = [[row[k] if k < len(row) else "" for k in self.columns] for row in rows]
        numbers.notice({cell for row in self.cells[1:] for cell in row[len(used) > 1 :]})

    def readings(self, sure: bool = False) -> Iterator[Table]:
        """With or without a header row and a label column, as far as the cells allow."""
        if sure:
            yield from self._shapes(1, 1, sure=True)
            return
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
        top, columns = header, self.columns[labelled:]
        names = [row[0] for row in self.cells[header:]] if labelled else None
        headings = self.cells[0][labelled:] if header else None
        down = self._axis(len(body), names, lambda k: grid.place(top + k, self.columns[0]), sure)
        across = self._axis(len(columns), headings, lambda k: grid.place(0, columns[k]), sure)
        if sure:
            down = replace(down, kind=corner_role(self.cells[0][0]))

        def place(i: int, j: int) -> str:
            return grid.place(top + i, columns[j], label(headings[j]) if headings else "")

        def read() -> Floats:
            cells = [cell for row in body for cell in row]
            values = self.numbers.read(
                grid, cells, lambda k: place(*divmod(k, len(columns))), self.role, self.unit
            )
            return values.reshape(len(body), -1)

        table = Table(self.role, grid.source, (down, across), read, place)
        if len(keys_of(self.role)) == 2:
            yield table
        if _is_heading(across):
            yield replace(
                table, axes=(down,), read=lambda: read()[:, 0], place=lambda k: place(k, 0)
            )
        elif _is_heading(down):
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
        return Axis(
            size,
            tuple(names),
            None,
            place,
            guessed=not (sure or any(may_be_name(c) and c != "" for c in cells)),
        )


def _is_heading(axis: Axis) -> bool:
    """Whether dropping this axis loses no number. pandas heads an unnamed series "0"."""
    return axis.size == 1 and (not axis.guessed or axis.labels in (("0",), ("",)))


def _wordy(cells: list[Cell]) -> bool:
    """Mostly names. One bad number in a row does not make it a header."""
    return 2 * sum(map(is_text, cells)) > sum(cell != "" for cell in cells)
