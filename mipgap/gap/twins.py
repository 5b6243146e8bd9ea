"""Classes of agents, or of tasks, that have the same pairs."""

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.problems.gap_form import GapForm

MANY_TWINS = 0.2  # of the agents or of the tasks; fewer hardly slow the plain tree
LARGEST = 50_000  # pairs; beyond, plans matter more than proofs, and the plain search has the best
MIXING_FACTOR, MIXING_SHIFT = 6364136223846793005, 29  # Knuth's multiplier for 64 bits


def has_twins(form: GapForm) -> bool:
    """Whether it pays to search with the tree that knows of them."""
    if len(form.cost) > LARGEST:
        return False
    numbers = 1 + form.cost + np.pi * form.weight.sum(axis=0)
    sides = (form.agent, form.task, form.n_agents), (form.task, form.agent, form.n_tasks)
    for owner, other, count in sides:
        sums = np.bincount(owner, numbers * np.sqrt(other + np.e))  # seldom equal by chance
        sums = np.sort(sums[np.bincount(owner) > 1])
        if np.count_nonzero(sums[1:] == sums[:-1]) >= MANY_TWINS * count:
            return True
    return False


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
