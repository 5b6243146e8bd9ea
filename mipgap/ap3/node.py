"""One node of the AP3's tree: propagate, bound, drop the triples that pass the target, branch."""

from typing import NamedTuple

import numpy as np

from mipgap.ap3.relaxation import Dual, Triples, climb, drop, is_required, priced
from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import inline, inline_once, inner
from mipgap.search.tree import BRANCH, CLOSED, FOUND

ROUNDS = 15  # volume steps a node
PACE = 0.5  # of the first step; the parent's prices are close already
ITEM_EFFORT, TRIPLE_EFFORT = 20, 10  # of a propagation, as timed
SLACK, RELATIVE_SLACK = 1e-6, 1e-12  # so that rounding drops no triple that is just within reach
LEAST_WEIGHT = 0.05  # in branching, a triple at the edge of the reach still counts for this much


class Fixed(NamedTuple):
    """The first indices that have a triple at this node."""

    choice: Ints
    paid: Floats
    depth: Ints  # at which it was fixed; −1 while it is open
    options: Floats  # scratch, by price: how many triples are left, and the last of them
    last_first: Ints
    last_slot: Ints


@inline
def _option(triples: Triples, first: int, slot: int) -> int:
    n_second, n_third = triples.n_second, len(triples.open) - triples.n_second
    return (first * n_second + triples.second[slot]) * n_third + triples.third[slot] - n_second


@inline
def assign(triples: Triples, fixed: Fixed, first: int, slot: int, depth: int) -> None:
    """Fix a triple, which closes its three indices."""
    triples.open[triples.second[slot]] = triples.open[triples.third[slot]] = 0.0
    triples.end[first] = triples.start[first]
    fixed.choice[first], fixed.paid[first] = _option(triples, first, slot), triples.cost[slot]
    fixed.depth[first] = depth


@inline
def unassign(triples: Triples, fixed: Fixed, first: int) -> None:
    """Open the indices of a fixed triple again."""
    line, k = divmod(fixed.choice[first], len(triples.open) - triples.n_second)
    triples.open[line % triples.n_second] = triples.open[triples.n_second + k] = 1.0
    fixed.depth[first], fixed.paid[first] = -1, 0.0


@inline
def _is_free(triples: Triples, slot: int) -> bool:
    return triples.open[triples.second[slot]] * triples.open[triples.third[slot]] != 0


@inner
def _propagate(triples: Triples, fixed: Fixed, depth: int) -> int:
    """Fix each required index with one triple left. Returns the live triples; −1 at a dead end."""
    changed, live = True, 0
    while changed:
        changed, live = False, 0
        for p in range(len(triples.open)):
            fixed.options[p] = 0
        for i in range(len(triples.start)):
            for slot in range(triples.end[i] - 1, triples.start[i] - 1, -1):
                if not _is_free(triples, slot):
                    drop(triples, i, slot)
            left = triples.end[i] - triples.start[i]
            if left == 0 and fixed.depth[i] < 0:
                return -1
            if left == 1:
                assign(triples, fixed, i, triples.start[i], depth)
                changed = True
            live += left
            for slot in range(triples.start[i], triples.end[i]):
                for p in (triples.second[slot], triples.third[slot]):
                    fixed.options[p] += 1
                    fixed.last_first[p], fixed.last_slot[p] = i, slot
        for p in range(len(triples.open)):
            if triples.open[p] != 0 and fixed.options[p] < 2 and is_required(triples, p):
                i, slot = fixed.last_first[p], fixed.last_slot[p]
                if fixed.options[p] == 0 or fixed.depth[i] >= 0 or not _is_free(triples, slot):
                    return -1
                assign(triples, fixed, i, slot, depth)
                changed = True
    return live


@inline_once
def evaluate(
    triples: Triples, dual: Dual, fixed: Fixed, depth: int, target: float, overshoot: float
) -> tuple[int, float]:
    """Returns what to do with the node, and its distance from the target."""
    reach, n = 0.0, len(fixed.paid)
    for attempt in range(2):
        live = _propagate(triples, fixed, depth)
        dual.effort[0] += ITEM_EFFORT * n + TRIPLE_EFFORT * live
        left = target
        for i in range(n):
            left -= fixed.paid[i]
        if live <= 0:
            return (FOUND if live == 0 and _total(triples, dual, fixed) <= target else CLOSED), 0.0
        if attempt:
            break
        for p in range(triples.optional_start, triples.optional_end):
            if fixed.options[p] < 2:  # nothing competes for it, so a price only lowers the bound
                dual.price[p] = 0.0
        bound, _, solved = climb(triples, dual, left, left + overshoot, PACE, ROUNDS)
        reach = (left - bound + SLACK * overshoot) * (1 + RELATIVE_SLACK)
        if bound > left:
            return CLOSED, 0.0
        if solved and _total(triples, dual, fixed) <= target:
            return FOUND, 0.0
        for i in range(n * (not solved)):
            for slot in range(triples.end[i] - 1, triples.start[i] - 1, -1):
                if priced(triples, dual.price, slot) - dual.least[i] > reach:
                    drop(triples, i, slot)
    return BRANCH, reach


@inline
def _total(triples: Triples, dual: Dual, fixed: Fixed) -> float:
    """Complete `fixed.choice` with the relaxation's triples, and add up the costs."""
    total = 0.0
    for i in range(len(fixed.paid)):
        total += fixed.paid[i]
        if fixed.depth[i] < 0:
            fixed.choice[i] = _option(triples, i, dual.taken[i])
            total += triples.cost[dual.taken[i]]
    return total


@inline
def choose_branch(triples: Triples, dual: Dual, fixed: Fixed, reach: float) -> tuple[int, int]:
    """The cheapest triple of the required index that has the fewest cheap triples left."""
    n, cheapest = len(fixed.paid), dual.trial
    fewest, first, chosen = np.inf, -1, -1
    for p in range(len(cheapest)):
        fixed.options[p], cheapest[p] = 0.0, np.inf
    for i in range(n):
        count, least, best = 0.0, np.inf, -1
        for slot in range(triples.start[i], triples.end[i]):
            rise = priced(triples, dual.price, slot) - dual.least[i]
            cheapness = LEAST_WEIGHT + min(max(1 - rise / reach, 0.0), 1.0)
            count += cheapness
            if rise < least:
                least, best = rise, slot
            for p in (triples.second[slot], triples.third[slot]):
                fixed.options[p] += cheapness
                if rise < cheapest[p]:
                    cheapest[p], fixed.last_first[p], fixed.last_slot[p] = rise, i, slot
        if best >= 0 and count < fewest:
            fewest, first, chosen = count, i, best
    for p in range(len(cheapest)):
        if cheapest[p] < np.inf and fixed.options[p] < fewest and is_required(triples, p):
            fewest, first, chosen = fixed.options[p], fixed.last_first[p], fixed.last_slot[p]
    return first, chosen
