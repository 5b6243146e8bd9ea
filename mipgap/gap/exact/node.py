"""One node of the tree: propagate, bound, and drop what passes the target.

The bound comes from the agents' knapsacks until their columns are few enough to list.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.gap.exact.propagation import Fixed, match_columns, propagate
from mipgap.gap.relaxation.column_volume import Matrix, climb_columns
from mipgap.gap.relaxation.columns import Columns, Sets, list_columns, may_be_listed
from mipgap.gap.relaxation.knapsack import MARGIN
from mipgap.gap.relaxation.pairs import Pairs, drop
from mipgap.gap.relaxation.penalties import Penalties, penalise
from mipgap.gap.relaxation.volume import Dual, climb
from mipgap.kernels.jit import inline, inline_once
from mipgap.search.tree import BRANCH, CLOSED, FOUND

ROUNDS, COLUMN_ROUNDS = 28, 22  # volume steps a pass; the parent's prices are nearly right already
PACE = 0.25  # of the step that would reach the aim
PASSES = 3  # of bounding and dropping, before a branch pays more
AGAIN = 0.7  # another pass follows if at most this share of the pairs, or columns, is left
TASK_EFFORT, PAIR_EFFORT = 2, 6  # measured nanoseconds, in a round of propagation
HAIR = 1e-6  # of the overshoot, so that rounding drops no pair
PENALTY_REACH = 1.01  # times the reach, so that a penalty beyond it shows as such


class Scratch(NamedTuple):
    penalties: Penalties
    sets: Sets
    matrix: Matrix


class State(NamedTuple):
    """What is left to decide at a node, and its prices."""

    pairs: Pairs
    columns: Columns
    fixed: Fixed
    dual: Dual


@inline_once
def evaluate(
    state: State, scratch: Scratch, depth: int, target: float, overshoot: float
) -> tuple[int, float]:
    """Returns what to do with the node, and its bound. FOUND leaves a solution in `fixed.pair`.

    The volume steps aim `overshoot` above the target.
    """
    listing = state.columns.listing[0]
    listed_here = listing["depth"] > depth
    if listed_here:
        outcome, bound = _by_knapsacks(state, scratch, depth, target, overshoot)
        if listing["depth"] > depth:
            return outcome, bound
    return _by_columns(state, scratch.matrix, depth, target, overshoot, listed_here)


@inline_once
def _by_knapsacks(
    state: State, scratch: Scratch, depth: int, target: float, overshoot: float
) -> tuple[int, float]:
    """It ends early if it can list the columns."""
    pairs, columns, fixed, dual = state
    bound, before, hair = -np.inf, 0, HAIR * overshoot
    for attempt in range(PASSES + 1):
        live = propagate(pairs, fixed, depth)
        if live < 0:
            return CLOSED, np.inf
        paid = _paid(fixed)
        if live == 0:
            return (FOUND if paid <= target else CLOSED), paid
        left = target - paid
        if attempt and may_be_listed(pairs):
            now = climb(pairs, dual, np.inf, 0.0, 0.0, 0, False)[0]
            gap, table = max(left - now, 0.0) + hair, scratch.penalties.table
            if list_columns(pairs, dual, columns, scratch.sets, table, gap, gap + overshoot):
                listing = columns.listing[0]
                listing["depth"], listing["unit"] = depth, gap + overshoot
                listing["bound"] = paid + now - MARGIN * (paid + abs(now))
                break
        if attempt and (attempt == PASSES or live > AGAIN * before):
            break
        before = live
        bound, _, solved = climb(pairs, dual, left, left + overshoot, PACE, ROUNDS, False)
        if bound > left:
            return CLOSED, paid + bound
        if solved and _adopt_knapsacks(pairs, fixed) <= left:
            return FOUND, paid + bound
        if not solved:
            reach = left - bound + hair
            penalise(pairs, dual, scratch.penalties, reach * PENALTY_REACH)
            drop_beyond(pairs, scratch.penalties.rise, reach)
        bound += paid
    return BRANCH, bound


@inline_once
def _by_columns(
    state: State, matrix: Matrix, depth: int, target: float, overshoot: float, thinned: bool
) -> tuple[int, float]:
    pairs, columns, fixed, dual = state
    bound, before = -np.inf, 0
    for attempt in range(PASSES + 1):
        live = gone = 1
        while live > 0 and gone > 0:
            live = propagate(pairs, fixed, depth)
            gone = match_columns(pairs, columns, fixed, depth, thinned) if live > 0 else 0
            dual.effort[0] += TASK_EFFORT * len(pairs.open) + PAIR_EFFORT * live
            thinned = False
        if live < 0 or gone < 0:
            return CLOSED, np.inf
        paid = _paid(fixed)
        if live == 0:
            return (FOUND if paid <= target else CLOSED), paid
        live = 0
        for i in range(len(pairs.room)):
            live += columns.end[i] - columns.start[i]
        if attempt and (attempt == PASSES or live > AGAIN * before):
            break
        before, thinned = live, True
        bound, passed, solved = climb_columns(
            pairs, dual, columns, matrix, target, overshoot, PACE, COLUMN_ROUNDS
        )
        if passed:
            return CLOSED, bound
        if solved and _adopt_knapsacks(pairs, fixed) <= target - paid:
            return FOUND, bound
    return BRANCH, bound


@inline
def _paid(fixed: Fixed) -> float:
    paid = 0.0
    for j in range(len(fixed.paid)):
        paid += fixed.paid[j]
    return paid


@inline
def _adopt_knapsacks(pairs: Pairs, fixed: Fixed) -> float:
    cost = 0.0
    for i in range(len(pairs.room)):
        for slot in range(pairs.start[i], pairs.end[i]):
            if pairs.taken[slot]:
                fixed.pair[pairs.task[slot]] = pairs.origin[slot]
                cost += pairs.cost[slot]
    return cost


@inline
def drop_beyond(pairs: Pairs, rise: Floats, reach: float) -> None:
    for i in range(len(pairs.room)):
        for slot in range(pairs.end[i] - 1, pairs.start[i] - 1, -1):
            if rise[pairs.origin[slot]] > reach:
                drop(pairs, i, slot)
