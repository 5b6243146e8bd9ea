import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mipgap
from mipgap import GAP
from mipgap.mip.program import whole_program
from mipgap.problems.dispatch import form_of
from mipgap.problems.symmetry import agent_order
from mipgap.search.run import Solution
from mipgap.search.settings import SOLVERS
from tests.ruled_oracle import Judge, assert_ruled_solved, small_ruled

BY_AGENT = ("capacity", "min_tasks", "max_tasks", "min_load", "fixed_cost")
BY_AGENT += ("overtime_cost", "max_overtime")


def alike(stated, spared=None):
    """Every agent as the first, except in one argument. Pins and quotas stay as they are."""
    stated = dict(stated)
    for name in {*BY_AGENT, "cost", "weight"} & set(stated) - {spared}:
        axis, amounts = -1 if name in BY_AGENT else -2, stated[name]
        stated[name] = amounts.take([0] * amounts.shape[axis], axis)
    stated["capacity"] = stated["capacity"] * 2
    return stated


def nearly_alike():
    spared = st.sampled_from([None] * 9 + [*BY_AGENT, "cost", "weight"])
    return st.builds(alike, small_ruled(("signed",), ("whole", "tenths")), spared)


@given(nearly_alike())
def test_every_plan_has_a_twin_in_order(stated):
    form, judge = form_of(GAP(**stated)), Judge(stated)
    if (order := agent_order(form)) is None:
        return
    several = np.max(judge.crew) > 1
    for plan in list(filter(judge.value, judge.plans()))[::3]:
        choice = form.choice([(list(a) if several else a[0]) if a else None for a in plan])
        twin = order.renumbered(choice)
        assert not order.excluded()[twin].any()
        assert judge.of_assignment(form.assignment(twin)) == judge.value(plan)


@pytest.mark.parametrize("name", SOLVERS)
@given(nearly_alike())
def test_the_mip_equals_brute_force(name, stated):
    assert_ruled_solved(stated, mipgap.solve(GAP(**stated), "mip", solver=name))


def test_a_start_is_renumbered_with_its_other_columns():
    form = form_of(GAP(np.zeros((3, 3)), [2, 5, 3], 5, fixed_cost=1))
    program = whole_program(form).in_order()
    assert program.matrix.upper[:9].tolist() == [1, 1, 1, 1, 0, 1, 1, 0, 0]
    values = program.values(Solution(form.choice([1, 2, 1]), 2, 2))
    assert values.tolist() == [0, 1, 0, 1, 0, 1, 0, 0, 0, 1, 1, 0]


def test_a_users_model_gets_no_order():
    problem = GAP(np.ones((2, 2)), [2, 1], 2)
    model = mipgap.models.gap(problem)
    model.rule = pyo.Constraint(expr=model.x[0, 0] + model.x[1, 1] <= 1)
    assert mipgap.solve(problem, "mip", model=model).assignment == [1, 0]
