"""The root of the tree: near-optimal prices, and each pair's penalty at those prices."""

import numpy as np

from mipgap.arrays import Floats, Ints
from mipgap.exact.tree import Tree
from mipgap.lagrangean.ascent import ascend, taken_owners
from mipgap.lagrangean.knapsack import Knapsack, new_knapsack
from mipgap.lagrangean.pairs import agents_of, masked_pairs, subset
from mipgap.lagrangean.penalties import new_penalties, penalise
from mipgap.lagrangean.rates import priced_costs
from mipgap.lagrangean.volume import climb, new_dual
from mipgap.problems.form import GapForm
from mipgap.run import Run


class Root:
    """A solution that uses pair p and beats the incumbent costs at least bound + rise[p]."""

    def __init__(self, form: GapForm, run: Run, rate: Floats) -> None:
        self.form = form
        m, n = form.cost.shape
        self.pairs = masked_pairs(form.cost, form.weight[0], form.capacity[0], form.usable)
        self.agent = agents_of(self.pairs)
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
        # The tree goes on from these prices, so a small problem needs few steps.
        rounds = min(max(40, len(self.pairs.open) // 5), 250)
        stages = ascend(self.pairs, self.dual, 2 * form.regret, form.regret / 8, rounds, enough)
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

    def tree(self, kept: Ints, knapsack: Knapsack) -> Tree:
        """A search over these pairs, from the root's prices."""
        return Tree(
            subset(self.pairs, self.agent, kept), self.dual.price, knapsack, self.lessons[kept]
        )

    def tree_for(self, target: float) -> Tree:
        return self.tree(
            self.within(target), new_knapsack(len(self.pairs.open), self.dual.knapsack.tolerance)
        )

    def learn(self, tree: Tree) -> None:
        self.lessons[tree.origins] = tree.trail.lessons

    def rises(self) -> Floats:
        table = np.full(self.form.cost.shape, np.inf)
        table[self.agent, self.pairs.task] = self.rise
        return table
