"""Groups of agents whose tasks are worth sharing out again."""

from collections.abc import Callable

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.gap.relaxation.prices import Prices, knapsack_for
from mipgap.gap.relaxation.subproblem import Start, Subproblem
from mipgap.problems.gap_form import GapForm
from mipgap.problems.pairs import spans

LINKS = 5  # pairs per task that tie two agents together; dearer ones hardly count
FADING = 4  # per cost scale of a pair's rise, the tie fades by e to this power
LEAST_WASTE = 0.05  # of the cost scale, so that every agent is drawn now and then
LEAST_PULL = 1e-9  # so that the first agent can be drawn, and one without ties
ROUNDS = 100  # volume steps that price a group well enough to dive


class Ties:
    """How much agents want each other's tasks, judged by each pair's rise."""

    def __init__(self, form: GapForm, rise: Floats, random: np.random.Generator) -> None:
        count = min(LINKS * form.n_tasks, len(rise) - 1)
        best = np.argpartition(rise, count)[: count + 1]
        self.agent, self.task, self.random = form.agent[best], form.task[best], random
        self.wish = np.exp(-FADING * np.maximum(rise[best], 0) / form.cost_scale)

    def related_agents(self, owner: Ints, tasks: float, waste: Floats) -> Mask:
        """Agents that hold about this many tasks, drawn by their waste and their ties."""
        m, pull = len(waste), self._pull(owner, len(waste))
        held = np.bincount(owner, minlength=m)
        inside, pulled = np.full(m, tasks >= len(owner)), np.full(m, LEAST_PULL)
        while not inside.all() and (inside.sum() < 2 or held[inside].sum() < tasks):
            chances = np.cumsum(pulled * waste * ~inside)
            agent = int(np.searchsorted(chances, (1 - self.random.random()) * chances[-1]))
            inside[agent] = True
            pulled += pull(agent)
        return inside

    def _pull(self, owner: Ints, m: int) -> Callable[[int], Floats]:
        holder = owner[self.task]

        def pull(agent: int) -> Floats:
            theirs, mine = holder == agent, self.agent == agent
            wanted = np.bincount(self.agent[theirs], self.wish[theirs], m)
            return 1.0 * wanted + np.bincount(holder[mine], self.wish[mine], m)

        return pull


class Groups(Ties):
    """Draws subproblems at the root's prices."""

    def __init__(self, prices: Prices, random: np.random.Generator) -> None:
        super().__init__(prices.form, prices.rise, random)
        self.form, self.dual, self.knapsack = prices.form, prices.dual, knapsack_for(prices.form)

    def draw(
        self, choice: Ints, tasks: float, rounds: int = ROUNDS, most: float = np.inf
    ) -> Subproblem:
        """About this many tasks, with their agents. Each frees at most `most`, the dearest first.

        An agent's waste is how far its tasks fall short of its best knapsack at the prices. The
        wastes add up to the gap.
        """
        form, dual, unit = self.form, self.dual, self.form.cost_scale
        owner, profit = form.agent[choice], dual.price - form.cost[choice]
        waste = np.maximum(dual.worth - np.bincount(owner, profit, form.n_agents), 0)
        inside = self.related_agents(owner, tasks, waste + LEAST_WASTE * unit)
        free, room = inside[owner], form.capacity[0].copy()
        if most < np.inf:
            chosen = np.flatnonzero(free)
            holder, weight = owner[chosen], form.weight[0][choice[chosen]]
            dear = dual.rate[holder] * weight - profit[chosen]
            order = np.lexsort((self.random.random(len(chosen)) * unit / 2 - dear, holder))
            rank = np.arange(len(order)) - np.searchsorted(holder[order], holder[order])
            staying = order[rank >= most]
            free[chosen[staying]] = False
            np.subtract.at(room, holder[staying], weight[staying])
        agents = np.flatnonzero(inside)
        pairs = spans(form.agent_start, agents)
        start = Start(
            dual.price[free], dual.rate[agents], room[agents], self.knapsack, rounds, choice[:0]
        )
        return Subproblem(form, agents, np.flatnonzero(free), pairs[free[form.task[pairs]]], start)
