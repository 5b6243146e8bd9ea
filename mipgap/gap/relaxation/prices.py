"""Near-optimal task prices for a one-resource GAP, and each pair's penalty at those prices."""

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.relaxation.ascent import ascend, taken_owners
from mipgap.gap.relaxation.knapsack import Knapsack, new_knapsack
from mipgap.gap.relaxation.pairs import agents_of, masked_pairs
from mipgap.gap.relaxation.penalties import new_penalties, penalise
from mipgap.gap.relaxation.volume import climb, new_dual
from mipgap.problems.gap_form import GapForm
from mipgap.search.run import Run

MOST_EFFORT = 1.5e9  # after that, other searches are worth more than the last digits


def knapsack_for(form: GapForm) -> Knapsack:
    return new_knapsack(form.cost.shape[1], 1e-4 * form.cost_scale)


class Prices:
    """A solution that uses pair p and beats the incumbent costs at least bound + rise[p]."""

    def __init__(self, form: GapForm, run: Run, price: Floats, rounds: int, finest: float) -> None:
        """`rounds` is the length of a stage, and `finest` the last one's reach, in regrets."""
        self.form = form
        self.pairs = masked_pairs(form.cost, form.weight[0], form.capacity[0], form.usable)
        self.agent = agents_of(self.pairs)
        self.dual = new_dual(len(form.cost), price, knapsack_for(form))
        self.bound, self.rise = 0.0, np.zeros(len(self.agent))
        enough = min(run.cutoff, form.ceiling)
        stages = ascend(
            self.pairs, self.dual, 2 * form.cost_scale, finest * form.cost_scale, rounds, enough
        )
        for bound, solved in stages:
            if solved:
                run.offer(taken_owners(self.pairs))
            run.raise_bound(bound if bound <= form.ceiling else np.inf)
            if run.should_stop():
                return
            if self.dual.effort[0] > MOST_EFFORT and bound > -np.inf:
                break
        reach = min(run.value, form.ceiling) - bound + form.cost_scale
        self.bound = climb(self.pairs, self.dual, np.inf, 0.0, 0.0, 0)[0]
        penalties = new_penalties(len(self.agent), len(price))
        penalise(self.pairs, self.dual, penalties, reach)
        self.rise = penalties.rise

    def within(self, target: float) -> Ints:
        """The pairs that a solution of at most `target` can use."""
        return np.flatnonzero(self.rise <= (target - self.bound) * (1 + 1e-9))

    def rises(self) -> Floats:
        table = np.full(self.form.cost.shape, np.inf)
        table[self.agent, self.pairs.task] = self.rise
        return table
