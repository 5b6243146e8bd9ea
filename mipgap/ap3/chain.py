"""An ejection chain for the AP3, which reaches cheap triples that no reassignment can.

One triple is loose, and its cost does not count. A step gives two of its indices a third from
another triple, which becomes the loose one. Any step may turn out to be a better solution.
"""

import numpy as np

from mipgap.ap3.local_search import FIRST, SECOND, THIRD, Workspace, cost_of
from mipgap.common.arrays import Ints
from mipgap.kernels.jit import kernel
from mipgap.kernels.random import below
from mipgap.search.elite import copy

STEPS = 30  # for each triple
MOST_EFFORT = 3_000_000  # of one chain, so that a large problem still gets many starts
STEP_EFFORT = 6  # for each triple that a step looks at


@kernel
def eject(work: Workspace, stream: Ints, solution: Ints) -> None:
    """Take the cheapest step each time, sparing the triples just made. Keeps the best solution."""
    cube, here, n = work.cube, work.spare, len(work.cube)
    paid, frozen = work.matching.distance, work.matching.reached_from  # as scratch
    copy(solution, here)
    for i in range(n):
        paid[i], frozen[i] = cube[i, here[i], here[n + i]], 0
    value = best = cost_of(cube, here)
    a = below(stream, n)
    for step in range(1, min(STEPS * n, MOST_EFFORT // (STEP_EFFORT * n))):
        ja, ka = np.uint64(here[a]), np.uint64(here[n + a])
        frozen[a] = step
        least, b, index = np.inf, -1, FIRST
        for other in range(n):
            if frozen[other] < step:
                j, k = np.uint64(here[other]), np.uint64(here[n + other])
                first, second, third = cube[other, ja, ka], cube[a, j, ka], cube[a, ja, k]
                change = min(first, second, third) - paid[other]
                if change < least:
                    least, b = change, other
                    index = SECOND if second <= third else THIRD
                    index = FIRST if first <= min(second, third) else index
        if b < 0:
            continue
        if index != THIRD:
            here[a], here[b] = here[b], here[a]
        if index != SECOND:
            here[n + a], here[n + b] = here[n + b], here[n + a]
        value -= paid[a] + paid[b]
        paid[a], paid[b] = cube[a, here[a], here[n + a]], cube[b, here[b], here[n + b]]
        value += paid[a] + paid[b]
        made, a = (b, a) if index == FIRST else (a, b)
        frozen[made] = step + 1 + below(stream, 2)
        if value < best:
            value = cost_of(cube, here)  # without the rounding drift
        if value < best:
            best = value
            copy(here, solution)
