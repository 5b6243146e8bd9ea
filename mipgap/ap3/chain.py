"""An ejection chain for the AP3, which reaches cheap triples that no reassignment can.

One triple is loose, and its cost does not count. A step gives two of its indices a third from
another triple, which becomes the loose one. Any step may turn out to be a better solution.
"""

import numpy as np

from mipgap.ap3.search import Ground, cost_of
from mipgap.common.arrays import Ints
from mipgap.kernels.jit import kernel
from mipgap.kernels.random import below
from mipgap.search.elite import copy

STEPS = 30  # for each triple
MOST_EFFORT = 3_000_000


@kernel
def eject(ground: Ground, stream: Ints, solution: Ints) -> None:
    """Take the cheapest step each time, sparing the triples just made. Keeps the best solution."""
    cube, here, n = ground.cube, ground.spare, len(ground.cube)
    paid, frozen = ground.matching.distance, ground.matching.reached_from  # as scratch
    copy(solution, here)
    for i in range(n):
        paid[i], frozen[i] = cube[i, here[i], here[n + i]], 0
    value = best = cost_of(cube, here)
    a = below(stream, n)
    for step in range(1, min(STEPS * n, MOST_EFFORT // (6 * n))):
        ja, ka = np.uint64(here[a]), np.uint64(here[n + a])
        frozen[a] = step
        least, b, index = np.inf, -1, 0
        for other in range(n):
            if frozen[other] < step:
                j, k = np.uint64(here[other]), np.uint64(here[n + other])
                first, second, third = cube[other, ja, ka], cube[a, j, ka], cube[a, ja, k]
                change = min(first, second, third) - paid[other]
                if change < least:
                    least, b = change, other
                    index = 0 if first <= min(second, third) else 1 if second <= third else 2
        if b < 0:
            continue
        if index != 2:
            here[a], here[b] = here[b], here[a]
        if index != 1:
            here[n + a], here[n + b] = here[n + b], here[n + a]
        value -= paid[a] + paid[b]
        paid[a], paid[b] = cube[a, here[a], here[n + a]], cube[b, here[b], here[n + b]]
        value += paid[a] + paid[b]
        made, a = (a, b) if index else (b, a)
        frozen[made] = step + 1 + below(stream, 2)
        if value < best:
            value = cost_of(cube, here)  # without the rounding drift
        if value < best:
            best = value
            copy(here, solution)
