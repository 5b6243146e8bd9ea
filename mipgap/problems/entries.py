"""Numbers that users state for some pairs only: SciPy matrices, sparse frames, dicts and series.

None of them is ever made dense, and neither SciPy nor pandas is imported.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple, Self, SupportsInt

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.common.errors import InputError
from mipgap.problems import frames, validate
from mipgap.problems.axis import Axis
from mipgap.problems.validate import Given, shape_text


class Axes(NamedTuple):
    agents: Axis
    tasks: Axis

    @property
    def shape(self) -> tuple[int, int]:
        return self.agents.count, self.tasks.count

    @property
    def wanted(self) -> list[frames.Wanted]:
        """As `frames.aligned` takes them."""
        return [(axis.kind, axis.names, axis.count) for axis in self]

    def label(self, agent: SupportsInt, task: SupportsInt) -> str:
        return f"{self.tasks.label(int(task))} on {self.agents.label(int(agent))}"


@dataclass(frozen=True)
class Entries:
    """Numbers for some pairs, each pair once, sorted by agent and then by task."""

    ndim = 2
    shape: tuple[int, int]
    agent: Ints
    task: Ints
    values: Floats
    fill: Floats | float = np.nan  # for the other pairs; it broadcasts to `shape`

    def at(self, agent: Ints, task: Ints) -> Floats:
        """The numbers of these pairs."""
        if np.array_equal(agent, self.agent) and np.array_equal(task, self.task):
            return self.values
        fill = np.broadcast_to(self.fill, self.shape)[agent, task]
        if not len(self.agent):
            return fill
        keys, wanted = _keys(self.agent, self.task, self.shape), _keys(agent, task, self.shape)
        at = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        return np.where(keys[at] == wanted, self.values[at], fill)


class Column(NamedTuple):
    """An agent or a task for each entry, as a position among the distinct labels."""

    labels: Sequence[Given]
    codes: Ints

    def indices(self, axis: Axis, place: str) -> Ints:
        return axis.locate(self.labels, place).astype(np.int32)[self.codes]


@dataclass(frozen=True)
class Labelled:
    """A dict by pair, a nested dict or a two-level series, before its labels are looked up."""

    agent: Column
    task: Column
    values: Floats

    def facing(self, agents: set[str], tasks: set[str]) -> Self:
        """Turned round, if the names that are known show that its tasks come first."""
        first, second = (set(map(str, column.labels)) for column in (self.agent, self.task))

        def fit(rows: set[str], columns: set[str]) -> bool:
            return (not agents or rows <= agents) and (not tasks or columns <= tasks)

        turn = fit(second, first) and not fit(first, second)
        return replace(self, agent=self.task, task=self.agent) if turn else self


def column(keys: Given, name: str) -> Column:
    """The distinct keys in the order of their first appearance."""
    if hasattr(keys, "factorize"):
        codes, distinct = keys.factorize()
        labels = distinct.tolist() + [None] * bool((codes < 0).any())
    else:
        keys = keys.tolist() if isinstance(keys, np.ndarray) else keys
        position: dict[Given, int] = defaultdict(count().__next__)
        try:
            codes = np.fromiter(map(position.__getitem__, keys), np.int32, len(keys))
        except TypeError:
            raise InputError(f"{name}: expected one name or index for each pair.") from None
        labels = list(position)
    if any(key is None or (isinstance(key, float) and np.isnan(key)) for key in labels):
        raise InputError(f"{name}: a name is empty.")
    return Column(labels, codes)


def labelled(value: Given, name: str) -> Labelled | None:
    """`value` by its labels, if it has two for each number."""
    if frames.is_labelled(value):
        series = frames.as_series(value)
        if series.ndim > 1 or series.index.nlevels != 2:
            return None
        agent, task = (column(series.index.get_level_values(k), name) for k in (0, 1))
        values = frames.values(frames.dense(series, name))
        return Labelled(agent, task, validate.numbers(values, name))
    if not isinstance(value, Mapping) or is_scipy(value) or not value:
        return None
    if all(isinstance(key, tuple) and len(key) == 2 for key in value):
        agent, task = (column([key[k] for key in value], name) for k in (0, 1))
        numbers = validate.numbers(list(value.values()), name)
    elif all(hasattr(row, "items") for row in value.values()):
        agent = Column(list(value), np.repeat(range(len(value)), [*map(len, value.values())]))
        cells = [cell for row in value.values() for cell in row.items()]
        task = column([key for key, _ in cells], name)
        numbers = validate.numbers([number for _, number in cells], name)
    elif name != "allowed" and isinstance(next(iter(value.values())), list | tuple | np.ndarray):
        rows = validate.numbers(list(value.values()), name)  # for `allowed`, they may be tasks
        i, j = np.indices(rows.shape[:2]).reshape(2, -1)
        agent, task, numbers = Column(list(value), i), Column(range(len(rows[0])), j), rows[i, j]
    else:
        return None
    if numbers.ndim > 1:
        raise InputError(f"{name}: expected one number for each pair.")
    return Labelled(agent, task, numbers)


def is_scipy(value: Given) -> bool:
    return hasattr(value, "tocoo")


def entries_of(value: Given, name: str, axes: Axes) -> Entries | None:
    """`value` as entries, if it is of a kind that lists its pairs."""
    if isinstance(value, Entries):
        return value
    if is_scipy(value):
        if value.shape != axes.shape:
            wanted, got = shape_text(axes.shape), shape_text(value.shape)
            raise InputError(f"{name}: expected {wanted}, got {got}.")
        validate.require_pairs(value.nnz)
        stored = _stored(value)
        values = validate.numbers(stored.data, name)
        return sorted_entries(axes, stored.row, stored.col, values, name, fill=0.0)
    if frames.is_sparse(value):
        return from_sparse_frame(value, name, axes)
    if not isinstance(value, Labelled):
        return None
    value = value.facing(*(set(axis.by_name) for axis in axes))
    agent, task = value.agent.indices(axes.agents, name), value.task.indices(axes.tasks, name)
    # To list only pairs that are not allowed is to allow the rest.
    fill = float(not value.values.any()) if name == "allowed" else np.nan
    return sorted_entries(axes, agent, task, value.values, name, fill)


def _stored(matrix: Given) -> Given:
    """In coordinates. SciPy's own conversion drops the zeros of a matrix of diagonals."""
    if matrix.format != "dia":
        return matrix.tocoo()
    places = np.arange(1, matrix.data.size + 1).reshape(matrix.data.shape)
    stored = type(matrix)((places, matrix.offsets), shape=matrix.shape).tocoo()
    stored.data = matrix.data.ravel()[stored.data - 1]
    return stored


