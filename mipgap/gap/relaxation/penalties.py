"""How far the Lagrangean bound rises if a pair is chosen."""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.gap.relaxation.knapsack import MARGIN, NOTHING
from mipgap.gap.relaxation.pairs import Pairs
from mipgap.gap.relaxation.volume import Dual
from mipgap.kernels.jit import inline, kernel
from mipgap.kernels.scratch import thread_scratch
from mipgap.kernels.simd import larger

WIDEST = 2048  # beyond this room, weights are rounded down
TABLE_CELLS = 1 << 19  # enough for most agents, and small enough to stay in the cache
LEAST_WIDTH = 8  # cells of the table for each task
ITEM_EFFORT, CORE_EFFORT = 10, 40  # measured nanoseconds


class Penalties(NamedTuple):
    rise: Floats  # by the pair's origin
    release: Floats  # by task: what it costs to take it from every knapsack that holds it
    table: Floats


def new_penalties(n_pairs: int, n_tasks: int) -> Penalties:
    """For this thread."""
    cells = max(TABLE_CELLS, LEAST_WIDTH * n_tasks)
    return Penalties(np.zeros(n_pairs), np.empty(n_tasks), thread_scratch(np.empty, cells)[:cells])


@kernel
def penalise(pairs: Pairs, dual: Dual, penalties: Penalties, reach: float) -> None:
    """Fill `penalties.rise`. The knapsacks must stand solved at `dual.price`.

    A solution that uses a pair costs at least bound + rise, or else more than bound + reach.
    """
    rise, release = penalties.rise, penalties.release
    for j in range(len(release)):
        release[j] = 0.0
    for i in range(len(pairs.room)):
        live = slice(pairs.start[i], pairs.end[i])
        _flip_values(pairs, dual, penalties.table, i, reach)
        task, taken, origin = pairs.task[live], pairs.taken[live], pairs.origin[live]
        for k in range(len(task)):
            # The margin covers rounding, and the cap keeps a huge loss from swamping the sum.
            loss = dual.worth[i] * (1 - MARGIN) - dual.knapsack.profit[k]
            loss = min(max(loss, 0.0), 2 * reach)
            release[task[k]] += loss * taken[k]
            rise[origin[k]] = -loss if taken[k] else loss
    for i in range(len(pairs.room)):
        for slot in range(pairs.start[i], pairs.end[i]):
            rise[pairs.origin[slot]] += release[pairs.task[slot]] * (1 - MARGIN)


@inline
def _flip_values(pairs: Pairs, dual: Dual, table: Floats, agent: int, reach: float) -> None:
    """Leave in `profit`, per pair, a bound on the knapsack's value with that choice reversed."""
    live = slice(pairs.start[agent], pairs.end[agent])
    task, cost, weight = pairs.task[live], pairs.cost[live], pairs.weight[live]
    taken, profit, core = pairs.taken[live], dual.knapsack.profit, dual.knapsack.core
    rate, room = dual.rate[agent], pairs.room[agent]
    upper = rate * room
    for k in range(len(task)):
        profit[k] = dual.price[task[k]] - cost[k]
        upper += max(profit[k] - rate * weight[k], 0.0)
    upper *= 1 + MARGIN
    # Going against the LP on an item beyond this loses more than `reach`, so it stays settled.
    doubt = upper - dual.worth[agent] + reach
    size, settled, core_weight, heaviest = 0, 0.0, 0, 0
    for k in range(len(task)):
        reduced = profit[k] - rate * weight[k]
        if reduced > doubt:
            settled += profit[k]
            room -= weight[k]
        elif reduced >= -doubt:
            heaviest = max(heaviest, weight[k])
            if profit[k] > 0:
                core[size] = k
                size += 1
                core_weight += weight[k]
    room = min(max(room, 0), core_weight + heaviest)
    shift = 0
    while room >> shift >= min(WIDEST, len(table) // (size + 3)):
        shift += 1
    width = (room >> shift) + 1
    dual.effort[0] += ITEM_EFFORT * len(task) + size * (CORE_EFFORT + width // 2)

    # Row p of the table: the best value of the first p core items, by room.
    for c in range(width):
        table[c] = settled
    for p in range(size):
        add_item(table[p * width :], width, weight[core[p]] >> shift, profit[core[p]])
    whole = table[size * width :]
    for k in range(len(task)):
        reduced = profit[k] - rate * weight[k]
        if abs(reduced) > doubt:
            profit[k] = upper - abs(reduced) if (reduced > 0) == taken[k] else upper
        elif profit[k] <= 0:
            fits = weight[k] <= room
            profit[k] += whole[(room - weight[k]) >> shift] if fits else NOTHING

    # `later`: the best value of the items after p, by the room already used.
    later, spare = table[(size + 1) * width :], table[(size + 2) * width :]
    for c in range(width):
        later[c] = 0.0
    for p in range(size - 1, -1, -1):
        k = core[p]
        step, gain = min(weight[k] >> shift, width), profit[k]
        earlier, offset = table[p * width :], 0 if taken[k] else step
        best, after = NOTHING, later[offset:]
        for c in range(width - offset):
            best = larger(best, earlier[c] + after[c])
        reduced = gain - rate * weight[k]
        by_rate = upper - max(reduced if taken[k] else -reduced, 0.0)
        profit[k] = min(best if taken[k] else best + gain, by_rate)
        after = later[step:]
        for c in range(width - step):
            spare[c] = larger(later[c], after[c] + gain)
        for c in range(width - step, width):
            spare[np.uint64(c)] = later[np.uint64(c)]
        later, spare = spare, later


@inline
def add_item(rows: Floats, width: int, weight: int, profit: float) -> None:
    """Fill the second row from the first. Slices keep index checks out, so this vectorises."""
    weight = min(weight, width)
    new, keep, out = rows[width:], rows[weight:], rows[width + weight :]
    for c in range(weight):
        new[c] = rows[c]
    for c in range(width - weight):
        out[c] = larger(keep[c], rows[c] + profit)
