"""The relaxation under rules, as column generation uses it."""

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.bounds.lagrangean import KNAPSACK_TOLERANCE
from mipgap.gap.bounds.master import ColumnCosts
from mipgap.gap.ruled.decomposition import decompose
from mipgap.gap.ruled.exact.root import Ascent, first_prices
from mipgap.gap.ruled.state import CLOSED_AGENT, UNDECIDED
from mipgap.problems.pairs import starts
from mipgap.problems.ruled_form import RuledForm
from mipgap.result import Column
from mipgap.search.bound_run import BoundRun


class AgentSets:
    """Its prices are those of the tasks and rows that the rules alone leave open.

    A column is an agent and some pairs of the decomposition, beyond those that the rules force.
    """

    def __init__(self, form: RuledForm, run: BoundRun) -> None:
        self.form, self.run, self.stages, self.parts = form, run, 0, decompose(form)
        self.ascent = Ascent(self.parts, first_prices(self.parts, run), KNAPSACK_TOLERANCE)
        self.feasible, sizes = self.ascent.feasible, self.ascent.at.sizes[0]
        self.n_prices = int(sizes["tasks"] + sizes["rows"])
        if not self.feasible:
            run.exhausted()

    def ascend(self, rounds: int, finest_aim: float) -> Floats:
        """Run the volume algorithm, and return its best prices. The aim is in cost scales."""
        ascent, run = self.ascent, self.run
        for bound in ascent.bounds(run, rounds, finest_aim, self.form.ceiling, offering=False):
            self.stages += 1
            run.raise_bound(bound, self._task_prices())
            if run.should_stop():
                break
        self.ascent.at = ascent.at._replace(knapsack=ascent.at.knapsack._replace(tolerance=0.0))
        prices = ascent.at.dual.price[: self.n_prices].copy()
        self.solve(prices)
        return prices

    def solve(self, prices: Floats) -> tuple[float, Ints]:
        """The bound at these prices, which the run hears of, and the pairs in the agents' sets."""
        given, state, _, at = self.ascent.arguments
        at.dual.price[: len(prices)] = prices
        rows = at.dual.price[at.sizes[0]["tasks"] : len(prices)]
        np.maximum(rows, 0, out=rows)
        bound, slots = self.ascent.solve(), np.arange(len(given.cost))
        self.run.raise_bound(bound, self._task_prices())
        taken = (slots < state.end[given.agent]) & (at.items.taken[slots] > 0)
        return bound, np.sort(state.pair[taken])

    def columns(self, taken: Ints) -> ColumnCosts:
        """Each agent's set among these pairs, if it keeps the agent's limits."""
        parts, state = self.parts, self.ascent.state
        agents, agent, m = parts.agents, parts.agent[taken], parts.n_agents
        load, limits = state.carried.copy(), agents.limits
        np.add.at(load, agent, parts.load[taken])
        over = (load - np.maximum(limits.free, state.carried)).clip(0)
        cost = np.bincount(agent, parts.cost[taken], m) + (over * limits.price).sum(axis=1)
        cost += agents.fixed_cost * (state.status == UNDECIDED)
        keeps = ((limits.least <= load) & (load <= limits.most)).all(axis=1)
        start, pairs = starts(agent, m).tolist(), taken.tolist()
        usable = np.flatnonzero(keeps & (state.status != CLOSED_AGENT)).tolist()
        return {(i, tuple(pairs[start[i] : start[i + 1]])): float(cost[i]) for i in usable}

    def as_stated(self, columns: list[Column]) -> list[Column]:
        """With the problem's own tasks, and without the extra agent."""
        parts, state, stated = self.parts, self.ascent.state, []
        forced = state.chosen[: state.n_chosen[0]]
        for i, pairs in columns:
            if i < self.form.problem.n_agents:
                choice = parts.choice(np.r_[np.array(pairs, int), forced[parts.agent[forced] == i]])
                stated.append((i, tuple(self.form.task[choice].tolist())))
        return stated

    def _task_prices(self) -> Floats:
        """By the form's task. Those that are together share one price."""
        parts, at = self.parts, self.ascent.at
        price, count = self.ascent.prices.price.copy(), self.n_prices
        price[at.place[:count]] = at.dual.price[:count]
        return (price[: parts.n_tasks] / np.bincount(parts.merged))[parts.merged]
