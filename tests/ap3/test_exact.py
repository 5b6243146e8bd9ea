import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from scipy.optimize import linprog

import mipgap
from mipgap import AP3
from mipgap.problems.generate import AP3_FAMILIES, generate
from tests.oracles import (
    RECTANGLES,
    assert_solved,
    brute_force,
    feasible_solutions,
    reference,
    small_ap3s,
)


@given(small_ap3s() | small_ap3s(sizes=RECTANGLES))
def test_auto_and_the_bounds_against_brute_force(problem):
    optimum, sign = brute_force(problem), -1 if problem.maximize else 1
    assert_solved(problem, mipgap.solve(problem), optimum)
    for method, solver in (("lp", "highs"), ("lp", "scip"), ("lagrangean", "highs")):
        result = mipgap.bound(problem, method, solver=solver)
        assert optimum is None or sign * (result.bound - optimum) <= 1e-12 * abs(optimum)


@pytest.mark.parametrize("method", ["mip", "local-branching"])
@settings(max_examples=40)
@given(problem=small_ap3s(sizes=(4, 3, 4, 2, 1, 5)) | small_ap3s(sizes=RECTANGLES))
def test_the_solvers_equal_brute_force(method, solver, problem):
    assert_solved(problem, mipgap.solve(problem, method, solver=solver), brute_force(problem))


@pytest.mark.parametrize("method", ["auto", "mip", "local-branching"])
@settings(max_examples=12)
@given(problem=small_ap3s(costs=("signed",), sizes=(4, 3, (4, 3, 2), (3, 4, 3), (4, 2, 3))))
def test_a_users_rule_and_variable_equal_brute_force(method, solver, problem):
    model, sign = mipgap.models.ap3(problem), -1 if problem.maximize else 1
    model.fee = pyo.Var(domain=pyo.Binary)
    diagonal = sum(model.x[i, j, k] for i, j, k in np.ndindex(problem.shape) if i == j)
    model.rule = pyo.Constraint(expr=diagonal <= model.fee)
    model.objective.expr += 3 * sign * model.fee
    counted = ((sum(i == j for i, j, _ in t), cost) for t, cost in feasible_solutions(problem))
    best = min((sign * cost + 3 * same for same, cost in counted if same <= 1), default=None)
    result = mipgap.solve(problem, method, solver=solver, model=model)
    assert (result.stop, result.objective) == ("solved", best and sign * best)


@pytest.mark.parametrize("seed", range(24))
def test_the_tree_agrees_with_the_solver_where_it_must_branch(seed):
    shape = (9, 9, 9) if seed < 12 else [(10, 9, 9), (9, 9, 10), (10, 11, 9)][seed // 4 % 3]
    random = np.random.default_rng(seed)
    cost = random.integers(0, [100, 10**6, 30][seed % 3], shape) / [1, 100][seed % 2]
    problem = AP3(cost, allowed=random.random(cost.shape) < [1, 0.08, 0.4, 0.05][seed % 4])
    ours, theirs = mipgap.solve(problem), mipgap.solve(problem, "mip")
    assert (ours.status, ours.objective) == (theirs.status, theirs.objective)


@pytest.mark.parametrize("shape", [(9, 9, 9), (10, 8, 9), (8, 11, 8)])
@pytest.mark.parametrize("family", AP3_FAMILIES)
def test_the_bounds_reach_the_lp(family, shape, solver):
    problem = generate(family, shape, 3)
    sides = zip(np.indices(shape), shape, strict=True)
    rows = np.vstack([side.ravel() == np.arange(size)[:, None] for side, size in sides])
    count = np.ones((1, problem.cost.size))
    lp = linprog(problem.cost.ravel(), rows, np.ones(len(rows)), count, [min(shape)]).fun
    result = mipgap.bound(problem, solver=solver)
    assert (result.status, result.method, result.bound) == ("converged", "lp", pytest.approx(lp))
    assert lp - 0.1 <= mipgap.bound(problem, "lagrangean").bound <= lp + 1e-9


def test_local_branching_searches_cores_on_a_larger_problem():
    problem, events = generate("triangle", (22,), 2), []
    model = mipgap.models.ap3(problem)
    best = mipgap.solve(problem)
    model.rule = pyo.Constraint(expr=sum(model.x[tuple(t)] for t in best.assignment) <= 15)
    result = mipgap.solve(
        problem, "local-branching", model=model, iterations=3, on_progress=events.append
    )
    assert mipgap.check(problem, result).feasible
    assert sum(t in best.assignment for t in result.assignment) <= 15
    assert any("core of" in progress.event for progress in events)


def test_a_set_with_more_indices_than_sixteen_bits_hold():
    cost = np.full((2, 70_000, 2), 9.0)
    cost[:, -1], cost[0, -2, 1] = 0, 4
    result = mipgap.solve(AP3(cost))
    assert (result.status, result.assignment) == ("optimal", [[0, 69_998, 1], [1, 69_999, 0]])


def test_the_public_instances(data):
    for line in reference(data / "ap3_reference.csv"):
        result = mipgap.solve(mipgap.read(data / "ap3" / line["file"]))
        assert (result.status, result.objective) == ("optimal", float(line["minimum"]))


def test_the_ascent_ends_where_rounding_swamps_its_steps():
    big, no = 1e15, None
    first, second = (
        [[80, no, big], [big, no, 65], [no, 68, no]],
        [[no, 87, no], [57, big, 84], [big, no, big]],
    )
    problem = AP3([first, second, [[big] * 3, [big, no, 93], [no, big, no]]])
    relaxation = big / 2 + 210.5
    assert 0.99 * relaxation < mipgap.bound(problem, "lagrangean").bound <= relaxation
