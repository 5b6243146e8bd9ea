"""One suite for both solvers."""

import math
import threading

import numpy as np
import pytest

import mipgap
from mipgap.mip.program import core_program
from mipgap.mip.solvers import load_mip
from mipgap.mip.solvers.protocol import Ending, Limits, Outcome
from mipgap.mip.solvers.supervise import supervised
from mipgap.problems.gap_form import gap_form
from mipgap.problems.generate import generate


def deaf(values, bound):
    return False


def solve(mip, limits, start=None, listener=deaf):
    """On a fresh thread, as in a run: HiGHS fixes its number of threads for each."""
    return supervised(mip, limits, start, listener, lambda: False)


def loaded(solver, family, sizes):
    form = gap_form(generate(family, sizes, 3))
    program = core_program(form, form.usable)
    return program, load_mip(solver, program.matrix)


def value(program, outcome):
    return round(program.matrix.cost @ outcome.values)


def test_the_cutoff_is_inclusive_and_does_not_linger(solver):
    program, mip = loaded(solver, "c", (3, 15))
    best = value(program, solve(mip, Limits()))
    assert solve(mip, Limits(cutoff=best - 1)).ending is Ending.INFEASIBLE
    assert value(program, solve(mip, Limits(cutoff=best))) == best
    assert solve(mip, Limits(cutoff=best - 1)).values is None
    assert value(program, solve(mip, Limits())) == best


def test_rows_and_bounds_change_in_place(solver):
    program, mip = loaded(solver, "c", (3, 15))
    first = solve(mip, Limits())
    used = np.flatnonzero(first.values > 0.5)
    spare = mip.add_row(used, np.ones(15), 0, 15)
    row = mip.add_row(used, np.ones(15), -math.inf, 10)
    mip.remove_row(spare)
    assert solve(mip, Limits()).values[used].sum() < 10.5
    mip.set_row_bounds(row, 13, 13)
    assert solve(mip, Limits()).values[used].sum() == pytest.approx(13)
    mip.remove_row(row)
    mip.set_column_bounds(used[:1], np.zeros(1), np.zeros(1))
    assert solve(mip, Limits()).values[used[0]] < 0.5
    mip.set_column_bounds(used[:1], np.ones(1), np.ones(1))
    assert value(program, solve(mip, Limits())) == value(program, first)


def test_a_warm_start_is_taken_even_with_a_cutoff(solver):
    program, mip = loaded(solver, "d", (5, 60))
    owner = program.form.choice(mipgap.solve(program.form.problem).assignment)
    start = np.zeros(len(program.matrix.cost))
    start[program.column_of[owner]] = 1
    best = program.form.value(owner)
    assert value(program, solve(mip, Limits(nodes=1, cutoff=best + 50), start)) == best


@pytest.mark.parametrize(
    "limits", [Limits(nodes=1), Limits(seconds=0.2), Limits(first_solution=True)]
)
def test_a_limit_stops_it_short_of_a_proof(solver, limits):
    program, mip = loaded(solver, "d", (8, 50))
    outcome = solve(mip, limits)
    assert outcome.ending is Ending.STOPPED
    if limits.first_solution:
        assert program.solution(outcome.values) is not None


def test_the_listener_hears_solutions_and_bounds_and_can_stop_it(solver):
    program, mip = loaded(solver, "d", (10, 80))
    solutions, bounds = [], []

    def listener(values, bound):
        solutions.extend([] if values is None else [program.solution(values).value])
        bounds.extend([bound] if bound > 0 else [])
        return bool(solutions and bounds)

    assert solve(mip, Limits(), None, listener).ending is Ending.STOPPED
    assert max(bounds) < min(solutions)


def test_a_solver_that_does_not_listen_is_left_behind():
    class Stuck:
        release = threading.Event()

        def solve(self, limits, start, listener, pacer):
            self.release.wait()
            return Outcome(Ending.OPTIMAL)

        def interrupt(self):
            pass

    assert supervised(Stuck(), Limits(), None, deaf, lambda: True).ending is Ending.STOPPED
    Stuck.release.set()
