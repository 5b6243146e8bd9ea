"""Lagrangean rates for all the constraints, for a given set of open agents.

With the constraints priced, each task just takes its cheapest pairs. A subgradient method brings
the value of that close to the compact LP's. Nothing here is reported as a bound.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.ruled.heuristics.table import Constraints, Table
from mipgap.kernels.jit import inline, inline_once, kernel

BLEND = 0.4  # of the new subgradient in the direction, which damps zigzags
PACE = 0.5  # of the step that would reach the aim
GOOD_GAIN, GROWTH = 0.1, 1.3  # after a step that gains this share of the aim, the aim grows so
NARROWING = 1e-3  # of the aim over a whole ascent, if no step gains
NEGLIGIBLE = 1e-9  # of a coefficient; a direction that decayed further would turn denormal
PAIR_EFFORT, TASK_EFFORT, CONSTRAINT_EFFORT = 2, 20, 8


class Ranking(NamedTuple):
    """Each task's cheapest pairs in order. An empty place has −1, at price `missing`."""

    start: Ints  # by task, into the next two
    pair: Ints
    priced: Floats
    cut: Floats  # by task: the price in its last place
    missing: float


class Prices(NamedTuple):
    is_open: Ints  # by constraint: 0 for the measures of a closed agent
    rate: Floats  # by constraint: what a unit of its level is worth; below 0 if more is wanted
    trial: Floats
    direction: Floats
    level: Ints
    chosen: Ranking  # with as many places as each task needs
    effort: Ints  # one number


def new_ranking(places: Ints, missing: float) -> Ranking:
    start = np.append(0, places.cumsum())
    pair, priced = np.empty(start[-1], np.int64), np.empty(start[-1])
    return Ranking(start, pair, priced, np.empty(len(places)), missing)


def new_prices(table: Table, constraints: Constraints, missing: float) -> Prices:
    """All agents are open. `missing` is the cost of a task without one, and it caps the rates."""
    count = len(constraints.most)
    rate, trial, direction = np.zeros((3, count))
    level, chosen = np.zeros(count, np.int64), new_ranking(table.need, missing)
    is_open, effort = np.ones(count, np.uint8), np.zeros(1, np.int64)
    return Prices(is_open, rate, trial, direction, level, chosen, effort)


@kernel
def rank(table: Table, is_open: Ints, rate: Floats, ranking: Ranking) -> int:
    """Fill the ranking from the open agents' pairs. Returns the effort."""
    for at in range(len(ranking.pair)):
        ranking.pair[at], ranking.priced[at] = -1, ranking.missing
    for task in range(len(ranking.cut)):
        ranking.cut[task] = ranking.missing
    seen, has_entries = 0, len(table.constraint) > 0
    for agent in range(len(table.agent_start) - 1):
        if not is_open[agent]:
            continue
        first, end, own = table.agent_start[agent], table.agent_start[agent + 1], rate[agent]
        seen += end - first + table.entry_start[end] - table.entry_start[first]
        for pair in range(np.uint64(first), np.uint64(end)):
            price, j = table.cost[pair] + own * table.weight[pair], np.uint64(table.task[pair])
            if has_entries:
                price += entries_worth(table, rate, pair)
            if price < ranking.cut[j]:
                last = ranking.start[j + np.uint64(1)] - 1
                at = last
                while at > ranking.start[j] and price < ranking.priced[at - 1]:
                    ranking.pair[at] = ranking.pair[at - 1]
                    ranking.priced[at] = ranking.priced[at - 1]
                    at -= 1
                ranking.pair[at], ranking.priced[at] = pair, price
                ranking.cut[j] = ranking.priced[last]
    return PAIR_EFFORT * seen + TASK_EFFORT * len(ranking.pair)


@inline
def entries_worth(table: Table, rate: Floats, pair: int) -> float:
    total, start = 0.0, table.entry_start
    for entry in range(np.uint64(start[pair]), np.uint64(start[pair + np.uint64(1)])):
        total += rate[np.uint64(table.constraint[entry])] * table.coefficient[entry]
    return total


@inline
def best_level(constraints: Constraints, c: int, rate: float, level: int) -> int:
    """Of the allowed levels whose overtime less their worth is least, the nearest to this one."""
    least, most, price = constraints.least[c], constraints.most[c], constraints.price[c]
    free = max(constraints.free[c], least)
    low = least if rate <= 0 else free if rate <= price else most
    high = most if rate >= price else free if rate >= 0 else least
    return min(max(level, low), high)


@inline
def net_cost(constraints: Constraints, c: int, rate: float, level: int) -> float:
    """The overtime at this level, less the level's worth."""
    return constraints.price[c] * max(level - constraints.free[c], 0) - rate * level


@kernel
def ascend(
    table: Table, constraints: Constraints, prices: Prices, rounds: int, aim: float, cutoff: float
) -> float:
    """Improve the rates, and return their value without fixed costs. It ends above the cutoff.

    The first steps aim at a gain of `aim`.
    """
    best, shrinkage, count = -np.inf, NARROWING ** (1 / rounds), len(prices.rate)
    for c in range(count):
        prices.trial[c], prices.direction[c] = prices.rate[c], 0.0
    for turn in range(rounds):
        value = _relax(table, prices)
        length = spread = 0.0
        for c in range(count):
            if prices.is_open[c]:
                level = best_level(constraints, c, prices.trial[c], prices.level[c])
                value += net_cost(constraints, c, prices.trial[c], level)
                slope = (prices.level[c] - level) / constraints.size[c]
                way = prices.direction[c] + (BLEND if turn else 1.0) * (slope - prices.direction[c])
                prices.direction[c] = way if slope != 0 or abs(way) > NEGLIGIBLE else 0.0
                length, spread = length + way * way, spread + slope * slope
        if turn:
            aim *= GROWTH if value > best + GOOD_GAIN * aim else 1.0 if value > best else shrinkage
        if value > best:
            best = value
            for c in range(count):
                prices.rate[c] = prices.trial[c]
        if spread == 0 or best > cutoff:
            break
        _step(constraints, prices, PACE * (best + aim - value) / max(length, spread * BLEND))
    return best


@inline_once
def _relax(table: Table, prices: Prices) -> float:
    """Give each task its cheapest pairs at the trial rates, and find the levels."""
    effort = rank(table, prices.is_open, prices.trial, prices.chosen)
    prices.effort[0] += effort + CONSTRAINT_EFFORT * len(prices.level)
    value = 0.0
    for c in range(len(prices.level)):
        prices.level[c] = 0
    for at in range(len(prices.chosen.pair)):
        pair = prices.chosen.pair[at]
        value += prices.chosen.priced[at]
        if pair >= 0:
            prices.level[table.agent[pair]] += table.weight[pair]
            for entry in range(table.entry_start[pair], table.entry_start[pair + 1]):
                prices.level[table.constraint[entry]] += table.coefficient[entry]
    return value


@inline_once
def _step(constraints: Constraints, prices: Prices, step: float) -> None:
    """A rate stops at 0 and at the price of overtime, where the slope changes."""
    for c in range(len(prices.trial)):
        if prices.direction[c] != 0:
            old, price, size = prices.trial[c], constraints.price[c], constraints.size[c]
            cap = prices.chosen.missing / size
            low = price if old > price else 0.0 if old > 0 or constraints.least[c] <= 0 else -cap
            high = 0.0 if old < 0 else price if old < price else price + cap
            prices.trial[c] = min(max(old + step * prices.direction[c] / size, low), high)
