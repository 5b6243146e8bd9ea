import numpy as np
import pyomo.environ as pyo
import pytest

import mipgap

PROBLEM = mipgap.GAP([[1, 1, 1], [5, 6, 7]], [1, 1, 1], [3, 3])


@pytest.mark.parametrize(
    ("rule", "optimum"),
    [
        (lambda x, y, p: 7 * x <= pyo.floor(7 * p / 0.1), 3),
        (lambda x, y, p: pyo.ceil(3 * p / 0.1) * x <= 3, 3),
        (lambda x, y, p: pyo.Expr_if(p * 3 <= 0.3, 0, 2) * x <= 1, 3),
        (lambda x, y, p: pyo.Expr_if(p * 3 > 0.3, 0, 2) * x <= 1, 7),
        (lambda x, y, p: np.float32(0.1) * x + np.float32(0.2) * y <= 0.3, 3),
        (lambda x, y, p: 2.0**-30 * (x + y) <= 2.0**-29, 3),
    ],
)
def test_functions_and_short_floats_mean_their_decimals(rule, optimum):
    model = mipgap.models.gap(PROBLEM)
    model.p = pyo.Param(initialize=0.1, mutable=True)
    model.rule = pyo.Constraint(expr=rule(model.x[0, 0], model.x[0, 1], model.p))
    assert mipgap.solve(PROBLEM, model=model).objective == optimum


@pytest.mark.parametrize("fixed", [None, 0.5, 2])
def test_a_variable_that_can_have_no_value_is_infeasible(fixed):
    model = mipgap.models.gap(PROBLEM)
    model.v = pyo.Var(domain=pyo.Integers, bounds=(0, 1) if fixed else (0.2, 0.8))
    if fixed:
        model.v.fix(fixed, skip_validation=True)
    assert mipgap.solve(PROBLEM, model=model).status == "infeasible"
