"""Whole numbers for one resource's weights and capacities."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.problems.decimals import EXACT_LIMIT, decimal_places, exact
from mipgap.problems.pairs import starts
from mipgap.problems.scale import common_divisor

SUM_LIMIT = 2**62  # kernels add up an agent's weights in 64 bits
MOST_VALUES = 20_000  # distinct weights; more are on no grid that is worth looking for
MOST_PARTS = 10_000  # into which a grid may cut the least weight; a second is 1/3600 of an hour
WIDEST_GRID = 1e9  # between the least weight and the greatest
GRID_NOISE = 1e-14  # relative; a few roundings
ROUNDING_STEPS = 3  # a rounded weight lies less than so many units below its decimal
ROUNDED_BITS = 50  # at this size a float and its decimal differ by less than 1


def whole_resource(weight: Floats, agent: Ints, capacity: Floats) -> tuple[Ints, Ints]:
    """Weights by pair, and capacities, that admit every set of tasks that the given ones do.

    They admit no others, unless the weights are full-precision floats on no common grid.
    """
    if len(weight) and 0 < weight[0] == weight[-1] and (weight == weight[0]).all():
        return np.ones(len(weight), np.int64), _seats(exact(weight[0]), agent, capacity)
    capacity = np.minimum(capacity, 2 * np.bincount(agent, weight, len(capacity)))
    found = _as_decimals(weight, capacity)
    found = found or _near_grid(weight, capacity, int(np.bincount(agent).max()))
    if found is None:
        return _rounded_down(weight, capacity)
    whole, room = found
    total = np.zeros(len(capacity), np.int64)
    np.add.at(total, agent, whole)
    return whole, np.array(list(map(min, room, total.tolist())), np.int64)


def _seats(each: Fraction, agent: Ints, capacity: Floats) -> Ints:
    """How many tasks of this weight each agent has room for. The pairs are sorted by agent."""
    limits, place = np.unique(capacity, return_inverse=True)
    seats = [len(agent) if math.isinf(c) else min(exact(c) // each, len(agent)) for c in limits]
    return np.minimum(np.array(seats, np.int64)[place], np.diff(starts(agent, len(capacity))))


class Graded(NamedTuple):
    """One resource in whole numbers of a `unit`, with limits on both sides of a load."""

    weight: Ints  # by pair
    least: Ints  # by agent
    free: Ints  # the load up to which there is no overtime
    most: Ints
    unit: Fraction
    exact: bool  # or else they admit a little more, and understate loads


def graded_resource(
    weight: Floats, agent: Ints, least: Floats, capacity: Floats, overtime: Floats
) -> Graded:
    """As `whole_resource`, where a load has a minimum or a price. `overtime` is the most."""
    total = 2 * np.bincount(agent, weight, len(capacity))
    on_grid = np.r_[weight, capacity[(overtime > 0) & (capacity < total)]]
    places = decimal_places(on_grid)
    scaled = np.rint(on_grid * 10.0 ** (places or 0))
    is_exact = places is not None and scaled.max(initial=0) < EXACT_LIMIT
    if is_exact := bool(is_exact and scaled.sum() < SUM_LIMIT):
        divisor = common_divisor(scaled)
        unit = Fraction(divisor, 10 ** (places or 0))
        whole, slack = scaled[: len(weight)].astype(np.int64) // divisor, np.zeros(len(total), int)
    else:
        shift = _shift_for(weight, total.max())
        unit, whole = Fraction(2) ** -shift, _shifted_down(weight, shift)
        slack = ROUNDING_STEPS * np.bincount(agent, minlength=len(capacity))
    sums = np.zeros(len(capacity), np.int64)
    np.add.at(sums, agent, whole)

    def limits(rounded: Callable[[Fraction], int], beyond: Ints, *parts: Floats) -> Ints:
        """The sums of the parts, in units, and no more than `beyond`."""
        columns = list(zip(*(part.tolist() for part in parts), strict=True))
        found = {c: rounded(sum(map(exact, c)) / unit) for c in set(columns) if max(c) < math.inf}
        pairs = zip(columns, beyond.tolist(), strict=True)
        return np.array([min(found.get(c, top), top) for c, top in pairs], np.int64)

    return Graded(
        weight=whole,
        least=(limits(math.ceil, sums + slack + 1, least) - slack).clip(0),
        free=limits(math.floor if is_exact else math.ceil, sums, capacity),
        most=limits(math.floor if is_exact else math.ceil, sums, capacity, overtime),
        unit=unit,
        exact=is_exact,
    )


def _as_decimals(weight: Floats, capacity: Floats) -> tuple[Ints, list[int]] | None:
    places = decimal_places(weight)
    if places is None:
        return None
    scaled = np.rint(weight * 10.0**places)
    if scaled.max(initial=0) >= EXACT_LIMIT or scaled.sum() >= SUM_LIMIT:
        return None
    divisor = common_divisor(scaled)
    limits = capacity.tolist()
    ratios = {limit: exact(limit).as_integer_ratio() for limit in set(limits)}
    room = {limit: a * 10**places // (b * divisor) for limit, (a, b) in ratios.items()}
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
    shift = _shift_for(weight, capacity.max())
    return _shifted_down(weight, shift), np.ceil(np.ldexp(capacity, shift)).astype(np.int64) + 1


def _shift_for(weight: Floats, largest_limit: float) -> int:
    largest = max(largest_limit, weight.max())
    return math.floor(
        min(ROUNDED_BITS - math.log2(largest), math.log2(SUM_LIMIT / 2) - math.log2(weight.sum()))
    )


def _shifted_down(weight: Floats, shift: int) -> Ints:
    """The − 1 absorbs the difference between a float and its decimal."""
    return np.maximum(np.floor(np.ldexp(weight, shift)) - 1, 0).astype(np.int64)
