"""Tables with a header row, and then a row for each agent, task or pair."""

import logging
import re
import unicodedata
from typing import Any

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.common.errors import InputError
from mipgap.files.tables.grid import Grid, Unreadable, unshield
from mipgap.files.tables.numbers import Numbers, label
from mipgap.files.tables.roles import Roles, is_profit
from mipgap.files.tables.table import Axis, Table
from mipgap.problems.decimals import plain
from mipgap.problems.validate import require_size

HEADER_ROWS = 30  # titles and remarks may fill this many rows above the header
_SPLIT_NUMBER = re.compile(r"(^|,)[1-9]\d{0,2},\d{3}(\.\d+)?,(.*,)?[\d.]+$")
_DEPENDS_ON = {
    "cost": ("agent", "task"),
    "weight": ("agent", "task"),
    "capacity": ("agent",),
    "unassigned_cost": ("task",),
}


def find_header(grid: Grid, roles: Roles) -> int | None:
    for row, cells in enumerate(grid.rows[:HEADER_ROWS]):
        found = {roles.of(cell) for cell in cells if isinstance(cell, str)}
        if {"agent", "task"} <= found or {"agent", "capacity"} <= found:
            return row
        if "task" in found and found & {"weight", "unassigned_cost"}:
            return row
    return None


