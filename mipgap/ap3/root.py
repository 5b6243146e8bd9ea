"""The root of the AP3's tree: near-optimal prices, and each triple's rise at those prices."""

import numpy as np

from mipgap.ap3.sweep import Sweep
from mipgap.ap3.tree import Tree
from mipgap.problems.ap3_form import Ap3Form
from mipgap.search.run import Run


class Root(Sweep):
    def __init__(self, form: Ap3Form, run: Run, rounds: int = 0) -> None:
        super().__init__(form)
        finest, rounds = form.cost_scale / (rounds or 4), rounds or max(60, 3 * form.problem.n)
        for bound in self.ascend(finest, rounds, form.ceiling):
            run.raise_bound(bound if bound <= form.ceiling else np.inf)
            if run.should_stop():
                break
        self.evaluate()

    def refined(self, run: Run, rounds: int) -> tuple["Root", int]:
        """It starts afresh, because short steps stall at the kinks that the last climb ended on."""
        finer = Root(self.form, run, rounds)
        return finer, int(finer.dual.effort[0]) + 20 * self.form.cost.size

    def tree_for(self, target: float) -> Tree:
        return Tree(self.within(target - self.bound), self.price)

    def learn(self, tree: Tree) -> None:
        """This tree's branching keeps no memory."""
