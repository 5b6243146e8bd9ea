"""The axial three-index assignment problem, in the user's own numbers."""

import math
from typing import Any

import numpy as np

from mipgap.common.arrays import Floats, Mask
from mipgap.common.errors import InputError
from mipgap.problems import validate
from mipgap.problems.validate import MAX_NUMBER, refuse, require_size, shape_text


class AP3:
    """Choose triples (i, j, k) at the least total cost, from three sets of indices.

    Each index of the smallest set is used once, and each index of a larger set at most once.

    Args:
        cost: n₁ × n₂ × n₃. None, NaN or infinity forbids the triple.
        maximize: Treat `cost` as profit.
        allowed: n₁ × n₂ × n₃; false forbids the triple.
    """

    cost: Floats
    allowed: Mask

    def __init__(self, cost: Any, *, maximize: bool = False, allowed: Any = None) -> None:
        require_size(getattr(cost, "size", 0), "cost")
        self.maximize, self.cost = bool(maximize), validate.numbers(cost, "cost")
        require_sizes(self.cost.shape)
        self.allowed = np.isfinite(self.cost)
        if allowed is not None:
            self.allowed &= validate.mask(allowed, "allowed", self.cost.shape)
        self.cost[~self.allowed] = 0
        refuse(
            np.abs(self.cost) > MAX_NUMBER,
            self.cost,
            lambda *triple: f"The cost of {list(triple)}",
            f"The limit is {MAX_NUMBER:g}. To forbid the triple, leave its cost empty.",
        )
        self.cost.flags.writeable = self.allowed.flags.writeable = False

    @property
    def shape(self) -> tuple[int, ...]:
        """The sizes of the three sets."""
        return self.cost.shape

    @property
    def n(self) -> int:
        """How many triples a solution has: the size of the smallest set."""
        return min(self.shape)

    def __eq__(self, other: object) -> bool:
        return validate.same_fields(self, other) if isinstance(other, AP3) else NotImplemented

    def __repr__(self) -> str:
        return f"AP3({size_text(self.shape)}, {'maximise' if self.maximize else 'minimise'})"


def size_text(shape: tuple[int, ...]) -> str:
    """Such as "n = 4" or "2 × 3 × 4"."""
    return f"n = {shape[0]}" if len(set(shape)) == 1 else " × ".join(map(str, shape))


def require_sizes(shape: tuple[int, ...]) -> None:
    """Refuse what cannot be an AP3's shape, before any array of it is made."""
    if len(shape) != 3 or 0 in shape:
        raise InputError(f"cost: expected n₁ × n₂ × n₃, each from 1, got {shape_text(shape)}.")
    require_size(math.prod(shape), size_text(shape))
