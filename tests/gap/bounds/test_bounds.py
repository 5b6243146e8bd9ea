import os
import signal

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import assume, given, settings
from scipy.optimize import linprog

import mipgap
from mipgap import GAP
from mipgap.gap.methods import METHODS
from mipgap.problems.generate import generate
from mipgap.search.settings import SOLVERS
from tests.oracles import brute_force, decimal, reference, small_gaps, subsets

COLGEN = [name for name in METHODS.bound if name.startswith("colgen")]
MODERATE = {
    "costs": ("ties", "signed", "cents", "floats"),
    "weights": ("zeros", "whole", "tenths", "wide", "floats"),
}


def lp_value(problem, costs, cover, limits, limit_values):
    """The least cost of covering each task once with these columns, by SciPy, or None."""
    sign = -1 if problem.maximize else 1
    costs, n = sign * np.array(costs, float), problem.n_tasks
    cover, limits = np.reshape(cover, (-1, n)).T, np.reshape(limits, (-1, len(limit_values))).T
    if problem.unassigned_cost is not None:
        optional = np.isfinite(problem.unassigned_cost)
        costs = np.r_[costs, problem.unassigned_cost[optional]]
        cover = np.hstack([cover, np.eye(n)[:, optional]])
        limits = np.pad(limits, [(0, 0), (0, optional.sum())])
    if not len(costs):
        return None
    solved = linprog(costs, limits, limit_values, cover, np.ones(n))
    return sign * solved.fun if solved.success else None


def compact_lp(problem):
    (m, n), pairs = problem.cost.shape, np.argwhere(problem.allowed)
    weight = problem.weight.reshape(-1, m, n)
    loads = [np.outer(weight[:, i, j], np.eye(m)[i]) for i, j in pairs]
    cover = np.eye(n)[pairs[:, 1]]
    return lp_value(problem, problem.cost[problem.allowed], cover, loads, problem.capacity.ravel())


def full_master(problem, hair=0):
    m, n = problem.cost.shape
    columns = [
        (i, tasks)
        for i in range(m)
        for tasks in subsets(n) > 0
        if problem.allowed[i, tasks].all()
        and sum(map(decimal, problem.weight[i, tasks])) <= decimal(problem.capacity[i]) + hair
    ]
    costs = [problem.cost[i, tasks].sum() for i, tasks in columns]
    agents = [np.eye(m)[i] for i, _ in columns]
    return lp_value(problem, costs, [tasks for _, tasks in columns], agents, np.ones(m))


def assert_equals(result, expected):
    assert result.status == ("infeasible" if expected is None else "converged")
    assert result.bound == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("name", SOLVERS)
