"""Climb from rough prices to near the Dantzig-Wolfe bound, re-aiming the volume algorithm."""

from collections.abc import Iterator

import numpy as np

from mipgap.arrays import Ints
from mipgap.lagrangean.pairs import Pairs
from mipgap.lagrangean.volume import Dual, climb

BATCH = 30_000_000  # effort between looks at the clock


def ascend(
    pairs: Pairs, dual: Dual, reach: float, finest: float, rounds: int, enough: float
) -> Iterator[tuple[float, bool]]:
    """Yield the bound after each stage, and whether `pairs.taken` is then a solution.

    A stage of `rounds` steps aims `reach` above the bound. The reach doubles when it is met and
    shrinks when it is not, down to `finest`. It all ends early once the bound passes `enough`.
    """
    spent = dual.effort[0]
    bound, _, solved = climb(pairs, dual, -np.inf, 0.0, 0.0, 1)
    batch = min(rounds, max(20, BATCH // int(dual.effort[0] - spent)))
    yield bound, solved
    while reach >= finest and bound <= enough and not solved:
        aim, pace = bound + reach, 0.5
        for _ in range(rounds // batch):
            reached, pace, solved = climb(
                pairs, dual, min(aim, enough), aim + reach / 8, pace, batch
            )
            bound = max(bound, reached)
            yield bound, solved
            if solved or bound > min(aim, enough):
                break
        reach = reach * 2 if bound > aim else reach / 4


def taken_owners(pairs: Pairs) -> Ints:
    """The assignment, when the knapsacks of a full set of pairs took each task once."""
    slots = np.flatnonzero(pairs.taken)
    owner = np.empty(len(pairs.open), np.int64)
    owner[pairs.task[slots]] = np.searchsorted(pairs.end, slots, side="right")
    return owner
