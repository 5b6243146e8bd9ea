"""A pool of good and unlike solutions (Fleurent and Glover, 1999), for path relinking."""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import inline, kernel


class Elite(NamedTuple):
    """The pool. Its rows fill from the top."""

    members: Ints  # a solution in each row
    value: Floats
    filled: Ints  # one number: how many rows are in use
    apart: int  # the distance that a newcomer must exceed, unless it is the best


def new_elite(size: int, length: int, apart: int) -> Elite:
    """An empty pool for `size` solutions of `length` numbers each."""
    return Elite(
        np.zeros((size, length), np.int64), np.full(size, np.inf), np.zeros(1, np.int64), apart
    )


@inline
def copy(source: Ints, target: Ints) -> None:
    """A slice assignment may allocate, which kernels must not."""
    for k in range(len(source)):
        target[k] = source[k]


@inline
def distance(one: Ints, other: Ints) -> int:
    """In how many places they differ."""
    differing = 0
    for k in range(len(one)):
        differing += one[k] != other[k]
    return differing


@kernel
def admit(elite: Elite, solution: Ints, value: float) -> bool:
    """Take any new solution while there is room, and then only in place of a worse one."""
    count, best, place = elite.filled[0], np.inf, 0
    for k in range(count):
        best = min(best, elite.value[k])
        place = k if elite.value[k] > elite.value[place] else place
    full = count == len(elite.value)
    if full and value >= elite.value[place]:
        return False
    for k in range(count):
        if distance(solution, elite.members[k]) <= elite.apart * (full and value >= best):
            return False
    if not full:
        place, elite.filled[0] = count, count + 1
    copy(solution, elite.members[place])
    elite.value[place] = value
    return True
