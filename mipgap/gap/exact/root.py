"""The root of the GAP's tree: its prices, and what the searches have learnt about branching."""

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.gap.exact.tree import Tree
from mipgap.gap.relaxation.pairs import subset
from mipgap.gap.relaxation.prices import MOST_EFFORT, Prices, knapsack_for
from mipgap.problems.gap_form import GapForm
from mipgap.search.run import Run


class Root(Prices):
    def __init__(
        self, form: GapForm, run: Run, price: Floats, rounds: int = 0, finest: float = 1 / 8
    ) -> None:
        # The tree goes on from these prices, so a small problem needs few steps.
        super().__init__(form, run, price, rounds or min(max(40, len(price) // 5), 250), finest)
        self.lessons = np.zeros((len(self.agent), 4), np.float32)

    def refined(self, run: Run, rounds: int) -> tuple["Root", int]:
        if self.dual.effort[0] > MOST_EFFORT:
            return self, 0
        finer = Root(self.form, run, self.dual.price, rounds, 1 / 50)
        finer.lessons = self.lessons
        return finer, int(finer.dual.effort[0]) + 100 * len(self.agent)

    def tree_for(self, target: float) -> Tree:
        kept = self.within(target)
        pairs = subset(self.pairs, self.agent, kept)
        return Tree(pairs, self.dual.price, knapsack_for(self.form), self.lessons[kept])

    def learn(self, tree: Tree) -> None:
        self.lessons[tree.origins] = tree.trail.lessons
