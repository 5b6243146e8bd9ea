"""Prices for the capacities, by a subgradient method: close to the compact LP's duals.

There are far fewer capacities than tasks, so this converges quickly. It gives the volume
algorithm its first task prices, and the heuristics their idea of a promising pair.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.jit import inline, kernel
from mipgap.problems.gap_form import GapForm
from mipgap.search.run import Run
from mipgap.search.volume_step import DENORMAL_GUARD

ROUNDS = 400  # more barely improve the prices that follow
BATCH = 50_000_000  # pairs visited between looks at the clock
BLEND = 0.3  # of the new subgradient in the direction, which damps zigzags
PACE = 0.3  # of the step that would reach the aim
GOOD_GAIN = 0.1  # of the aim; after such a step the aim grows
GROWTH, SHRINKAGE = 1.3, 0.94  # of the aim; most steps fail, so it must shrink slowly
FINEST_AIM = 1e-4  # of the bound per task
HOPELESS = 1e120  # beyond any solution's cost, and still safe to square


class _Ascent(NamedTuple):
    start: Ints  # by agent, into the pairs
    task: Ints
    cost: Floats
    weight: Ints
    capacity: Ints
    rate: Floats  # resources × agents
    best_rate: Floats
    direction: Floats
    excess: Floats
    size: Floats  # the agent's mean weight, which makes agents of different units comparable
    priced: Floats  # scratch, for one agent's pairs
    cheapest: Floats  # by task
    choice: Ints  # by task: its pair


def capacity_rates(form: GapForm, run: Run) -> Floats:
    """Resources × agents: what a unit of capacity is worth. Every task must fit somewhere."""
    n, pairs = form.n_tasks, np.maximum(np.diff(form.agent_start), 1)
    size = np.maximum([np.bincount(form.agent, w, form.n_agents) / pairs for w in form.weight], 1.0)
    rate, best_rate, direction, excess = np.zeros((4, *form.capacity.shape))
    ascent = _Ascent(
        *(form.agent_start, form.task.view(np.uint32), form.cost, form.weight, form.capacity),
        *(rate, best_rate, direction, excess, size),
        *(np.empty(n), np.empty(n), np.zeros(n, np.int64)),
    )
    best, aim = -1.0, form.cost_scale * n
    batch = min(ROUNDS, max(1, BATCH // form.weight.size))
    for _ in range(ROUNDS // batch):
        best, aim = _ascend(ascent, form.agent, best, aim, batch)
        if aim == 0 or best > form.ceiling or run.should_stop():
            break
    return best_rate


def priced_costs(form: GapForm, rate: Floats) -> Floats:
    """By pair: its cost plus the worth of the capacity that it uses."""
    priced = form.cost.copy()
    for weight, row in zip(form.weight, rate, strict=True):
        priced += weight * row.take(form.agent)
    return priced


@kernel
def _ascend(at: _Ascent, agent: Ints, best: float, aim: float, rounds: int) -> tuple[float, float]:
    """Returns the best bound, and how far above it the steps aim; 0 once they are done."""
    (resources, m), n = at.capacity.shape, len(at.choice)
    for _ in range(rounds):
        _choose_cheapest(at)
        value = length = spread = 0.0
        for j in range(n):
            value += at.cheapest[j]
        for r in range(resources):
            for i in range(m):
                at.excess[r, i] = -at.capacity[r, i]
                value -= at.rate[r, i] * at.capacity[r, i]
            for j in range(n):
                pair = np.uint64(at.choice[j])
                at.excess[r, np.uint32(agent[pair])] += at.weight[r, pair]
        improved = value > best
        aim *= GROWTH if value > best + GOOD_GAIN * aim else 1.0 if improved else SHRINKAGE
        best = max(best, value)
        for r in range(resources):
            for i in range(m):
                if improved:
                    at.best_rate[r, i] = at.rate[r, i]
                excess = at.excess[r, i] / at.size[r, i]
                if at.rate[r, i] == 0:
                    excess = max(excess, 0.0)
                at.direction[r, i] += BLEND * (excess - at.direction[r, i]) + DENORMAL_GUARD
                length += at.direction[r, i] ** 2
                spread += excess**2
        if spread == 0 or aim < FINEST_AIM * best / n or best > HOPELESS:
            return best, 0.0
        step = PACE * (best + aim - value) / max(length, spread / 3)
        for r in range(resources):
            for i in range(m):
                at.rate[r, i] = max(0.0, at.rate[r, i] + step * at.direction[r, i] / at.size[r, i])
    return best, aim


@inline
def _choose_cheapest(at: _Ascent) -> None:
    """Give each task its pair of least priced cost."""
    cheapest, choice, last = at.cheapest, at.choice, len(at.capacity) - 1
    for j in range(len(choice)):
        cheapest[j] = np.inf
    for i in range(len(at.start) - 1):
        first, end = at.start[i], at.start[i + 1]
        task, cost = at.task[first:end], at.cost[first:end]
        for r in range(last):
            rate, weight = at.rate[r, i], at.weight[r, first:end]
            for k in range(len(task)):
                at.priced[k] = cost[k] + rate * weight[k]
            cost = at.priced
        rate, weight = at.rate[last, i], at.weight[last, first:end]
        if len(task) == len(choice):  # with every task allowed, the loop vectorises
            for j in range(len(task)):
                price = cost[j] + rate * weight[j]
                choice[j] = first + j if price < cheapest[j] else choice[j]
                cheapest[j] = min(price, cheapest[j])
        else:
            for k in range(len(task)):
                price, own = cost[k] + rate * weight[k], task[k]
                choice[own] += (first + k - choice[own]) * (price < cheapest[own])
                cheapest[own] = min(price, cheapest[own])
