"""The bounds with the rules inside the agents' sets."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mipgap
from mipgap import GAP
from tests.ruled_oracle import RULES, random_ruled


@settings(max_examples=settings().max_examples // 2)
@given(st.integers(0, 2**32), st.lists(st.sampled_from(RULES), min_size=1, max_size=3, unique=True))
def test_column_generation_lies_between_the_lp_and_the_optimum(seed, rules):
    problem = GAP(**random_ruled(seed, 4, 12, rules=rules) | {"maximize": False})
    lp, colgen = mipgap.bound(problem, "lp"), mipgap.bound(problem, "colgen")
    optimum = mipgap.solve(problem, "mip").objective
    if colgen.status == "infeasible":
        assert optimum is None
    else:
        assert colgen.status == "converged"
        assert lp.bound - 1e-5 <= colgen.bound <= (np.inf if optimum is None else optimum + 1e-9)


@pytest.mark.parametrize("method", ["lagrangean", "colgen"])
def test_a_minimum_load_is_met_by_whole_tasks(method):
    """The LP gives the dear agent half of a task."""
    problem = GAP([[0, 0], [10, 10]], weight=2, capacity=4, min_load=[0, 1])
    assert mipgap.bound(problem, "lp").bound == pytest.approx(5)
    assert mipgap.bound(problem, method).bound == pytest.approx(10, abs=0.01)
