"""One step of the volume algorithm (Barahona and Anbil, 2000), whatever the relaxation.

`dual` has the best `price` so far, the `trial` prices, what is `missing` from each relaxed row at
those, and the `direction`, which is a running average of that.
"""

from typing import Any

from mipgap.kernels.jit import inline


@inline
def begin(dual: Any) -> None:
    for j in range(len(dual.price)):
        dual.trial[j], dual.direction[j] = dual.price[j], 0.0


@inline
def memory_of(rounds: int) -> int:
    """A long climb averages over more steps, and is slower to give up on its pace."""
    return max(10, rounds // 5)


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
) -> tuple[float, float, int, bool]:
    """Take in the trial's bound, and set the next trial.

    Returns the best bound, the pace, the failures in a row, and whether nothing was missing.
    """
    price, trial, missing, direction = dual.price, dual.trial, dual.missing, dual.direction
    blend = 1 / min(turn + 1, memory)
    wrong = agreement = length = 0.0
    for j in range(len(price)):
        wrong += abs(missing[j])
        agreement += missing[j] * direction[j]
        direction[j] += blend * (missing[j] - direction[j]) + 1e-30  # keeps denormals out
        length += direction[j] ** 2
    if bound > best:
        best, fails = bound, 0
        for j in range(len(price)):
            price[j] = trial[j]
        if agreement >= 0:
            pace = min(2.0, pace * 1.1)
    else:
        fails += 1
        if fails == memory // 3:
            pace, fails = pace * 0.66, 0
    step = pace * (aim - best) / max(length, 1e-3)
    for j in range(len(price)):
        trial[j] = price[j] + step * direction[j]
    return best, pace, fails, wrong == 0
