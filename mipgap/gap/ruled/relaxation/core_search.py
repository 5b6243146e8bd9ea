"""The least loss over a core of undecided items: a table for each measure, and a search on them.

A table knows one measure only. With one measure and small loads it is exact, and the search goes
straight down. Otherwise the search finds what the tables overlook.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.ruled.relaxation.measures import ENDLESS_LOSS, loss_at
from mipgap.kernels.jit import inline, inner
from mipgap.kernels.simd import larger

TABLE_CELLS = 1 << 19  # enough for most cores, and small enough to stay in the cache
LEAST_WIDTH = 4  # cells for each item and measure, however many items there are
LONGEST_SORT = 200  # items; sorting by insertion is quadratic
LARGEST_CODE = 1 << 46  # so that it can be scattered without overflow
VISITED_BITS = 12  # of a place among the visited states: about as many as a search has steps
SCATTERING = 40_503  # odd, and about 2^16 divided by the golden ratio
ROW_EFFORT, STEP_EFFORT, CELLS_PER_EFFORT = 12, 11, 3  # measured nanoseconds, for each measure
LEVEL = np.dtype(
    [
        ("item", "i8"),
        ("loss", "f8"),  # of the choices before this level
        ("other", "f8"),  # the bound of the side that is tried second
        ("code", "i8"),  # of their loads, as digits of one number,
        ("item_code", "i8"),  # and of this item's
        ("tried", "i8"),
        ("taken", "i8"),
        ("best", "i8"),  # `taken` in the best set so far
    ]
)
VISITED = np.dtype([("search", "i8"), ("code", "i8"), ("loss", "f8")])


class Core(NamedTuple):
    """Scratch space."""

    level: np.ndarray  # by position in the core
    weight: Ints  # positions × measures
    total: Ints  # likewise: the load before this level,
    cell: Ints  # and the same in the table's rounded weights
    table: Floats  # for each measure, positions × cells: the least loss from there on
    visited: np.ndarray  # states, each with the least loss that has led to it
    searches: Ints  # one count, which tells this search's states from older ones
    effort: Ints


def new_core(items: int, measures: int, effort: Ints) -> Core:
    weight, total, cell = np.empty((3, items + 1, measures), np.int64)
    table = np.empty(max(TABLE_CELLS, LEAST_WIDTH * (items + 3) * measures))
    visited, searches = np.zeros(1 << VISITED_BITS, VISITED), np.zeros(1, np.int64)
    return Core(np.empty(items + 1, LEVEL), weight, total, cell, table, visited, searches, effort)


@inline
def smaller(one: float, other: float) -> float:
    return -larger(-one, -other)


@inner
def tabulate(
    core: Core,
    reduced: Floats,
    load: Ints,
    first: int,
    measures: np.ndarray,
    limit: float,
    widest: int,
) -> int:
    """Settle the items whose reversal loses more than `limit`. Returns how many are left."""
    size, level = 0, core.level
    for k in range(len(reduced)):
        level[size]["item"] = k
        size += abs(reduced[k]) <= limit
    # The surest items come first, so that the search branches late.
    for p in range(1, size * (len(measures) > 1 and size <= LONGEST_SORT)):
        k, hole = level[p]["item"], p
        while hole and abs(reduced[level[hole - 1]["item"]]) < abs(reduced[k]):
            level[hole]["item"] = level[hole - 1]["item"]
            hole -= 1
        level[hole]["item"] = k
    for p in range(size):
        level[p]["item_code"] = 1
    radix = size + 1
    widest = min(widest, len(core.table) // ((size + 3) * len(measures)))
    for a in range(len(measures)):
        measure, weight = measures[a], load[measures[a]["row"], first:]
        settled = core_load = shift = residue = 0
        for k in range(len(reduced)):
            settled += weight[k] * (reduced[k] > limit)
        for p in range(size):
            core.weight[p, a] = weight[core.level[p]["item"]]
            core_load += core.weight[p, a]
        room = min(core_load, max(measure["most"] - settled, 0))
        radix *= room + 1 < LARGEST_CODE // max(radix, 1)
        for p in range(size):
            level[p]["item_code"] += radix * min(core.weight[p, a], room)
        radix *= room + 1
        while room >> shift >= widest:
            shift += 1
        width, start = (room >> shift) + 1, a * (size + 3) * widest
        measure["settled"], measure["shift"] = settled, shift
        measure["width"], measure["first_cell"] = width, start
        for p in range(size * (shift > 0)):
            residue += core.weight[p, a] & ((1 << shift) - 1)
        last, peak = core.table[start + size * width :], measure["peak"]
        for c in range(width):  # a cell stands for a range of totals, and takes the best of them
            low = settled + (c << shift)
            last[c] = loss_at(measure, min(max(peak, low), low + residue))
        for p in range(size - 1, -1, -1):
            step, gain = min(core.weight[p, a] >> shift, width), reduced[core.level[p]["item"]]
            leave, take = max(gain, 0.0), max(-gain, 0.0)
            row = core.table[start + p * width :]
            left, taken = row[width:], row[width + step :]
            for c in range(width - step):
                row[c] = smaller(left[c] + leave, taken[c] + take)
            row, left = row[width - step :], left[width - step :]
            for c in range(step):
                row[c] = left[c] + leave
        core.effort[0] += len(reduced) + (size + 1) * (ROW_EFFORT + width // CELLS_PER_EFFORT)
    level[size]["item_code"] = radix  # 0 if the loads are too large for a code
    return size


@inner
def search(
    core: Core,
    reduced: Floats,
    measures: np.ndarray,
    size: int,
    best: float,
    tie: float,
    forced: int,
    side: int,
    most_steps: int,
) -> tuple[float, float]:
    """Look for a loss below `best` − `tie`, with position `forced` on this side, unless it is −1.

    Returns the least loss that it met, whose set is in `level["best"]`, and a loss that no set has
    less of. They are equal unless it ran out of steps.
    """
    level, table, depth, steps, floor = core.level, core.table, 0, 0, 0.0
    for a in range(len(measures)):
        core.total[0, a], core.cell[0, a] = measures[a]["settled"], 0
        floor = max(floor, table[measures[a]["first_cell"]])
    level[0]["loss"], level[0]["tried"], level[0]["code"] = 0.0, 0, 0
    core.searches[0] += 1
    coded = level[size]["item_code"] > 0
    while depth >= 0 and steps <= most_steps + size:
        here = level[depth]
        if depth == size:
            loss = here["loss"]
            for a in range(len(measures)):
                loss += loss_at(measures[a], core.total[depth, a])
            if loss < best - tie:
                best = loss
                for p in range(size):
                    level[p]["best"] = level[p]["taken"]
            depth = depth - 1 if best > floor + tie else -1
            continue
        gain, bound = reduced[here["item"]], ENDLESS_LOSS
        if here["tried"] == 0:
            leave = take = 0.0
            for a in range(len(measures)):
                measure, weight = measures[a], core.weight[depth, a]
                row = measure["first_cell"] + (depth + 1) * measure["width"]
                cell = core.cell[depth, a] + (weight >> measure["shift"])
                leave = max(leave, table[np.uint64(row + core.cell[depth, a])])
                fits = cell < measure["width"] and core.total[depth, a] + weight <= measure["most"]
                take = max(take, table[np.uint64(row + cell)] if fits else ENDLESS_LOSS)
            leave = ENDLESS_LOSS if depth == forced and side == 1 else leave + max(gain, 0.0)
            take = ENDLESS_LOSS if depth == forced and side == 0 else take + max(-gain, 0.0)
            here["taken"], here["other"], bound = take < leave, max(take, leave), min(take, leave)
            steps += 1
        elif here["tried"] == 1:
            here["taken"], bound = 1 - here["taken"], here["other"]
        here["tried"] += 1
        if here["loss"] + bound >= min(best - tie, ENDLESS_LOSS / 2):
            depth -= 1
            continue
        loss = here["loss"] + max(-gain if here["taken"] else gain, 0.0)
        code = here["code"] + (here["item_code"] if here["taken"] else 1)
        if coded and _is_dominated(core, code, loss):
            continue
        for a in range(len(measures)):
            weight = core.weight[depth, a] * here["taken"]
            core.total[depth + 1, a] = core.total[depth, a] + weight
            core.cell[depth + 1, a] = core.cell[depth, a] + (weight >> measures[a]["shift"])
        depth += 1
        level[depth]["loss"], level[depth]["code"], level[depth]["tried"] = loss, code, 0
    core.effort[0] += STEP_EFFORT * steps * (len(measures) + 1)
    return best, best if depth < 0 else min(floor, best)


@inline
def _is_dominated(core: Core, code: int, loss: float) -> bool:
    """Whether the search has been at this depth with these loads before, and at no more loss."""
    mixed = code * SCATTERING
    seen = core.visited[
        np.uint64((mixed >> VISITED_BITS ^ mixed >> 2 * VISITED_BITS) & (1 << VISITED_BITS) - 1)
    ]
    if seen["search"] == core.searches[0] and seen["code"] == code and seen["loss"] <= loss:
        return True
    seen["search"], seen["code"], seen["loss"] = core.searches[0], code, loss
    return False


@inline
def reversal_losses(
    core: Core, reduced: Floats, taken: Ints, measures: np.ndarray, size: int, loss: Floats
) -> None:
    """By item of the core: the least loss with its choice reversed, as far as the tables know."""
    for a in range(len(measures)):
        width, shift, start = measures[a]["width"], measures[a]["shift"], measures[a]["first_cell"]
        # `earlier`: the least loss of the items before p, by their load.
        earlier = core.table[start + (size + 1) * width :]
        spare = earlier[width:]
        for c in range(width):
            earlier[c] = ENDLESS_LOSS if c else 0.0
        for p in range(size):
            k, step = core.level[p]["item"], min(core.weight[p, a] >> shift, width)
            leave, take = max(reduced[k], 0.0), max(-reduced[k], 0.0)
            offset, least = 0 if taken[k] else step, ENDLESS_LOSS
            later = core.table[start + (p + 1) * width + offset :]
            for c in range(width - offset):
                least = smaller(least, earlier[c] + later[c])
            loss[k] = max(loss[k], least + (leave if taken[k] else take))
            for c in range(step):
                spare[c] = earlier[c] + leave
            kept, out = earlier[step:], spare[step:]
            for c in range(width - step):
                out[c] = smaller(kept[c] + leave, earlier[c] + take)
            earlier, spare = spare, earlier
        core.effort[0] += size * (2 * ROW_EFFORT + 2 * width // CELLS_PER_EFFORT)