class LongTable:
    def __init__(self, grid: Grid, header: int, roles: Roles) -> None:
        self.grid, self.first, self.headings = grid, header + 1, grid.rows[header]
        self.columns: dict[str, int] = {}
        for column, heading in enumerate(self.headings):
            role = roles.of(heading) if isinstance(heading, str) else None
            if role in self.columns:
                other = self.headings[self.columns[role]]
                cause = f'"{other}" and "{heading}" could both be the {role}.'
                raise grid.error(header, column, f'{cause} Choose with --map {role}="{other}".')
            if role:
                self.columns[role] = column
        if self.first == len(grid.rows):
            raise InputError(f"{grid.source}: there are no rows below the header.")
        self._require_even_rows()

    @property
    def spare(self) -> list[int]:
        """Columns with a heading that means nothing to us."""
        used = self.columns.values()
        return [k for k, heading in enumerate(self.headings) if heading != "" and k not in used]

    def cells(self, role: str) -> list[Any]:
        column = self.columns[role]
        return [row[column] if column < len(row) else "" for row in self.grid.rows[self.first :]]

    def place(self, role: str, entry: int) -> str:
        column = self.columns[role]
        return self.grid.place(self.first + entry, column, self.headings[column])

    def axis(self, kind: str) -> tuple[Axis, Ints]:
        """The labels in order of appearance, and each row's position among them."""
        cells, names = self.cells(kind), {}
        position: dict[str, int] = {}
        for cell in dict.fromkeys(cells):
            if cell == "" or isinstance(cell, Unreadable):
                cause = cell.cause if cell else f"the {kind} is empty. Fill it in, or drop the row."
                raise InputError(f"{self.place(kind, cells.index(cell))}: {cause}")
            names[cell] = position.setdefault(self.name(cell), len(position))
        index = np.fromiter(map(names.__getitem__, cells), np.int64, len(cells))
        place = lambda k: self.place(kind, int((index == k).argmax()))  # noqa: E731
        return Axis(len(position), tuple(position), kind, place), index

    def name(self, cell: Any) -> str:
        return unshield(label(cell)) if self.grid.delimiter else label(cell)

    def tables(self, numbers: Numbers) -> list[Table]:
        keys = {kind: self.axis(kind) for kind in _DEPENDS_ON["cost"] if kind in self.columns}
        if len(keys) == 2:
            m, n = (axis.size for axis, _ in keys.values())
            require_size(m * n, f"{self.grid.source}: {m} agents × {n} tasks")
        for kind in keys:
            keys[kind] = _merge_twins(*keys[kind], [i for k, (_, i) in keys.items() if k != kind])
        if (
            "cost" in self.columns
            and len(keys) == 1
            and "weight" in self.columns
            and "agent" in keys
        ):
            raise InputError(
                f"{self.grid.source}: found no task column. Name it with --map task=NAME."
            )
        self._require_unique(list(keys.values()))
        amounts = [
            role
            for role, needs in _DEPENDS_ON.items()
            if role in self.columns
            and (keys.keys() >= set(needs) or (role, *keys) == ("weight", "task"))
        ]
        for role in amounts:
            numbers.notice(self.cells(role))
        return [self._table(role, keys, numbers) for role in amounts]

    def _table(self, role: str, keys: dict[str, tuple[Axis, Ints]], numbers: Numbers) -> Table:
        axes, index = zip(*(keys[kind] for kind in _DEPENDS_ON[role] if kind in keys), strict=True)
        shape = tuple(axis.size for axis in axes)
        flat = np.ravel_multi_index(index, shape)

        def read() -> Floats:
            given = numbers.read(self.grid, self.cells(role), lambda k: self.place(role, k), role)
            filled, values = np.flatnonzero(~np.isnan(given))[::-1], np.full(shape, np.nan)
            values.flat[flat[filled]] = given[filled]  # the first row wins, and the rest must agree
            for k in filled[values.flat[flat[filled]] != given[filled]][-1:].tolist():
                who = f'{axes[0].kind} "{axes[0].labels[flat[k]]}"'
                here, above = plain(given[k]), plain(values.flat[flat[k]])
                cause = f"{who} has the {role} {here} here, but {above} above. Make them agree."
                raise InputError(f"{self.place(role, k)}: {cause}")
            return values

        def place(*at: int) -> str:
            rows = np.flatnonzero(flat == np.ravel_multi_index(at, shape))
            return self.place(role, int(rows[0])) if len(rows) else self.grid.source

        heading = self.headings[self.columns[role]]
        source = f'{self.grid.source}, column "{heading}"'
        return Table(role, source, axes, read, place, is_profit(heading), listed=len(keys) == 2)

    def _require_even_rows(self) -> None:
        """In a CSV, a stray separator shifts the cells after it."""
        width, needed = len(self.headings), max(self.columns.values()) + 1
        rows = self.grid.rows[self.first :] if self.grid.delimiter else []
        shortest = min(map(len, rows), default=0)
        for k, row in enumerate(rows):
            if (
                len(row) > shortest >= needed
                and self.grid.delimiter == ","
                and _SPLIT_NUMBER.search(",".join(row))
            ):
                cause = "the row has more cells than others. Put quotes around a number like 1,200."
                raise self.grid.error(self.first + k, shortest, cause)
            if len(row) < needed or (len(row) > width and any(row[width:])):
                cause = f"the row has {len(row)} cells, but the header has {width}."
                hint = f'Put quotes around a cell that holds "{self.grid.delimiter}".'
                cause = f"{cause} {hint if len(row) > width else 'Is it cut off?'}"
                raise self.grid.error(self.first + k, min(len(row), width), cause)

    def _require_unique(self, keys: list[tuple[Axis, Ints]]) -> None:
        flat = np.ravel_multi_index([i for _, i in keys], [axis.size for axis, _ in keys])
        _, firsts = np.unique(flat, return_index=True)
        if len(firsts) < len(flat):
            again = int(np.setdiff1d(np.arange(len(flat)), firsts)[0])
            first = self.grid.numbers[self.first + int((flat == flat[again]).argmax())]
            what = " with ".join(f'{a.kind} "{(a.labels or ())[i[again]]}"' for a, i in keys)
            place = self.place(str(keys[0][0].kind), again)
            raise InputError(f"{place}: {what} is a duplicate of row {first}. Keep one of them.")


def folded(name: str) -> str:
    """The same for names that a person would take for one."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _merge_twins(axis: Axis, index: Ints, others: list[Ints]) -> tuple[Axis, Ints]:
    """Labels that differ only in case or spacing are one, unless that would repeat a row."""
    labels, first = axis.labels or (), dict[str, int]()
    twin = np.array([first.setdefault(folded(name), k) for k, name in enumerate(labels)])
    if len(first) == len(labels) or not axis.place:
        return axis, index
    k, place = int((twin != np.arange(len(twin))).argmax()), axis.place
    apart = np.unique([twin[index], *others], axis=1).shape[1] < len(index)
    message = f'{place(k)}: "{labels[twin[k]]}" and "{labels[k]}" are read as'
    logging.getLogger("mipgap").warning("%s %s.", message, "two" if apart else f"one {axis.kind}")
    if apart:
        return axis, index
    kept, position = np.unique(twin, return_inverse=True)
    names = tuple(labels[k] for k in kept)
    return Axis(len(kept), names, axis.kind, lambda k: place(kept[k])), position[index]
