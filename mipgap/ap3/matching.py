"""The two-index assignment problem, by shortest augmenting paths, for use inside kernels."""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import kernel


class Matching(NamedTuple):
    """A problem, its answer, and the arrays that the search for paths needs."""

    cost: Floats  # rows × columns, finite; the caller fills it
    column_of: Ints  # the answer, by row
    row_of: Ints
    price: Floats  # by column
    distance: Floats
    reached_from: Ints
    order: Ints  # the columns, with those that a path has settled first


def new_matching(rows: int, columns: int) -> Matching:
    """With room for up to so many columns, which are no fewer than the rows."""
    return Matching(
        cost=np.empty((rows, columns)),
        column_of=np.zeros(rows, np.int64),
        row_of=np.zeros(columns, np.int64),
        price=np.empty(columns),
        distance=np.empty(columns),
        reached_from=np.zeros(columns, np.int64),
        order=np.zeros(columns, np.uint32),
    )


@kernel
def match(work: Matching, columns: int) -> None:
    """Give each row its own column among the first so many, at the least total cost."""
    cost, price, distance, order = work.cost, work.price, work.distance, work.order
    for c in range(columns):
        work.row_of[c], price[c] = -1, 0.0
    for source in range(len(cost)):
        for c in range(columns):
            order[c], distance[c] = c, np.inf
        row, base, settled, column = source, 0.0, 0, 0
        while row >= 0:
            nearest, at = np.inf, settled
            for place in range(settled, columns):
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
