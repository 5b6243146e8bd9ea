"""The two-index assignment problem, by shortest augmenting paths, for use inside kernels."""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import kernel


class Matching(NamedTuple):
    cost: Floats  # rows × columns, finite; the caller fills it
    column_of: Ints  # the answer, by row
    row_of: Ints
    price: Floats  # by column
    distance: Floats
    reached_from: Ints
    order: Ints  # the columns, with those that a path has settled first


def new_matching(n: int) -> Matching:
    column_of, row_of, reached_from = np.zeros((3, n), np.int64)
    order = np.zeros(n, np.uint32)
    return Matching(
        np.empty((n, n)), column_of, row_of, np.empty(n), np.empty(n), reached_from, order
    )


@kernel
def match(work: Matching) -> None:
    cost, price, distance, order = work.cost, work.price, work.distance, work.order
    n = len(price)
    for c in range(n):
        work.row_of[c], price[c] = -1, 0.0
    for source in range(n):
        for c in range(n):
            order[c], distance[c] = c, np.inf
        row, base, settled, column = source, 0.0, 0, 0
        while row >= 0:
            nearest, at = np.inf, settled
            for place in range(settled, n):
                c = order[np.uint64(place)]
                length = base + cost[row, c] - price[c]
                if length < distance[c]:
                    distance[c], work.reached_from[c] = length, row
                if distance[c] < nearest or (distance[c] == nearest and work.row_of[c] < 0):
                    nearest, at = distance[c], place
            column = order[at]
            order[at], order[settled] = order[settled], column
            settled, row = settled + 1, work.row_of[column]
            base = nearest - cost[row, column] + price[column]
        for place in range(settled):
            price[order[place]] += distance[order[place]] - distance[column]
        while row != source:
            row = work.row_of[column] = work.reached_from[column]
            work.column_of[row], column = column, work.column_of[row]
