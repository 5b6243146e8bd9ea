"""Climb from rough prices to near the Dantzig-Wolfe bound."""

from collections.abc import Iterator
from itertools import count

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.gap.relaxation.pairs import Pairs, agents_of, subset
from mipgap.gap.relaxation.volume import Dual, climb
from mipgap.search.stages import Core, Relaxation, stages

CORE = 4  # pairs per task that the steps look at, to begin with
FEW_AGENTS = 100  # with more, what the prices can gain grows with their number
PAIR_EFFORT = 30  # in one step, at the most


def ascend(
    pairs: Pairs, dual: Dual, reach: float, finest: float, rounds: int, enough: float
) -> Iterator[tuple[float, bool]]:
    """The `stages` on `dual.price`. Where one says so, `pairs.taken` is a solution."""
    agent = agents_of(pairs)

    def evaluate() -> tuple[float, bool]:
        bound, _, solved = climb(pairs, dual, -np.inf, 0.0, 0.0, 1, False)
        return bound, solved

    def narrow(size: int) -> Core:
        whole = len(pairs.task) <= 2 * size
        core = pairs if whole else subset(pairs, agent, _promising(pairs, agent, dual, size))
        calls = count()

        def go_on(goal: float, aim: float, pace: float, steps: int) -> tuple[float, float, bool]:
            return climb(core, dual, goal, aim, pace, steps, next(calls) > 0)

        return Core(go_on, PAIR_EFFORT * len(core.task) + 1, whole)

    relaxation = Relaxation(dual.price, evaluate, narrow, CORE * len(pairs.open))
    size = max(len(pairs.room) / FEW_AGENTS, 1)
    return stages(relaxation, reach * size, finest * size, rounds, enough)


def _promising(pairs: Pairs, agent: Ints, dual: Dual, size: int) -> Ints:
    """The slots that come closest to their task's cheapest, at the knapsacks' rates."""
    priced = pairs.cost + dual.rate[agent] * pairs.weight
    cheapest = np.full(len(pairs.open), np.inf)
    np.minimum.at(cheapest, pairs.task, priced)
    priced -= np.maximum(cheapest, dual.price)[pairs.task]
    return np.flatnonzero((priced <= max(np.partition(priced, size)[size], 0)) | (pairs.taken > 0))
