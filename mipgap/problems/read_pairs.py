"""Build the list of allowed pairs from `cost`, `weight` and `allowed`, however they are stated."""

from collections.abc import Mapping

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.common.errors import InputError
from mipgap.problems import frames, validate
from mipgap.problems.axis import is_labelled_list
from mipgap.problems.entries import Axes, Entries, entries_of, labelled
from mipgap.problems.pairs import PairList
from mipgap.problems.validate import MAX_ENTRIES, MAX_NUMBER, Given, refuse, shape_text

Table = Entries | np.ndarray  # an array is one number, one per task, or agents × tasks
BLOCK = 1 << 20  # entries scanned at once in a matrix past the limit, so that it is refused early


def read_pairs(
    axes: Axes, cost: Given, weight: Given, allowed: Given, n_resources: int, costless: bool = False
) -> PairList:
    """`n_resources` is that of the capacities. It settles what a weight's shape leaves open.

    If the problem is `costless`, `cost` only shows the pairs, and an empty weight forbids one.
    """
    cost = _table(cost, "cost", axes)
    if not isinstance(cost, Entries) and cost.shape not in ((), axes.shape[1:], axes.shape):
        raise InputError(
            f"cost: expected {shape_text(axes.shape)}, a list of {axes.tasks.count}, or one "
            f"number; got {shape_text(cost.shape)}."
        )
    dense = isinstance(cost, np.ndarray) and cost.ndim == 2
    agent, task, costs = _allowed_pairs(cost, _flags(allowed, axes, dense), axes.shape)
    costs = np.zeros(len(costs)) if costless else costs
    refuse(
        np.abs(costs) > MAX_NUMBER,
        costs,
        lambda k: f"The cost of {axes.label(agent[k], task[k])}",
        f"The limit is {MAX_NUMBER:g}. To forbid the pair, leave its cost empty.",
    )
    rows = [_at(table, agent, task) for table in _weight_tables(weight, axes, n_resources, dense)]
    weights = rows[0][None] if len(rows) == 1 else np.array(rows)
    if costless and not (kept := (weights < np.inf).all(axis=0)).all():
        agent, task, costs = agent[kept], task[kept], costs[kept]
        weights = weights.compress(kept, axis=1)
    validate.require_amounts(weights, lambda k: f"weight of {axes.label(agent[k], task[k])}")
    return PairList(
        *axes.shape,
        agent.astype(np.int32, copy=False),
        task.astype(np.int32, copy=False),
        costs,
        weights,
    )


def _table(value: Given, name: str, axes: Axes, by_position: bool = False) -> Table:
    """Beside a dense cost without names, even labels of two levels are taken `by_position`."""
    if isinstance(value, np.ndarray) and name == "cost":
        return value  # it was read to find the axes
    if isinstance(value, np.ndarray | list | tuple | int | float):
        return validate.table(value, name)
    if not _has_tuples_for_names(value, axes, by_position):
        value = labelled(value, name) or value
    if name == "weight" and frames.is_labelled(value) and not _may_be_matrix(value, axes):
        value = frames.as_series(value)
    if (entries := entries_of(value, name, axes)) is not None:
        return entries
    if len(frames.axes(value)) == 2:
        return validate.table(frames.aligned(value, name, axes.wanted), name)
    return axes.tasks.in_order(value, name)


def _may_be_matrix(frame: Given, axes: Axes) -> bool:
    """Whether it has the shape of agents × tasks, or lies the other way round with their labels."""
    if frame.shape == axes.shape:
        return True
    agents = set(axes.agents.names or "0")
    return frame.shape[::-1] == axes.shape and set(frames.axes(frame)[1]) == agents


def _has_tuples_for_names(value: Given, axes: Axes, by_position: bool) -> bool:
    """Whether the two parts of each label name one task or one agent together, and not a pair."""
    if frames.is_labelled(value):
        labels, matrix = value.index, value.ndim == 2 and _may_be_matrix(value, axes)
    elif isinstance(value, Mapping):
        labels, matrix, by_position = value, False, False
    else:
        return False
    axis = axes.agents if matrix and value.shape == axes.shape else axes.tasks
    if len(labels) != axis.count or not isinstance(first := next(iter(labels)), tuple):
        return False
    return any(str(first) in side.by_name for side in axes) if axis.names else by_position


