"""Each agent's columns that a solution within a target can use, listed in full.

A column is a set of tasks that fits the agent. Its reduced cost is how far it falls short of the
agent's best knapsack. A solution costs the Lagrangean bound plus its columns' reduced costs, so
near the target few columns are left, and to look through them is quicker than a knapsack.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.relaxation.knapsack import MARGIN
from mipgap.gap.relaxation.pairs import Pairs
from mipgap.gap.relaxation.penalties import add_item
from mipgap.gap.relaxation.volume import Dual
from mipgap.kernels.jit import inline
from mipgap.kernels.simd import LANES

COLUMNS_PER_AGENT = 200  # on average; from 150 to 600 did about as well
MOST_COLUMNS = 1 << 15  # in all; more would not stay in the cache
MOST_PAIRS = 63  # of one agent, since a column has a bit for each
WIDEST = 1024  # beyond this room, weights are rounded down in the table that steers the listing
LEAD = 2  # agents' shares of the columns that the first agents may run ahead by
CELLS_PER_EFFORT, SET_EFFORT = 4, 4  # measured, in nanoseconds
NOT_LISTED = 1 << 60  # deeper than any node
# The lists hold from the node at `depth` down. A solution costs bound + unit × its reduced costs.
LISTING = np.dtype([("depth", "i8"), ("bound", "f8"), ("unit", "f8")])


class Columns(NamedTuple):
    """Agent i's live columns lie from start[i] to end[i]. They are dropped as its pairs are."""

    start: Ints  # by agent, at a multiple of LANES
    end: Ints
    matched: Ints  # what `pairs.end` was when the columns last agreed with the pairs
    members: Ints  # by column: a bit for each of its pairs
    reduced: np.ndarray  # float32
    bit: Ints  # by the pair's origin
    price: Floats  # at the listing
    listing: np.ndarray  # one record


class Sets(NamedTuple):
    """Scratch for one agent: two generations of sets, in which some pairs are still undecided."""

    members: Ints
    room: Ints
    profit: Floats


def most_columns(n_agents: int) -> int:
    """With the empty lanes after each agent's."""
    return min((COLUMNS_PER_AGENT + LANES) * n_agents, MOST_COLUMNS) + LANES


def new_columns(n_agents: int, n_pairs: int, n_tasks: int) -> Columns:
    start, end, matched = np.zeros((3, n_agents), np.int64)
    most, listing = most_columns(n_agents), np.array([(NOT_LISTED, 0, 0)], LISTING)
    members, reduced = np.empty(most, np.int64), np.empty(most, np.float32)
    bit = np.empty(n_pairs, np.int64)
    return Columns(start, end, matched, members, reduced, bit, np.empty(n_tasks), listing)


def new_sets(n_columns: int) -> Sets:
    shape = 2, 2 * n_columns + 1  # a generation at most doubles
    return Sets(np.empty(shape, np.int64), np.empty(shape, np.int64), np.empty(shape))


@inline
def may_be_listed(pairs: Pairs) -> bool:
    most = 0
    for i in range(len(pairs.room)):
        most = max(most, pairs.end[i] - pairs.start[i])
    return most <= MOST_PAIRS and len(pairs.room) * LANES <= MOST_COLUMNS


@inline
def list_columns(
    pairs: Pairs, dual: Dual, columns: Columns, sets: Sets, table: Floats, gap: float, unit: float
) -> bool:
    """Those with a reduced cost of at most `gap`, unless they are too many.

    The knapsacks must stand solved at `dual.price`.
    """
    m, count = len(pairs.room), 0
    for i in range(m):
        most = (len(columns.members) - LANES) * (i + 1 + LEAD) // (m + LEAD) - count
        margin = MARGIN * (dual.worth[i] + gap)  # for the rounding in a sum of profits
        found, last = _enumerate(pairs, dual, sets, table, i, dual.worth[i] - gap - margin, most)
        if found > most:
            return False
        for k in range(found):
            columns.members[count + k] = sets.members[last, k]
            columns.reduced[count + k] = (dual.worth[i] - sets.profit[last, k] - margin) / unit
        columns.start[i], columns.end[i], columns.matched[i] = count, count + found, pairs.end[i]
        count += (found + LANES - 1) // LANES * LANES
        for slot in range(pairs.start[i], pairs.end[i]):
            columns.bit[pairs.origin[slot]] = slot - pairs.start[i]
    for j in range(len(columns.price)):
        columns.price[j] = dual.price[j]
    return True


@inline
def _enumerate(
    pairs: Pairs, dual: Dual, sets: Sets, table: Floats, agent: int, least: float, most: int
) -> tuple[int, int]:
    """How many sets have a profit of at least `least`, and their generation. It ends past `most`.

    A set is kept only if the table says that it can be completed, so little is wasted.
    """
    first, profit, room, shift = pairs.start[agent], dual.knapsack.profit, 0, 0
    weight = pairs.weight[first : pairs.end[agent]]
    for k in range(len(weight)):
        profit[k] = dual.price[pairs.task[first + k]] - pairs.cost[first + k]
        room = min(room + weight[k], pairs.room[agent])
    while room >> shift >= WIDEST:
        shift += 1
    width = (room >> shift) + 1
    # Row k of the table: the best profit of the first k pairs, by room.
    for c in range(width):
        table[c] = 0.0
    for k in range(len(weight) - 1):
        add_item(table[k * width :], width, weight[k] >> shift, profit[k])
    dual.effort[0] += len(weight) * width // CELLS_PER_EFFORT
    sets.members[0, 0], sets.room[0, 0], sets.profit[0, 0] = 0, room, 0.0
    count, last = 1, 0
    for k in range(len(weight) - 1, -1, -1):
        dual.effort[0] += SET_EFFORT * count
        rest, load, gain, kept = table[k * width :], weight[k], profit[k], np.uint64(0)
        members, rooms, profits = sets.members[last], sets.room[last], sets.profit[last]
        last = 1 - last
        new_members, new_rooms, new_profits = sets.members[last], sets.room[last], sets.profit[last]
        for s in range(count):
            chosen, left, earned = members[s], rooms[s], profits[s]
            new_members[kept], new_rooms[kept], new_profits[kept] = chosen, left, earned
            kept += np.uint64(earned + rest[np.uint64(left >> shift)] >= least)
            chosen, left, earned = chosen | 1 << k, left - load, earned + gain
            new_members[kept], new_rooms[kept], new_profits[kept] = chosen, left, earned
            completed = earned + rest[np.uint64(max(left, 0) >> shift)]
            kept += np.uint64((left >= 0) & (completed >= least))
        count = int(np.int64(kept))
        if count > most:
            break
    return count, last


@inline
def keep_if(columns: Columns, column: int, kept: int, keep: bool) -> int:
    """One step of moving the columns to keep to the front. Returns where they now end."""
    members, reduced, a, b = columns.members, columns.reduced, np.uint64(column), np.uint64(kept)
    members[a], members[b] = members[b], members[a]
    reduced[a], reduced[b] = reduced[b], reduced[a]
    return kept + keep
