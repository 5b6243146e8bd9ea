"""Every method that takes rules, against enumeration. The others refuse them by name."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mipgap
from mipgap import GAP, InputError
from mipgap.gap.methods import METHODS, RULED_METHODS
from tests.ruled_oracle import (
    RULES,
    Judge,
    assert_ruled_solved,
    assert_ruled_sound,
    random_ruled,
    small_ruled,
)

EXACT = [name for name in RULED_METHODS.solve if name in ("auto", "mip", "local-branching")]
FEWER = settings(max_examples=settings().max_examples // 3)


@pytest.mark.parametrize("method", EXACT)
def test_an_exact_method_equals_brute_force(method, solver):
    @FEWER
    @given(small_ruled())
    def solves(arguments):
        result = mipgap.solve(GAP(**arguments), method, solver=solver, time_limit=60)
        assert_ruled_solved(arguments, result)

    solves()


@pytest.mark.parametrize("method", RULED_METHODS.solve)
def test_an_early_stop_leaves_a_feasible_plan_and_valid_bounds(method):
    stops = [{"iterations": 1}, {"iterations": 5}, {"time_limit": 0.002}]
    stops += [{"gap": 0.3, "iterations": 50}]

    @FEWER
    @given(small_ruled(), st.sampled_from(stops), st.sampled_from(["highs", "scip"]))
    def is_sound(arguments, stop, solver):
        result = mipgap.solve(GAP(**arguments), method, solver=solver, **stop)
        assert_ruled_sound(arguments, result)
        if result.status == "optimal":
            assert_ruled_solved(arguments, result)

    is_sound()


@pytest.mark.parametrize("method", list(RULED_METHODS.bound))
def test_no_bound_passes_the_optimum(method):
    @FEWER
    @given(small_ruled())
    def is_valid(arguments):
        assert_ruled_sound(arguments, mipgap.bound(GAP(**arguments), method, time_limit=60))

    is_valid()


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("change", [{"cost": np.full((2, 3), np.nan)}, {"capacity": 0}])
def test_a_problem_in_which_no_pair_can_be_used(rule, change):
    arguments = random_ruled(1, 2, 3, rules=[rule]) | change
    for leaving in (np.inf, 2):
        arguments["unassigned_cost"] = leaving
        problem = GAP(**arguments)
        for method in RULED_METHODS.solve:
            judged = assert_ruled_solved if method in EXACT else assert_ruled_sound
            judged(arguments, mipgap.solve(problem, method))
        for method in RULED_METHODS.bound:
            assert_ruled_sound(arguments, mipgap.bound(problem, method))


@pytest.mark.parametrize("method", EXACT)
def test_costs_break_the_ties_of_a_makespan(method):
    for seed in range(4):
        arguments = random_ruled(seed, 3, 5, weights="zeros", rules=["objective", "fixed_cost"])
        judge, result = Judge(arguments), mipgap.solve(GAP(**arguments), method)
        assert result.stats["ties_proven"]
        assert judge.of_assignment(result.assignment) == judge.best()


@pytest.mark.parametrize("use", ["solve", "bound"])
def test_the_other_methods_refuse_the_rules_by_name(use):
    problem = GAP([[1, 2], [3, 4]], apart=[[0, 1]], fixed_cost=1)
    others = [name for name in getattr(METHODS, use) if name not in getattr(RULED_METHODS, use)]
    assert others
    for method in others:
        with pytest.raises(InputError, match=f'"{method}" cannot honour fixed_cost, apart'):
            getattr(mipgap, use)(problem, method)
