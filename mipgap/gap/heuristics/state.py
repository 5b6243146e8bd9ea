"""What the local searches share: an assignment, each task's promising pairs, the best solution."""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.heuristics.candidates import promising_pairs
from mipgap.gap.heuristics.descent import fair_penalties, repair
from mipgap.gap.heuristics.moves import Assignment, new_assignment, place
from mipgap.gap.relaxation.rates import capacity_rates, priced_costs
from mipgap.kernels.jit import inline
from mipgap.kernels.random import new_stream
from mipgap.problems.gap_form import GapForm
from mipgap.search.elite import copy
from mipgap.search.run import Run

NEAR_MEANING = "How many of each task's most promising agents the moves try"
BELOW = 1 - 1e-13  # times a value: only what lies lower is a gain, and not rounding
MOST_EXCEEDED = 0.4  # the share of capacities to aim at if they are so few that two is too many
LEAST_PENALTY, MOST_PENALTY = 1e-2, 1e12  # times the fair one; from these it can still come back


class SearchState(NamedTuple):
    now: Assignment
    near: Ints  # tasks × a few: the pairs that moves may give a task
    priced: Floats  # by pair: how far its priced cost is above the task's least
    rate: Floats  # resources × agents: what a unit of capacity is worth
    fair: Floats  # the penalties to begin with
    stream: Ints
    best: Ints  # the best choice without overload
    best_value: Floats  # one number


def new_state(form: GapForm, run: Run, near: int, rate: Floats | None = None) -> SearchState:
    """It starts at the run's solution, or else at random among the promising pairs."""
    rate = capacity_rates(form, run) if rate is None else rate
    priced = priced_costs(form, rate)
    priced -= form.items.spread(form.items.least(priced))
    state = SearchState(
        now=new_assignment(form),
        near=promising_pairs(form, priced, near),
        priced=priced,
        rate=rate,
        fair=fair_penalties(form, rate),
        stream=new_stream(run.random),
        best=np.zeros(form.n_tasks, np.int64),
        best_value=np.array([np.inf]),
    )
    state.now.penalty[:] = state.fair
    place(state.now, run.best.choice if run.best else random_choice(state, run.random))
    return state


def random_choice(state: SearchState, random: np.random.Generator) -> Ints:
    n, count = state.near.shape
    return state.near[np.arange(n), random.integers(0, count, n)]


def offer_repaired(state: SearchState, run: Run) -> None:
    """Clear the overloads, so that a run that is cut short has a solution."""
    if repair(state.now, state.near, run):
        run.offer(state.now.choice)
    state.now.penalty[:] = np.minimum(state.now.penalty, 3 * state.fair)


def offer_best(state: SearchState, run: Run) -> None:
    if state.best_value[0] < run.value:
        run.offer(state.best)
        state.best_value[0] = run.value  # drops rounding drift, and a solution that was refused


@inline
def keep_if_best(state: SearchState) -> bool:
    now = state.now
    if now.overloaded[0] or now.value[0] >= state.best_value[0] * BELOW:
        return False
    state.best_value[0] = now.value[0]
    copy(now.choice, state.best)
    return True


@inline
def adapt_penalties(state: SearchState, pace: float) -> None:
    """Raise the penalties of exceeded capacities and lower the others.

    They settle where about two capacities are exceeded at a time, so the search runs along the
    edge of feasibility and often touches it.
    """
    now = state.now
    share = min(2 / now.excess.size, MOST_EXCEEDED)
    up, down = 1 + pace * (1 - share), 1 - pace * share
    for r in range(len(now.excess)):
        for i in range(now.excess.shape[1]):
            penalty, fair = (
                now.penalty[r, i] * (up if now.excess[r, i] > 0 else down),
                state.fair[r, i],
            )
            now.penalty[r, i] = min(max(penalty, LEAST_PENALTY * fair), MOST_PENALTY * fair)
