"""One node of the tree: propagate, bound, drop the pairs that pass the target, pick a branch."""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.relaxation.pairs import Pairs, drop
from mipgap.gap.relaxation.penalties import Penalties, penalise
from mipgap.gap.relaxation.volume import Dual, climb
from mipgap.kernels.jit import inline, inline_once, inner
from mipgap.search.tree import BRANCH, CLOSED, FOUND

ROUNDS = 28  # volume steps a pass; the parent's prices are nearly right already
PACE = 0.25  # of the step that would reach the aim
PASSES = 3  # of bounding and dropping, before a branch pays more
AGAIN = 0.7  # another pass follows if at most this share of the pairs is left
HAIR = 1e-6  # of the overshoot, so that rounding drops no pair
PENALTY_REACH = 1.01  # times the reach, so that a penalty beyond it shows as such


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


@inline_once
def evaluate(
    pairs: Pairs,
    dual: Dual,
    penalties: Penalties,
    fixed: Fixed,
    depth: int,
    target: float,
    overshoot: float,
) -> tuple[int, float]:
    """Returns what to do with the node, and its bound. FOUND leaves a solution in `fixed.pair`.

    The volume steps aim `overshoot` above the target.
    """
    bound, before = -np.inf, 0
    for attempt in range(PASSES + 1):
        live = propagate(pairs, fixed, depth)
        if live < 0:
            return CLOSED, np.inf
        paid = 0.0
        for j in range(len(fixed.paid)):
            paid += fixed.paid[j]
        if live == 0:
            return (FOUND if paid <= target else CLOSED), paid
        if attempt and (attempt == PASSES or live > AGAIN * before):
            break
        before, left = live, target - paid
        bound, _, solved = climb(pairs, dual, left, left + overshoot, PACE, ROUNDS, False)
        if bound > left:
            return CLOSED, paid + bound
        if solved and _adopt_knapsacks(pairs, fixed) <= left:
            return FOUND, paid + bound
        if not solved:
            reach = left - bound + HAIR * overshoot
            penalise(pairs, dual, penalties, reach * PENALTY_REACH)
            drop_beyond(pairs, penalties.rise, reach)
        bound += paid
    return BRANCH, bound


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
