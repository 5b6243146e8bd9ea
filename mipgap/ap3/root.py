"""The root of the AP3's tree: near-optimal prices, and each triple's rise at those prices."""

import numpy as np

from mipgap.ap3.sweep import Sweep
from mipgap.ap3.tree import Tree, only
from mipgap.problems.ap3_form import Ap3Form
from mipgap.search.run import Run
from mipgap.search.tree import OpenNode

FINEST_PARTS = 4  # a first climb stops at this part of the cost scale; the tree does the rest
LEAST_ROUNDS, ROUNDS_PER_ITEM = 60, 3  # in a stage of the first climb
SWEEP_EFFORT = 20  # per triple, for all the sweeps of a climb


class Root(Sweep):
    """A `PricedRoot`. Given `rounds`, its climb has stages of that length, and ends finer."""

    pseudo_costs = np.zeros(0)

    def __init__(self, form: Ap3Form, run: Run, rounds: int = 0) -> None:
        super().__init__(form)
        finest = form.cost_scale / (rounds or FINEST_PARTS)
        rounds = rounds or max(LEAST_ROUNDS, ROUNDS_PER_ITEM * form.problem.n)
        for bound in self.ascend(finest, rounds, form.ceiling):
            run.raise_bound(bound if bound <= form.ceiling else np.inf)
            if run.should_stop():
                break
        self.evaluate()

    def refined(self, run: Run, rounds: int) -> tuple["Root", int]:
        """It starts afresh, because short steps stall at the kinks that the last climb ended on."""
        finer = Root(self.form, run, rounds)
        return finer, int(finer.dual.effort[0]) + SWEEP_EFFORT * self.form.cost.size

    def tree_for(self, target: float, node: OpenNode | None = None) -> Tree:
        """A search over the triples that a solution of at most `target` can use."""
        triples = self.within(self.form.reach(target, self.bound))
        return Tree(triples if node is None else only(triples, node.allowed), self.price)

    def learn(self, tree: Tree) -> None:
        """This tree's branching keeps no memory."""
