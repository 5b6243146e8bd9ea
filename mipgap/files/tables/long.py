"""Tables with a header row, and then a row for each agent, task or pair."""

import logging
import re
import unicodedata
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.common.errors import InputError
from mipgap.files.tables.grid import (
    HEADER_ROWS,
    MAX_COLUMNS,
    Grid,
    PackedRows,
    Unreadable,
)
from mipgap.files.tables.numbers import Numbers, name_in
from mipgap.files.tables.roles import KEYS, OTHER_RULES, Roles, amount_of, is_profit, keys_of
from mipgap.files.tables.table import Axis, Table
from mipgap.problems.decimals import plain

_SPLIT_NUMBER = re.compile(r"(^|,)[1-9]\d{0,2},\d{3}(\.\d+)?,(.*,)?[\d.]+$")


class _Key(NamedTuple):
    """The column of the agents, or of the tasks."""

    axis: Axis
    position: Ints  # of each row on the axis


def find_header(grid: Grid, roles: Roles) -> int | None:
    """The row that heads a long table, if the grid is one."""
    for row, cells in enumerate(grid.rows[:HEADER_ROWS]):
        if len(cells) > MAX_COLUMNS:
            continue
        found = {roles.of(cell) for cell in set(cells) if isinstance(cell, str)}
        amounts = {role for role in found if role != "cost"}
        if roles.of(grid.name) in OTHER_RULES:
            amounts.add(roles.of(grid.name))
        if set(KEYS) <= found or any(key in found for r in amounts for key in keys_of(r)[-1:]):
            return row
    return None


