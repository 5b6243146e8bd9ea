import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numba import njit

from mipgap.gap.heuristics.candidates import all_pairs, promising_pairs
from mipgap.gap.heuristics.moves import (
    chain_delta,
    find_pair,
    fits,
    new_assignment,
    place,
    rotate,
    shift,
    shift_delta,
    swap_delta,
)
from mipgap.problems.gap_form import gap_form
from tests.oracles import small_gaps

PROBLEMS = small_gaps(costs=("signed", "floats"), weights=("zeros", "whole", "tenths"))


@njit
def make_move(now, task, pair, other, onward):
    """Returns the foreseen change, and whether a shift or swap was foreseen to fit."""
    rotate(now, now.agent[pair])
    foreseen = fits(now, task, pair, other, onward)
    if other < 0:
        delta = shift_delta(now, task, pair)
    elif now.agent[onward] == now.owner[task]:
        delta = swap_delta(now, task, pair, other, onward)
    else:
        delta = chain_delta(now, task, pair, other, onward)
    shift(now, task, pair)
    if other >= 0:
        shift(now, other, onward)
    return delta, foreseen


@njit
def look_up(now, task, agent):
    return find_pair(now, task, agent)


def recomputed(form, now):
    assert (form.task[now.choice] == np.arange(form.n_tasks)).all()
    mine = form.agent[now.choice] == np.arange(form.n_agents)[:, None]
    excess = form.weight[:, now.choice] @ mine.T - form.capacity
    cost = form.cost[now.choice].sum()
    return cost, excess, cost + (now.penalty * np.maximum(excess, 0)).sum()


@given(PROBLEMS)
def test_incremental_costs_and_loads_equal_the_recomputed_ones(problem):
    form, random = gap_form(problem), np.random.default_rng(0)
    assume(not form.plainly_infeasible)
    now, n = new_assignment(form), form.n_tasks
    now.penalty[:] = random.random(now.penalty.shape)
    place(now, form.items.cheapest(form.cost))
    for _ in range(40):
        pair, onward = random.integers(len(form.cost), size=2)
        task, agent, other = int(form.task[pair]), form.agent[pair], int(form.task[onward])
        here, before = now.owner[task], recomputed(form, now)[2]
        if agent == here:
            continue
        if now.owner[other] != agent or form.agent[onward] == agent:
            other = -1
        delta, foreseen = make_move(now, task, pair, other, onward)
        cost, excess, after = recomputed(form, now)
        if other < 0 or form.agent[onward] == here:
            assert foreseen == (excess <= 0).all()
        assert delta == pytest.approx(after - before, abs=1e-6)
        assert now.value[0] == pytest.approx(cost, abs=1e-6)
        assert (now.excess == excess).all()
        assert now.overloaded[0] == (excess > 0).sum()
        ring, at = [], now.after[n + agent]
        while at < n:
            ring.append(at)
            at = now.after[at]
        assert sorted(ring) == np.flatnonzero(form.agent[now.choice] == agent).tolist()


@given(PROBLEMS, st.booleans())
def test_a_pair_is_found_with_and_without_the_table(problem, sparse):
    form = gap_form(problem)
    now = new_assignment(form)
    now = now._replace(table=now.table[:0]) if sparse else now
    listed = {key: k for k, key in enumerate(zip(form.task, form.agent, strict=True))}
    for key in np.ndindex(form.n_tasks, form.n_agents):
        assert look_up(now, *key) == listed.get(key, -1)


@given(PROBLEMS)
def test_each_task_lists_only_its_own_pairs(problem):
    form = gap_form(problem)
    assume(not form.plainly_infeasible)
    near, wide = promising_pairs(form, form.cost, 2), all_pairs(form.task, form.n_tasks)
    for task in range(form.n_tasks):
        own = set(np.flatnonzero(form.task == task))
        assert set(near[task]) <= own
        assert set(wide[task]) <= own
        assert len(set(near[task])) == min(2, len(own))
        assert len(set(wide[task])) == min(wide.shape[1], len(own))
