"""Climb from rough prices to near the Dantzig-Wolfe bound, re-aiming the volume algorithm."""

from collections.abc import Iterator

import numpy as np

from mipgap.arrays import Ints
from mipgap.lagrangean.pairs import Pairs, agents_of, subset
from mipgap.lagrangean.volume import Dual, climb

BATCH = 30_000_000  # effort between looks at the clock
CORE = 4  # pairs per task that the steps look at, to begin with


def ascend(
    pairs: Pairs, dual: Dual, reach: float, finest: float, rounds: int, enough: float
) -> Iterator[tuple[float, bool]]:
    """Yield now and then a bound that `dual.price` gives, and whether `pairs.taken` is a solution.

    A stage of `rounds` steps aims `reach` above the bound. The reach doubles when it is met and
    shrinks when it is not, down to `finest`. It all ends early once the bound passes `enough`.
    On a large problem the steps see only a core of promising pairs, so each stage's prices are
    then tried on all pairs.
    """
    bound, _, solved = climb(pairs, dual, -np.inf, 0.0, 0.0, 1)
    yield bound, solved
    size, agent = CORE * len(pairs.open), agents_of(pairs)
    while reach >= finest and bound <= enough and not solved:
        whole = len(pairs.task) <= 2 * size
        core = pairs if whole else subset(pairs, agent, _promising(pairs, agent, dual, size))
        aim, pace, before = bound + reach, 0.5, dual.price.copy()
        batch = max(20, BATCH // (30 * len(core.task)))
        for left in range(rounds, 0, -batch):
            goal = min(aim, enough)
            reached, pace, solved = climb(core, dual, goal, aim + reach / 8, pace, min(batch, left))
            if solved or reached > goal or left <= batch:
                break
            yield (reached if whole else -np.inf), False
        promised = reached
        if not whole:
            reached, _, solved = climb(pairs, dual, -np.inf, 0.0, 0.0, 1)
        if promised - reached > 0.3 * max(promised - bound, 0) + finest / 4:
            size *= 2
        else:
            reach = reach * 2 if promised > aim else reach / 4
        if reached >= bound or solved:
            bound = reached
        else:
            dual.price[:] = before
        yield bound, solved


def _promising(pairs: Pairs, agent: Ints, dual: Dual, size: int) -> Ints:
    """The slots that come closest to their task's cheapest, at the knapsacks' rates."""
    priced = pairs.cost + dual.rate[agent] * pairs.weight
    cheapest = np.full(len(pairs.open), np.inf)
    np.minimum.at(cheapest, pairs.task, priced)
    priced -= np.maximum(cheapest, dual.price)[pairs.task]
    return np.flatnonzero((priced <= max(np.partition(priced, size)[size], 0)) | (pairs.taken > 0))


def taken_owners(pairs: Pairs) -> Ints:
    """The assignment, when the knapsacks of a full set of pairs took each task once."""
    slots = np.flatnonzero(pairs.taken)
    owner = np.empty(len(pairs.open), np.int64)
    owner[pairs.task[slots]] = np.searchsorted(pairs.end, slots, side="right")
    return owner
