"""The Lagrangean relaxation on a list of triples.

The second and third indices get prices, and then each first index takes its cheapest triple.
An optional index, which may stay unused, has a price of at most 0.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import inline, inline_once, kernel
from mipgap.search.volume_step import advance, begin, memory_of

ROUNDING = 1e-15  # relative; several times what one addition can lose
SPARE_TERMS = 8  # covers the roundings within the terms of a sum
ITEM_EFFORT = 5  # of a first index, beside 1 for each of its triples
NO_BOUND = -1e300  # finite, because steps are worked out from it


class Triples(NamedTuple):
    """First index i's live triples lie in the slots from start[i] to end[i].

    A dropped triple is swapped to just past the end, so restoring `end` brings it back.
    """

    start: Ints
    end: Ints
    second: Ints  # by slot: j and n_second + k, which are the places of their prices
    third: Ints
    cost: Floats
    open: Floats  # by price: 1 while no fixed triple uses that index, else 0
    n_second: int
    optional_start: int  # the prices from here to the end are those of optional indices
    optional_end: int


class Dual(NamedTuple):
    """The volume algorithm's state, as `volume_step` describes it, and the last relaxation."""

    price: Floats
    trial: Floats
    missing: Floats
    direction: Floats
    least: Floats  # by first index: the priced cost of its cheapest triple, and that one's slot
    taken: Ints
    effort: Ints


def new_dual(price: Floats, n: int) -> Dual:
    """For n first indices, starting from a copy of these prices."""
    trial, missing, direction = np.empty((3, len(price)))
    taken, effort = np.zeros(n, np.int64), np.zeros(1, np.int64)
    return Dual(price.copy(), trial, missing, direction, np.zeros(n), taken, effort)


@inline
def is_required(triples: Triples, place: int) -> bool:
    """Whether every solution uses the index that has this place among the prices."""
    return place < triples.optional_start or place >= triples.optional_end


@inline
def drop(triples: Triples, first: int, slot: int) -> None:
    """Take a triple out of its first index's live ones."""
    at, last = np.uint64(slot), np.uint64(triples.end[first] - 1)
    triples.end[first] -= 1
    triples.second[at], triples.second[last] = triples.second[last], triples.second[at]
    triples.third[at], triples.third[last] = triples.third[last], triples.third[at]
    triples.cost[at], triples.cost[last] = triples.cost[last], triples.cost[at]


@inline
def priced(triples: Triples, price: Floats, slot: int) -> float:
    """A triple's cost less its two prices."""
    at = np.uint64(slot)
    return triples.cost[at] - price[triples.second[at]] - price[triples.third[at]]


@inline
def rounded_down(total: float, size: float, terms: int) -> float:
    """A bound less its worst rounding error. `size` adds up the sizes of its terms."""
    return total - size * ROUNDING * (terms + SPARE_TERMS)


@inline_once
def _relax(triples: Triples, dual: Dual, price: Floats) -> float:
    total = size = 0.0
    for p in range(len(price)):
        dual.missing[p] = triples.open[p]
        total += price[p] * triples.open[p]
        size += abs(price[p]) * triples.open[p]
    effort = 2 * len(price)
    for i in range(len(triples.start)):
        least, taken = np.inf, -1
        for slot in range(triples.start[i], triples.end[i]):
            cost = priced(triples, price, slot)
            taken = slot if cost < least else taken
            least = cost if cost < least else least
        if taken >= 0:
            dual.least[i], dual.taken[i] = least, taken
            dual.missing[triples.second[taken]] -= 1
            dual.missing[triples.third[taken]] -= 1
            total += least
            size += abs(least)
            effort += ITEM_EFFORT + triples.end[i] - triples.start[i]
    for p in range(triples.optional_start, triples.optional_end):
        if price[p] >= 0:  # then it is no fault to stay unused
            dual.missing[p] = min(dual.missing[p], 0.0)
    dual.effort[0] += effort
    return rounded_down(total, size, len(triples.start) + len(price))


@kernel
def climb(
    triples: Triples, dual: Dual, enough: float, aim: float, pace: float, rounds: int
) -> tuple[float, float, bool]:
    """Take volume steps towards `aim`, until the bound passes `enough` or the rounds are over.

    Returns the bound, the pace, and whether `dual.taken` is a solution.
    """
    begin(dual)
    best, fails, memory = NO_BOUND, 0, memory_of(rounds)
    for turn in range(rounds + 1):
        bound = _relax(triples, dual, dual.trial if turn < rounds else dual.price)
        if turn == rounds:
            return bound, pace, False
        best, pace, fails, solved = advance(
            dual, bound, best, aim, pace, fails, turn, memory, len(dual.price)
        )
        if solved or best > enough:
            return best, pace, solved
        for p in range(triples.optional_start, triples.optional_end):
            dual.trial[p] = min(dual.trial[p], 0.0)
    return best, pace, False
