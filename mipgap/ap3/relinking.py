"""Path relinking for the AP3, as in the AP3 thesis's figure 4.5."""

import numpy as np

from mipgap.ap3.local_search import (
    Workspace,
    cost_of,
    exchange_delta,
    find_holders,
    replace_delta,
    take,
)
from mipgap.common.arrays import Ints
from mipgap.kernels.jit import inner
from mipgap.search.elite import copy, distance


@inner
def relink(work: Workspace, start: Ints, guide: Ints, best: Ints) -> bool:
    """Walk to the guide by the cheapest exchange that takes one more of its indices.

    Leaves in `best` the best solution strictly between the two. Returns whether there is one.
    """
    cube, n, here = work.cube, len(work.cube), work.spare
    copy(start, here)
    find_holders(work, here)
    value, best_value = cost_of(cube, here), np.inf
    while distance(here, guide) > 2:
        least, place = np.inf, 0
        for half, side in enumerate((0, n)):
            for a in range(n):
                b = work.holder[half, guide[side + a]]
                if b < 0:
                    delta = replace_delta(cube, here, side, a, guide[side + a])
                else:
                    delta = np.inf if b == a else exchange_delta(cube, here, side, a, b)
                if delta < least:
                    least, place = delta, side + a
        take(work, here, place // n * n, place % n, guide[place])
        value += least
        if value < best_value:
            best_value = value
            copy(here, best)
    return best_value < np.inf
