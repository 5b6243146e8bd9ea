import numpy as np
import pytest
from hypothesis import assume, given
from numba import njit

from mipgap.gap.heuristics.moves import (
    chain_delta,
    fits,
    new_board,
    place,
    rotate,
    shift,
    shift_delta,
    swap,
    swap_delta,
)
from mipgap.problems.gap_form import gap_form
from tests.oracles import small_gaps


@njit
def make_move(board, task, agent, other):
    if other < 0:
        delta = shift_delta(board, task, agent)
        shift(board, task, agent)
    else:
        delta = swap_delta(board, task, other)
        swap(board, task, other)
    return delta


@njit
def make_chain(board, task, other, agent):
    delta, there = chain_delta(board, task, other, agent), board.owner[other]
    shift(board, other, agent)
    shift(board, task, there)
    return delta


@njit
def would_fit(board, task, agent, other):
    rotate(board, agent)
    return fits(board, task, agent, other)


def recomputed(form, board):
    mine = board.owner == np.arange(len(form.cost))[:, None]
    excess = (form.weight * mine).sum(axis=2) - form.capacity
    cost = form.cost[mine].sum()
    return cost, excess, cost + (board.penalty * np.maximum(excess, 0)).sum()


@given(small_gaps(costs=("signed", "floats"), weights=("zeros", "whole", "tenths")))
def test_incremental_costs_and_loads_equal_the_recomputed_ones(problem):
    form, random = gap_form(problem), np.random.default_rng(0)
    assume(not form.plainly_infeasible)
    board, (m, n) = new_board(form), form.cost.shape
    board.penalty[:] = random.random(board.penalty.shape)
    place(board, form.cost.argmin(axis=0))
    for _ in range(40):
        task, other = random.integers(n), random.choice([-1, random.integers(n)])
        here, agent = board.owner[task], board.owner[other] if other >= 0 else random.integers(m)
        if agent == here or not form.usable[agent, task] or not form.usable[here, other]:
            continue
        before = recomputed(form, board)[2]
        third = random.integers(m)
        if other >= 0 and third not in (here, agent) and form.usable[third, other]:
            delta = make_chain(board, task, other, third)
        else:
            foreseen = would_fit(board, task, agent, other)
            delta = make_move(board, task, agent, other)
            assert foreseen == (recomputed(form, board)[1] <= 0).all()
        cost, excess, after = recomputed(form, board)
        assert delta == pytest.approx(after - before, abs=1e-6)
        assert board.value[0] == pytest.approx(cost, abs=1e-6)
        assert (board.excess == excess).all()
        assert board.overloaded[0] == (excess > 0).sum()
        ring, at = [], board.after[n + agent]
        while at < n:
            ring.append(at)
            at = board.after[at]
        assert sorted(ring) == np.flatnonzero(board.owner == agent).tolist()
