"""The best set of items under limits on several measures, and what reversing each choice loses.

It is the agent's subproblem under rules, and also the choice of the agents to open.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.relaxation.knapsack import MARGIN, NOTHING
from mipgap.gap.ruled.relaxation.core_search import (
    Core,
    new_core,
    reversal_losses,
    search,
    tabulate,
)
from mipgap.gap.ruled.relaxation.measures import (
    ENDLESS_LOSS,
    improve_rate,
    overtime_cost,
    reduce_profits,
)
from mipgap.kernels.jit import inline, inner

WIDEST, WIDEST_FOR_LOSSES = 512, 2048  # cells in a table's row; larger loads are rounded down
# Steps of a search, beyond one descent: for the best set, and for one item's loss. Past them the
# tables' bound must do.
MOST_STEPS, LOSS_STEPS = 10_000, 100
GROWTH = 4  # of the core's limit, after a core that held no feasible set
CALL_EFFORT, ITEM_EFFORT, RATE_EFFORT = 100, 2, 5  # measured nanoseconds; the last two by measure
# What the last call for the same agent found, since the next one is much like it.
MEMORY = np.dtype([("loss", "f8"), ("core", "i8")])


class Selection(NamedTuple):
    """Scratch space."""

    reduced: Floats
    known: Floats  # by item: the least loss that has been met with its choice reversed
    core: Core


def new_selection(items: int, measures: int, effort: Ints) -> Selection:
    return Selection(np.empty(items), np.empty(items), new_core(items, measures, effort))


@inner
def select(
    work: Selection,
    profit: Floats,
    load: Ints,
    first: int,
    measures: np.ndarray,
    taken: Ints,
    last: np.void,
) -> float:
    """An upper bound on the value, which is that of `taken` unless the search ran out of steps.

    `taken` holds a guess on entry. The value is NOTHING if no set keeps the limits.
    """
    core, reduced = work.core, work.reduced[: len(profit)]
    core.effort[0] += CALL_EFFORT + ITEM_EFFORT * len(profit) * (len(measures) + 1)
    if _all_gains_fit(profit, load, first, measures):
        value = 0.0
        for k in range(len(profit)):
            taken[k] = profit[k] > 0
            value += profit[k] * taken[k]
        return value
    guess = value_of(profit, load, first, measures, taken)
    upper, size = reduce_profits(profit, reduced, load, first, measures)
    doubtful = 0
    for k in range(len(profit)):
        doubtful += abs(reduced[k]) <= upper - guess
    if doubtful > last["core"] + 2:
        for measure in measures:
            improve_rate(reduced, load[measure["row"], first:], measure)
        upper, size = reduce_profits(profit, reduced, load, first, measures)
        core.effort[0] += RATE_EFFORT * len(profit) * len(measures)

    # A core as small as the last one mostly holds the best set. If not, it yields a better guess.
    best, tie = min(upper - guess, ENDLESS_LOSS), MARGIN * size
    limit, floor = min(best, 2 * last["loss"]) + tie, 0.0
    while best > floor + tie:
        count = tabulate(core, reduced, load, first, measures, limit, WIDEST)
        found, floor = search(core, reduced, measures, count, best, tie, -1, 0, MOST_STEPS)
        if found < best:
            for k in range(len(profit)):
                taken[k] = reduced[k] > 0
            for p in range(count):
                taken[core.level[p]["item"]] = core.level[p]["best"]
        best, beyond, last["core"] = found, ENDLESS_LOSS, count
        for k in range(len(profit)):
            beyond = min(beyond, abs(reduced[k]) if abs(reduced[k]) > limit else ENDLESS_LOSS)
        if floor < best and best < limit / 2:  # out of steps, but the core can shrink now
            floor, limit = 0.0, best + tie
            continue
        if floor < best or best <= beyond:
            floor = min(floor, beyond)
            break
        floor, limit = beyond, min(best, max(GROWTH * limit, beyond)) + tie
    floor = min(floor, best)
    if floor >= ENDLESS_LOSS / 2:
        return NOTHING
    last["loss"] = floor
    return upper - floor + 2 * tie + MARGIN * abs(floor)


@inner
def losses(
    work: Selection,
    profit: Floats,
    load: Ints,
    first: int,
    measures: np.ndarray,
    taken: Ints,
    worth: float,
    reach: float,
    searching: bool,
    loss: Floats,
) -> None:
    """By item: how far the value at least falls below `worth` if its choice is reversed.

    A loss counts up to `reach`. With several measures, `searching` finds more than the tables.
    """
    core, reduced = work.core, work.reduced[: len(profit)]
    upper, size = reduce_profits(profit, reduced, load, first, measures)
    gap, tie = upper - worth, MARGIN * size
    limit = gap + reach + 2 * tie
    for k in range(len(profit)):
        loss[k], work.known[k] = abs(reduced[k]) * ((reduced[k] > 0) == taken[k]), limit
    core.effort[0] += CALL_EFFORT + RATE_EFFORT * len(profit)
    if len(measures):
        count = tabulate(core, reduced, load, first, measures, limit, WIDEST_FOR_LOSSES)
        reversal_losses(core, reduced, taken, measures, count, loss)
        for p in range(count * (searching and len(measures) > 1)):
            k = core.level[p]["item"]
            if loss[k] < work.known[k] - tie:
                known, side = work.known[k], 1 - taken[k]
                found, floor = search(
                    core, reduced, measures, count, known, tie, p, side, LOSS_STEPS
                )
                loss[k] = max(loss[k], floor)
                for later in range(p + 1, count * (found < known)):
                    item = core.level[later]["item"]
                    if core.level[later]["best"] != taken[item]:
                        work.known[item] = min(work.known[item], found)
    for k in range(len(profit)):
        loss[k] = min(max(min(loss[k], limit) * (1 - MARGIN) - gap - 2 * tie, 0.0), reach)


@inline
def value_of(profit: Floats, load: Ints, first: int, measures: np.ndarray, taken: Ints) -> float:
    """NOTHING if the set breaks a limit."""
    value = 0.0
    for k in range(len(profit)):
        value += profit[k] * taken[k]
    for measure in measures:
        total, weight = 0, load[measure["row"], first:]
        for k in range(len(profit)):
            total += weight[k] * taken[k]
        if total < measure["least"] or total > measure["most"]:
            return NOTHING
        value -= overtime_cost(measure, total)
    return value


@inline
def _all_gains_fit(profit: Floats, load: Ints, first: int, measures: np.ndarray) -> bool:
    for measure in measures:
        total, weight = 0, load[measure["row"], first:]
        for k in range(len(profit)):
            total += weight[k] * (profit[k] > 0)
        if total < measure["least"] or total > measure["free"]:
            return False
    for measure in measures:
        measure["rate"] = 0.0
    return True
