import numpy as np
import pytest
from hypothesis import given

import mipgap
from mipgap import GAP
from mipgap.mip.program import core_program
from mipgap.problems.gap_form import gap_form
from mipgap.search.settings import SOLVERS
from tests.oracles import assert_solved, brute_force, feasible_solutions, small_gaps


@pytest.mark.parametrize("name", SOLVERS)
@given(small_gaps())
def test_equals_brute_force(name, problem):
    assert_solved(problem, mipgap.solve(problem, "mip", solver=name), brute_force(problem))


@pytest.mark.parametrize("method", ["mip", "auto"])
def test_one_unit_in_a_billion_overloads(solver, method):
    problem = GAP([[0, 0], [5, 7]], [10**9, 10**9 + 1], [2 * 10**9] * 2)
    assert_solved(problem, mipgap.solve(problem, method, solver=solver), 5)


@pytest.mark.parametrize("penalty", [1e12, 1e20, 1e30])
@pytest.mark.parametrize("method", ["mip", "auto"])
def test_a_huge_penalty_does_not_blur_the_other_costs(solver, method, penalty):
    random = np.random.default_rng(4)
    cost = np.where(random.random((3, 8)) < 0.2, penalty, random.integers(1, 20, (3, 8)))
    problem = GAP(cost, random.integers(1, 9, (3, 8)), [14, 14, 14])
    assert brute_force(problem) < 200
    assert_solved(problem, mipgap.solve(problem, method, solver=solver), brute_force(problem))


@pytest.mark.parametrize("penalty", [1e9, 1e11, 1e14])
def test_single_units_still_count_beside_a_penalty_that_must_be_paid(solver, penalty):
    weight, left_out = [54, 70, 43, 91, 62, 42], [None, None] + [penalty] * 4
    problem = GAP([[14, 73, 26, 22, 83, 19]], weight, [361], unassigned_cost=left_out)
    assert_solved(problem, mipgap.solve(problem, "mip", solver=solver), penalty + 154)


def test_costs_eighty_orders_of_magnitude_apart(solver):
    problem = GAP([[8e90, 1e-300]], [1, 1], [2], unassigned_cost=1e9)
    assert_solved(problem, mipgap.solve(problem, "mip", solver=solver), 1e9)


@given(small_gaps(tasks=5))
def test_a_cover_cut_removes_the_overload_and_no_solution(problem):
    form = gap_form(problem)
    owner = form.items.cheapest(form.cost)
    if form.plainly_infeasible or form.value(owner) is not None:
        return
    program = core_program(form, form.usable)
    values = np.zeros(len(program.matrix.cost))
    values[owner] = 1
    for columns, _, most in program.cuts(values):
        assert values[columns].sum() > most
        for assignment, _ in feasible_solutions(problem):
            assert np.isin(form.choice(assignment), columns).sum() <= most
