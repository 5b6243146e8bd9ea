"""The root of the AP3's tree: near-optimal prices, and each triple's rise at those prices."""

from collections.abc import Iterator

import numpy as np

from mipgap.ap3.sweep import Sweep
from mipgap.ap3.tree import Tree
from mipgap.problems.triples import Ap3Form
from mipgap.run import Run


class Root(Sweep):
    def __init__(self, form: Ap3Form, run: Run) -> None:
        super().__init__(form)
        _climb(self, form.regret / 4, max(60, 3 * form.problem.n), run)

    def refinements(self, run: Run) -> Iterator[int]:
        """Ever finer climbs. With many ties, no tree makes up for a bound that is just short.

        Each starts afresh, because short steps stall at the kinks that the last one ended on.
        """
        for rounds in (400, 1500):
            finer = Sweep(self.form)
            _climb(finer, self.form.regret / rounds, rounds, run)
            if finer.bound > self.bound:
                self.price[:] = finer.price
                self.evaluate()
            yield int(finer.dual.effort[0]) + 20 * self.form.cost.size
        yield 2**62

    def tree_for(self, target: float) -> Tree:
        return Tree(self.within(target - self.bound), self.price)

    def learn(self, tree: Tree) -> None:
        """This tree's branching keeps no memory."""


def _climb(sweep: Sweep, finest: float, rounds: int, run: Run) -> None:
    ceiling = sweep.form.ceiling
    for bound in sweep.ascend(finest, rounds, ceiling):
        run.raise_bound(bound if bound <= ceiling else np.inf)
        if run.should_stop():
            break
    sweep.evaluate()
