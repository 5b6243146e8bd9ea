"""Prices tried on all triples, and the triples that they leave."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from mipgap.ap3.relaxation import Triples, climb, new_dual, rounded_down
from mipgap.common.arrays import Floats
from mipgap.kernels.jit import kernel
from mipgap.kernels.simd import larger
from mipgap.problems.ap3_form import Ap3Form
from mipgap.search.stages import Core, Relaxation, stages

CORE = 12  # triples per index that the steps look at, to begin with
ROOM = 64  # triples per first index that a list has room for at the first try
WHOLE = 4  # a core asked for this many times all the triples is sure to hold them
SLACK = 1e-9  # relative; so that rounding loses no triple that is just within reach
ANY_REACH = 1e300  # finite, so that forbidden triples stay out


class Swept(NamedTuple):
    """The costs and prices, and what the last sweep over them found."""

    cube: Floats
    price: Floats
    lines: Floats  # by i and j: the least priced cost
    least: Floats  # by i


class Sweep:
    """After `evaluate`, a solution that uses a triple costs at least bound + its rise."""

    def __init__(self, form: Ap3Form) -> None:
        self.form, (n, n_second, n_third) = form, form.cube.shape
        self.dual = new_dual(np.zeros(form.n_prices), n)
        self.price, self.bound = self.dual.price, 0.0
        self.second_price, self.third_price = np.split(self.price, [n_second])
        self.swept = Swept(form.cube, self.price, np.empty((n, n_second)), np.empty(n))
        self.evaluate()
        if n_second == n:
            self.second_price[:] = self.swept.lines.min(axis=0)
        if n_third == n:
            self.third_price[:] = (form.cube.min(axis=0) - self.second_price[:, None]).min(axis=0)

    def evaluate(self) -> float:
        """The bound at the current prices."""
        self.bound = _sweep(self.swept)
        return self.bound

    def ascend(self, finest: float, rounds: int, enough: float) -> Iterator[float]:
        """Raise the prices. Yields bounds."""
        n = self.form.problem.n
        relaxation = Relaxation(self.price, lambda: (self.evaluate(), False), self._core, CORE * n)
        for bound, _ in stages(relaxation, n * self.form.cost_scale / 2, finest, rounds, enough):
            yield bound

    def within(self, reach: float) -> Triples:
        """The triples that rise by at most `reach`."""
        n, n_second, _ = self.form.cube.shape
        size, optional, count = ROOM * n, self.form.optional, len(self.price)
        start, end = np.empty((2, n), np.int64)
        reach = min(reach * (1 + SLACK), ANY_REACH)
        place_type = np.uint16 if count <= np.iinfo(np.uint16).max else np.uint32  # small is fast
        while True:
            second, third = np.empty((2, size), place_type)
            triples = Triples(
                start=start,
                end=end,
                second=second,
                third=third,
                cost=np.empty(size),
                open=np.ones(count),
                n_second=n_second,
                optional_start=optional.start,
                optional_end=optional.stop,
            )
            if (needed := _gather(self.swept, reach, triples)) <= size:
                return triples
            size = needed

    def reach_of(self, count: int) -> float:
        """A reach that holds at least `count` triples, and one for each required second index."""
        rise = self.swept.lines - self.swept.least[:, None]
        if count >= WHOLE * self.form.cost.size:
            return np.inf
        if count >= rise.size:
            spread = (count / rise.size) ** 2
            return spread * (rise.max(where=rise < np.inf, initial=0) + self.form.cost_scale)
        covering = rise.min(axis=0).max() if len(self.second_price) == len(rise) else 0.0
        return max(np.partition(rise.ravel(), count)[count], covering)

    def rises(self) -> Floats:
        """By option."""
        rise = self.form.cube - (self.second_price[:, None] + self.third_price)
        rise -= self.swept.least[:, None, None]
        return rise.ravel()

    def _core(self, size: int) -> Core:
        self.evaluate()
        reach = self.reach_of(size)
        triples = self.within(reach)
        return Core(partial(climb, triples, self.dual), 2 * int(triples.end[-1]), reach == np.inf)


@kernel
def _sweep(swept: Swept) -> float:
    n, n_second, n_third = swept.cube.shape
    total, size, third = 0.0, 0.0, swept.price[n_second:]
    for price in swept.price:
        total += price
        size += abs(price)
    for i in range(n):
        least = np.inf
        for j in range(n_second):
            gain, line = -np.inf, swept.cube[i, j]
            for k in range(n_third):
                gain = larger(gain, third[k] - line[k])
            swept.lines[i, j] = -gain - swept.price[j]
            least = min(least, swept.lines[i, j])
        swept.least[i] = least
        total += least
        size += abs(least)
    return rounded_down(total, size, n + len(swept.price))


@kernel
def _gather(swept: Swept, reach: float, triples: Triples) -> int:
    """Returns how many there are, which may be more than were stored."""
    (n, n_second, n_third), count, price = swept.cube.shape, 0, swept.price
    for i in range(n):
        triples.start[i], most = count, swept.least[i] + reach
        for j in range(n_second):
            for k in range(n_third * (swept.lines[i, j] <= most)):
                if swept.cube[i, j, k] - price[n_second + k] - price[j] <= most:
                    if count < len(triples.cost):
                        triples.second[count], triples.third[count] = j, n_second + k
                        triples.cost[count] = swept.cube[i, j, k]
                    count += 1
        triples.end[i] = count
    return count
