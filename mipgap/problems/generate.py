"""Random instances of the families in the literature."""

from collections.abc import Sequence

import numpy as np

from mipgap.common.errors import InputError
from mipgap.common.options import one_of
from mipgap.problems.ap3 import AP3, require_sizes
from mipgap.problems.gap import GAP
from mipgap.problems.validate import require_size

GAP_FAMILIES = ("a", "b", "c", "d", "e")
AP3_FAMILIES = ("uniform", "triangle", "product")
UNIFORM_MOST, SQUARE_SIDE, FACTOR_MOST = 100, 80, 10  # the ranges in those families' papers

# These define the GAP families, so they are as in the papers that `_gap` names.
ABC_WEIGHTS, ABC_COSTS = (5, 25), (10, 50)
D_WEIGHTS, D_NOISE, D_SUM = (1, 100), (-10, 10), 111  # cost + weight = sum + noise
E_SPREAD, E_PRODUCT = 10, 1000  # cost × weight is near the product
A_PER_TASK, A_OF_HEAVIEST = 90, 4  # tenths, of tasks per agent and of the heaviest cheapest load
B_OF_A, CDE_OF_MEAN_LOAD = 7, 8  # capacities, in tenths
TEN = 10  # shares are in tenths, so that a capacity is rounded down exactly


def generate(family: str, sizes: Sequence[int], seed: int = 0) -> GAP | AP3:
    """`sizes` are agents and tasks for a GAP, and one size or three for an AP3."""
    family = one_of("family", family.lower(), GAP_FAMILIES + AP3_FAMILIES)
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    if family in AP3_FAMILIES:
        if len(sizes) not in (1, 3) or min(sizes) < 1:
            raise InputError(f'Family "{family}" takes one size of 1 or more, or three.')
        shape = tuple(sizes) * (3 // len(sizes))
        require_sizes(shape)
        return _ap3(family, shape, np.random.default_rng(seed))
    if len(sizes) != 2 or min(sizes) < 1:
        raise InputError(f'Family "{family}" takes two sizes of 1 or more: agents and tasks.')
    m, n = sizes
    require_size(m * n, f"{m} agents × {n} tasks")
    return _gap(family, m, n, np.random.default_rng(seed))


def _ap3(family: str, shape: tuple[int, ...], random: np.random.Generator) -> AP3:
    """After Balas and Saltzman; Crama and Spieksma; and Burkard, Rudolf and Woeginger."""

    def by_set(values: np.ndarray) -> tuple[np.ndarray, ...]:
        return np.ix_(*(row[:size] for row, size in zip(values, shape, strict=True)))

    draws = 3, max(shape)
    if family == "uniform":
        return AP3(random.integers(0, UNIFORM_MOST, shape, endpoint=True))
    if family == "product":
        a, b, c = by_set(random.integers(1, FACTOR_MOST, draws, endpoint=True))
        return AP3(a * b * c)
    a, b, c = by_set(SQUARE_SIDE * (random.random(draws) + 1j * random.random(draws)))
    return AP3(np.rint(abs(a - b)) + np.rint(abs(b - c)) + np.rint(abs(a - c)))


def _gap(family: str, m: int, n: int, random: np.random.Generator) -> GAP:
    """Types A to D follow Chu and Beasley (1997), and E follows Laguna et al. (1995)."""

    def whole(low: int, high: int) -> np.ndarray:
        return random.integers(low, high, (m, n), endpoint=True)

    if family == "d":
        weight = whole(*D_WEIGHTS)
        cost = D_SUM - weight + whole(*D_NOISE)
    elif family == "e":
        weight = np.floor(1 - E_SPREAD * np.log(1 - random.random((m, n))))
        cost = np.maximum(np.floor(E_PRODUCT / weight - E_SPREAD * (1 - random.random((m, n)))), 0)
    else:
        weight, cost = whole(*ABC_WEIGHTS), whole(*ABC_COSTS)
    if family in "ab":
        cheapest = cost.argmin(axis=0)
        heaviest = int(np.bincount(cheapest, weight[cheapest, np.arange(n)]).max())
        tenths = TEN if family == "a" else B_OF_A
        total = A_PER_TASK * n + A_OF_HEAVIEST * heaviest * m
        capacity = np.full(m, tenths * total // (TEN * TEN * m))
    else:
        capacity = CDE_OF_MEAN_LOAD * weight.sum(axis=1) // (TEN * m)
    return GAP(cost, weight, capacity)
