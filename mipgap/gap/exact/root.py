"""The root of the GAP's tree: its prices, and what the searches have learnt about branching."""

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.exact.branching import new_pseudo_costs
from mipgap.gap.exact.tree import Tree
from mipgap.gap.relaxation.pairs import subset
from mipgap.gap.relaxation.prices import MOST_EFFORT, Prices, knapsack_for
from mipgap.problems.gap_form import GapForm
from mipgap.search.run import Run
from mipgap.search.tree import OpenNode

# The tree goes on from the root's prices, so a small problem needs few steps in a stage.
FEWEST_ROUNDS, MOST_ROUNDS, TASKS_PER_ROUND = 40, 250, 5
FIRST_REACH, REFINED_REACH = 1 / 8, 1 / 50  # of the cost scale, in the last stage
COPY_EFFORT = 100  # for each pair that a root or a tree takes over


class Root(Prices):
    def __init__(
        self, form: GapForm, run: Run, price: Floats, rounds: int = 0, finest: float = FIRST_REACH
    ) -> None:
        rounds = rounds or min(max(FEWEST_ROUNDS, len(price) // TASKS_PER_ROUND), MOST_ROUNDS)
        super().__init__(form, run, price, rounds, finest)
        self.pseudo_costs = new_pseudo_costs(len(form.cost))

    def refined(self, run: Run, rounds: int) -> tuple["Root", int]:
        if self.dual.effort[0] > MOST_EFFORT:
            return self, 0
        finer = Root(self.form, run, self.dual.price, rounds, REFINED_REACH)
        finer.pseudo_costs = self.pseudo_costs
        return finer, int(finer.dual.effort[0]) + COPY_EFFORT * len(self.rise)

    def tree_for(self, target: float, node: OpenNode | None = None) -> Tree:
        kept = self.within(target)
        return self.tree_on(kept if node is None else np.intersect1d(kept, node.allowed))

    def tree_on(self, kept: Ints) -> Tree:
        """A search over just these pairs."""
        pairs = subset(self.pairs, self.form.agent, kept)
        return Tree(pairs, kept, self.dual.price, knapsack_for(self.form), self.pseudo_costs[kept])

    def learn(self, tree: Tree) -> None:
        self.pseudo_costs[tree.origins] = tree.node.pseudo_costs
