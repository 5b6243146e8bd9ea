"""One step of the volume algorithm (Barahona and Anbil, 2000), whatever the relaxation.

`dual` has the best `price` so far, the `trial` prices, what is `missing` from each relaxed row at
those, and the `direction`, which is a running average of that.
"""

from typing import Any

from mipgap.kernels.jit import inline

DENORMAL_GUARD = 1e-30  # an average that decays towards 0 would slow its loop badly
LEAST_MEMORY = 10  # steps in the average; fewer zigzag
MEMORIES = 5  # in a long climb, so that its first steps are forgotten
SPEED_UP, SLOW_DOWN, TOP_PACE = 1.1, 0.66, 2.0  # the paper's
LEAST_LENGTH = 1e-3  # of the direction, squared; keeps a step finite near the optimum


@inline
def begin(dual: Any) -> None:
    for j in range(len(dual.price)):
        dual.trial[j], dual.direction[j] = dual.price[j], 0.0


@inline
def memory_of(rounds: int) -> int:
    """A long climb averages over more steps, and is slower to give up on its pace."""
    return max(LEAST_MEMORY, rounds // MEMORIES)


@inline
def advance(
    dual: Any,
    bound: float,
    best: float,
    aim: float,
    pace: float,
    fails: int,
    turn: int,
    memory: int,
    free: int,
) -> tuple[float, float, int, bool]:
    """Take in the trial's bound, and set the next trial. Prices past the first `free` stay ≥ 0.

    Returns the best bound, the pace, the failures in a row, and whether nothing was missing.
    """
    price, trial, missing, direction = dual.price, dual.trial, dual.missing, dual.direction
    blend = 1 / min(turn + 1, memory)
    wrong = agreement = length = 0.0
    for j in range(len(price)):
        wrong += abs(missing[j])
        agreement += missing[j] * direction[j]
        direction[j] += blend * (missing[j] - direction[j]) + DENORMAL_GUARD
        length += direction[j] ** 2
    if bound > best:
        best, fails = bound, 0
        for j in range(len(price)):
            price[j] = trial[j]
        if agreement >= 0:
            pace = min(TOP_PACE, pace * SPEED_UP)
    else:
        fails += 1
        if fails == memory // 3:
            pace, fails = pace * SLOW_DOWN, 0
    for j in range(free, len(price)):
        length -= direction[j] ** 2 * ((price[j] <= 0) & (direction[j] < 0))
    step = pace * (aim - best) / max(length, LEAST_LENGTH)
    for j in range(len(price)):
        trial[j] = price[j] + step * direction[j]
    for j in range(free, len(price)):
        trial[j] = max(trial[j], 0.0)
    return best, pace, fails, wrong == 0
