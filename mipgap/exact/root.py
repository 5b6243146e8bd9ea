"""The root of the tree: near-optimal prices, and each pair's penalty at those prices."""

import numpy as np

from mipgap.arrays import Floats, Ints
from mipgap.exact.tree import Tree
from mipgap.lagrangean.ascent import ascend, taken_owners
from mipgap.lagrangean.knapsack import new_knapsack
from mipgap.lagrangean.pairs import masked_pairs, new_pairs
from mipgap.lagrangean.penalties import new_penalties, penalise
from mipgap.lagrangean.rates import priced_costs
from mipgap.lagrangean.volume import climb, new_dual
from mipgap.problems.form import GapForm
from mipgap.run import Run

ROUNDS = 40  # volume steps a stage; the tree goes on from there


class Root:
    """A solution that uses pair p and beats the incumbent costs at least bound + rise[p]."""

    def __init__(self, form: GapForm, run: Run, rate: Floats) -> None:
        self.form = form
        m, n = form.cost.shape
        self.pairs = masked_pairs(form.cost, form.weight[0], form.capacity[0], form.usable)
        self.agent = np.repeat(np.arange(m, dtype=np.int32), self.pairs.end - self.pairs.start)
        self.dual = new_dual(
            m, priced_costs(form, rate).min(axis=0), new_knapsack(n, 1e-4 * form.regret)
        )
        self.penalties = new_penalties(len(self.agent), n)
        self.lessons = np.zeros((len(self.agent), 4), np.float32)
        self.bound, self.rise = 0.0, np.zeros(len(self.agent))
        self._climb(run)

    def _climb(self, run: Run) -> None:
        form = self.form
        enough = min(run.cutoff, form.ceiling)
        stages = ascend(self.pairs, self.dual, 2 * form.regret, form.regret / 8, ROUNDS, enough)
        for bound, solved in stages:
            if solved:
                run.offer(taken_owners(self.pairs))
            run.raise_bound(bound if bound <= form.ceiling else np.inf)
            if run.should_stop():
                return
        reach = min(run.value, form.ceiling) - bound + form.regret
        self.bound = climb(self.pairs, self.dual, np.inf, 0.0, 0.0, 0)[0]
        penalise(self.pairs, self.dual, self.penalties, reach)
        self.rise = self.penalties.rise.copy()

    def within(self, target: float) -> Ints:
        """The pairs that a solution of at most `target` can use."""
        return np.flatnonzero(self.rise <= (target - self.bound) * (1 + 1e-9))

    def tree(self, kept: Ints) -> Tree:
        """A search over these pairs, from the root's prices."""
        every, m = self.pairs, len(self.pairs.room)
        columns = self.agent[kept], every.task[kept], every.cost[kept], every.weight[kept]
        pairs = new_pairs(*columns, every.room, len(every.open))
        pairs.origin[:] = kept
        dual = new_dual(m, self.dual.price, self.dual.knapsack)
        return Tree(pairs, dual, self.penalties, self.lessons)
