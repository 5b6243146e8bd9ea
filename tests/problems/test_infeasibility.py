from hypothesis import given

import mipgap
from mipgap import GAP
from mipgap.problems.infeasibility import reason
from tests.oracles import brute_force, small_gaps


def test_a_task_that_fits_nowhere_is_named(caplog):
    result = mipgap.solve(GAP([[1, 1]], [1, 5], [4], tasks=["rye", "spelt"]))
    assert result.stats["reason"].startswith('task "spelt" fits nowhere')
    assert "--unassigned-cost" in caplog.text


def test_a_shortage_among_some_agents_gives_both_amounts():
    allowed = [[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 0, 1]]
    problem = GAP([[1] * 4] * 3, [0.3, 0.3, 0.3, 1], [0.4, 0.4, 9], allowed=allowed)
    assert reason(problem) == (
        "tasks 0, 1, 2 need at least 0.9, but fit only agents 0, 1, with a capacity of 0.8"
    )


@given(small_gaps(tasks=5))
def test_no_feasible_problem_is_given_a_reason(problem):
    assert reason(problem) is None or brute_force(problem) is None
