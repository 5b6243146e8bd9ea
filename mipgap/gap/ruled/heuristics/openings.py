"""Which agents to use: a walk over sets of open agents, each valued by its Lagrangean rates.

The value of a set is a little below that of its best plan, so it tells which sets deserve a search.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.gap.ruled.decomposition import Decomposition
from mipgap.gap.ruled.heuristics.prices import (
    Prices,
    Ranking,
    ascend,
    best_level,
    entries_worth,
    net_cost,
    new_prices,
    new_ranking,
    rank,
)
from mipgap.gap.ruled.heuristics.table import Constraints, Table
from mipgap.kernels.jit import inline_once, kernel

ROUNDS = 25  # of an ascent that judges a set
AIM = 0.1  # of an ascent's first steps, in cost scales for each task
CLOSED_AT_ONCE = 0.2  # of the agents that seem not to pay; neighbours must not all go together
CLOSE, OPEN = 1, 0  # what an agent is before such a move
MOVES = (
    *((CLOSE,), (OPEN,), (CLOSE, OPEN), (CLOSE, OPEN), (OPEN, CLOSE), (OPEN, CLOSE)),
    *((CLOSE, OPEN, OPEN), (OPEN, CLOSE, CLOSE), (CLOSE, OPEN, OPEN, CLOSE)),
)
FAVOUR = 0.5  # the chance that a move takes the agent that seems best, and else the next likewise
SKEW = 1.5  # of the draw of a move's first agent, towards those that seem best
WARMTH = 0.03  # of an open agent's share of the value: the usual loss that the walk accepts
HALVINGS = 6  # in the search for the rate at which a closed agent would be full
CALL_EFFORT = 40_000  # of the Python around a kernel


class Opening(NamedTuple):
    """Of two, the one with the lower first two fields is better."""

    shortfall: float  # 0 unless it plainly has no plan
    value: float  # with the fixed costs
    is_open: Mask  # by agent
    rate: Floats

    @property
    def key(self) -> bytes:
        return np.packbits(self.is_open).tobytes()


class Openings:
    """An agent that nothing speaks against, or that must have tasks, is always open."""

    def __init__(self, parts: Decomposition, table: Table, constraints: Constraints) -> None:
        self.table, self.constraints, self.agents = table, constraints, parts.agents
        self.parts, agents, limits = parts, parts.agents, parts.agents.limits
        scarce = (agents.counted > 0) & (agents.counted.sum() > agents.most_used)
        self.optional = (agents.exempt > 0) & (
            scarce | (agents.fixed_cost > 0) | limits.least.any(axis=1)
        )
        self.scale = parts.form.cost_scale
        dearest = table.cost.max(initial=0) + agents.fixed_cost.max() + self.scale
        dearest += (limits.price.max(axis=0) * parts.load.max(axis=0)).sum()
        self.prices = new_prices(table, constraints, missing=4 * dearest)
        self._runners_up = new_ranking(table.need + 1, self.prices.chosen.missing)
        self._gain = np.zeros(parts.n_agents)
        self._values: dict[bytes, float] = {}
        self.best = Opening(np.inf, np.inf, np.ones_like(self.optional), 0 * self.prices.rate)

    def spent(self) -> int:
        """The effort since the last call."""
        effort, self.prices.effort[0] = int(self.prices.effort[0]), 0
        return effort

    def spread(self, is_open: Mask) -> Ints:
        """By constraint, as `Prices` has it."""
        self.prices.is_open[: len(is_open) * self.table.measures].reshape(-1, len(is_open))[:] = (
            is_open
        )
        return self.prices.is_open

    def refined(self, is_open: Mask, rounds: int) -> Opening:
        """This set, valued with care."""
        opening = self._valued(is_open, self.best.rate, rounds)
        if opening[:2] < self.best[:2] or opening.key == self.best.key:
            self.best = opening
        return opening

    def _valued(
        self, is_open: Mask, rate: Floats, rounds: int = ROUNDS, cutoff: float = np.inf
    ) -> Opening:
        """The ascent starts from these rates, and ends early above the cutoff."""
        prices, fixed = self.prices, float(self.agents.fixed_cost @ is_open)
        prices.rate[:] = rate * self.spread(is_open)
        aim = AIM * self.scale * len(self.table.need)
        value = ascend(self.table, self.constraints, prices, rounds, aim, cutoff - fixed)
        prices.effort[0] += CALL_EFFORT
        return Opening(self._shortfall(is_open), value + fixed, is_open, prices.rate.copy())

    def start(self) -> Iterator[int]:
        """From all agents, close those that seem not to pay, several at once. Yields efforts."""
        now = self.refined(self.best.is_open, ROUNDS)
        untried, most = self.optional.copy(), len(self.optional)
        while untried.any():
            yield self.spent()
            gain, rate = self._gains(now.is_open, now.rate)
            ranked = np.flatnonzero(untried)[np.argsort(-gain[untried], kind="stable")]
            surplus = int(self.agents.counted[now.is_open].sum()) - self.agents.most_used
            wanted = max(int((gain[untried] > 0).sum()), surplus, now.shortfall > 0)
            if wanted == 0:
                return
            closing = ranked[: max(min(int(CLOSED_AT_ONCE * wanted), most), 1)]
            is_open = now.is_open.copy()
            is_open[closing] = False
            trial = self._valued(is_open, rate, cutoff=np.inf if now.shortfall else now.value)
            if trial[:2] >= now[:2]:  # an ascent that is cut short flatters a set
                now = self.refined(now.is_open, ROUNDS)
                trial = self._valued(is_open, trial.rate, cutoff=now.value)
            if trial[:2] < now[:2]:
                self.best, now, untried[closing] = trial, trial, False
            else:
                most, untried[closing] = len(closing) // 2, len(closing) > 1

    def step(self, now: Opening, random: np.random.Generator, leeway: float) -> Opening:
        """Open, close or swap a few agents: the first at random, and the others to make up for it.

        Returns `now` unless the new set is better, or by chance if it is a little worse.
        A set within `leeway` of the best is always taken.
        """
        is_open, rate = now.is_open.copy(), now.rate
        movable = self.optional.copy()
        self.prices.effort[0] += CALL_EFFORT
        move = MOVES[random.integers(len(MOVES))]
        for k, state in enumerate(move):
            choices = np.flatnonzero(movable & (is_open == state))
            if k == len(move) - 1 and not now.shortfall:
                limits = self._load_limits
                sums = is_open @ limits + (1 - 2 * state) * limits[choices]
                choices = choices[(sums >= self._total_loads).all(axis=1)]
            if len(choices) == 0:
                return now
            gain, rate = self._gains(is_open, rate)
            choices = choices[np.argsort(-gain[choices], kind="stable")]
            place = int(len(choices) * random.random() ** SKEW)
            place = (random.geometric(FAVOUR) - 1) % len(choices) if k else place
            is_open[choices[place]], movable[choices[place]] = not state, False
        warmth = WARMTH * abs(now.value) / max(int(now.is_open.sum()), 1)
        cutoff = np.inf if now.shortfall else now.value + warmth * random.exponential()
        cutoff = max(cutoff, self.best.value + leeway)
        key = now._replace(is_open=is_open).key
        if self._values.get(key, -np.inf) > cutoff or self._shortfall(is_open) > now.shortfall:
            return now
        trial = self._valued(is_open, rate, cutoff=cutoff)
        if trial.value <= cutoff:
            trial = self._valued(is_open, trial.rate, 2 * ROUNDS, cutoff)
        self._values[key] = trial.value
        if trial.value > cutoff:
            return now
        self.best = trial if trial[:2] < self.best[:2] else self.best
        return trial

    def _shortfall(self, is_open: Mask) -> float:
        """Agents too many, pairs too few, and the loads that the open agents miss in sum."""
        if not self.optional.any():
            return 0.0
        agents, table, total = self.agents, self.table, self._total_loads
        missed = np.maximum(total - is_open @ self._load_limits, 0) / (np.abs(total) + 1)
        lacking = table.need - np.bincount(table.task, is_open[table.agent], len(table.need))
        surplus = max(int(agents.counted[is_open].sum()) - agents.most_used, 0)
        return float(surplus + len(is_open) * (missed.sum() + np.maximum(lacking, 0).sum()))

    @cached_property
    def _load_limits(self) -> Floats:
        """Agents × 2 measures: the most loads, and the least ones negated."""
        return np.hstack([self.agents.limits.most, -self.agents.limits.least]).astype(float)

    @cached_property
    def _total_loads(self) -> Floats:
        """What those must add up to, if each task is as light, or as heavy, as it can be."""
        parts = self.parts
        lightest = np.full((2 * self.table.measures, parts.n_tasks), np.inf)
        for least, load in zip(lightest, np.hstack([parts.load, -parts.load]).T, strict=True):
            np.minimum.at(least, parts.task, load.astype(float))
        return lightest @ parts.need

    def _gains(self, is_open: Mask, rate: Floats) -> tuple[Floats, Floats]:
        """The most that opening or closing each agent gains, and rates for the closed ones too."""
        prices = self.prices
        prices.rate[:] = rate * self.spread(is_open)
        prices.effort[0] += rank(self.table, prices.is_open, prices.rate, self._runners_up)
        _appraise(self.table, self.constraints, prices, self._runners_up, self._gain)
        prices.effort[0] += CALL_EFFORT + HALVINGS * len(self.table.task)
        return self._gain + np.where(is_open, 1, -1) * self.agents.fixed_cost, prices.rate.copy()


@kernel
def _appraise(
    table: Table, constraints: Constraints, prices: Prices, ranking: Ranking, gain: Floats
) -> None:
    """Fixed costs aside. The ranking has one more place than each task needs."""
    m = len(gain)
    for agent in range(m):
        gain[agent] = 0.0
        for c in range(agent, m * table.measures, m):
            level = best_level(constraints, c, prices.rate[c], 0)
            gain[agent] += net_cost(constraints, c, prices.rate[c], level)
    for task in range(len(table.need)):
        last = ranking.start[task + 1] - 1
        for at in range(ranking.start[task], last):
            if ranking.pair[at] >= 0:
                gain[table.agent[ranking.pair[at]]] -= ranking.priced[last] - ranking.priced[at]
        ranking.cut[task] = ranking.priced[last - 1]
    for agent in range(m):
        if not prices.is_open[agent]:
            gain[agent] = _opening_gain(table, constraints, prices.rate, ranking.cut, agent)


@inline_once
def _opening_gain(
    table: Table, constraints: Constraints, rate: Floats, paid: Floats, agent: int
) -> float:
    """A fractional knapsack in its first measure, whose rate it sets. Tasks now cost `paid`."""
    least, low, high, trial = np.inf, 0.0, 0.0, 0.0
    for turn in range(HALVINGS):
        total, load = 0.0, 0
        for pair in range(
            np.uint64(table.agent_start[agent]), np.uint64(table.agent_start[agent + 1])
        ):
            profit = paid[np.uint64(table.task[pair])] - table.cost[pair]
            profit -= trial * table.weight[pair] + entries_worth(table, rate, pair)
            total, load = total + max(profit, 0.0), load + table.weight[pair] * (profit > 0)
        level = best_level(constraints, agent, trial, load)
        if turn == 0:
            high = total / max(level, 1)  # at a higher rate, the capacity alone is worth more
        total -= net_cost(constraints, agent, trial, level)
        if total < least:
            least, rate[agent] = total, trial
        if load > level:
            low = trial
        elif turn == 0:
            break
        else:
            high = trial
        trial = (low + high) / 2
    return least
