"""Exact arithmetic on users' numbers. A float stands for the shortest decimal that prints as it."""

import decimal
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np

from mipgap.common.arrays import Floats

EXACT_LIMIT = 2.0**53  # whole numbers below this are exact in a float
SAMPLE = 64  # so many numbers usually refute a guess about them all, far sooner than all do
BLOCK = 16_000  # numbers at a time, since a larger copy needs fresh pages of memory
UNIQUE_DIGITS = 1e15  # past these, two decimals can share one float
NOISY_DIGITS = 1e11  # past these, noise could not be told from a last digit
MOST_PLACES = 22  # the last exact power of ten
_WIDE = decimal.Context(prec=700)  # spans every float, so sums are never rounded


def exact(number: float) -> Fraction:
    number = float(number)
    if abs(number) < UNIQUE_DIGITS and number.is_integer():  # many times quicker
        return Fraction(int(number))
    return Fraction(Decimal(repr(number)))


def exact_sum(numbers: Floats) -> Fraction:
    if np.abs(numbers).sum() < EXACT_LIMIT and _are_whole(numbers):
        return Fraction(int(numbers.sum()))
    with decimal.localcontext(_WIDE):
        return Fraction(sum(map(Decimal, map(repr, numbers.tolist())), Decimal(0)))


def float_above(number: Fraction) -> float:
    """The nearest float that stands for this number or more."""
    near = float(number)
    return near if exact(near) >= number else math.nextafter(near, math.inf)


def float_below(number: Fraction) -> float:
    return -float_above(-number)


def decimal_places(numbers: Floats, *, noise: float = 0.0) -> int | None:
    """The fewest places that write all the numbers, or None if they need a float's full precision.

    `noise` forgives a relative error, such as that of 35 × 0.01 = 0.35000000000000003.
    """
    if _are_whole(numbers):
        return 0
    largest = np.abs(numbers).max()
    for places in range(MOST_PLACES + 1):
        if largest * 10.0**places >= UNIQUE_DIGITS:
            break
        forgiven = noise if largest * 10.0**places < NOISY_DIGITS else 0.0
        if all(_on_grid(part, 10.0**places, forgiven) for part in (numbers[:SAMPLE], numbers)):
            return places
    return None


def _are_whole(numbers: Floats) -> bool:
    if len(numbers) <= BLOCK:
        return bool((numbers == np.rint(numbers)).all())
    blocks = (numbers[k : k + BLOCK] for k in range(0, len(numbers), BLOCK))
    return all((block == np.rint(block)).all() for block in blocks)


def _on_grid(numbers: Floats, factor: float, noise: float) -> bool:
    error = np.abs(np.rint(numbers * factor) / factor - numbers)
    return bool((error <= noise * np.abs(numbers)).all())


def loses_digits(whole: int) -> bool:
    """Whether a float would stand for another number than this one."""
    return abs(whole) >= EXACT_LIMIT and (abs(whole) > 1e300 or exact(float(whole)) != whole)


def plain(number: float) -> str:
    """The number as a person writes it: 12 and 0.3, not 12.0."""
    return repr(float(number) + 0.0).removesuffix(".0")
