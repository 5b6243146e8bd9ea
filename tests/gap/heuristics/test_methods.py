import pytest
from hypothesis import given, settings

import mipgap
from mipgap.gap.methods import METHODS
from mipgap.problems.generate import generate
from tests.oracles import assert_sound, brute_force, small_gaps

HEURISTICS = [name for name, method in METHODS.solve.items() if method.start_iterations]


@pytest.mark.parametrize("method", HEURISTICS)
@settings(max_examples=50)
@given(small_gaps(tasks=5))
def test_a_heuristic_claims_nothing_that_it_cannot_know(method, problem):
    result = mipgap.solve(problem, method, iterations=200)
    assert_sound(problem, result, brute_force(problem))
    assert result.status in ("feasible", "unknown")


@pytest.mark.parametrize("method", HEURISTICS)
def test_left_alone_it_ends_near_the_optimum_and_a_seed_repeats_it(method):
    problem = generate("c", (4, 40), 1)
    first, again = (mipgap.solve(problem, method, seed=5) for _ in range(2))
    assert (first.stop, first.assignment) == ("finished", again.assignment)
    assert first.objective <= 1.02 * mipgap.solve(problem).objective


@pytest.mark.parametrize("method", sorted(set(HEURISTICS) - {"greedy"}))
def test_limits_are_kept_and_named(method):
    problem = generate("d", (10, 100), 1)
    assert mipgap.solve(problem, method, iterations=7).stop == "iterations"
    assert mipgap.solve(problem, method, target=7000).stop == "target"
    assert mipgap.solve(problem, method, time_limit=0.2).stop == "time_limit"


@pytest.mark.parametrize("family", "abcde")
def test_greedy_is_close(family):
    problem = generate(family, (5, 60), 2)
    result = mipgap.solve(problem, "greedy")
    assert result.stop == "finished"
    assert result.objective <= 1.04 * mipgap.solve(problem).objective


@pytest.mark.parametrize("method", sorted(set(HEURISTICS) - {"greedy"}))
def test_agents_that_are_alike_all_get_work(method):
    problem = mipgap.GAP([[1] * 15] * 7 + [[1000] * 15], [2] * 15, [3] * 7 + [30])
    assert mipgap.solve(problem, method, iterations=2000).objective == 8007


def test_rounding_under_high_penalties_does_not_keep_a_probe_going():
    problem = mipgap.GAP([[k**3] * 12 for k in range(1, 13)], [2] * 12, [3] * 12)
    assert (
        mipgap.solve(problem, "ejection-chain", iterations=6000, time_limit=30).stop == "iterations"
    )
