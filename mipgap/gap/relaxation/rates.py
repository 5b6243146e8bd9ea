"""Prices for the capacities, by a subgradient method: close to the compact LP's duals.

There are far fewer capacities than tasks, so this converges quickly. It gives the volume
algorithm its first task prices, and the heuristics their idea of a promising pair.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import kernel
from mipgap.problems.gap_form import GapForm
from mipgap.search.limits import Watch

ROUNDS = 400
BATCH = 50_000_000  # pairs visited between looks at the clock


class _Ascent(NamedTuple):
    rate: Floats  # resources × agents
    best_rate: Floats
    direction: Floats
    excess: Floats
    size: Floats  # the agent's mean weight, which makes agents of different units comparable
    priced: Floats  # by task
    cheapest: Floats
    choice: Ints


def capacity_rates(form: GapForm, watch: Watch) -> Floats:
    """Resources × agents: what a unit of capacity is worth. Every task must fit somewhere."""
    n = form.cost.shape[1]
    size = np.maximum(form.weight.sum(axis=2) / np.maximum(form.usable.sum(axis=1), 1), 1.0)
    rate, best_rate, direction, excess = np.zeros((4, *form.capacity.shape))
    ascent = _Ascent(
        rate, best_rate, direction, excess, size, np.empty(n), np.empty(n), np.zeros(n, np.int64)
    )
    best, aim = -1.0, form.cost_scale * n
    batch = min(ROUNDS, max(1, BATCH // form.weight.size))
    for _ in range(ROUNDS // batch):
        best, aim = _ascend(form.cost, form.weight, form.capacity, ascent, best, aim, batch)
        if aim == 0 or best > form.ceiling or watch.should_stop():
            break
    return best_rate


def priced_costs(form: GapForm, rate: Floats) -> Floats:
    """Agents × tasks: each pair's cost plus the worth of the capacity that it uses."""
    priced = form.cost.copy()
    for weight, row in zip(form.weight, rate, strict=True):
        priced += weight * row[:, None]
    return priced


@kernel
def _ascend(
    cost: Floats, weight: Ints, capacity: Ints, at: _Ascent, best: float, aim: float, rounds: int
) -> tuple[float, float]:
    resources, m, n = weight.shape
    priced, cheapest, choice = at.priced, at.cheapest, at.choice
    for _ in range(rounds):
        for j in range(n):
            cheapest[j] = np.inf
        for i in range(m):
            for r in range(resources):
                rate, source = at.rate[r, i], priced if r else cost[i]
                if r < resources - 1:
                    for j in range(n):
                        priced[j] = source[j] + rate * weight[r, i, j]
                    continue
                for j in range(n):
                    price = source[j] + rate * weight[r, i, j]
                    choice[j] = i if price < cheapest[j] else choice[j]
                    cheapest[j] = min(price, cheapest[j])
        value = length = spread = 0.0
        for j in range(n):
            value += cheapest[j]
        for r in range(resources):
            for i in range(m):
                at.excess[r, i] = -capacity[r, i]
                value -= at.rate[r, i] * capacity[r, i]
            for j in range(n):
                at.excess[r, choice[j]] += weight[r, choice[j], j]
        improved = value > best
        aim *= 1.3 if value > best + 0.1 * aim else 1.0 if improved else 0.94
        best = max(best, value)
        for r in range(resources):
            for i in range(m):
                if improved:
                    at.best_rate[r, i] = at.rate[r, i]
                excess = at.excess[r, i] / at.size[r, i]
                if at.rate[r, i] == 0:
                    excess = max(excess, 0.0)
                at.direction[r, i] += 0.3 * (excess - at.direction[r, i]) + 1e-30
                length += at.direction[r, i] ** 2
                spread += excess**2
        if spread == 0 or aim < 1e-4 * best / n or best > 1e120:
            return best, 0.0
        step = 0.3 * (best + aim - value) / max(length, spread / 3)
        for r in range(resources):
            for i in range(m):
                at.rate[r, i] = max(0.0, at.rate[r, i] + step * at.direction[r, i] / at.size[r, i])
    return best, aim
