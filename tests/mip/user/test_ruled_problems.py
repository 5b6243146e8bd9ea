"""A problem's own rules mean the same within a model as without one."""

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings

import mipgap
from mipgap import GAP
from mipgap.search.settings import SOLVERS
from tests.ruled_oracle import Judge, assert_ruled_solved, random_ruled, small_ruled

BILLIONS = 10**9 + np.array([[2, 1, 2], [0, 2, 2]])


@pytest.mark.parametrize("name", SOLVERS)
@pytest.mark.parametrize("rules", [["overtime_cost"], ["objective", "fixed_cost"], None], ids=str)
def test_the_objective_is_exact_and_ties_are_broken(name, rules):
    @settings(max_examples=settings.default.max_examples // 5)
    @given(small_ruled(("signed", "floats"), ("whole", "tenths", "sixtieths", "floats"), rules))
    def holds(stated):
        problem = GAP(**stated)
        result = mipgap.solve(problem, "mip", solver=name, model=mipgap.models.gap(problem))
        assert_ruled_solved(stated, result)

    holds()


@pytest.mark.parametrize("with_model", [True, False])
@pytest.mark.parametrize(
    "kind", [(2, 3, "penalties"), (2, 3, "floats"), (4, 4, "penalties", "billions", 2)], ids=str
)
def test_overtime_of_one_unit_in_a_billion_misleads_no_solver(solver, kind, with_model):
    stated = random_ruled(3050, *kind[:3], *(kind[3:] or ["billions"]))
    problem = GAP(**stated)
    model = mipgap.models.gap(problem) if with_model else None
    assert_ruled_solved(stated, mipgap.solve(problem, "mip", solver=solver, model=model))


def test_nor_does_it_in_the_users_own_rule(solver):
    problem = GAP([[3, np.nan, 2], [10**9, 8, 2]], BILLIONS, [1.5e9, 4e9])
    model = mipgap.models.gap(problem)
    model.over = pyo.Var(bounds=(0, 10**9 + 1))
    load = sum(int(BILLIONS[1, j]) * model.x[1, j] for j in model.tasks)
    model.paid = pyo.Constraint(expr=load <= 2 * 10**9 + 2 + model.over)
    model.objective.expr += 8 * model.over
    result = mipgap.solve(problem, "mip", solver=solver, model=model)
    assert result.bound <= result.objective == 3 + 8 + 2 + 8 * 2


@pytest.mark.parametrize("seed", range(12))
def test_a_whole_makespan_of_billions_misleads_no_solver(solver, seed):
    stated = random_ruled(seed, 3, 4, "ties", "billions", rules=["agents_per_task", "objective"])
    problem = GAP(**stated)
    result = mipgap.solve(problem, "mip", solver=solver, model=mipgap.models.gap(problem))
    assert_ruled_solved(stated, result)


def test_loads_that_leave_no_proof_get_a_warning(solver, caplog):
    problem = GAP(np.ones((2, 3)), BILLIONS, [10**9] * 2, overtime_cost=[7, 9])
    assert mipgap.solve(problem, "mip", solver=solver).status == "feasible"
    assert "no proof" in caplog.text


@pytest.mark.parametrize("method", ["auto", "mip"])
def test_ties_are_broken_within_the_users_rules(solver, method):
    cost, weight = np.random.default_rng(2).integers(1, 50, (3, 6)), np.ones((3, 6))
    stated = {"cost": cost, "weight": weight, "objective": "makespan"}
    problem = GAP(**stated)
    first, *others = mipgap.solve(problem, "mip").assignment
    partner = 1 + others.index(first)
    model = mipgap.models.gap(problem)
    model.apart = pyo.Constraint(model.agents, rule=lambda m, i: m.x[i, 0] + m.x[i, partner] <= 1)
    result = mipgap.solve(problem, method, solver=solver, model=model)
    judge = Judge(stated | {"apart": [[0, partner]]})
    assert judge.of_assignment(result.assignment) == judge.best()
    assert result.stats["ties_proven"]
    assert result.objective == model.makespan.value == 2
    assert [model.x[i, j].value for j, i in enumerate(result.assignment)] == [1] * 6
