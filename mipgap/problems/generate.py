"""Random instances of the families in the literature."""

from collections.abc import Sequence

import numpy as np

from mipgap.errors import InputError
from mipgap.problems.gap import GAP
from mipgap.problems.validate import require_size

GAP_FAMILIES = ("a", "b", "c", "d", "e")


def generate(family: str, sizes: Sequence[int], seed: int = 0) -> GAP:
    family = family.lower()
    if family not in GAP_FAMILIES:
        raise InputError(f'Unknown family "{family}". Choose from {", ".join(GAP_FAMILIES)}.')
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    if len(sizes) != 2 or min(sizes) < 1:
        raise InputError(f'Family "{family}" takes two sizes of 1 or more: agents and tasks.')
    m, n = sizes
    require_size(m * n, f"{m} agents × {n} tasks")
    return _gap(family, m, n, np.random.default_rng(seed))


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