@given(small_gaps(**MODERATE))
def test_lp_equals_the_textbook_relaxation(name, problem):
    assert_equals(mipgap.bound(problem, "lp", solver=name), compact_lp(problem))


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("method", COLGEN)
@settings(max_examples=settings.default.max_examples // 2)
@given(small_gaps(**MODERATE, resources=(1,)))
def test_colgen_equals_the_lp_over_all_columns(name, method, problem):
    value = full_master(problem)
    if (problem.weight != problem.weight.round(12)).any():  # rounded down, so a near fit may pass
        assume(value == full_master(problem, hair=decimal(1e-14)))
    assert_equals(mipgap.bound(problem, method, solver=name), value)


@pytest.mark.parametrize("method", METHODS.bound)
@given(small_gaps(tasks=6))
def test_no_bound_in_the_history_passes_the_optimum(method, problem):
    optimum, result = brute_force(problem), mipgap.bound(problem, method)
    if optimum is not None:
        sign = -1 if problem.maximize else 1
        assert result.history[-1][2] == result.bound
        assert all(sign * (b - optimum) <= 1e-14 * abs(optimum) for *_, b in result.history)


@given(small_gaps(**MODERATE, resources=(2, 3)))
def test_with_several_resources_colgen_is_at_least_the_lp_and_says_what_it_is(problem):
    lp, colgen = mipgap.bound(problem, "lp"), mipgap.bound(problem, "colgen")
    if colgen.status != "infeasible":
        assert colgen.stats["relaxation"] == "surrogate"
        assert (-1 if problem.maximize else 1) * (colgen.bound - lp.bound) >= -1e-5


@pytest.mark.parametrize("method", COLGEN)
def test_the_pyomo_master_over_the_final_columns_has_the_reported_value(solver, method):
    base = generate("d", (4, 30), 1)
    problem = GAP(base.cost / 10, base.weight, base.capacity, maximize=True, unassigned_cost=1.5)
    result = mipgap.bound(problem, method, solver=solver, set={"max_columns": 150})
    model = mipgap.models.master(problem, result.columns)
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(model.objective) == pytest.approx(result.bound, abs=1e-5)
    assert result.stats["master_value"] == pytest.approx(result.bound, abs=1e-5)
    assert result.stats["columns_kept"] == len(result.columns)
    assert result.stats["columns_removed"] > 0 or method == "colgen"


@pytest.mark.parametrize("method", COLGEN)
@pytest.mark.parametrize("seed", range(3))
def test_it_converges_however_few_columns_it_may_keep(method, seed):
    problem = generate("c", (4, 30), seed)
    few = mipgap.bound(problem, method, time_limit=60, set={"max_columns": 1})
    assert few.status == "converged"
    assert few.bound == pytest.approx(mipgap.bound(problem).bound, abs=1e-4)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("method", ["lagrangean", "colgen"])
def test_the_prices_give_the_bound(method, maximize):
    base = generate("c", (3, 10), 4)
    problem = GAP(base.cost / 4, base.weight, base.capacity + 5, maximize=maximize)
    result, best = mipgap.bound(problem, method), max if maximize else min
    total = sum(result.prices)
    for cost, weight, capacity in zip(problem.cost, problem.weight, problem.capacity, strict=True):
        total += best(subsets(10)[subsets(10) @ weight <= capacity] @ (cost - result.prices))
    assert total == pytest.approx(result.bound, abs=1e-5)


@pytest.mark.parametrize("method", COLGEN[1:])
def test_the_early_stop_saves_iterations_and_keeps_the_rounded_bound(method):
    problem = generate("d", (5, 60), 3)
    full, early = (mipgap.bound(problem, method, set={"early_stop": s}) for s in (False, True))
    assert early.stats["iterations"] < full.stats["iterations"]
    assert np.ceil(early.bound) == np.ceil(full.bound) >= early.stats["master_value"]


def test_colgen_converges_when_prices_press_against_the_unassigned_cost(solver):
    cost, weight = [[10, 28, 11, 19], [11, 13, 29, 5]], [[7, 5, 8, 9], [3, 8, 8, 5]]
    problem = GAP(cost, weight, [9, 7], unassigned_cost=5, maximize=True)
    assert_equals(mipgap.bound(problem, solver=solver), full_master(problem))


def test_the_lp_uses_the_fraction_of_a_capacity_that_no_whole_task_can(solver):
    cost, weight = [[0, 2, 1], [2, 0, 0]], [[1, 1, 1], [1, 1, 1]]
    problem = GAP(cost, weight, [2.5, 0.75])
    assert_equals(mipgap.bound(problem, "lp", solver=solver), compact_lp(problem))


def test_a_stopped_run_has_a_valid_bound():
    problem, pressed = generate("c", (5, 200), 1), []

    def press_once(progress):
        if progress.objective is not None and not pressed:
            pressed.append(os.kill(os.getpid(), signal.SIGINT))

    limited = mipgap.bound(problem, "colgen-classic", time_limit=0.2)
    broken = mipgap.bound(generate("c", (5, 40), 1), "colgen-classic", on_progress=press_once)
    assert (limited.status, limited.stop, broken.stop) == ("stopped", "time_limit", "interrupted")
    assert limited.bound < mipgap.bound(problem).bound
    assert broken.bound < broken.stats["master_value"]


@pytest.mark.parametrize("method", METHODS.bound)
@pytest.mark.parametrize("name", ["master_infeas.txt", "master_infeas2.txt"])
def test_the_public_infeasible_masters(data, name, method):
    problem = mipgap.read(data / "user_files" / name)
    expected = compact_lp(problem) if method == "lp" else None
    assert_equals(mipgap.bound(problem, method), expected)


def test_the_reference_bounds(data, solver):
    for row in reference(data / "gap_reference.csv"):
        if row["tasks"] == "100":
            problem, dw = mipgap.read(data / "gap" / row["instance"]), float(row["dw_bound"])
            for method, expected in (("lp", float(row["lp_bound"])), ("colgen", dw)):
                found = mipgap.bound(problem, method, solver=solver).bound
                assert found == pytest.approx(expected, abs=1e-3)
            assert dw * (1 - 1e-4) <= mipgap.bound(problem, "lagrangean").bound <= dw + 1e-3


@pytest.mark.parametrize("method", ["lp", "lagrangean", "colgen"])
def test_a_problem_too_large_for_a_matrix(method):
    """Each task has two agents of its own, and the cheaper one lacks the room for odd tasks."""
    n = 3500
    task, cost = np.repeat(np.arange(n), 2), np.tile([1, 3], n)
    weight = np.tile([1, 1, 2, 1], n // 2)
    problem = GAP.from_pairs(np.arange(2 * n), task, cost, weight, capacity=1)
    assert_equals(mipgap.bound(problem, method), (1.5 if method == "lp" else 2) * n)