class LongTable:
    """The rows below a header, and the role of each column."""

    def __init__(self, grid: Grid, header: int, roles: Roles) -> None:
        self.grid, self.first, self.headings = grid, header + 1, grid.rows[header]
        self.body = PackedRows.of(grid.rows[self.first :])
        self.columns: dict[str, int] = {}
        self.rules: dict[int, str] = {}  # by column, the rules whose cells are no amounts
        for column, heading in enumerate(self.headings):
            role = roles.of(heading) if isinstance(heading, str) else None
            if role in OTHER_RULES:
                self.rules[column] = role
                continue
            if role in self.columns:
                other = self.headings[self.columns[role]]
                cause = f'"{other}" and "{heading}" could both be the {role}.'
                advice = f'Choose with --map {amount_of(role)}="{other}".'
                raise grid.error(header, column, f"{cause} {advice}")
            if role:
                self.columns[role] = column
        if self.first == len(grid.rows):
            raise InputError(f"{grid.source}: there are no rows below the header.")
        self._require_even_rows()

    @property
    def spare(self) -> list[int]:
        """Columns with a heading that means nothing to us."""
        used = {*self.columns.values(), *self.rules}
        return [k for k, heading in enumerate(self.headings) if heading != "" and k not in used]

    def place(self, role: str, entry: int) -> str:
        column = self.columns[role]
        return self.grid.place(self.first + entry, column, self.headings[column])

    def _key(self, kind: str) -> _Key:
        """With the labels in order of appearance."""
        column, labels = self.body.column(self.columns[kind]), dict[str, int]()
        for cell in column.distinct:
            if cell == "" or isinstance(cell, Unreadable):
                empty = f"the {kind} is empty. Fill it in, or drop the row."
                cause = cell.cause if isinstance(cell, Unreadable) else empty
                raise InputError(f"{self.place(kind, column.first(cell))}: {cause}")
        names = (name_in(self.grid, cell) for cell in column.distinct)
        index = np.array([labels.setdefault(n, len(labels)) for n in names], np.int32)[column.code]
        place = lambda k: self.place(kind, int((index == k).argmax()))  # noqa: E731
        return _Key(Axis(len(labels), tuple(labels), kind, place), index)

    def tables(self, numbers: Numbers) -> list[Table]:
        """One for each amount that the key columns are enough for."""
        keys = {kind: self._key(kind) for kind in KEYS if kind in self.columns}
        for kind in keys:
            keys[kind] = _merge_twins(keys[kind], [keys[k] for k in keys if k != kind])
        if (
            "cost" in self.columns
            and len(keys) == 1
            and "weight" in self.columns
            and "agent" in keys
        ):
            raise InputError(
                f"{self.grid.source}: found no task column. Name it with --map task=NAME."
            )
        amounts = [
            role
            for role in self.columns
            if (needs := keys_of(role))
            and (keys.keys() >= set(needs) or (amount_of(role), *keys) == ("weight", "task"))
        ]
        if amounts:  # in a table of groups, a task may well have several rows
            self._require_unique(list(keys.values()))
        return [self._table(role, keys, numbers) for role in amounts]

    def _table(self, role: str, keys: dict[str, _Key], numbers: Numbers) -> Table:
        own = [keys[kind] for kind in keys_of(role) if kind in keys]
        axes, column = tuple(key.axis for key in own), self.body.column(self.columns[role])
        entries = tuple(key.position for key in own) if len(own) == 2 else ()
        numbers.notice(column.distinct)

        def read() -> Floats:
            given = numbers.read(self.grid, column, lambda k: self.place(role, k), role)
            return given if entries else self._agreed(role, own[0], given)

        def place(*at: int) -> str:
            here = np.all([key.position == k for key, k in zip(own, at, strict=True)], axis=0)
            return self.place(role, int(here.argmax())) if here.any() else self.grid.source

        heading = self.headings[self.columns[role]]
        source, profit = f'{self.grid.source}, column "{heading}"', is_profit(heading)
        return Table(role, source, axes, read, place, profit, len(keys) == 2, entries=entries)

    def _agreed(self, role: str, key: _Key, given: Floats) -> Floats:
        """One amount for each label, from the rows that repeat it."""
        axis, index = key
        filled, values = np.flatnonzero(~np.isnan(given))[::-1], np.full(axis.size, np.nan)
        values[index[filled]] = given[filled]  # the first row wins, and the rest must agree
        for k in filled[values[index[filled]] != given[filled]][-1:].tolist():
            who = f'{axis.kind} "{(axis.labels or ())[index[k]]}"'
            here, above = plain(given[k]), plain(values[index[k]])
            cause = f"{who} has the {role} {here} here, but {above} above. Make them agree."
            raise InputError(f"{self.place(role, k)}: {cause}")
        return values

    def _require_even_rows(self) -> None:
        """In a CSV, a stray separator shifts the cells after it."""
        if not self.grid.delimiter:
            return
        width, needed = len(self.headings), max([*self.columns.values(), *self.rules]) + 1
        widths, shortest = self.body.width, int(self.body.width.min())
        suspect = (widths < needed) | (widths > shortest)
        for column in range(width, shortest):  # as every row has it, it is usually empty
            cells = self.body.column(column)
            suspect |= np.array([cell != "" for cell in cells.distinct])[cells.code]
        for k in np.flatnonzero(suspect).tolist():
            row = self.body[k]
            if (
                len(row) > shortest >= needed
                and self.grid.delimiter == ","
                and _SPLIT_NUMBER.search(",".join(map(str, row)))
            ):
                cause = "the row has more cells than others. Put quotes around a number like 1,200."
                raise self.grid.error(self.first + k, shortest, cause)
            if len(row) < needed or (len(row) > width and any(row[width:])):
                cause = f"the row has {len(row)} cells, but the header has {width}."
                hint = f'Put quotes around a cell that holds "{self.grid.delimiter}".'
                cause = f"{cause} {hint if len(row) > width else 'Is it cut off?'}"
                raise self.grid.error(self.first + k, min(len(row), width), cause)

    def _require_unique(self, keys: list[_Key]) -> None:
        if _repeats(keys):
            flat = _flat(keys)
            is_first = np.zeros(len(flat), bool)
            is_first[np.unique(flat, return_index=True)[1]] = True
            again = int(is_first.argmin())
            first = self.grid.numbers[self.first + int((flat == flat[again]).argmax())]
            what = " with ".join(f'{a.kind} "{(a.labels or ())[i[again]]}"' for a, i in keys)
            place = self.place(str(keys[0].axis.kind), again)
            raise InputError(f"{place}: {what} is a duplicate of row {first}. Keep one of them.")


def _flat(keys: list[_Key]) -> Ints:
    """One number for each row's labels."""
    sizes = [key.axis.size for key in keys]
    return np.asarray(np.ravel_multi_index([key.position for key in keys], sizes))


def _repeats(keys: list[_Key]) -> bool:
    return not np.diff(np.sort(_flat(keys))).all()


def folded(name: str) -> str:
    """The same for names that a person would take for one."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _merge_twins(key: _Key, others: list[_Key]) -> _Key:
    """Labels that differ only in case or spacing are one, unless that would repeat a row."""
    axis, index = key
    labels, first = axis.labels or (), dict[str, int]()
    twin = np.array([first.setdefault(folded(name), k) for k, name in enumerate(labels)])
    if len(first) == len(labels) or not axis.place:
        return key
    k, place = int((twin != np.arange(len(twin))).argmax()), axis.place
    apart = _repeats([_Key(axis, twin[index]), *others])
    message = f'{place(k)}: "{labels[twin[k]]}" and "{labels[k]}" are read as'
    logging.getLogger("mipgap").warning("%s %s.", message, "two" if apart else f"one {axis.kind}")
    if apart:
        return key
    kept, position = np.unique(twin, return_inverse=True)
    names = tuple(labels[k] for k in kept)
    return _Key(Axis(len(kept), names, axis.kind, lambda k: place(kept[k])), position[index])
