"""Climb from rough prices to near the best bound, re-aiming the volume algorithm in stages."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats

BATCH = 30_000_000  # effort between looks at the clock
FEWEST_STEPS = 20  # in a batch; the direction starts afresh in each
FIRST_PACE = 0.5  # of the step that would reach the aim
OVERSHOOT = 1 / 8  # of the reach; steps that aim just at the goal would slow down before it
MOST_LOSS = 0.3  # of a core's gain that may vanish on all the options, or the core must grow
MOST_STAGES = 300  # the reach can swing for ever along a narrow ridge, which a tree then crosses
SHRINKAGE = 4  # of the reach, after a stage that missed its aim


class Core(NamedTuple):
    """The options that a stage's steps look at."""

    climb: Callable[[float, float, float, int], tuple[float, float, bool]]
    step_effort: int
    whole: bool


class Relaxation(NamedTuple):
    price: Floats  # changed in place
    evaluate: Callable[[], tuple[float, bool]]  # the bound on all options, and if it is a solution
    narrow: Callable[[int], Core]  # to about this many promising options
    core_size: int


def stages(
    relaxation: Relaxation, reach: float, finest: float, rounds: int, enough: float
) -> Iterator[tuple[float, bool]]:
    """Yield now and then a bound that the prices give, and whether the relaxation is a solution.

    A stage of `rounds` steps aims `reach` above the bound. The reach doubles when it is met and
    shrinks when it is not, down to `finest`. It all ends early once the bound passes `enough`.
    On a large problem the steps see only a core, so each stage's prices are then tried on all.
    """
    price, evaluate, narrow, size = relaxation
    bound, solved = evaluate()
    yield bound, solved
    for _ in range(MOST_STAGES):
        if reach < finest or bound > enough or solved:
            return
        core, aim, pace, before = narrow(size), bound + reach, FIRST_PACE, price.copy()
        batch = max(FEWEST_STEPS, BATCH // core.step_effort)
        for left in range(rounds, 0, -batch):
            goal = min(aim, enough)
            reached, pace, solved = core.climb(
                goal, aim + OVERSHOOT * reach, pace, min(batch, left)
            )
            if solved or reached > goal or left <= batch:
                break
            yield (reached if core.whole else -np.inf), False
        promised = reached
        if not core.whole:
            reached, solved = evaluate()
        if promised - reached > MOST_LOSS * max(promised - bound, 0) + finest / SHRINKAGE:
            size *= 2
        else:
            reach = reach * 2 if promised > aim else reach / SHRINKAGE
        if reached >= bound or solved:
            bound = reached
        else:
            price[:] = before
        yield bound, solved
