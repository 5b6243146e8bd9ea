"""Limits on what a set of items adds up to, and the rates at which a bound prices them.

For any rates, no set is worth more than Σ max(0, profit − rate × load) + Σ top, where a measure's
top is the most that rate × total, less its overtime, can be. A set *loses* against that bound by
each item on which it goes against its reduced profit, and by each total that is not the top's.
"""

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.relaxation.knapsack import MOST_PROBES, NOTHING
from mipgap.kernels.jit import inline, inner
from mipgap.kernels.simd import larger

ENDLESS_LOSS = -NOTHING
MEASURE = np.dtype(
    [
        ("row", "i8"),  # of the table of loads
        ("least", "i8"),
        ("free", "i8"),  # from 0 to `most`; each unit above it costs `price`
        ("most", "i8"),
        ("price", "f8"),
        ("rate", "f8"),
        ("peak", "i8"),  # the total that gives the top
        ("settled", "i8"),  # the load of the items outside the core; the rest is for its table
        ("shift", "i8"),
        ("width", "i8"),
        ("first_cell", "i8"),
    ]
)


@inline
def overtime_cost(measure: np.void, total: int) -> float:
    return measure["price"] * max(total - measure["free"], 0)


@inline
def loss_at(measure: np.void, total: int) -> float:
    peak = measure["peak"]
    loss = measure["rate"] * (peak - total) + overtime_cost(measure, total)
    loss -= overtime_cost(measure, peak)
    return loss if (measure["least"] <= total) & (total <= measure["most"]) else ENDLESS_LOSS


@inline
def reduce_profits(
    profit: Floats, reduced: Floats, load: Ints, first: int, measures: np.ndarray
) -> tuple[float, float]:
    """Fill `reduced` and the peaks. Returns the bound, and the size of its terms.

    The items' loads begin at column `first`.
    """
    upper = size = 0.0
    for k in range(len(profit)):
        reduced[k] = profit[k]
    for measure in measures:
        rate, weight = measure["rate"], load[measure["row"], first:]
        peak = (
            measure["most"] if rate > measure["price"] else max(measure["free"], measure["least"])
        )
        measure["peak"] = peak = measure["least"] if rate < 0 else peak
        upper += rate * peak - overtime_cost(measure, peak)
        size += abs(rate) * measure["most"] + overtime_cost(measure, peak)
        for k in range(len(profit) * (rate != 0)):
            reduced[k] -= rate * weight[k]
    gains = 0.0
    for k in range(len(profit)):
        gains += larger(reduced[k], 0.0)
    return upper + gains, size + gains


@inner
def improve_rate(reduced: Floats, weight: Ints, measure: np.void) -> None:
    """Give the measure the rate with the least bound, and keep `reduced` in step."""
    old, price, free = measure["rate"], measure["price"], max(measure["free"], measure["least"])
    over, over_load = _above(reduced, weight, -old)
    under, under_load, target, rate = 0.0, 0, free, 0.0
    if over_load < measure["least"]:
        under, under_load, target = over, over_load, measure["least"] - 1
        over, over_load = _above(reduced, weight, NOTHING)
    elif over_load > free and measure["most"] > free:
        value, load = _above(reduced, weight, price - old)
        if load < free:
            under, under_load = value, load
        else:
            over, over_load, target, rate = value, load, measure["most"], price
    # The bound is convex in the rate, so intersect a tangent from each side until they meet.
    for probe in range(MOST_PROBES * (over_load > target)):
        change = (over - under) / (over_load - under_load) if probe or old == 0 else 0.0
        rate = old + change
        value, load = _above(reduced, weight, change)
        if under_load < load < over_load:
            if load > target:
                over, over_load = value, load
            else:
                under, under_load = value, load
        elif probe or old == 0:
            break
    measure["rate"] = rate
    for k in range(len(reduced)):
        reduced[k] -= (rate - old) * weight[k]


@inline
def _above(reduced: Floats, weight: Ints, change: float) -> tuple[float, int]:
    """The profit and load of the items with a load that still gain after this change of rate."""
    value, load = 0.0, 0
    for k in range(len(reduced)):
        inside = (reduced[k] > change * weight[k]) & (weight[k] > 0)
        value += reduced[k] * inside
        load += weight[k] * inside
    return value, load
