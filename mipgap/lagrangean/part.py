"""Some agents and tasks of a one-resource GAP, priced on their own and narrowed by diving."""

from collections.abc import Callable

import numpy as np

from mipgap.arrays import Floats, Ints, Mask
from mipgap.lagrangean.ascent import ascend
from mipgap.lagrangean.knapsack import new_knapsack
from mipgap.lagrangean.pairs import agents_of, masked_pairs, subset
from mipgap.lagrangean.penalties import new_penalties, penalise
from mipgap.lagrangean.volume import climb, new_dual
from mipgap.problems.form import GapForm
from mipgap.watch import Watch

# Given agents that are complete, with their tasks as (agent, task) arrays, marks which of those
# pairs take part in breaking a rule that the knapsacks do not know.
Objections = Callable[[Ints, Ints], Mask]


class Part:
    """Tasks are numbered within the part. Only solutions of at most `enough` are of interest."""

    def __init__(
        self, form: GapForm, tasks: Ints, keep: Mask, price: Floats, enough: float, watch: Watch
    ) -> None:
        self.tasks, self.regret, self.enough, self.watch = tasks, form.regret, enough, watch
        cost, weight = form.cost[:, tasks], form.weight[0][:, tasks]
        self.pairs = masked_pairs(cost, weight, form.capacity[0], keep)
        self.agent = agents_of(self.pairs)
        self.dual = new_dual(len(cost), price, new_knapsack(len(tasks), 1e-4 * form.regret))
        self._penalties = new_penalties(len(self.agent), len(tasks))
        self.owner = np.full(len(tasks), -1)  # of the tasks that a dive has fixed
        self.paid, self.bound = 0.0, -np.inf

    @property
    def hopeless(self) -> bool:
        return self.bound > self.enough

    def price(self, rounds: int, reach: float) -> None:
        """Raise the bound, with first steps that aim `reach` regrets above it."""
        pairs, dual, left = self.pairs, self.dual, self.enough - self.paid
        if not np.bincount(pairs.task, minlength=len(pairs.open))[pairs.open > 0].all():
            self.bound = np.inf
            return
        for _ in ascend(pairs, dual, reach * self.regret, self.regret / 32, rounds, left):
            if self.watch.should_stop():
                break
        self.bound = self.paid + climb(pairs, dual, np.inf, 0.0, 0.0, 0)[0]

    def rises(self) -> Floats:
        """Agents × tasks: how far each live pair raises the bound. The others get infinity."""
        reach = max(self.enough - self.bound, 0.0) + self.regret
        penalise(self.pairs, self.dual, self._penalties, reach)
        table = np.full((len(self.pairs.room), len(self.owner)), np.inf)
        table[self.agent, self.pairs.task] = self._penalties.rise[self.pairs.origin]
        return table

    def dive(
        self, open_tasks: int, random: np.random.Generator, objections: Objections | None = None
    ) -> bool:
        """Give one agent after another its knapsack, until only so many tasks are open.

        The next agent is one whose knapsack lies close to its average over the volume steps.
        Returns whether there is still hope.
        """
        m = len(self.pairs.room)
        for _ in range(4 * m):
            pairs, live = self.pairs, self.pairs.end > self.pairs.start
            if self.hopeless or self.watch.should_stop():
                break
            if live.sum() <= 2 or (self.owner < 0).sum() <= open_tasks:
                return True
            doubt = np.bincount(self.agent, np.abs(pairs.taken - pairs.share), m)
            agent = np.where(live, (doubt + 0.01) * random.lognormal(0, 0.2, m), np.inf).argmin()
            chosen = np.flatnonzero((self.agent == agent) & (pairs.taken > 0))
            blamed = self._blamed(chosen, objections) if objections else chosen[:0]
            if len(blamed):
                self._keep(np.arange(len(self.agent)) != blamed[pairs.share[blamed].argmin()])
            else:
                self.owner[pairs.task[chosen]] = agent
                self.paid += float(pairs.cost[chosen].sum())
                self._keep((self.agent != agent) & (self.owner[pairs.task] < 0))
            self.price(100, 0.25)
        return False

    def _blamed(self, chosen: Ints, objections: Objections) -> Ints:
        fixed = np.flatnonzero(self.owner >= 0)
        agents = np.r_[self.agent[chosen], self.owner[fixed]]
        tasks = self.tasks[np.r_[self.pairs.task[chosen], fixed]]
        return chosen[objections(agents, tasks)[: len(chosen)]]

    def _keep(self, slots: Mask) -> None:
        self.pairs = subset(self.pairs, self.agent, np.flatnonzero(slots))
        self.pairs.open[self.owner >= 0] = 0
        self.agent = self.agent[slots]
