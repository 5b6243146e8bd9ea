"""Random instances of the families in the literature."""

from collections.abc import Sequence

import numpy as np

from mipgap.common.errors import InputError
from mipgap.common.options import one_of
from mipgap.problems.ap3 import AP3, require_cube
from mipgap.problems.gap import GAP
from mipgap.problems.validate import require_size

GAP_FAMILIES = ("a", "b", "c", "d", "e")
AP3_FAMILIES = ("uniform", "triangle", "product")


def generate(family: str, sizes: Sequence[int], seed: int = 0) -> GAP | AP3:
    family = one_of("family", family.lower(), GAP_FAMILIES + AP3_FAMILIES)
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    if family in AP3_FAMILIES:
        if len(sizes) not in (1, 3) or min(sizes) < 1:
            raise InputError(f'Family "{family}" takes one size of 1 or more.')
        require_cube(tuple(sizes) * (3 // len(sizes)))
        return _ap3(family, sizes[0], np.random.default_rng(seed))
    if len(sizes) != 2 or min(sizes) < 1:
        raise InputError(f'Family "{family}" takes two sizes of 1 or more: agents and tasks.')
    m, n = sizes
    require_size(m * n, f"{m} agents × {n} tasks")
    return _gap(family, m, n, np.random.default_rng(seed))


def _ap3(family: str, n: int, random: np.random.Generator) -> AP3:
    """After Balas and Saltzman; Crama and Spieksma; and Burkard, Rudolf and Woeginger."""
    if family == "uniform":
        return AP3(random.integers(0, 100, (n, n, n), endpoint=True))
    if family == "product":
        a, b, c = np.ix_(*random.integers(1, 10, (3, n), endpoint=True))
        return AP3(a * b * c)
    a, b, c = np.ix_(*(80 * random.random((3, n)) + 80j * random.random((3, n))))
    return AP3(np.rint(abs(a - b)) + np.rint(abs(b - c)) + np.rint(abs(a - c)))


def _gap(family: str, m: int, n: int, random: np.random.Generator) -> GAP:
    """Types A to D follow Chu and Beasley (1997), and E follows Laguna et al. (1995)."""

    def whole(low: int, high: int) -> np.ndarray:
        return random.integers(low, high, (m, n), endpoint=True)

    if family == "d":
        weight = whole(1, 100)
        cost = 111 - weight + whole(-10, 10)
    elif family == "e":
        weight = np.floor(1 - 10 * np.log(1 - random.random((m, n))))
        cost = np.maximum(np.floor(1000 / weight - 10 * (1 - random.random((m, n)))), 0)
    else:
        weight, cost = whole(5, 25), whole(10, 50)
    if family in "ab":
        cheapest = cost.argmin(axis=0)
        heaviest = int(np.bincount(cheapest, weight[cheapest, np.arange(n)]).max())
        tenths = 10 if family == "a" else 7
        capacity = np.full(m, tenths * (90 * n + 4 * heaviest * m) // (100 * m))
    else:
        capacity = 8 * weight.sum(axis=1) // (10 * m)
    return GAP(cost, weight, capacity)
