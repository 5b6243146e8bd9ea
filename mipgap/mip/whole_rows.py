"""Give the problem's own rows small whole numbers, rounding so that they only admit more."""

import math
from dataclasses import replace

import numpy as np

from mipgap.common.arrays import Floats, Mask
from mipgap.problems.decimals import EXACT_LIMIT, decimal_places, exact
from mipgap.problems.rows import Matrix
from mipgap.problems.scale import TOLERANCE, common_divisor

LARGEST = 1 << 20  # solvers lose track of single units in rows much beyond this
USUAL = 1000  # the largest weight in a row with a continuous column, whose coefficient is about 1
HAIR = 1e-6  # of a unit at that size: more than a float and its decimal differ by


def in_steps(matrix: Matrix, steps: Floats) -> tuple[Matrix, Floats]:
    """The last columns as whole numbers of these steps; and the unit that each now has.

    Where the step is 0, the column is continuous, in a unit that suits the rest of its rows.
    """
    unit, first = np.ones(len(matrix.cost)), len(matrix.cost) - len(steps)
    size = np.zeros(len(unit))
    np.maximum.at(size, matrix.column, _row_sizes(matrix, matrix.column < first))
    suitable = np.exp2(np.rint(np.log2(np.where(size > 0, size, USUAL) / USUAL)))
    unit[first:] = np.where(steps > 0, steps, suitable[first:])
    integer = np.r_[matrix.integer[:first], steps > 0]
    upper = matrix.upper / unit * (1 + TOLERANCE)
    for column in first + np.flatnonzero(steps):
        upper[column] = min(exact(matrix.upper[column]) // exact(unit[column]), 2 * LARGEST)
    upper[:first], coefficient = matrix.upper[:first], matrix.coefficient * unit[matrix.column]
    return replace(matrix, upper=upper, integer=integer, coefficient=coefficient), unit[first:]


def with_whole_rows(matrix: Matrix) -> Matrix:
    """A row with two limits must have small whole numbers already."""
    coefficient = matrix.coefficient.copy()
    lower, upper = matrix.row_lower.copy(), matrix.row_upper.copy()
    limit = np.where(upper < math.inf, upper, lower)
    untidy = (limit != np.rint(limit)) | (np.abs(limit) > LARGEST)
    untidy[matrix.rows_where(np.abs(coefficient) != 1)] = True
    untidy &= (np.isinf(lower) | np.isinf(upper)) & (np.diff(matrix.row_start) > 0)
    for row in np.flatnonzero(untidy).tolist():
        span = slice(matrix.row_start[row], matrix.row_start[row + 1])
        sign, limits = (1, upper) if upper[row] < math.inf else (-1, lower)
        tidy = _whole if matrix.integer[matrix.column[span]].all() else _scaled
        terms, most = tidy(sign * coefficient[span], sign * limits[row])
        coefficient[span], limits[row] = sign * terms, sign * most
    empty = np.diff(matrix.row_start) == 0  # such a row holds or fails by its limits' signs alone
    lower[empty], upper[empty] = np.sign(lower[empty]), np.sign(upper[empty])
    return replace(matrix, coefficient=coefficient, row_lower=lower, row_upper=upper)


def _row_sizes(matrix: Matrix, counted: Mask) -> Floats:
    """For each entry, the largest of the counted coefficients in its row."""
    row = np.repeat(np.arange(len(matrix.row_lower)), np.diff(matrix.row_start))
    size = np.zeros(len(matrix.row_lower))
    np.maximum.at(size, row[counted], np.abs(matrix.coefficient[counted]))
    return size[row]


def _scaled(coefficient: Floats, limit: float) -> tuple[Floats, float]:
    """For a row with a continuous column, whose cost any rounding would change."""
    limit = min(limit, 2 * coefficient.clip(0).sum())
    shift = round(math.log2(USUAL / (coefficient.max(initial=0) or -coefficient.min() * USUAL)))
    return np.ldexp(coefficient, shift), math.ldexp(limit, shift)


def _whole(coefficient: Floats, limit: float) -> tuple[Floats, float]:
    """For Σ coefficient × column ≤ limit. A column with a positive coefficient is binary."""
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
