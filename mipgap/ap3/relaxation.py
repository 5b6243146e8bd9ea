"""The Lagrangean relaxation on a list of triples.

The second and third indices get prices, and then each first index takes its cheapest triple.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import inline, inline_once, kernel
from mipgap.search.volume_step import advance, begin, memory_of


class Triples(NamedTuple):
    """First index i's live triples lie in the slots from start[i] to end[i].

    A dropped triple is swapped to just past the end, so restoring `end` brings it back.
    """

    start: Ints
    end: Ints
    second: Ints  # by slot: j and n + k, which are the places of their prices
    third: Ints
    cost: Floats
    open: Floats  # by price: 1 while no fixed triple uses that index, else 0


class Dual(NamedTuple):
    price: Floats
    trial: Floats
    missing: Floats
    direction: Floats
    least: Floats  # by first index: the priced cost of its cheapest triple, and that one's slot
    taken: Ints
    effort: Ints


def new_dual(price: Floats) -> Dual:
    n = len(price) // 2
    trial, missing, direction = np.empty((3, 2 * n))
    taken, effort = np.zeros(n, np.int64), np.zeros(1, np.int64)
    return Dual(price.copy(), trial, missing, direction, np.zeros(n), taken, effort)


@inline
def drop(triples: Triples, first: int, slot: int) -> None:
    at, last = np.uint64(slot), np.uint64(triples.end[first] - 1)
    triples.end[first] -= 1
    triples.second[at], triples.second[last] = triples.second[last], triples.second[at]
    triples.third[at], triples.third[last] = triples.third[last], triples.third[at]
    triples.cost[at], triples.cost[last] = triples.cost[last], triples.cost[at]


@inline
def priced(triples: Triples, price: Floats, slot: int) -> float:
    at = np.uint64(slot)
    return triples.cost[at] - price[triples.second[at]] - price[triples.third[at]]


@inline
def rounded_down(total: float, size: float, n: int) -> float:
    """A bound less its worst rounding error. `size` adds up the sizes of its terms."""
    return total - size * 1e-15 * (3 * n + 8)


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
            effort += 5 + triples.end[i] - triples.start[i]
    dual.effort[0] += effort
    return rounded_down(total, size, len(triples.start))


@kernel
def climb(
    triples: Triples, dual: Dual, enough: float, aim: float, pace: float, rounds: int
) -> tuple[float, float, bool]:
    """As the GAP's `climb`. If it says solved, `dual.taken` is a solution."""
    begin(dual)
    best, fails, memory = -1e300, 0, memory_of(rounds)
    for turn in range(rounds + 1):
        bound = _relax(triples, dual, dual.trial if turn < rounds else dual.price)
        if turn == rounds:
            return bound, pace, False
        best, pace, fails, solved = advance(dual, bound, best, aim, pace, fails, turn, memory)
        if solved or best > enough:
            return best, pace, solved
    return best, pace, False
