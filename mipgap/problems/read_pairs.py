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
    axes: Axes, cost: Given, weight: Given, allowed: Given, n_resources: int
) -> PairList:
    """`n_resources` is that of the capacities. It settles what a weight's shape leaves open."""
    cost = _table(cost, "cost", axes)
    if not isinstance(cost, Entries) and cost.shape not in ((), axes.shape[1:], axes.shape):
        raise InputError(
            f"cost: expected {shape_text(axes.shape)}, a list of {axes.tasks.count}, or one "
            f"number; got {shape_text(cost.shape)}."
        )
    agent, task, costs = _allowed_pairs(cost, _flags(allowed, axes), axes.shape)
    refuse(
        np.abs(costs) > MAX_NUMBER,
        costs,
        lambda k: f"The cost of {axes.label(agent[k], task[k])}",
        f"The limit is {MAX_NUMBER:g}. To forbid the pair, leave its cost empty.",
    )
    rows = [_at(table, agent, task) for table in _weight_tables(weight, axes, n_resources)]
    weights = rows[0][None] if len(rows) == 1 else np.array(rows)
    validate.require_amounts(weights, lambda k: f"weight of {axes.label(agent[k], task[k])}")
    return PairList(*axes.shape, agent.astype(np.int32), task.astype(np.int32), costs, weights)


def _table(value: Given, name: str, axes: Axes) -> Table:
    if isinstance(value, np.ndarray) and name == "cost":
        return value  # it was read to find the axes
    if isinstance(value, np.ndarray | list | tuple | int | float):
        return validate.table(value, name)
    if not _has_tuples_for_tasks(value, axes):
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


def _has_tuples_for_tasks(value: Given, axes: Axes) -> bool:
    """Whether the two parts of each label name a task together, and not a pair."""
    series = frames.is_labelled(value) and value.ndim == 1
    if not (series or isinstance(value, Mapping)) or len(value) != axes.tasks.count:
        return False
    first = next(iter(value.keys()))
    if not isinstance(first, tuple):
        return False
    if axes.tasks.names:
        return str(first) in axes.tasks.by_name
    return series and not all(map(validate.is_index, first))


def _flags(allowed: Given, axes: Axes) -> Table | None:
    if allowed is None:
        return None
    table = _table(allowed, "allowed", axes)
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
    else:
        agent, task = _scan(cost, None if isinstance(allowed, Entries) else allowed, shape)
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
    agent, task = usable(slice(None)).nonzero()
    return agent, task


def _at(table: Table, agent: Ints, task: Ints) -> Floats:
    if isinstance(table, Entries):
        return table.at(agent, task)
    if table.ndim < 2:
        return table[task] if table.ndim else np.full(len(task), table)
    found = table[agent, task]
    return found if found.dtype == np.float64 else validate.numbers(found, "A matrix")


def _weight_tables(weight: Given, axes: Axes, n_resources: int) -> list[Table]:
    """One for each resource."""
    m, n = axes.shape
    several = is_labelled_list(weight) or (
        isinstance(weight, list) and any(isinstance(part, Entries) for part in weight[:1])
    )
    if several:
        tables = [_table(part, "weight", axes) for part in weight]
    elif isinstance(table := _table(weight, "weight", axes), Entries):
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
