"""The volume algorithm on listed columns, which also drops the columns that pass the target.

Its prices are shifts from those of the listing, in the listing's unit, so float32 resolves them.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.relaxation.columns import MOST_PAIRS, Columns, keep_if
from mipgap.gap.relaxation.knapsack import NOTHING
from mipgap.gap.relaxation.pairs import Pairs
from mipgap.gap.relaxation.stretch import stretch
from mipgap.gap.relaxation.volume import Dual
from mipgap.kernels.jit import inline
from mipgap.kernels.lanes import (
    add_times,
    bit_of,
    first_equal,
    least,
    lesser,
    load,
    spread,
    store,
    where_less,
)
from mipgap.kernels.scratch import aligned
from mipgap.kernels.simd import LANES, larger
from mipgap.search.volume_step import advance, memory_of

FAR = 1e30  # the cost of a lane that holds no live column
ROUNDING = 1.2e-7  # relative: twice that of one float32 operation
OTHER_OPERATIONS = 4  # on a column's value, beside one for each pair
# Measured nanoseconds: for an agent, a block and each of its pairs in a step; and the steps that
# the beginning and the end of a climb are worth.
AGENT_EFFORT, BLOCK_EFFORT, OTHER_STEPS = 10, 3, 7


class Matrix(NamedTuple):
    """Scratch: the live columns over the open tasks, in blocks of `LANES` columns."""

    holds: np.ndarray  # by block, pair and lane: 1 if the column holds the pair
    cost: np.ndarray  # by column
    value: np.ndarray  # at the trial prices
    slack: np.ndarray  # the least that it has left of the gap, at any prices
    use: np.ndarray  # the weight of the steps that chose it
    block: np.ndarray  # by lane: the block in which it was best
    best: np.ndarray  # by agent: the least value
    chosen: Ints  # and its column
    first_cell: Ints  # in `holds`
    task: Ints  # the open tasks
    place: Ints  # by task: where it is among those
    row: Ints  # by slot: its task's place
    shift: Floats  # by place: the best so far
    rebate: np.ndarray  # minus the trial's


class Shifts(NamedTuple):
    """What `advance` works on, by place."""

    price: Floats
    trial: Floats
    missing: Floats
    direction: Floats


def new_matrix(n_columns: int, n_agents: int, n_pairs: int, n_tasks: int) -> Matrix:
    return Matrix(
        holds=aligned(n_columns * MOST_PAIRS, np.float32),
        cost=aligned(n_columns, np.float32),
        value=aligned(n_columns, np.float32),
        slack=aligned(n_columns, np.float32),
        use=aligned(n_columns, np.float32),
        block=aligned(LANES, np.float32),
        best=np.empty(n_agents, np.float32),
        chosen=np.empty(n_agents, np.int64),
        first_cell=np.empty(n_agents, np.int64),
        task=np.empty(n_tasks, np.uint32),
        place=np.empty(n_tasks, np.uint32),
        row=np.empty(n_pairs, np.uint32),
        shift=np.empty(n_tasks),
        rebate=np.empty(n_tasks, np.float32),
    )


@inline
def climb_columns(
    pairs: Pairs,
    dual: Dual,
    columns: Columns,
    matrix: Matrix,
    target: float,
    overshoot: float,
    pace: float,
    rounds: int,
) -> tuple[float, bool, bool]:
    """As `climb`, for columns that match the pairs. The bound counts the fixed tasks too.

    Returns it, whether it passed the target, and whether `pairs.taken` is a solution.
    """
    base, unit, count = columns.listing[0]["bound"], columns.listing[0]["unit"], 0
    enough = (target - base) / unit
    for j in range(len(pairs.open)):
        matrix.task[count], matrix.place[j] = j, count
        count += pairs.open[j] != 0
    shifts = Shifts(
        matrix.shift[:count], dual.trial[:count], dual.missing[:count], dual.direction[:count]
    )
    for k in range(count):
        j = matrix.task[k]
        shifts.trial[k] = shifts.price[k] = (dual.price[j] - columns.price[j]) / unit
        shifts.direction[k] = 0.0
    weight = dual.open_weight[: min(count, len(pairs.task_weight))]
    for k in range(len(weight)):
        weight[k] = pairs.task_weight[matrix.task[k]]
    settled, rounding, effort = _fill(pairs, columns, matrix)
    dual.effort[0] += OTHER_STEPS * effort
    best, fails, memory, solved, mass = NOTHING, 0, memory_of(rounds), False, 0.0
    for turn in range(rounds):
        dual.effort[0] += effort + count
        bound = settled + _relax(pairs, columns, matrix, shifts, rounding)
        if bound > enough:
            return base + unit * bound, True, False
        if bound > best:
            _note_slack(pairs, columns, matrix, enough - bound)
        step = max(1.0, mass / (memory - 1))  # later steps weigh more, as in a running average
        mass += step
        for i in range(len(pairs.room)):
            matrix.use[np.uint64(matrix.chosen[i])] += step
        best, pace, fails, solved = advance(
            shifts, bound, best, enough + overshoot / unit, pace, fails, turn, memory, count
        )
        if solved:
            break
        stretch(shifts.price, shifts.trial, shifts.missing, weight, dual.spread[0])
    for k in range(count):
        j = matrix.task[k]
        dual.price[j] = columns.price[j] + unit * shifts.price[k]
    _conclude(pairs, columns, matrix, mass)
    return base + unit * best, False, solved


@inline
def _fill(pairs: Pairs, columns: Columns, matrix: Matrix) -> tuple[float, float, int]:
    """Returns the reduced costs of the agents that have one column left, and a step's effort.

    Between them is a step's worst rounding error, for each unit of the largest shift.
    """
    settled, operations, effort, at = 0.0, 0, 0, 0
    for i in range(len(pairs.room)):
        first, end, size = columns.start[i], columns.end[i], pairs.end[i] - pairs.start[i]
        operations += (size + OTHER_OPERATIONS) * (size + 1)
        matrix.chosen[i], matrix.first_cell[i], matrix.use[first] = first, at, 0.0
        if size == 0:
            settled += float(columns.reduced[first])
            continue
        origin = pairs.origin[pairs.start[i] : pairs.end[i]]
        for slot in range(pairs.start[i], pairs.end[i]):
            matrix.row[slot] = matrix.place[pairs.task[slot]]
        for block in range(first, end, LANES):
            store(matrix.cost, block, load(columns.reduced, block))
            store(matrix.slack, block, spread(FAR))
            store(matrix.use, block, spread(0.0))
            for k in range(size):
                store(matrix.holds, at, bit_of(columns.members, block, columns.bit[origin[k]]))
                at += LANES
            effort += BLOCK_EFFORT + size
        for column in range(end, (end + LANES - 1) // LANES * LANES):
            matrix.cost[column] = FAR
        effort += AGENT_EFFORT
    return settled, ROUNDING * operations, effort


@inline
def _relax(
    pairs: Pairs, columns: Columns, matrix: Matrix, shifts: Shifts, rounding: float
) -> float:
    """The bound at the trial's shifts, less its worst rounding error."""
    total, largest = 0.0, 1.0
    for k in range(len(shifts.trial)):
        matrix.rebate[k], shifts.missing[k] = -shifts.trial[k], 1.0
        total += shifts.trial[k]
        largest = larger(largest, abs(shifts.trial[k]))
    for i in range(len(pairs.room)):
        if pairs.end[i] > pairs.start[i]:
            _choose(matrix, matrix.row[pairs.start[i] : pairs.end[i]], columns, i)
            total += float(matrix.best[i])
    for i in range(len(pairs.room)):
        row, column = matrix.row[pairs.start[i] : pairs.end[i]], matrix.chosen[i] - columns.start[i]
        cell = matrix.first_cell[i] + (column & -LANES) * len(row) + (column & LANES - 1)
        for k in range(len(row)):
            shifts.missing[row[k]] -= matrix.holds[np.uint64(cell + k * LANES)]
    return total - rounding * largest


