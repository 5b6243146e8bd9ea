"""The problem as the heuristics see it: pairs, and constraints that all have one shape.

A constraint has a *level*, the sum of its coefficients over the pairs in use. Measure r of agent i
is constraint r × agents + i, and the rows follow. A task takes `need` different pairs.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.gap.ruled.decomposition import Decomposition
from mipgap.problems.pairs import spans, starts


class Constraints(NamedTuple):
    least: Ints
    free: Ints  # each unit above this costs `price`
    most: Ints
    price: Floats
    size: Floats  # of a usual coefficient, which makes different units comparable
    owner: Ints  # the agent of a measure; for a row, its own number


class Table(NamedTuple):
    """Pairs are sorted by agent."""

    agent_start: Ints
    agent: Ints  # by pair
    task: Ints
    cost: Floats
    weight: Ints  # its coefficient in its agent's first measure
    entry_start: Ints  # into the next two, for its other coefficients
    constraint: Ints
    coefficient: Ints
    need: Ints  # by task
    measures: int


def new_table(parts: Decomposition) -> tuple[Table, Constraints, Ints]:
    """Also each pair's origin in the decomposition.

    A pair that meets a need of k becomes k pairs, and rows make sure that all or none are used.
    A makespan gives the pairs no costs, so their loads stand in: light plans are the ones that fit.
    """
    m, measures, rows = parts.n_agents, parts.load.shape[1], parts.rows
    row = np.repeat(np.arange(len(rows.limit)), np.diff(rows.start))
    copies = parts.fill * _usable(parts, row)
    origin, first = np.repeat(np.arange(len(copies)), copies), np.cumsum(copies) - copies
    agent, load = parts.agent[origin].astype(np.int64), parts.load[origin]
    loaded, measure = np.nonzero(load[:, 1:])
    kept = copies[rows.pair] > 0
    tied = np.flatnonzero(copies[origin] > 1)
    following = first[origin[tied]] + (tied + 1 - first[origin[tied]]) % copies[origin[tied]]
    tie = m * measures + len(rows.limit) + np.arange(len(tied))
    entries = (
        (loaded, (measure + 1) * m + agent[loaded], load[loaded, measure + 1]),
        (first[rows.pair[kept]], m * measures + row[kept], rows.coefficient[kept]),
        (tied, tie, np.ones_like(tied)),
        (following, tie, -np.ones_like(tied)),
    )
    pair, constraint, coefficient = map(np.concatenate, zip(*entries, strict=True))
    order, by_load = np.argsort(pair, kind="stable"), parts.form.makespan_price
    table = Table(
        agent_start=starts(agent, m),
        agent=agent,
        task=parts.task[origin].astype(np.int64),
        cost=(parts.cost / parts.fill)[origin] + (load[:, : len(by_load)] * by_load).sum(axis=1),
        weight=np.ascontiguousarray(load[:, 0], np.int64),
        entry_start=np.append(0, np.bincount(pair, minlength=len(origin)).cumsum()),
        constraint=constraint[order],
        coefficient=coefficient[order],
        need=parts.need,
        measures=measures,
    )
    return table, _constraints(parts, table, np.append(rows.limit, 0 * tied)), origin


def subset(table: Table, pairs: Ints) -> Table:
    """With only these pairs, which must be sorted by agent."""
    entries, agent = spans(table.entry_start, pairs), table.agent[pairs]
    counts = table.entry_start[pairs + 1] - table.entry_start[pairs]
    return table._replace(
        agent_start=starts(agent, len(table.agent_start) - 1),
        agent=agent,
        task=table.task[pairs],
        cost=table.cost[pairs],
        weight=table.weight[pairs],
        entry_start=np.append(0, counts.cumsum()),
        constraint=table.constraint[entries],
        coefficient=table.coefficient[entries],
    )


def with_limits(constraints: Constraints, parts: Decomposition) -> Constraints:
    """With the agents' upper limits taken from this decomposition."""
    free, most, limits = constraints.free.copy(), constraints.most.copy(), parts.agents.limits
    free[: limits.free.size], most[: limits.most.size] = limits.free.T.flat, limits.most.T.flat
    return constraints._replace(free=free, most=most)


def _usable(parts: Decomposition, row: Ints) -> Mask:
    """Without the pairs that one row rules out, and the rivals of those that one row demands."""
    rows, usable = parts.rows, np.ones(len(parts.cost), bool)
    slack = rows.limit - np.bincount(row, np.minimum(rows.coefficient, 0), len(rows.limit))
    demanded = np.zeros(len(usable), bool)
    demanded[rows.pair[-rows.coefficient > slack[row]]] = True
    usable[rows.pair[rows.coefficient > slack[row]]] = False
    settled = np.bincount(parts.task[demanded], parts.fill[demanded], parts.n_tasks) >= parts.need
    return usable & (demanded | ~settled[parts.task])


def _constraints(parts: Decomposition, table: Table, row_limit: Ints) -> Constraints:
    least, free, most, price = (side.T.ravel() for side in parts.agents.limits)
    count = len(least) + len(row_limit)
    constraint = np.append(table.agent, table.constraint)
    coefficient = np.append(table.weight, table.coefficient)
    lowest = np.bincount(constraint, np.minimum(coefficient, 0), count)[len(least) :]
    entries = np.maximum(np.bincount(constraint, coefficient != 0, count), 1)
    owner = np.arange(count)
    owner[: len(least)] %= parts.n_agents
    return Constraints(
        least=np.append(least, lowest.astype(np.int64)),
        free=np.append(free, row_limit),
        most=np.append(most, row_limit),
        price=np.append(price, np.zeros(len(row_limit))),
        size=np.maximum(np.bincount(constraint, np.abs(coefficient), count) / entries, 1.0),
        owner=owner,
    )
