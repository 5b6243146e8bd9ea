import pytest
from hypothesis import given

import mipgap
from mipgap.problems.generate import generate
from tests.oracles import assert_sound, brute_force, small_gaps

HEURISTICS = ["greedy"]


@pytest.mark.parametrize("method", HEURISTICS)
@given(small_gaps(tasks=5))
def test_a_heuristic_claims_nothing_that_it_cannot_know(method, problem):
    result = mipgap.solve(problem, method, iterations=200)
    assert_sound(problem, result, brute_force(problem))
    assert result.status in ("feasible", "unknown")


@pytest.mark.parametrize("family", "abcde")
def test_greedy_is_close(family):
    problem = generate(family, (5, 60), 2)
    result = mipgap.solve(problem, "greedy")
    assert result.stop == "finished"
    assert result.objective <= 1.04 * mipgap.solve(problem).objective
