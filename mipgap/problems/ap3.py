"""The axial three-index assignment problem, in the user's own numbers."""

from typing import Any

import numpy as np

from mipgap.common.arrays import Floats, Mask
from mipgap.common.errors import InputError
from mipgap.problems import validate
from mipgap.problems.validate import MAX_NUMBER, refuse, require_size, shape_text


class AP3:
    """Choose n triples (i, j, k) that use each index of each set once, at the least total cost.

    Args:
        cost: n × n × n. NaN or infinity forbids the triple.
        maximize: treat `cost` as profit.
        allowed: n × n × n; false forbids the triple.

    The arrays are copied and read-only. A forbidden triple's cost reads as 0.
    """

    cost: Floats
    allowed: Mask

    def __init__(self, cost: Any, *, maximize: bool = False, allowed: Any = None) -> None:
        require_size(getattr(cost, "size", 0), "cost")
        self.maximize, self.cost = bool(maximize), validate.numbers(cost, "cost")
        require_cube(self.cost.shape)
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
    def n(self) -> int:
        return len(self.cost)

    def __eq__(self, other: object) -> bool:
        return validate.same_fields(self, other) if isinstance(other, AP3) else NotImplemented

    def __repr__(self) -> str:
        return f"AP3(n = {self.n}, {'maximise' if self.maximize else 'minimise'})"


def require_cube(shape: tuple[int, ...]) -> None:
    if len(shape) != 3 or 0 in shape:
        raise InputError(f"cost: expected n × n × n, with n from 1, got {shape_text(shape)}.")
    if len(set(shape)) > 1:
        raise InputError(
            f"The three sets must be of one size, but they are {shape_text(shape)}. "
            "Pad the smaller ones with dummies."
        )
    require_size(shape[0] ** 3, f"n = {shape[0]}")
