from itertools import islice

import numpy as np
import pytest
from hypothesis import assume, given

import mipgap
from mipgap.gap.heuristics.ejection_chain import polish
from mipgap.gap.heuristics.focused import KICK_PENALTY, kick, new_focus
from mipgap.gap.heuristics.greedy import complete, greedy
from mipgap.gap.heuristics.state import new_state
from mipgap.gap.relaxation.rates import capacity_rates, priced_costs
from mipgap.problems.gap_form import gap_form
from mipgap.search.run import Run
from mipgap.search.settings import Settings
from tests.gap.heuristics.test_moves import PROBLEMS, recomputed


def sparse_problem(capacity, m=150, n=1500, allowed=10):
    random = np.random.default_rng(0)
    mask = random.permuted(np.tile(np.arange(m)[:, None] < allowed, n), axis=0)
    cost = np.where(mask, random.integers(10, 51, (m, n)), np.inf)
    return mipgap.GAP(cost, random.integers(5, 26, (m, n)), [capacity] * m)


@given(PROBLEMS)
def test_kicks_never_lose_and_leave_the_recomputed_cost_and_loads(problem):
    form = gap_form(problem)
    run = Run(form, Settings())
    greedy(form, run)
    assume(run.best is not None)
    state = new_state(form, run, 3)
    focus, now = new_focus(state, form.cost_scale), state.now
    now.penalty[:] = KICK_PENALTY * state.fair
    for _ in range(20):
        before = now.value[0]
        kick(focus, 3, 10**6)
        cost, excess, _ = recomputed(form, now)
        assert cost == pytest.approx(now.value[0], abs=1e-6)
        assert now.value[0] <= before
        assert (now.excess == excess).all()
        assert (excess <= 0).all()
        assert (now.penalty == KICK_PENALTY * state.fair).all()


def test_a_partial_solution_is_completed_and_polished_to_near_the_lagrangean_bound():
    form = gap_form(sparse_problem(120))
    run = Run(form, Settings())
    rate = capacity_rates(form, run)
    priced = priced_costs(form, rate)
    bound = form.items.least(priced).sum() - (rate * form.capacity).sum()
    partial = form.items.cheapest(priced)  # which overloads many agents
    partial[::20] = -1
    complete(form, run, rate, partial, penalty=2.5)
    completed = run.value
    assert all(effort > 0 for effort in islice(polish(form, run), 10))
    assert bound <= run.value < completed < bound + 0.03 * run.best.objective


@pytest.mark.parametrize("method", ["greedy", "ejection-chain"])
def test_with_many_agents_and_too_little_room_it_ends_without_a_solution(method):
    result = mipgap.solve(sparse_problem(12, m=101, n=300, allowed=3), method, iterations=2)
    assert result.status == "unknown"


def test_with_many_agents_ejection_chains_beat_greedy_and_keep_their_limit():
    problem = sparse_problem(120)
    result = mipgap.solve(problem, "ejection-chain", iterations=20_000)
    assert (result.stop, result.stats["iterations"]) == ("iterations", 20_000)
    assert result.objective < mipgap.solve(problem, "greedy").objective
