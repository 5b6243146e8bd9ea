"""`auto` with a model: the whole MIP, and the searches beside it."""

import numpy as np
import pytest

import mipgap
from mipgap import GAP
from mipgap.mip.solvers import supervise, threads
from mipgap.mip.user import portfolio
from mipgap.mip.user.program import UserProgram
from mipgap.problems.generate import generate
from tests.mip.user.test_rules import extend

RULES = [("apart",), ("together", "fix"), ("opening",), ("peak", "bonus"), ("batches", "flip")]


def solved(problem, rules, method="auto", **settings):
    model = extend(problem, rules, np.random.default_rng(3))[0]
    return mipgap.solve(problem, method, model=model, **settings)


def test_an_easy_model_waits_for_no_other_search(solver, monkeypatch):
    def too_early(*_):
        raise AssertionError
        yield

    monkeypatch.setattr(portfolio, "_relaxations", too_early)
    monkeypatch.setattr(portfolio._Branching, "turns", too_early)
    problem = GAP(np.arange(200).reshape(5, 40) ** 2 % 37, 1, 9)
    assert solved(problem, ("apart",), solver=solver).status == "optimal"


@pytest.mark.parametrize("rules", RULES, ids="+".join)
def test_the_other_searches_agree_with_the_whole_mip(solver, rules, monkeypatch):
    problem, before = generate("c", (4, 24), 2), set(threads.left_running())
    expected = solved(problem, rules, "mip").objective
    monkeypatch.setattr(UserProgram, "rows_on_options", lambda _: None)
    monkeypatch.setattr(supervise, "TURN", 0)
    monkeypatch.setattr(portfolio, "FEW_OPTIONS", 1)
    monkeypatch.setitem(portfolio.WHOLE, "due", 1e12)
    result = solved(problem, rules, solver=solver)
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected))
    assert "nodes" not in result.stats
    sign = -1 if "flip" in rules else 1
    assert all(bound is None or sign * (bound - expected) < 1e-6 for _, _, bound in result.history)
    assert set(threads.left_running()) <= before


def test_without_a_time_limit_the_turns_repeat(monkeypatch):
    monkeypatch.setitem(portfolio.BRANCHING, "due", 0)
    monkeypatch.setitem(portfolio.BRANCHING, "share", 10)
    problem = generate("c", (4, 26), 1)
    first, again = (solved(problem, ("peak",), iterations=40) for _ in range(2))
    assert {"optimal", "infeasible"} & set(first.stats)
    assert [line[1:] for line in first.history] == [line[1:] for line in again.history]
