"""Regret construction after Martello and Toth, then repair and descent.

A pair's desirability is its cost plus the worth of the capacity that it uses.
"""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.heuristics.candidates import pairs_by_task, promising_pairs
from mipgap.gap.heuristics.descent import descend, fair_penalties, repair
from mipgap.gap.heuristics.moves import new_assignment, place
from mipgap.gap.relaxation.rates import capacity_rates, priced_costs
from mipgap.kernels.jit import inline, kernel
from mipgap.problems.gap_form import GapForm
from mipgap.search.run import Run

NEAR = 5  # pairs per task; good solutions seldom use a dearer one
RENEWAL = 4  # the regrets are renewed after one in so many of the waiting tasks are placed
STIFFENING = 1.5  # of the penalties before a descent, so that it undoes less of the repair
MANY_AGENTS = 100  # with more, whole sweeps and whole probes lose to the focused search
CHAIN_NEAR = 6  # chains look only at the cheap end of an agent's candidates, so they afford more
FIRST_PENALTY = 2.5  # times the fair one; less takes longer, and more ends worse


class _Construction(NamedTuple):
    start: Ints  # by task, into the next three, which list the pairs by task
    agent: Ints
    priced: Floats
    weight: Ints
    room: Ints  # resources × agents
    taken: Ints  # by task: a place in those lists
    regret: Floats


def greedy(form: GapForm, run: Run, rate: Floats | None = None) -> None:
    """Offer the run a first solution. `rate` is the worth of capacity, if that is known."""
    if form.plainly_infeasible:
        return
    rate = capacity_rates(form, run) if rate is None else rate
    if form.n_agents > MANY_AGENTS:
        complete(form, run, rate, np.full(form.n_tasks, -1), FIRST_PENALTY)
        return
    priced, now = priced_costs(form, rate), new_assignment(form)
    choice = construct(form, priced, np.full(form.n_tasks, -1))
    if run.best is not None and form.total(choice) >= run.value:
        choice = run.best.choice
    place(now, choice)
    now.penalty[:] = fair_penalties(form, rate)
    near = promising_pairs(form, priced, NEAR)
    for _ in range(3):
        if not repair(now, near, run):
            return
        run.offer(now.choice)
        # Low penalties let descent cut through overloads, and then it needs repair again.
        now.penalty[:] *= STIFFENING
        descend(now, near, run)
        if now.overloaded[0] == 0:
            break
    if repair(now, near, run):
        run.offer(now.choice)


def complete(form: GapForm, run: Run, rate: Floats, partial: Ints, penalty: float) -> None:
    """Place the tasks whose pair is −1, repair and descend by chains, and offer the result.

    The first `penalty` for an overload is a multiple of the fair one.
    """
    from mipgap.gap.heuristics.focused import new_focus, settle_all
    from mipgap.gap.heuristics.state import new_state

    state = new_state(form, run, CHAIN_NEAR, rate)
    focus, choice = new_focus(state, form.cost_scale), construct(form, state.priced, partial)
    for _ in settle_all(focus, choice, penalty * state.fair):
        if run.should_stop():
            break
    if repair(state.now, state.near, run):
        run.offer(state.now.choice)


def construct(form: GapForm, priced: Floats, partial: Ints) -> Ints:
    """Fill each −1 of `partial`, first where a task loses most by missing its best pair with room.

    The result may overload agents.
    """
    n, (start, pairs) = form.n_tasks, pairs_by_task(form.task, form.n_tasks)
    room, kept = form.capacity.copy(), partial[partial >= 0]
    for left, weight in zip(room, form.weight, strict=True):
        np.subtract.at(left, form.agent[kept], weight[kept])
    listed = form.agent[pairs], priced[pairs], form.weight.take(pairs, axis=1)
    plan = _Construction(start, *listed, room, np.zeros(n, np.int64), np.empty(n))
    waiting, count = np.flatnonzero(partial < 0), 0
    while len(waiting):
        _place_and_rank(plan, waiting, count)
        waiting = waiting[count:]
        waiting = waiting[np.argsort(-plan.regret[waiting], kind="stable")]
        count = max(len(waiting) // RENEWAL, min(len(waiting), 2))
    return np.where(partial < 0, pairs[plan.taken], partial)


@kernel
def _place_and_rank(plan: _Construction, tasks: Ints, count: int) -> None:
    """Place the first `count` tasks, and find the regrets of the others."""
    for k in range(len(tasks)):
        j = tasks[k]
        at, plan.regret[j] = _best_pair(plan, j)
        if k < count:
            plan.taken[j] = at
            for r in range(len(plan.room)):
                plan.room[r, plan.agent[at]] -= plan.weight[r, at]


@inline
def _best_pair(plan: _Construction, task: int) -> tuple[int, float]:
    """The cheapest pair with room and the regret; or the cheapest of all, to repair later."""
    best, second, found, fallback = np.inf, np.inf, -1, plan.start[task]
    for at in range(plan.start[task], plan.start[task + 1]):
        price = plan.priced[np.uint64(at)]
        if price < plan.priced[np.uint64(fallback)]:
            fallback = at
        for r in range(len(plan.room)):
            if plan.weight[r, np.uint64(at)] > plan.room[r, np.uint32(plan.agent[np.uint64(at)])]:
                price = np.inf
        if price < best:
            best, second, found = price, best, at
        elif price < second:
            second = price
    return (fallback, -1.0) if found < 0 else (found, second - best)
