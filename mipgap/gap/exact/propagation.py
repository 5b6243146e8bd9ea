"""What follows at a node without any prices: pairs and columns to drop, and tasks to fix."""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.relaxation.columns import Columns, keep_if
from mipgap.gap.relaxation.pairs import Pairs, drop
from mipgap.kernels.jit import inline, inner


class Fixed(NamedTuple):
    """The tasks that have an agent at this node."""

    pair: Ints  # by task: the pair's origin
    paid: Floats  # 0 for an open task
    depth: Ints  # at which the task was fixed
    options: Ints  # scratch: how many pairs the task has left, and the last of them
    last_agent: Ints
    last_slot: Ints


@inline
def assign(pairs: Pairs, fixed: Fixed, agent: int, slot: int, depth: int) -> None:
    task = pairs.task[slot]
    pairs.open[task] = 0.0
    pairs.room[agent] -= pairs.weight[slot]
    fixed.pair[task], fixed.paid[task] = pairs.origin[slot], pairs.cost[slot]
    fixed.depth[task] = depth


@inner
def propagate(pairs: Pairs, fixed: Fixed, depth: int) -> int:
    """Drop the pairs that no longer fit, and fix the tasks with one agent left.

    Returns the number of live pairs, or −1 if a task has nowhere to go.
    """
    changed, live = True, 0
    while changed:
        changed, live = False, 0
        for j in range(len(pairs.open)):
            fixed.options[j] = 0
        for i in range(len(pairs.room)):
            slot = pairs.start[i]
            while slot < pairs.end[i]:
                j = pairs.task[slot]
                if pairs.open[j] == 0 or pairs.weight[slot] > pairs.room[i]:
                    drop(pairs, i, slot)
                else:
                    fixed.options[j] += 1
                    fixed.last_agent[j], fixed.last_slot[j] = i, slot
                    slot += 1
            live += slot - pairs.start[i]
        for j in range(len(pairs.open)):
            if pairs.open[j] != 0 and fixed.options[j] < 2:
                if fixed.options[j] == 0:
                    return -1
                assign(pairs, fixed, fixed.last_agent[j], fixed.last_slot[j], depth)
                if pairs.room[fixed.last_agent[j]] < 0:
                    return -1
                changed = True
    return live


@inline
def match_columns(pairs: Pairs, columns: Columns, fixed: Fixed, depth: int, thinned: bool) -> int:
    """Drop the columns that the pairs rule out, and then the pairs that no column holds.

    A pair that all its agent's columns hold is fixed. Unless the columns have been `thinned`, only
    the agents that lost a pair need a look. Returns how many pairs went, or −1 on a contradiction.
    """
    gone = 0
    for i in range(len(pairs.room)):
        if pairs.end[i] < columns.matched[i]:
            _follow_pairs(pairs, columns, fixed, i)
        elif not thinned:
            continue
        members, anywhere, everywhere = columns.members[columns.start[i] : columns.end[i]], 0, -1
        if len(members) == 0:
            return -1
        for k in range(len(members)):
            anywhere, everywhere = anywhere | members[k], everywhere & members[k]
        for slot in range(pairs.end[i] - 1, pairs.start[i] - 1, -1):
            bit = 1 << columns.bit[pairs.origin[slot]]
            if bit & (everywhere | ~anywhere):
                if bit & everywhere:
                    if pairs.open[pairs.task[slot]] == 0:
                        return -1
                    assign(pairs, fixed, i, slot, depth)
                drop(pairs, i, slot)
                gone += 1
        columns.matched[i] = pairs.end[i]
    return gone


@inline
def _follow_pairs(pairs: Pairs, columns: Columns, fixed: Fixed, agent: int) -> None:
    """A pair that has left the list was either chosen or refused, and a column must agree."""
    decided = chosen = 0
    for slot in range(pairs.end[agent], columns.matched[agent]):
        j, origin = pairs.task[slot], pairs.origin[slot]
        decided |= 1 << columns.bit[origin]
        chosen |= int((pairs.open[j] == 0) & (fixed.pair[j] == origin)) << columns.bit[origin]
    kept = columns.start[agent]
    for column in range(kept, columns.end[agent]):
        kept = keep_if(
            columns, column, kept, columns.members[np.uint64(column)] & decided == chosen
        )
    columns.end[agent] = kept
