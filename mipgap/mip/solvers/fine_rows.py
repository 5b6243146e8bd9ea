"""Find rows whose sums can miss their limits by less than a solver's tolerance, and yet miss.

Presolve subtracts such numbers and divides by what is left. With weights of 10⁹, 10⁹ + 1 and
10⁹ + 2 beside a continuous column, both solvers then lose the optimum and claim a proof.
"""

from fractions import Fraction

import numpy as np

from mipgap.problems.rows import Matrix

MOST_STEPS = 1 << 20  # in a row's largest coefficient
NOISE = 1e-13  # relative; solvers take a smaller difference for none


def has_fine_rows(matrix: Matrix) -> bool:
    """Whether the numbers of some row lie on no coarse grid."""
    size = np.abs(matrix.coefficient)
    limits = np.nan_to_num([matrix.row_lower, matrix.row_upper], posinf=0, neginf=0)
    doubtful = (limits != np.rint(limits)).any(axis=0)
    doubtful[matrix.rows_where((size != np.rint(size)) | (size > MOST_STEPS))] = True
    for row in np.flatnonzero(doubtful).tolist():
        span = slice(matrix.row_start[row], matrix.row_start[row + 1])
        # A continuous column can take any step, so its coefficient is on no grid.
        steps = size[span][matrix.integer[matrix.column[span]]]
        if steps.any() and not _on_a_grid(np.unique(np.r_[steps, limits[:, row]]) / steps.max()):
            return True
    return False


def _on_a_grid(shares: np.ndarray) -> bool:
    steps = 1
    while (off := np.abs(shares - np.rint(shares * steps) / steps) > NOISE * np.abs(shares)).any():
        finer = Fraction(shares[off.argmax()] * steps).limit_denominator(MOST_STEPS // steps)
        if finer.denominator == 1:
            return False
        steps *= finer.denominator
    return True
