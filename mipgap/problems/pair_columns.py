"""Read the columns of `GAP.from_pairs`, which hold one entry per pair."""

import logging
from collections.abc import Iterable, Mapping, Sized
from dataclasses import replace

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.common.errors import InputError
from mipgap.problems import frames, validate
from mipgap.problems.axis import Axis, is_labelled_list
from mipgap.problems.entries import Axes, Entries, column, is_scipy, sorting
from mipgap.problems.find_axes import Clues
from mipgap.problems.validate import Given, is_integer, shape_text


class PairColumns:
    """The pairs that two columns name. It turns further columns into arguments of `GAP`."""

    def __init__(
        self,
        agent: Given,
        task: Given,
        agents: Clues,
        tasks: Clues,
        n_agents: int | None,
        n_tasks: int | None,
    ) -> None:
        self._row_labels = [keys.index for keys in (agent, task) if hasattr(keys, "iloc")]
        agent, task = _sized(agent, "agent"), _sized(task, "task")
        if len(agent) != len(task):
            raise InputError(f"agent has {len(agent)} entries, but task has {len(task)}.")
        if self._is_beside(tasks.amounts) or not _has_names(tasks):
            tasks = replace(tasks, amounts=None)
        agent_axis, agent = _indices(agent, agents, n_agents)
        task_axis, task = _indices(task, tasks, n_tasks)
        self.axes = Axes(agent_axis, task_axis)
        self._order = sorting(self.axes, agent, task, "from_pairs")
        self._agent, self._task = agent[self._order], task[self._order]

    def argument(self, value: Given, name: str) -> Given:
        """A column as entries, or a list of them by resource. Anything else is left to `GAP`."""
        if is_labelled_list(value):
            return [self.argument(part, name) for part in value]
        if value is None or isinstance(value, Mapping) or is_scipy(value):
            return value
        if frames.is_labelled(value):
            if not self._is_by_pair(series := frames.as_series(value)):
                return value
            value = frames.values(frames.dense(series, name))
        found, count = validate.numbers(value, name), len(self._agent)
        if found.shape == (count,):
            return self._entries(found)
        if name == "weight" and found.shape[1:] == (count,) and len(found):
            return [self._entries(row) for row in found]
        if found.ndim == 0 or found.shape == self.axes.shape[1:]:
            return found
        raise InputError(
            f"{name}: expected one number or {count}, one per pair; got {shape_text(found.shape)}."
        )

    def cost(self, value: Given) -> Entries:
        """As `argument`, but always entries, since these say which pairs there are."""
        found = self.argument(value, "cost")
        if isinstance(found, Entries):
            return found
        by_task = self.axes.tasks.amounts(found, "cost")
        return Entries(self.axes.shape, self._agent, self._task, by_task[self._task])

    def no_cost(self, weight: Given) -> Entries:
        """Costs of 0, where an empty weight forbids its pair. `weight` is from `argument`."""
        cost = self._entries(np.zeros(len(self._agent)))
        for part in weight if isinstance(weight, list) else [weight]:
            if isinstance(part, Entries):
                cost.values[~(part.values < np.inf)] = np.nan
        return cost

    def _entries(self, values: np.ndarray) -> Entries:
        return Entries(self.axes.shape, self._agent, self._task, values[self._order], 0.0)

    def _is_beside(self, value: Given) -> bool:
        """Whether it is a column of the frame that the agents or the tasks came from."""
        value = value[0] if is_labelled_list(value) else value
        return hasattr(value, "iloc") and any(map(value.index.equals, self._row_labels))

    def _is_by_pair(self, value: Given) -> bool:
        if value.ndim > 1 or len(value) != len(self._agent):
            return False
        if self._is_beside(value):
            return True
        if value.index.nlevels > 1:
            return False
        labels, tasks = frames.axes(value)[0], self.axes.tasks
        if len(labels) != tasks.count:
            return True
        if tasks.names is None and set(labels) == set(map(str, range(tasks.count))):
            by_pair = np.array(labels, np.int64)[self._order]
            if not np.array_equal(by_pair, self._task):
                raise InputError(
                    "from_pairs: a series could be by task or by pair. Give a dict by task, or an "
                    "array by pair."
                )
            return True
        return not frames.own_names(labels) or set(labels) != set(tasks.by_name)


def _has_names(tasks: Clues) -> bool:
    """Whether the amounts are labelled by task. A series with numbered rows may be by pair."""
    value = tasks.amounts[0] if is_labelled_list(tasks.amounts) else tasks.amounts
    if frames.is_labelled(value):
        return value.index.dtype.kind not in "iu"
    return isinstance(value, Mapping)


def _sized(keys: Given, name: str) -> Given:
    flat = getattr(keys, "ndim", 1) == 1 and not isinstance(keys, str | Mapping | set)
    if not flat or not isinstance(keys, Iterable):
        raise InputError(f"{name}: expected a list with a name or an index for each pair.")
    listed = keys if isinstance(keys, Sized) else list(keys)
    validate.require_pairs(len(listed))
    return listed


def _indices(keys: Given, clues: Clues, count: int | None) -> tuple[Axis, Ints]:
    """The axis, and each key's index on it."""
    kind = clues.kind
    if count is not None and not (is_integer(count) and count > 0):
        raise InputError(f"n_{kind}s: expected a whole number from 1, got {count!r}.")
    index = _as_indices(keys)
    if index is None or _are_names(index, clues):
        named = column(keys if index is None else index.astype(np.int64), kind)
        axis = clues.labelled(named.labels)
        if count not in (None, axis.count):
            raise InputError(f"n_{kind}s is {count}, but {axis.count} {kind}s are named.")
        return axis, named.indices(axis, kind)
    least, most = int(index.min(initial=0)), int(index.max(initial=-1))
    axis = clues.counted(count or clues.count or max(most + 1, -least))
    for extreme in (least, max(most, 0)):
        axis.index(extreme, kind)
    if not (count or clues.count) and (unused := (np.bincount(index.astype(int)) == 0).sum()):
        logging.getLogger("mipgap").warning(
            f"from_pairs: the {kind}s are read as indices from 0 to {most}, and {unused} of those "
            f"have no pair. If they are names, list them with {kind}s=. If not, give n_{kind}s=."
        )
    return axis, index.astype(np.int32)


def _are_names(keys: np.ndarray, clues: Clues) -> bool:
    """Whether other arguments label this axis with these very integers, and not from 0."""
    labels = list(clues.names) if isinstance(clues.names, tuple) else clues.labels
    if not labels or not all(map(is_integer, labels)) or labels == list(range(len(labels))):
        return False
    return bool(np.isin(keys, labels).all())


def _as_indices(keys: Given) -> np.ndarray | None:
    """The keys as an array, if they are all whole numbers."""
    if isinstance(next(iter(keys), 0), str | tuple | list):
        return None
    try:
        array = np.asarray(keys)
    except ValueError:
        return None
    if array.dtype == object and all(map(is_integer, array)):
        array = array.astype(np.float64)
    if array.dtype.kind == "f":
        return array if np.isfinite(array).all() and (array == np.rint(array)).all() else None
    return array if array.dtype.kind in "iu" else None
