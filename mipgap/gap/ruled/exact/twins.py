"""Find the agents, and the tasks, that no cost, load or rule tells apart."""

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.gap.ruled.decomposition import Decomposition
from mipgap.gap.ruled.limits import Twins

MIXING_FACTOR, MIXING_SHIFT = 6364136223846793005, 29  # Knuth's multiplier for 64 bits


def find_twins(parts: Decomposition) -> Twins:
    """An agent's limits and fixed cost are left to the search, which knows what is left of them."""
    in_rows, table = parts.rows.pair, np.c_[parts.cost.view(np.int64), parts.fill, parts.load]
    agent = classes(parts.agent, np.c_[parts.task, table], parts.n_agents)
    task = classes(parts.task, np.c_[parts.agent, table], parts.n_tasks)
    agent = np.where(parts.agents.counted, agent, -1)
    if not parts.rows_treat_agents_alike:
        _set_apart(agent, parts.agent[in_rows])
    _set_apart(task, np.r_[parts.task[in_rows], np.flatnonzero(parts.need > 1)])
    return Twins(agent, task, only_idle=bool(len(in_rows) or (parts.need > 1).any()))


def classes(owner: Ints, table: Ints, count: int) -> Ints:
    """For each owner, the first one that has the same rows of the table, in the same order."""
    mixed = np.ones(len(table), np.int64)
    for column in table.T:
        mixed = (mixed ^ mixed >> MIXING_SHIFT ^ column) * MIXING_FACTOR
    key = np.zeros(count, np.int64)
    np.add.at(key, owner, mixed ^ mixed >> MIXING_SHIFT)
    _, first, place = np.unique(key, return_index=True, return_inverse=True)
    if len(first) == count:
        return np.arange(count)
    # Equal keys only suggest equal rows.
    leader, order, size = (
        first[place],
        np.argsort(owner, kind="stable"),
        np.bincount(owner, minlength=count),
    )
    leader = np.where(size == size[leader], leader, np.arange(count))
    start, own = np.cumsum(size) - size, owner[order]
    same = order[np.arange(len(order)) - start[own] + start[leader[own]]]
    different = own[(table[order] != table[same]).any(axis=1)]
    leader[different] = different
    return leader


def _set_apart(members: Ints, which: Ints) -> None:
    members[which] = len(members) + which
