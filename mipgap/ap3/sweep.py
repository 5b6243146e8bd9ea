"""Prices tried on all n³ triples, and the triples that they leave."""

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


class Swept(NamedTuple):
    cube: Floats
    price: Floats
    lines: Floats  # by i and j: the least priced cost
    least: Floats  # by i


class Sweep:
    """After `evaluate`, a solution that uses a triple costs at least bound + its rise."""

    def __init__(self, form: Ap3Form) -> None:
        self.form, n = form, form.problem.n
        self.dual = new_dual(np.zeros(2 * n))
        self.price, self.bound = self.dual.price, 0.0
        self.swept = Swept(form.cube, self.price, np.empty((n, n)), np.empty(n))
        self.evaluate()
        self.price[:n] = self.swept.lines.min(axis=0)
        self.price[n:] = (form.cube.min(axis=0) - self.price[:n, None]).min(axis=0)

    def evaluate(self) -> float:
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
        n, size = self.form.problem.n, 64 * self.form.problem.n
        start, end = np.empty((2, n), np.int64)
        while True:
            second, third = np.empty((2, size), np.uint16)
            triples = Triples(start, end, second, third, np.empty(size), np.ones(2 * n))
            if (needed := _gather(self.swept, min(reach * (1 + 1e-9), 1e300), triples)) <= size:
                return triples
            size = needed

    def reach_of(self, count: int) -> float:
        """A reach that holds at least `count` triples, and one for each second index."""
        rise = self.swept.lines - self.swept.least[:, None]
        if count >= 4 * self.form.cost.size:
            return np.inf
        if count >= rise.size:
            spread = (count / rise.size) ** 2
            return spread * (rise.max(where=rise < np.inf, initial=0) + self.form.cost_scale)
        return max(np.partition(rise.ravel(), count)[count], rise.min(axis=0).max())

    def rises(self) -> Floats:
        """Options × items."""
        n = self.form.problem.n
        rise = self.form.cube - (self.price[:n, None] + self.price[n:])
        rise -= self.swept.least[:, None, None]
        return rise.reshape(n, -1).T

    def _core(self, size: int) -> Core:
        self.evaluate()
        reach = self.reach_of(size)
        triples = self.within(reach)
        return Core(partial(climb, triples, self.dual), 2 * int(triples.end[-1]), reach == np.inf)


@kernel
def _sweep(swept: Swept) -> float:
    n = len(swept.least)
    total, size, third = 0.0, 0.0, swept.price[n:]
    for i in range(n):
        least = np.inf
        for j in range(n):
            gain, line = -np.inf, swept.cube[i, j]
            for k in range(n):
                gain = larger(gain, third[k] - line[k])
            swept.lines[i, j] = -gain - swept.price[j]
            least = min(least, swept.lines[i, j])
        swept.least[i] = least
        total += least + swept.price[i] + third[i]
        size += abs(least) + abs(swept.price[i]) + abs(third[i])
    return rounded_down(total, size, n)


@kernel
def _gather(swept: Swept, reach: float, triples: Triples) -> int:
    """Returns how many there are, which may be more than were stored."""
    n, count, price = len(swept.least), 0, swept.price
    for i in range(n):
        triples.start[i], most = count, swept.least[i] + reach
        for j in range(n):
            for k in range(n * (swept.lines[i, j] <= most)):
                if swept.cube[i, j, k] - price[n + k] - price[j] <= most:
                    if count < len(triples.cost):
                        triples.second[count], triples.third[count] = j, n + k
                        triples.cost[count] = swept.cube[i, j, k]
                    count += 1
        triples.end[i] = count
    return count