def _flags(allowed: Given, axes: Axes, by_position: bool) -> Table | None:
    if allowed is None:
        return None
    table = _table(allowed, "allowed", axes, by_position and getattr(allowed, "ndim", 0) == 2)
    if table.shape != axes.shape:
        wanted, got = shape_text(axes.shape), shape_text(table.shape)
        raise InputError(f"allowed: expected {wanted}, got {got}.")
    for flags in (table.values, np.asarray(table.fill)) if isinstance(table, Entries) else (table,):
        if flags.dtype != bool and not ((flags == 0) | (flags == 1)).all():
            raise InputError("allowed: expected only true and false.")
    return table


def _allowed_pairs(
    cost: Table, allowed: Table | None, shape: tuple[int, int]
) -> tuple[Ints, Ints, Floats]:
    """Agent, task and cost. They come from whichever table lists its pairs, if one does."""
    if isinstance(cost, Entries):
        agent, task = cost.agent, cost.task
    elif isinstance(allowed, Entries) and not np.any(allowed.fill):
        agent, task = allowed.agent, allowed.task
    elif isinstance(allowed, Entries):
        agent, task = _scan(cost, None, shape)
    else:
        agent, task = _scan(cost, allowed, shape)
        return agent, task, _at(cost, agent, task)
    costs = _at(cost, agent, task)
    keep = np.isfinite(costs)
    if allowed is not None:
        keep &= _at(allowed, agent, task) == 1
    count = int(np.count_nonzero(keep))
    validate.require_pairs(count)
    return (agent, task, costs) if count == len(keep) else (agent[keep], task[keep], costs[keep])


def _scan(
    cost: np.ndarray, allowed: np.ndarray | None, shape: tuple[int, int]
) -> tuple[Ints, Ints]:
    """The pairs that two arrays allow."""
    matrix = cost if cost.ndim == 2 else np.broadcast_to(cost, shape)

    def usable(rows: slice) -> np.ndarray:
        finite = np.isfinite(matrix[rows])
        return finite if allowed is None else finite & (allowed[rows] == 1)

    if matrix.size > MAX_ENTRIES:
        count, step = 0, max(1, BLOCK // shape[1])
        for first in range(0, shape[0], step):
            count += int(np.count_nonzero(usable(slice(first, first + step))))
            validate.require_pairs(count, at_least=True)
    mask = usable(slice(None))
    if np.count_nonzero(mask) < mask.size:
        agent, task = np.divmod(np.flatnonzero(mask), shape[1])
        return agent, task
    every = np.empty((2, *shape), np.int32)  # far faster than to search a full matrix
    every[0], every[1] = np.arange(shape[0])[:, None], np.arange(shape[1])
    return every[0].ravel(), every[1].ravel()


def _at(table: Table, agent: Ints, task: Ints) -> Floats:
    if isinstance(table, Entries):
        return table.at(agent, task)
    if table.ndim < 2:
        return table[task] if table.ndim else np.full(len(task), table)
    found = table.ravel() if len(task) == table.size else table[agent, task]
    return found if found.dtype == np.float64 else validate.numbers(found, "A matrix")


def _weight_tables(weight: Given, axes: Axes, n_resources: int, by_position: bool) -> list[Table]:
    """One for each resource."""
    m, n = axes.shape
    if is_labelled_list(weight) or (isinstance(weight, list) and Entries in map(type, weight)):
        tables = [_table(part, "weight", axes, by_position) for part in weight]
    elif isinstance(table := _table(weight, "weight", axes, by_position), Entries):
        tables = [table]
    elif table.ndim == 0:
        tables = [table] * n_resources
    else:
        # A matrix of the cost's shape is by agent, unless the capacities ask for as many resources.
        by_task = table.ndim == 2 and table.shape[1] == n and not frames.is_labelled(weight)
        by_resource = by_task and (len(table) != m or n_resources == m)
        tables = list(table) if by_resource or table.shape[1:] == (m, n) else [table]
    for shape in [table.shape for table in tables] or [(0, n)]:
        if shape not in ((), (n,), (m, n)):
            raise InputError(
                f"weight: expected {m} × {n} as cost, one number, a list of {n}, resources × {n}, "
                f"or resources × {m} × {n}; got {shape_text(shape)}."
            )
    return tables
