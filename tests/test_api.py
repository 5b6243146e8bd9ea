import itertools
import os
import signal

import numpy as np
import pytest

import mipgap
from mipgap import GAP, InputError
from mipgap.problems.generate import generate

HARD = generate("d", (20, 200), 1)
EASY = generate("c", (4, 30), 1)
EXACT = [("auto", "highs"), *itertools.product(("mip", "local-branching"), ("highs", "scip"))]


@pytest.mark.parametrize(("method", "solver"), EXACT)
@pytest.mark.parametrize(
    ("limit", "stop"),
    [({"time_limit": 0.5}, "time_limit"), ({"gap": 0.2}, "gap"), ({"target": 15000}, "target")],
)
def test_a_limit_ends_the_search_and_is_named(method, solver, limit, stop):
    result = mipgap.solve(HARD, method, solver=solver, **limit)
    assert result.stop == stop
    if stop != "time_limit":
        assert result.status == "feasible"
        assert (result.bound or 0) < result.objective <= limit.get("target", np.inf)
        assert "gap" not in limit or result.gap <= limit["gap"]


@pytest.mark.parametrize(("method", "solver"), EXACT)
def test_an_iteration_limit_gives_the_same_answer_again(method, solver):
    problem = generate("d", (8, 50), 1)
    first, again = (mipgap.solve(problem, method, solver=solver, iterations=5) for _ in range(2))
    assert first.stop == "iterations"
    assert (first.assignment, first.bound) == (again.assignment, again.bound)


@pytest.mark.parametrize(("method", "solver"), EXACT)
def test_ctrl_c_reports_the_best_so_far(method, solver):
    pressed, before = [], signal.getsignal(signal.SIGINT)

    def press_once(progress):
        if progress.objective is not None and not pressed:
            pressed.append(os.kill(os.getpid(), signal.SIGINT))

    result = mipgap.solve(HARD, method, solver=solver, on_progress=press_once)
    assert (result.status, result.stop) == ("feasible", "interrupted")
    assert mipgap.check(HARD, result).feasible
    assert signal.getsignal(signal.SIGINT) is before


def test_a_target_is_a_floor_when_maximising():
    problem = GAP(-HARD.cost, HARD.weight, HARD.capacity, maximize=True)
    result = mipgap.solve(problem, target=-13000)
    assert result.stop == "target"
    assert -13000 <= result.objective < result.bound


@pytest.mark.parametrize("method", ["auto", "mip", "greedy"])
def test_a_start_is_never_made_worse(method):
    best = mipgap.solve(EASY)
    assert mipgap.solve(EASY, method, start=best, time_limit=0).objective == best.objective


def test_an_infeasible_start_is_set_aside_with_a_note(caplog):
    result = mipgap.solve(EASY, start=[0] * 30)
    assert result.objective == mipgap.solve(EASY).objective
    assert "over its capacity" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "magic"}, "Choose from auto"),
        ({"solver": "cplex"}, "highs, scip"),
        ({"time_limit": -1}, "time limit"),
        ({"gap": float("nan")}, "gap"),
        ({"seed": 1.5}, "whole"),
        ({"set": {"radius": 3}}, 'no option "radius"'),
        ({"start": [0, 1]}, "2 tasks"),
        ({"output": "no/such/folder/plan.json"}, "cannot write"),
    ],
)
def test_a_bad_request_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        mipgap.solve(EASY, **arguments)
