"""The root of the ruled tree: near-optimal prices, and each pair's penalty at those prices."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import TypeVar

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.exact.branching import new_pseudo_costs
from mipgap.gap.exact.root import COPY_EFFORT, FIRST_REACH, REFINED_REACH
from mipgap.gap.relaxation.ascent import FEW_AGENTS, PAIR_EFFORT
from mipgap.gap.relaxation.prices import KNAPSACK_TOLERANCE, most_effort
from mipgap.gap.relaxation.rates import capacity_rates
from mipgap.gap.ruled.decomposition import Decomposition
from mipgap.gap.ruled.exact.node import solution_of
from mipgap.gap.ruled.exact.tree import Tree
from mipgap.gap.ruled.exact.twins import find_twins
from mipgap.gap.ruled.limits import Twins
from mipgap.gap.ruled.relaxation.gather import gather, scatter
from mipgap.gap.ruled.relaxation.penalties import new_penalties, penalise
from mipgap.gap.ruled.relaxation.volume import climb
from mipgap.gap.ruled.relaxation.workspace import Prices, Relaxation, new_prices, new_relaxation
from mipgap.gap.ruled.state import Given, State, given_pairs, new_state, propagate
from mipgap.problems.items import ListedItems
from mipgap.search import stages
from mipgap.search.run import Run
from mipgap.search.tree import OpenNode

Kind = TypeVar("Kind", bound=Tree)
ROUNDS = 60  # in a stage


class Ascent:
    """The volume algorithm on all the pairs."""

    def __init__(self, parts: Decomposition, price: Floats, tolerance: float) -> None:
        self.parts, self.given = parts, given_pairs(parts, np.arange(len(parts.cost)))[0]
        self.state = new_state(self.given, parts.need)
        self.prices = new_prices(self.given, price)
        self.at = new_relaxation(self.given, self.state, tolerance * parts.form.cost_scale)
        self.feasible = propagate(self.given, self.state) >= 0
        if self.feasible:
            gather(*self.arguments)

    @property
    def arguments(self) -> tuple[Given, State, Prices, Relaxation]:
        return self.given, self.state, self.prices, self.at

    @property
    def effort(self) -> int:
        return int(self.state.effort[0])

    def bounds(
        self, run: Run, rounds: int, finest: float, enough: float, offering: bool = True
    ) -> Iterator[float]:
        """Yields rising bounds. It may offer the run the solutions that it meets."""
        size = self.parts.form.cost_scale * max(self.parts.n_agents / FEW_AGENTS, 1)
        calls = count()

        def go_on(goal: float, aim: float, pace: float, steps: int) -> tuple[float, float, bool]:
            nonlocal offering
            wanted, resume = run.cutoff if offering else -np.inf, next(calls) > 0
            bound, pace, found = climb(*self.arguments, goal, wanted, aim, pace, steps, resume)
            if found:
                choice = self.parts.choice(solution_of(self.given, self.state, self.at))
                offering = run.offer(choice) and run.cutoff < wanted
                return go_on(goal, aim, pace, steps // 2)
            return bound, pace, False

        def narrow(_: int) -> stages.Core:
            nonlocal calls
            calls = count()
            return stages.Core(go_on, PAIR_EFFORT * len(self.given.cost) + 1, whole=True)

        relaxation = stages.Relaxation(self.at.dual.price, lambda: (self.solve(), False), narrow, 0)
        best, gain, self.at.spread["wait"] = -np.inf, 0.0, True
        for bound, _ in stages.stages(relaxation, 2 * size, finest * size, rounds, enough):
            if np.isfinite(best) and bound > -np.inf:
                self.at.spread["wait"] &= bound - best > gain
                gain = bound - best
            best = max(best, bound)
            yield bound

    def solve(self) -> float:
        """The sets at the best prices, which `prices` then has too. Returns the bound."""
        bound = climb(*self.arguments, np.inf, -np.inf, 0.0, 0.0, 0, False)[0]
        scatter(*self.arguments)
        return bound


class Root:
    """A solution that uses pair p and beats the incumbent costs at least bound + rise[p]."""

    def __init__(
        self,
        parts: Decomposition,
        run: Run,
        price: Floats,
        rounds: int = ROUNDS,
        finest: float = FIRST_REACH,
        effort: float = np.inf,
    ) -> None:
        self.parts, self.form, self.price = parts, parts.form, price
        self.bound, self.rise, self.effort = 0.0, np.zeros(len(parts.cost)), 0
        self.share = np.zeros(len(parts.cost))
        self.pseudo_costs = new_pseudo_costs(len(parts.cost) + parts.n_agents)
        self.rate = np.zeros((parts.n_agents + 1, parts.load.shape[1] + 1))
        ascent, ceiling = Ascent(parts, price, KNAPSACK_TOLERANCE), parts.form.ceiling
        if not ascent.feasible:
            run.exhausted()
            return
        for bound in ascent.bounds(run, rounds, finest, min(run.cutoff, ceiling)):
            run.raise_bound(bound if bound <= ceiling else np.inf)
            if run.should_stop():
                return
            if ascent.effort > min(effort, most_effort(self.form)):
                break
        self.bound, given, state = ascent.solve(), ascent.given, ascent.state
        penalties = new_penalties(given, state)
        reach = max(min(run.value, ceiling) - self.bound, 0) + self.form.cost_scale
        penalise(given, state, ascent.at, penalties, reach, False)
        live = state.slot < state.end[given.agent]
        decided = np.where(state.is_chosen, 0, np.inf)
        self.rise = np.where(live, penalties.rise[: len(live)], decided)
        self.share = np.where(live, ascent.at.items.share[state.slot], state.is_chosen)
        self.price, self.rate, self.effort = ascent.prices.price, ascent.prices.rate, ascent.effort

    @cached_property
    def twins(self) -> Twins:
        return find_twins(self.parts)

    def rises(self) -> Floats:
        return np.append(self.rise, np.inf)[self.parts.pair_of]

    def refined(self, run: Run, rounds: int) -> tuple["Root", int]:
        if self.effort > most_effort(self.form):
            return self, 0
        finer = Root(self.parts, run, self.price, rounds, REFINED_REACH)
        finer.pseudo_costs = self.pseudo_costs
        return finer, finer.effort + COPY_EFFORT * len(self.rise)

    def tree_for(self, target: float, node: OpenNode | None = None) -> Tree:
        return self.entered(self.tree_on, self.within(target), node)

    def entered(self, tree_on: Callable[[Ints], Kind], kept: Ints, node: OpenNode | None) -> Kind:
        """A tree on those of the `kept` pairs that the node allows."""
        if node is None:
            return tree_on(kept)
        tree = tree_on(np.intersect1d(kept, self.parts.pairs(node.allowed)))
        tree.enter(self.parts.pairs(node.chosen), node.opened)
        return tree

    def within(self, target: float) -> Ints:
        """The pairs that a solution of at most `target` can use."""
        return np.flatnonzero(self.rise <= self.form.reach(target, self.bound))

    def tree_on(self, kept: Ints) -> Tree:
        """A search over just these pairs."""
        tree = Tree(self.parts, self.twins, kept, self.price, self.pseudo_costs)
        tree.node.prices.rate[:] = self.rate
        return tree

    def learn(self, tree: Tree) -> None:
        self.pseudo_costs[tree.origins] = tree.node.pseudo_costs


def first_prices(parts: Decomposition, run: Run) -> Floats:
    """Each task's cheapest pair, with rough prices on the capacities. The rows get 0."""
    form, limits = parts.form, parts.agents.limits
    if parts.plainly_infeasible:
        return np.zeros(parts.n_tasks + len(parts.rows.limit))
    room = (form.free_load / form.items.need.mean()).astype(np.int64)
    rate = capacity_rates(replace(form, capacity=room), run)
    rate = np.where(form.capacity > form.free_load, np.minimum(rate, form.overtime_price), rate)
    rate[0] += parts.agents.fixed_cost / np.maximum(limits.most[:, 0], 1)
    priced = parts.cost + (rate.T[parts.agent] * parts.load[:, : len(rate)]).sum(axis=1)
    price = ListedItems(parts.task, parts.n_tasks).least(priced / parts.fill)
    return np.r_[price.clip(max=form.ceiling), np.zeros(len(parts.rows.limit))]
