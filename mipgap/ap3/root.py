"""The root of the AP3's tree: near-optimal prices, and each triple's rise at those prices."""

from collections.abc import Generator
from contextlib import closing

import numpy as np

from mipgap.ap3.smoothing import smoothed
from mipgap.ap3.sweep import Sweep
from mipgap.ap3.tree import Tree, only
from mipgap.common.arrays import Floats
from mipgap.problems.ap3_form import Ap3Form
from mipgap.search.run import Run
from mipgap.search.tree import OpenNode

FINEST_PARTS = 4  # a first climb stops at this part of the cost scale; the tree does the rest
LEAST_ROUNDS, ROUNDS_PER_ITEM = 60, 3  # in a stage of the first climb
SWEEP_EFFORT = 20  # per triple, for all the sweeps of a climb
# A climb crawls once it has cost what smoothing would. Most end well before.
PATIENCE = 150  # effort per triple
FIRST_PATIENCE, FINER_PATIENCE = 10**8, 10**9  # the least, since exact prices end small proofs


class Root(Sweep):
    """A `PricedRoot`. Given `rounds`, its climb has stages of that length, and ends finer."""

    pseudo_costs = np.zeros(0)

    def __init__(
        self, form: Ap3Form, run: Run, rounds: int = 0, price: Floats | None = None
    ) -> None:
        """`price` is that of a smoothed root, to go on from."""
        super().__init__(form)
        self.is_smoothed = price is not None
        if price is not None:
            self.price[:] = price
        with closing(self._finer_climb(rounds) if rounds else self._first_climb()) as bounds:
            for bound in bounds:
                run.raise_bound(bound if bound <= form.ceiling else np.inf)
                if run.should_stop():
                    break
        self.evaluate()

    def _first_climb(self) -> Generator[float, None, None]:
        finest = self.form.cost_scale / FINEST_PARTS
        rounds = max(LEAST_ROUNDS, ROUNDS_PER_ITEM * self.form.problem.n)
        for bound in self.ascend(finest, rounds, self.form.ceiling):
            yield bound
            if self._crawls(FIRST_PATIENCE):
                self.is_smoothed = True
                yield from smoothed(self, finest)
                return

    def _finer_climb(self, rounds: int) -> Generator[float, None, None]:
        for bound in self.ascend(self.form.cost_scale / rounds, rounds, self.form.ceiling):
            yield bound
            if self.is_smoothed and self._crawls(
                FINER_PATIENCE
            ):  # the other searches wait meanwhile
                return

    def _crawls(self, least: int) -> bool:
        return bool(self.dual.effort[0] > max(least, PATIENCE * self.form.cost.size))

    def refined(self, run: Run, rounds: int) -> tuple["Root", int]:
        """It starts afresh, because short steps stall at the kinks that the last climb ended on.

        Smoothed prices lie on no kink, and a fresh climb would not reach them.
        """
        finer = Root(self.form, run, rounds, self.price if self.is_smoothed else None)
        return finer, int(finer.dual.effort[0]) + SWEEP_EFFORT * self.form.cost.size

    def tree_for(self, target: float, node: OpenNode | None = None) -> Tree:
        """A search over the triples that a solution of at most `target` can use."""
        triples = self.within(self.form.reach(target, self.bound))
        return Tree(triples if node is None else only(triples, node.allowed), self.price)

    def learn(self, tree: Tree) -> None:
        """This tree's branching keeps no memory."""
