"""Path relinking for the AP3, as in the thesis's figure 4.5."""

import numpy as np

from mipgap.ap3.search import cost_of, exchange, exchange_delta
from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import inner
from mipgap.search.elite import copy, distance


@inner
def relink(cube: Floats, start: Ints, guide: Ints, best: Ints, scratch: Ints) -> bool:
    """Walk to the guide by the cheapest exchange that takes one more of its indices.

    Leaves in `best` the best solution strictly between the two. Returns whether there is one.
    """
    n, here, holder = len(cube), scratch[0], scratch[1]
    copy(start, here)
    for place in range(2 * n):
        holder[place // n * n + here[place]] = place % n
    value, best_value = cost_of(cube, here), np.inf
    while distance(here, guide) > 2:
        least, place = np.inf, 0
        for side in (0, n):
            for a in range(n):
                b = holder[side + guide[side + a]]
                delta = np.inf if b == a else exchange_delta(cube, here, side, a, b)
                if delta < least:
                    least, place = delta, side + a
        side, a = place // n * n, place % n
        b = holder[side + guide[place]]
        exchange(here, side, a, b)
        holder[side + here[side + a]], holder[side + here[side + b]] = a, b
        value += least
        if value < best_value:
            best_value = value
            copy(here, best)
    return best_value < np.inf
