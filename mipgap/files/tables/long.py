"""Tables with a header row, and then a row for each agent, task or pair."""

import logging
import re
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.common.errors import InputError
from mipgap.files.tables.blocks import Block
from mipgap.files.tables.grid import Unreadable
from mipgap.files.tables.numbers import Numbers, name_in
from mipgap.files.tables.parts import folded
from mipgap.files.tables.roles import KEYS, keys_of
from mipgap.files.tables.table import Axis, Table
from mipgap.problems.decimals import plain

_SPLIT_NUMBER = re.compile(r"(^|,)[1-9]\d{0,2},\d{3}(\.\d+)?,(.*,)?[\d.]+$")


class _Key(NamedTuple):
    """The column of the agents, or of the tasks."""

    axis: Axis
    position: Ints  # of each row on the axis


class LongTable:
    """The rows below a header, with the columns of their keys."""

    def __init__(self, block: Block, keys: dict[str, int], used: list[int]) -> None:
        self.grid, self.first, self.headings = block.grid, 1, block.headings
        self.body, self.columns = block.body, keys
        if not len(self.body):
            raise InputError(f"{block.source}: there are no rows below the header.")
        self._require_even_rows(max([*keys.values(), *used]) + 1)
        self._keys: dict[str, _Key] = {}
        self._is_unique = False

    def place(self, column: int, entry: int) -> str:
        return self.grid.place(self.first + entry, column, self.headings[column])

    def key(self, kind: str) -> _Key:
        if not self._keys:
            self._keys = keys = {kind: self._key(kind) for kind in KEYS if kind in self.columns}
            for own in keys:
                keys[own] = _merge_twins(keys[own], [keys[k] for k in keys if k != own])
        return self._keys[kind]

    def _key(self, kind: str) -> _Key:
        """With the labels in order of appearance."""
        column, labels = self.body.column(self.columns[kind]), dict[str, int]()
        for cell in column.distinct:
            if cell == "" or isinstance(cell, Unreadable):
                empty = f"the {kind} is empty. Fill it in, or drop the row."
                cause = cell.cause if isinstance(cell, Unreadable) else empty
                raise InputError(f"{self.place(self.columns[kind], column.first(cell))}: {cause}")
        names = (name_in(self.grid, cell) for cell in column.distinct)
        index = np.array([labels.setdefault(n, len(labels)) for n in names], np.int32)[column.code]
        place = lambda k: self.place(self.columns[kind], int((index == k).argmax()))  # noqa: E731
        return _Key(Axis(len(labels), tuple(labels), kind, place), index)

    def table(self, role: str, column: int, numbers: Numbers, unit: str | None) -> Table:
        """Along those of the role's keys that the table has."""
        if not self._is_unique:  # asked only now: in a table of groups, a task has several rows
            self.require_unique([self.key(kind) for kind in KEYS if kind in self.columns])
        own = [self.key(kind) for kind in keys_of(role) if kind in self.columns]
        axes, cells = tuple(key.axis for key in own), self.body.column(column)
        entries = tuple(key.position for key in own) if len(own) == 2 else ()
        numbers.notice(cells.distinct)

        def read() -> Floats:
            given = numbers.read(self.grid, cells, lambda k: self.place(column, k), role, unit)
            return given if entries else self._agreed(role, column, own[0], given)

        def place(*at: int) -> str:
            here = np.all([key.position == k for key, k in zip(own, at, strict=True)], axis=0)
            return self.place(column, int(here.argmax())) if here.any() else self.grid.source

        listed = len(self.columns) == 2
        return Table(role, self.grid.source, axes, read, place, listed=listed, entries=entries)

    def _agreed(self, role: str, column: int, key: _Key, given: Floats) -> Floats:
        """One amount for each label, from the rows that repeat it."""
        axis, index = key
        filled, values = np.flatnonzero(~np.isnan(given))[::-1], np.full(axis.size, np.nan)
        values[index[filled]] = given[filled]  # the first row wins, and the rest must agree
        for k in filled[values[index[filled]] != given[filled]][-1:].tolist():
            who = f'{axis.kind} "{(axis.labels or ())[index[k]]}"'
            here, above = plain(given[k]), plain(values[index[k]])
            cause = f"{who} has the {role} {here} here, but {above} above. Make them agree."
            raise InputError(f"{self.place(column, k)}: {cause}")
        return values

    def _require_even_rows(self, needed: int) -> None:
        """In a CSV, a stray separator shifts the cells after it."""
        if not self.grid.delimiter:
            return
        width = len(self.grid.rows[0])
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

    def require_unique(self, keys: list[_Key]) -> None:
        self._is_unique = True
        if _repeats(keys):
            flat = _flat(keys)
            is_first = np.zeros(len(flat), bool)
            is_first[np.unique(flat, return_index=True)[1]] = True
            again = int(is_first.argmin())
            first = self.grid.numbers[self.first + int((flat == flat[again]).argmax())]
            what = " with ".join(f'{a.kind} "{(a.labels or ())[i[again]]}"' for a, i in keys)
            place = self.place(self.columns[str(keys[0].axis.kind)], again)
            raise InputError(f"{place}: {what} is a duplicate of row {first}. Keep one of them.")


def _flat(keys: list[_Key]) -> Ints:
    """One number for each row's labels."""
    sizes = [key.axis.size for key in keys]
    return np.asarray(np.ravel_multi_index([key.position for key in keys], sizes))


def _repeats(keys: list[_Key]) -> bool:
    return not np.diff(np.sort(_flat(keys))).all()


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
