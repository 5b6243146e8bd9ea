"""Prices from a smoothed relaxation, for costs on which the volume algorithm crawls.

Where all first indices want the same few triples, as when a cost is a product of three factors, a
subgradient says little about most prices. Here each first index spreads itself over its triples,
with weights exp(−rise / temperature), and each price is set so that its index is used once. That
is Sinkhorn's matrix scaling with three sets, at falling temperatures.

The weights only propose prices. Every bound comes from a sweep over the true costs.
"""

from collections.abc import Generator, Iterator

import numpy as np
from numpy.typing import NDArray

from mipgap.ap3.sweep import Sweep
from mipgap.common.arrays import Floats

COOLING = 2  # of the temperature in a stage; the bound's shortfall falls by about as much
MOST_STAGES = 20  # by then the temperature is a millionth of a usual rise
ROUNDS = 10  # of scaling in a stage, which together take about as long as making the weights
# In temperatures. Together they keep every product of weights within single precision.
MOST_RISE, MOST_STEP = 40.0, 10.0
STAGE_EFFORT = 12  # for each triple, as timed


def smoothed(sweep: Sweep, finest: float) -> Generator[float, None, None]:
    """Cool down to the temperature `finest`. Yields bounds, and ends at the best prices."""
    best, best_price = sweep.evaluate(), sweep.price.copy()
    weight, temperature = np.empty(sweep.form.cube.shape, np.float32), _usual_rise(sweep)
    try:
        for _ in range(MOST_STAGES):
            if temperature < finest:
                return
            for i in range(len(weight)):
                weight[i] = np.minimum(_rises(sweep, i) / temperature, MOST_RISE)
            np.exp(np.negative(weight, out=weight), out=weight)
            yield from _scale(sweep, weight, temperature)
            sweep.dual.effort[0] += STAGE_EFFORT * weight.size
            if sweep.evaluate() > best:
                best, best_price = sweep.bound, sweep.price.copy()
            yield best
            temperature /= COOLING
    finally:
        sweep.price[:] = best_price


def _rises(sweep: Sweep, first: int) -> Floats:
    paid = sweep.second_price[:, None] + (sweep.third_price + sweep.swept.least[first])
    return np.maximum(sweep.form.cube[first] - paid, 0)  # less than 0 only by rounding


def _usual_rise(sweep: Sweep) -> float:
    """A median, which huge penalty costs do not sway."""
    rises = (_rises(sweep, i) for i in range(len(sweep.form.cube)))
    return float(np.median([np.median(rise[rise < np.inf]) for rise in rises]))


def _scale(sweep: Sweep, weight: NDArray[np.float32], temperature: float) -> Iterator[float]:
    """Move the prices towards using each index once. Yields no bound, for a look at the clock."""
    price, optional, n_second = sweep.price, sweep.form.optional, len(sweep.second_price)
    room = np.full(len(price), MOST_STEP)
    room[optional] = np.minimum(-price[optional] / temperature, MOST_STEP)
    least, most = np.float32(np.exp(-MOST_STEP)), np.exp(room).astype(np.float32)
    factor = np.ones(len(price), np.float32)
    second, third = factor[:n_second], factor[n_second:]
    for _ in range(ROUNDS):  # einsum, because a matrix product would start threads of its own
        lines = np.einsum("ijk,k->ij", weight, third)
        first = 1 / np.einsum("ij,j->i", lines, second)
        second[:] = (1 / np.einsum("ij,i->j", lines, first)).clip(least, most[:n_second])
        uses = np.einsum("ijk,ij->k", weight, first[:, None] * second)
        third[:] = (1 / uses).clip(least, most[n_second:])
        yield -np.inf
    price += temperature * np.log(factor, dtype=np.float64)
    price[optional] = price[optional].clip(max=0)
