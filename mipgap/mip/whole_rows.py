"""Give the problem's own rows small whole numbers, rounding so that they only admit more."""

import math
from dataclasses import replace

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.problems.decimals import EXACT_LIMIT, decimal_places, exact
from mipgap.problems.rows import Matrix
from mipgap.problems.scale import common_divisor

LARGEST = 1 << 20  # solvers lose track of single units in rows much beyond this
HAIR = 1e-6  # of a unit at that size: more than a float and its decimal differ by


def with_whole_rows(matrix: Matrix) -> Matrix:
    """Each row that needs it has one limit, and only binary columns."""
    coefficient, lower, upper = (
        matrix.coefficient.copy(),
        *map(np.copy, (matrix.row_lower, matrix.row_upper)),
    )
    for row in matrix.rows_where(np.abs(coefficient) != 1).tolist():
        span = slice(matrix.row_start[row], matrix.row_start[row + 1])
        sign, limits = (1, upper) if upper[row] < math.inf else (-1, lower)
        whole, limit = _whole(sign * coefficient[span], sign * limits[row])
        coefficient[span], limits[row] = sign * whole, sign * limit
    return replace(matrix, coefficient=coefficient, row_lower=lower, row_upper=upper)


def _whole(coefficient: Floats, limit: float) -> tuple[Floats, float]:
    """For Σ coefficient × column ≤ limit."""
    limit = min(limit, 2 * coefficient.clip(0).sum())
    places, size = decimal_places(coefficient), max(np.abs(coefficient).max(), abs(limit))
    if places is None or size * 10**places >= EXACT_LIMIT:
        shift = math.floor(math.log2(LARGEST) - math.log2(size))
        whole = np.floor(np.ldexp(coefficient, shift) - HAIR)
        return np.where(coefficient > 0, whole.clip(0), whole), math.floor(
            math.ldexp(limit, shift) + HAIR
        )
    whole = np.rint(coefficient * 10.0**places)
    divisor = common_divisor(whole)
    divisor *= int(size * 10**places) // (divisor * LARGEST) + 1
    return whole // divisor, math.floor(exact(limit) * 10**places / divisor)
