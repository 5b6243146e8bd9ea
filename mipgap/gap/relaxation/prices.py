"""Near-optimal task prices for a one-resource GAP, and each pair's penalty at those prices."""

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.relaxation.ascent import ascend
from mipgap.gap.relaxation.knapsack import Knapsack, thread_knapsack
from mipgap.gap.relaxation.pairs import form_pairs, taken_slots
from mipgap.gap.relaxation.penalties import new_penalties, penalise
from mipgap.gap.relaxation.volume import new_dual, solve_knapsacks
from mipgap.problems.gap_form import GapForm
from mipgap.search.run import Run

MOST_EFFORT = 1.5e9  # after that, other searches are worth more than the last digits
MOST_AGENT_EFFORT = 6e5  # thousands of agents need some hundred steps, whatever those take
BLIND_REACH = 12  # cost scales up to which penalties count, with no plan to say how far they must
KNAPSACK_TOLERANCE = 1e-4  # of the cost scale: too little to weaken a bound


def most_effort(form: GapForm) -> float:
    return max(MOST_EFFORT, MOST_AGENT_EFFORT * form.n_agents)


def knapsack_for(form: GapForm) -> Knapsack:
    """For this thread."""
    return thread_knapsack(form.most_pairs, KNAPSACK_TOLERANCE * form.cost_scale)


class Prices:
    """A solution that uses pair p and beats the incumbent costs at least bound + rise[p]."""

    def __init__(self, form: GapForm, run: Run, price: Floats, rounds: int, finest: float) -> None:
        """`rounds` is the length of a stage, and `finest` the last one's reach, in cost scales."""
        self.form, self.pairs, unit = form, form_pairs(form), form.cost_scale
        self.dual = new_dual(form.n_agents, price, knapsack_for(form))
        self.bound, self.rise = 0.0, np.zeros(len(form.cost))
        enough = min(run.cutoff, form.ceiling)
        for bound, solved in ascend(self.pairs, self.dual, 2 * unit, finest * unit, rounds, enough):
            if solved:
                run.offer(taken_slots(self.pairs))
            run.raise_bound(bound if bound <= form.ceiling else np.inf)
            if run.should_stop():
                return
            if self.dual.effort[0] > most_effort(form) and bound > -np.inf:
                break
        reach = min(run.value, form.ceiling) - bound + unit
        reach = min(reach, BLIND_REACH * unit) if run.best is None else reach
        self.bound = solve_knapsacks(self.pairs, self.dual)
        penalties = new_penalties(len(form.cost), len(price))
        penalise(self.pairs, self.dual, penalties, reach)
        self.rise = penalties.rise

    def within(self, target: float) -> Ints:
        """The pairs that a solution of at most `target` can use."""
        return np.flatnonzero(self.rise <= self.form.reach(target, self.bound))

    def rises(self) -> Floats:
        return self.rise
