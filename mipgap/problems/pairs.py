"""The list of allowed pairs: the one form in which a GAP's costs and weights are kept."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mipgap.common.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class PairList:
    """Each allowed pair once, sorted by agent and then by task."""

    n_agents: int
    n_tasks: int
    agent: Ints  # int32
    task: Ints  # int32
    cost: Floats
    weight: Floats  # resources × pairs

    def __len__(self) -> int:
        return len(self.agent)

    def find(self, agent: Ints, task: Ints) -> Ints:
        """Where these pairs lie in the list; −1 for one that is not allowed."""
        wanted = np.asarray(agent, np.int64) * self.n_tasks + task
        at = np.searchsorted(self._keys, wanted)
        return np.where(self._keys[at] == wanted, at, -1)

    @cached_property
    def _keys(self) -> Ints:
        """Sorted, and closed by one that no pair has, so that every search lands on a key."""
        keys = self.agent.astype(np.int64) * self.n_tasks + self.task
        return np.append(keys, np.iinfo(np.int64).max)


def starts(sorted_index: Ints, count: int) -> Ints:
    """Index k's entries lie from starts[k] to starts[k + 1]."""
    return np.searchsorted(sorted_index, np.arange(count + 1, dtype=sorted_index.dtype))


def spans(start: Ints, which: Ints) -> Ints:
    """The positions from start[k] to start[k + 1], for each k of `which` in turn."""
    first = start[which]
    size = start[which + 1] - first
    return np.repeat(first - (np.cumsum(size) - size), size) + np.arange(size.sum())
