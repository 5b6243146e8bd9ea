"""Classes of interchangeable indices: those of one set whose costs are all equal."""

import math
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints

LEAST_TRIPLES = 10_000  # the tree ends a smaller problem sooner than a MIP solver starts
LEAST_SHRINKAGE = 8  # triples for each triple of classes; with fewer, the tree is faster
MOST_COLUMNS = 10_000  # triples of classes; for more, a solver takes seconds before it can pause


class Classes(NamedTuple):
    """Of one set, numbered in the order of their first indices."""

    of: Ints  # by index
    first: Ints  # by class
    size: Ints


def few_classes(cube: Floats) -> list[Classes] | None:
    """The classes of each set, if they make the problem much smaller.

    Forbidden triples cost infinity, so they count like any other cost.
    """
    if cube.size < LEAST_TRIPLES:
        return None
    most = min(cube.size // LEAST_SHRINKAGE, MOST_COLUMNS)
    # Indices that differ in one line differ, which turns most problems away at a glance.
    planes = cube[:, 0, :], cube[0], cube[0].T
    if math.prod(len({line.tobytes() for line in plane}) for plane in planes) > most:
        return None
    found = []
    for axis in range(3):
        if (classes := _classes(np.moveaxis(cube, axis, 0), most)) is None:
            return None
        found.append(classes)
        cube, most = cube.take(classes.first, axis), most // len(classes.first)
    return found


def _classes(slices: Floats, most: int) -> Classes | None:
    """None if there are more than `most`."""
    number: dict[int, int] = {}
    first: list[int] = []
    of = np.empty(len(slices), np.int64)
    for index, costs in enumerate(slices):
        # A hash, because keeping the slices could double the memory. It only proposes a class.
        key = hash((costs + 0.0).tobytes())  # the sum turns −0 into 0
        if key not in number or not np.array_equal(costs, slices[first[number[key]]]):
            number[key] = len(first)
            first.append(index)
        if len(first) > most:
            return None
        of[index] = number[key]
    return Classes(of, np.array(first), np.bincount(of))
