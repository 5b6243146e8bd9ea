"""Linear rows."""

from dataclasses import dataclass

from mipgap.common.arrays import Floats, Ints, Mask


@dataclass
class Matrix:
    """Minimise cost · x, with x and each row's sum between their bounds. Rows are compressed."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    row_start: Ints
    column: Ints
    coefficient: Floats
    row_lower: Floats
    row_upper: Floats