def from_sparse_frame(frame: Given, name: str, axes: Axes, turned: bool = False) -> Entries:
    """`turned` says that its columns are thought to be the agents, where labels do not decide."""
    labels = frames.axes(frame)
    again, orders = frames.matching(labels[::-1] if turned else labels, name, axes.wanted)
    turned ^= again
    if (shape := frame.shape[::-1] if turned else frame.shape) != axes.shape:
        raise InputError(f"{name}: expected {shape_text(axes.shape)}, got {shape_text(shape)}.")
    rows, columns, values, fill = frames.stored(frame, name)
    fill = np.where(np.isnan(fill), 0, fill) if name == "allowed" else fill
    agent, task = (columns, rows) if turned else (rows, columns)
    agent, task = np.argsort(orders[0])[agent], np.argsort(orders[1])[task]
    fill = fill[orders[0], None] if turned else fill[orders[1]]
    return sorted_entries(axes, agent, task, values, name, fill)


def sorted_entries(
    axes: Axes, agent: Ints, task: Ints, values: Floats, name: str, fill: Floats | float = np.nan
) -> Entries:
    order = sorting(axes, agent, task, name)
    return Entries(axes.shape, agent[order], task[order], values[order], fill)


def sorting(axes: Axes, agent: Ints, task: Ints, name: str) -> Ints | slice:
    """What puts these pairs in order. A pair that is given twice is refused."""
    keys = _keys(agent, task, axes.shape)
    if (keys[1:] > keys[:-1]).all():
        return slice(None)
    order = np.argsort(keys)
    keys = keys[order]
    if (again := keys[1:] == keys[:-1]).any():
        k = order[again.argmax()]
        raise InputError(f"{name}: {axes.label(agent[k], task[k])} is given twice. Keep one.")
    return order


def _keys(agent: Ints, task: Ints, shape: tuple[int, int]) -> Ints:
    return agent.astype(np.int64) * shape[1] + task
