"""Whole numbers for one resource's weights and capacities."""

import math
from fractions import Fraction

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.problems.decimals import EXACT_LIMIT, decimal_places, exact
from mipgap.problems.scale import common_divisor

SUM_LIMIT = 2**62  # kernels add up an agent's weights in 64 bits
MOST_VALUES = 20_000  # distinct weights; more are on no grid that is worth looking for
MOST_PARTS = 10_000  # into which a grid may cut the least weight; a second is 1/3600 of an hour
WIDEST_GRID = 1e9  # between the least weight and the greatest
GRID_NOISE = 1e-14  # relative; a few roundings
ROUNDED_BITS = 50  # at this size a float and its decimal differ by less than 1


def whole_resource(weight: Floats, agent: Ints, capacity: Floats) -> tuple[Ints, Ints]:
    """Weights by pair, and capacities, that admit every set of tasks that the given ones do.

    They admit no others, unless the weights are full-precision floats on no common grid.
    """
    capacity = np.minimum(capacity, 2 * np.bincount(agent, weight, len(capacity)))
    found = _as_decimals(weight, capacity)
    found = found or _near_grid(weight, capacity, int(np.bincount(agent).max()))
    if found is None:
        return _rounded_down(weight, capacity)
    whole, room = found
    total = np.zeros(len(capacity), np.int64)
    np.add.at(total, agent, whole)
    return whole, np.array(list(map(min, room, total.tolist())), np.int64)


def _as_decimals(weight: Floats, capacity: Floats) -> tuple[Ints, list[int]] | None:
    places = decimal_places(weight)
    if places is None:
        return None
    scaled = np.rint(weight * 10.0**places)
    if scaled.max(initial=0) >= EXACT_LIMIT or scaled.sum() >= SUM_LIMIT:
        return None
    divisor = common_divisor(scaled)
    limits = capacity.tolist()
    room = {limit: math.floor(exact(limit) * 10**places / divisor) for limit in set(limits)}
    return scaled.astype(np.int64) // divisor, [room[limit] for limit in limits]


def _near_grid(weight: Floats, capacity: Floats, most_tasks: int) -> tuple[Ints, list[int]] | None:
    """For weights such as minutes ÷ 60: whole steps, each off by a float's rounding error.

    Those errors decide the many exact fits, so they stay, as low digits beside the steps.
    """
    values, position = np.unique(weight, return_inverse=True)
    step = _grid_step(values[values > 0].tolist()) if len(values) <= MOST_VALUES else None
    if step is None:
        return None
    steps = [round(exact(value) / step) for value in values]
    errors = [exact(value) - count * step for value, count in zip(values, steps, strict=True)]
    worst = most_tasks * max(map(abs, errors))
    fine = math.lcm(*(error.denominator for error in errors))
    half = int(worst * fine) + 1
    if 4 * worst > step or 4 * half * (max(steps) + 1) * most_tasks >= SUM_LIMIT:
        return None

    def whole(number: Fraction) -> int:
        count = round(number / step)
        return 2 * half * count + min(max(math.floor((number - count * step) * fine), -half), half)

    table = np.array([whole(exact(value)) for value in values], np.int64)
    return table[position], [whole(exact(limit)) for limit in capacity]


def _grid_step(values: list[float]) -> Fraction | None:
    parts = 1
    for value in values:
        ratio = value / values[0] * parts
        if ratio > WIDEST_GRID:
            return None
        simple = Fraction(ratio).limit_denominator(MOST_PARTS // parts)
        if abs(simple - ratio) > GRID_NOISE * ratio:
            return None
        parts *= simple.denominator
    return exact(values[0]) / parts


def _rounded_down(weight: Floats, capacity: Floats) -> tuple[Ints, Ints]:
    largest = max(capacity.max(), weight.max())
    shift = math.floor(
        min(ROUNDED_BITS - math.log2(largest), math.log2(SUM_LIMIT / 2) - math.log2(weight.sum()))
    )
    # The ∓ 1 absorbs the difference between a float and its decimal.
    whole = np.maximum(np.floor(np.ldexp(weight, shift)) - 1, 0).astype(np.int64)
    return whole, np.ceil(np.ldexp(capacity, shift)).astype(np.int64) + 1