@inline
def _choose(matrix: Matrix, row: Ints, columns: Columns, agent: int) -> None:
    """Value the agent's columns, and note the best one."""
    holds, rebate, at, size = (
        matrix.holds,
        matrix.rebate,
        matrix.first_cell[agent],
        len(row) * LANES,
    )
    block, end, best, where = columns.start[agent], columns.end[agent], spread(FAR), spread(0.0)
    while block + LANES < end:  # two blocks at once share the loads of the prices
        value, other = load(matrix.cost, block), load(matrix.cost, block + LANES)
        for k in range(len(row)):
            value = add_times(value, load(holds, at), rebate[row[k]])
            other = add_times(other, load(holds, at + size), rebate[row[k]])
            at += LANES
        store(matrix.value, block, value)
        store(matrix.value, block + LANES, other)
        where, best = where_less(value, best, block, where), lesser(best, value)
        where, best = where_less(other, best, block + LANES, where), lesser(best, other)
        block, at = block + 2 * LANES, at + size
    if block < end:
        value = load(matrix.cost, block)
        for k in range(len(row)):
            value = add_times(value, load(holds, at + k * LANES), rebate[row[k]])
        store(matrix.value, block, value)
        where, best = where_less(value, best, block, where), lesser(best, value)
    matrix.best[agent] = least(best)
    store(matrix.block, 0, where)
    lane = first_equal(best, matrix.best[agent])
    matrix.chosen[agent] = int(matrix.block[np.uint64(lane)]) + lane


@inline
def _note_slack(pairs: Pairs, columns: Columns, matrix: Matrix, gap: float) -> None:
    """Any step's prices bound a column's solutions, so a column must pass at all of them."""
    for i in range(len(pairs.room)):
        if pairs.end[i] > pairs.start[i]:
            allowed = spread(float(matrix.best[i]) + gap)
            for block in range(columns.start[i], columns.end[i], LANES):
                slack = add_times(allowed, load(matrix.value, block), -1.0)
                store(matrix.slack, block, lesser(load(matrix.slack, block), slack))


@inline
def _conclude(pairs: Pairs, columns: Columns, matrix: Matrix, mass: float) -> None:
    """Set `pairs.share` and `pairs.taken`, and drop the columns that passed the target."""
    for i in range(len(pairs.room)):
        live, members, bit = slice(pairs.start[i], pairs.end[i]), columns.members, columns.bit
        origin, share, taken = pairs.origin[live], pairs.share[live], pairs.taken[live]
        if len(origin) == 0:
            continue
        for k in range(len(origin)):
            share[k], taken[k] = 0.0, members[matrix.chosen[i]] >> bit[origin[k]] & 1
        kept = columns.start[i]
        for column in range(kept, columns.end[i]):
            use = matrix.use[np.uint64(column)]
            if use > 0:
                for k in range(len(origin)):
                    share[k] += use / mass * (members[column] >> bit[origin[k]] & 1)
            kept = keep_if(columns, column, kept, matrix.slack[np.uint64(column)] >= 0)
        columns.end[i] = kept
