"""Whole numbers for one resource's weights and capacities."""

import math
from fractions import Fraction

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.problems.decimals import EXACT_LIMIT, decimal_places, exact
from mipgap.problems.scale import common_divisor

SUM_LIMIT = 2**62  # kernels add up an agent's weights in 64 bits


def whole_resource(weight: Floats, capacity: Floats) -> tuple[Ints, Ints]:
    """Agents × tasks weights, and capacities, that admit every set of tasks that the given ones do.

    They admit no others, unless the weights are full-precision floats on no common grid.
    """
    found = _as_decimals(weight, capacity) or _near_grid(weight, capacity)
    if found is None:
        return _rounded_down(weight, capacity)
    whole, room = found
    return whole, np.array(list(map(min, room, whole.sum(axis=1).tolist())), np.int64)


def _as_decimals(weight: Floats, capacity: Floats) -> tuple[Ints, list[int]] | None:
    places = decimal_places(weight.ravel())
    if places is None:
        return None
    scaled = np.rint(weight * 10.0**places)
    if scaled.max() >= EXACT_LIMIT or scaled.sum() >= SUM_LIMIT:
        return None
    divisor = common_divisor(scaled.ravel())
    room = [math.floor(exact(limit) * 10**places / divisor) for limit in capacity.tolist()]
    return scaled.astype(np.int64) // divisor, room


def _near_grid(weight: Floats, capacity: Floats) -> tuple[Ints, list[int]] | None:
    """For weights such as minutes ÷ 60: whole steps, each off by a float's rounding error.

    Those errors decide the many exact fits, so they stay, as low digits beside the steps.
    """
    values, position = np.unique(weight, return_inverse=True)
    step = _grid_step(values[values > 0].tolist()) if len(values) <= 20_000 else None
    if step is None:
        return None
    steps = [round(exact(value) / step) for value in values]
    errors = [exact(value) - count * step for value, count in zip(values, steps, strict=True)]
    worst = weight.shape[1] * max(map(abs, errors))
    fine = math.lcm(*(error.denominator for error in errors))
    half = int(worst * fine) + 1
    if 4 * worst > step or 4 * half * (max(steps) + 1) * weight.shape[1] >= SUM_LIMIT:
        return None

    def whole(number: Fraction) -> int:
        count = round(number / step)
        return 2 * half * count + min(max(math.floor((number - count * step) * fine), -half), half)

    table = np.array([whole(exact(value)) for value in values], np.int64)
    return table[position].reshape(weight.shape), [whole(exact(limit)) for limit in capacity]


def _grid_step(values: list[float]) -> Fraction | None:
    parts = 1
    for value in values:
        ratio = value / values[0] * parts
        if ratio > 1e9:
            return None
        simple = Fraction(ratio).limit_denominator(10_000 // parts)
        if abs(simple - ratio) > 1e-14 * ratio:
            return None
        parts *= simple.denominator
    return exact(values[0]) / parts


def _rounded_down(weight: Floats, capacity: Floats) -> tuple[Ints, Ints]:
    capacity = np.minimum(capacity, 2 * weight.sum(axis=1))
    largest = max(capacity.max(), weight.max())
    shift = math.floor(min(50 - math.log2(largest), 61 - math.log2(weight.sum())))
    # At this size a float and its decimal differ by less than 1, which the ∓ 1 absorbs.
    whole = np.maximum(np.floor(np.ldexp(weight, shift)) - 1, 0).astype(np.int64)
    return whole, np.ceil(np.ldexp(capacity, shift)).astype(np.int64) + 1
