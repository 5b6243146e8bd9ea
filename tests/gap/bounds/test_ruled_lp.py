import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import LinearConstraint, milp
from scipy.sparse import csr_array

import mipgap
from mipgap import GAP
from mipgap.gap.bounds import ruled_lp
from mipgap.problems.textbook import textbook
from mipgap.search.settings import SOLVERS
from tests.ruled_oracle import Judge, assert_ruled_sound, random_ruled, small_ruled


@pytest.mark.parametrize("name", SOLVERS)
@given(small_ruled())
def test_no_bound_on_the_way_passes_the_optimum(name, stated):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ruled_lp, "PIVOTS", 3)
        assert_ruled_sound(stated, mipgap.bound(GAP(**stated), "lp", solver=name))


@pytest.mark.parametrize("name", SOLVERS)
@given(small_ruled(("signed", "cents", "floats"), ("whole", "tenths", "wide")))
def test_it_is_the_value_of_the_relaxed_model(name, stated):
    problem, judge = GAP(**stated), Judge(stated)
    own, result = textbook(problem).matrix(), mipgap.bound(problem, "lp", solver=name)
    rows = csr_array(
        (own.coefficient, own.column, own.row_start), (len(own.row_lower), len(own.cost))
    )
    limits = LinearConstraint(rows, own.row_lower, own.row_upper)
    relaxed = milp(own.cost, constraints=limits, bounds=(0, own.upper))
    if result.status == "infeasible":
        assert judge.best() is None
    else:
        assert result.status == "converged"
        sign = 1 if judge.makespan else judge.sign
        assert sign * result.bound == pytest.approx(relaxed.fun, rel=1e-6, abs=1e-6)


def test_rows_that_cannot_hold_are_proven_so(solver):
    problem = GAP(np.arange(15).reshape(3, 5), 1, 5, min_tasks=2)
    assert mipgap.bound(problem, solver=solver).status == "infeasible"


def test_a_huge_cost_that_must_be_paid_is_in_the_bound(solver):
    problem = GAP([[1, 2, 3, 1, 1], [1e25, 1e25, 1e25, 2, 3]], 1, 5, max_tasks=[2, 5])
    assert mipgap.bound(problem, solver=solver).bound == pytest.approx(1e25)


def test_a_loose_rule_leaves_the_plain_bound_and_prices(solver):
    stated = random_ruled(5, 4, 12, "floats", "floats", rules=[])
    plain, ruled = (
        mipgap.bound(GAP(**stated, **rule), "lp", solver=solver) for rule in ({}, {"max_tasks": 11})
    )
    assert ruled.bound == pytest.approx(plain.bound)
    assert len(ruled.prices) == len(plain.prices)
