"""The 0-1 knapsack, tuned for being solved again and again under slowly changing profits.

For any `rate` ≥ 0, the value is at most rate × room + Σ max(0, profit − rate × weight). An item
whose term is further from 0 than that bound is from a known solution is settled. The last call's
rate and solution usually leave only a small core, which a table or a list of states finishes.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import inline, inline_once, inner
from mipgap.kernels.scratch import aligned, thread_scratch
from mipgap.kernels.simd import LANES, fill_cells, improve_cells, larger
from mipgap.problems.scale import TOLERANCE

TABLE_ROOM = 8176  # a core with more room goes to the list of states
STATES = 1 << 19  # about a millisecond's worth; past that a bound must do
NOTHING = -1e280  # below any value, and still finite when multiplied by a weight
MARGIN = 1e-12  # relative; keeps rounding from settling an item wrongly
# For each item of a state. States are compared at the size of the bound, which an old rate can make
# far larger than the profits.
STATE_ROUNDING = 4.5e-16
COARSE_UNITS = 2**30  # that a core's profits are cut into, so that their sum fits 32 bits
MOST_PROBES = 40  # for the critical rate; a handful is usual
LANE_BITS = LANES.bit_length() - 1
# Measured nanoseconds: for a call, an item and a core item; and the cells done in one.
CALL_EFFORT, ITEM_EFFORT, CORE_EFFORT, CELLS_PER_EFFORT = 50, 4, 10, 32
STATES_AS_CELLS = 9600  # an item in the list of states takes about as long as so many cells


class Table(NamedTuple):
    row: np.ndarray  # a block that no item can win from, then the best value by room
    gain: np.ndarray  # by core position


class Knapsack(NamedTuple):
    """Scratch space. The caller fills `profit`."""

    profit: Floats
    core: Ints
    table: Table
    coarse_table: Table  # int32, with profits rounded up: twice the cells per instruction
    choices: Ints  # a bit per core item and room
    state_weight: Ints
    state_loss: Floats
    state_link: Ints  # 2 × the previous state + whether the item was flipped
    tolerance: float  # how far the coarse table may overstate a value


def new_knapsack(items: int, tolerance: float = 0.0) -> Knapsack:
    return Knapsack(
        np.empty(items),
        np.empty(items + 1, np.uint32),
        _new_table(items, np.float64, NOTHING),
        _new_table(items, np.int32, np.iinfo(np.int32).min),
        np.empty(items * (TABLE_ROOM // LANES + 1), np.uint16),
        np.empty(STATES, np.int64),
        np.empty(STATES),
        np.empty(STATES, np.int32),
        float(tolerance),
    )


def thread_knapsack(items: int, tolerance: float) -> Knapsack:
    """Quicker than a new one, but no other thread may use it."""
    return thread_scratch(new_knapsack, items)._replace(tolerance=float(tolerance))


def _new_table(items: int, kind: type, nothing: float) -> Table:
    row = aligned(TABLE_ROOM + 2 * LANES, kind)
    row[:LANES] = nothing
    return Table(row, np.empty(items, kind))


@inline
def effort_of(items: int, core: int, room: int) -> int:
    """What a call of `pack` takes."""
    cells = min(room, STATES_AS_CELLS)
    return CALL_EFFORT + ITEM_EFFORT * items + core * (CORE_EFFORT + cells // CELLS_PER_EFFORT)


@inline_once
def pack(
    work: Knapsack, weight: Ints, taken: Ints, room: int, rate: float, usual: int
) -> tuple[float, float, int]:
    """Solve the knapsack. `taken` holds a guess on entry and a feasible set on exit.

    Returns an upper bound on the value, and the rate and usual core size for the next call. The
    bound is the value of `taken`, within the tolerance, unless the list of states overflowed.
    """
    profit = work.profit
    wanted, wanted_weight, guess, guess_weight, upper = 0.0, 0, 0.0, 0, rate * room
    for k in range(len(weight)):
        gain, load = larger(profit[k], 0.0), weight[k] * (profit[k] > 0)
        wanted += gain
        wanted_weight += load
        guess += gain * taken[k]
        guess_weight += load * taken[k]
        upper += larger(profit[k] - rate * weight[k], 0.0)
    if wanted_weight <= room:
        for k in range(len(weight)):
            taken[k] = profit[k] > 0
        return wanted, 0.0, usual

    if guess_weight > room:
        guess = 0.0
    gap = upper - guess + MARGIN * upper
    size = 0
    for k in range(len(weight)):
        size += (profit[k] > 0) & (abs(profit[k] - rate * weight[k]) <= gap)
    stale = size > usual + 2
    if stale:
        rate, upper, greedy = _critical_rate(profit, weight, room, rate, wanted, wanted_weight)
        gap = upper - max(guess, greedy) + MARGIN * upper

    size, value, core_profit, left = 0, 0.0, -1 / NOTHING, room
    for k in range(len(weight)):
        reduced = profit[k] - rate * weight[k]
        settled, doubtful = reduced > gap, (profit[k] > 0) & (abs(reduced) <= gap)
        taken[k] = settled
        value += profit[k] * settled
        left -= weight[k] * settled
        core_profit += profit[k] * doubtful
        work.core[np.uint64(size)] = k
        size += doubtful
    if stale or size < usual:
        usual = size
    grain = core_profit / COARSE_UNITS
    if left > TABLE_ROOM:
        value += _by_states(work, weight, taken, size, left, rate, gap)
        value += (size + 1) * STATE_ROUNDING * upper
    elif size * grain <= work.tolerance:
        for position in range(size):
            work.coarse_table.gain[position] = profit[work.core[position]] * (1 / grain) + 1
        table = work.coarse_table
        value += grain * _by_table(table, work.core, work.choices, weight, taken, size, left)
    else:
        for position in range(size):
            work.table.gain[position] = profit[work.core[position]]
        value += _by_table(work.table, work.core, work.choices, weight, taken, size, left)
    return value, rate, usual


@inline
def _critical_rate(
    profit: Floats, weight: Ints, room: int, rate: float, wanted: float, wanted_weight: int
) -> tuple[float, float, float]:
    """The rate with the least bound, that bound, and a greedy solution's value.

    The bound is convex in the rate, so intersect a tangent from each side until they meet.
    """
    over, over_weight, under, under_weight = wanted, wanted_weight, 0.0, 0
    under_rate = upper = -NOTHING
    for probe in range(MOST_PROBES):
        if probe:
            rate = max(over - under, 0.0) / (over_weight - under_weight)
        value, load = 0.0, 0
        for k in range(len(weight)):
            inside = profit[k] > rate * weight[k]
            value += profit[k] * inside
            load += weight[k] * inside
        upper = value + rate * (room - load)
        if probe and (load >= over_weight or load <= under_weight):
            break
        if load > room:
            over, over_weight = value, load
        else:
            under, under_weight, under_rate = value, load, rate
    spare, extra = room - under_weight, 0.0
    for k in range(len(weight)):
        if weight[k] <= spare and profit[k] <= under_rate * weight[k]:
            extra = max(extra, profit[k])
    return rate, upper, under + extra


@inline
def _by_table(
    table: Table, core: Ints, choices: Ints, weight: Ints, taken: Ints, size: int, room: int
) -> float:
    """One row, updated in place, and only in the band of cells that can still matter."""
    row, blocks, core_weight = table.row, (room >> LANE_BITS) + 1, 0
    for position in range(size):
        core_weight += weight[core[position]]
    room = min(room, core_weight)
    filled, so_far, everything = 0, 0, 0
    for position in range(size):
        load, gain = weight[core[position]], table.gain[position]
        so_far += load
        # Above `top`, all items so far fit. Below `bottom`, those to come cannot reach `room`.
        top, bottom = (
            min(so_far, room) >> LANE_BITS,
            max(load, room - core_weight + so_far) >> LANE_BITS,
        )
        while filled <= top:
            filled += 1
            fill_cells(row, filled * LANES, everything)
        everything += gain
        while top >= bottom:
            bits = improve_cells(row, (top + 1) * LANES, load, gain)
            choices[np.uint64(position * blocks + top)] = bits
            top -= 1
    value = row[LANES + room] if size else 0
    for position in range(size - 1, -1, -1):
        k = core[np.uint64(position)]
        room = min(room, so_far)
        bits = choices[np.uint64(position * blocks + (room >> LANE_BITS))]
        chosen = (bits >> (room & (LANES - 1))) & (weight[k] <= room)
        taken[k] = chosen
        room -= weight[k] * chosen
        so_far -= weight[k]
    return value


@inner
def _by_states(
    work: Knapsack, weight: Ints, taken: Ints, size: int, room: int, rate: float, gap: float
) -> float:
    """Flip items away from the LP's choice, the most doubtful first, keeping undominated states.

    A state falls short of the LP bound by its loss, the sum of the flipped items' reduced
    profits, plus rate × the room that it leaves.
    """
    profit, core = work.profit, work.core
    loads, losses, links = work.state_weight, work.state_loss, work.state_link
    _sort_by_doubt(core, size, profit, weight, rate)
    upper, load = rate * room, 0
    for position in range(size):
        k = core[position]
        if profit[k] > rate * weight[k]:
            taken[k] = 1
            upper += profit[k] - rate * weight[k]
            load += weight[k]
    loads[0], losses[0] = load, 0.0
    best, best_state, best_depth = -NOTHING, -1, 0
    if load <= room:
        best, best_state = rate * (room - load), 0
    first, last, unexplored = 0, 1, -NOTHING
    for position in range(size):
        k = core[position]
        loss, change = abs(profit[k] - rate * weight[k]), -weight[k] if taken[k] else weight[k]
        limit = min(best, gap * (1 + TOLERANCE))
        if loss > limit or best == 0 or first == last:
            break
        if last + 2 * (last - first) > STATES:
            unexplored = loss
            break
        kept, flipped, end, richest = first, first, last, NOTHING
        while kept < last or flipped < last:
            flip = kept == last or (flipped < last and loads[flipped] + change < loads[kept])
            source = flipped if flip else kept
            flipped, kept = flipped + flip, kept + (not flip)
            new_load, new_loss = loads[source] + change * flip, losses[source] + loss * flip
            short = new_loss + rate * (room - new_load)
            improves = new_load <= room and short < best
            if improves or (-short > richest and new_loss + loss <= limit):
                richest = -short
                loads[end], losses[end], links[end] = new_load, new_loss, 2 * source + flip
                if improves:
                    best, best_state, best_depth = short, end, position + 1
                end += 1
        first, last = last, end
    if best_state < 0:
        for position in range(size):
            taken[core[position]] = 0
        return upper
    for position in range(best_depth - 1, -1, -1):
        taken[core[position]] ^= links[best_state] & 1
        best_state = links[best_state] >> 1
    if unexplored < best:
        return upper - unexplored
    value = 0.0
    for position in range(size):
        value += profit[core[position]] * taken[core[position]]
    return value


@inline
def _sort_by_doubt(core: Ints, size: int, profit: Floats, weight: Ints, rate: float) -> None:
    """Shell sort, because Numba's own sorts allocate."""
    stride = size
    while stride > 1:
        stride = (stride + 1) // 3 if stride > 4 else 1
        for position in range(stride, size):
            k, hole = core[position], position
            key = abs(profit[k] - rate * weight[k])
            while hole >= stride:
                other = core[hole - stride]
                if abs(profit[other] - rate * weight[other]) <= key:
                    break
                core[hole] = other
                hole -= stride
            core[hole] = k
