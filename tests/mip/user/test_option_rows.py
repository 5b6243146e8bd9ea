"""A user's rules on the assignment alone, as the tree gets them."""

import itertools
from fractions import Fraction

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.sparse import csr_array

import mipgap
from mipgap.mip.user.program import user_program
from mipgap.problems.dispatch import form_of

COEFFICIENTS = ["0", "0", "0", "0.1", "0.2", "-0.3", "1", "-2.5", "1e12"]


def program_of(model):
    return user_program(form_of(model._problem), model)


def roomy():
    return mipgap.models.gap(mipgap.GAP(np.arange(12).reshape(3, 4) ** 2 % 7, 1, 4))


@pytest.mark.parametrize("seed", range(40))
def test_the_rows_admit_just_what_the_rules_do(seed):
    random, model = np.random.default_rng(seed), roomy()
    a = np.vectorize(Fraction)(random.choice(COEFFICIENTS[: 8 + seed % 2], (2, 3, 4)))
    planted, tasks = random.integers(3, size=4), np.arange(4)
    limit = a[:, planted, tasks].sum(axis=1)
    limit = np.where(limit < 100, limit, 0)
    sums = [sum(float(row[at]) * x for at, x in model.x.items()) + 7.7 for row in a]
    model.most = pyo.Constraint(expr=sums[0] <= float(limit[0] + Fraction("7.7")))
    model.equal = pyo.Constraint(expr=sums[1] == float(limit[1] + Fraction("7.7")))
    model.x[planted[0], 0].fix(seed % 3 > 0)
    model.objective.expr += 0.5 * model.x[1, 1] + 3

    def keeps(owner):
        most, equal = a[:, owner, tasks].sum(axis=1) - limit
        return most <= 0 == equal and (owner[0] == planted[0]) == (seed % 3 > 0)

    expected = {owner for owner in itertools.product(range(3), repeat=4) if keeps(owner)}
    program = program_of(model)
    if program is None or (rows := program.rows_on_options()) is None:
        assert not expected or (a > 100).any()
        return
    form, found = program.linear_form(), set()
    matrix = csr_array(
        (rows.coefficient, rows.column, rows.row_start), (len(rows.row_upper), len(form.cost))
    ).toarray()
    assert (matrix == matrix.round()).all()
    for choice in map(
        np.array, itertools.product(*(np.flatnonzero(form.task == j) for j in tasks))
    ):
        total, solution = matrix[:, choice].sum(axis=1), program.solution_of(choice)
        assert (solution is not None) == all((rows.row_lower <= total) & (total <= rows.row_upper))
        if solution is not None:
            found.add(owner := tuple(form.agent[choice]))
            objective = form.problem.cost[owner, tasks].sum() + 0.5 * (owner[1] == 1) + 3
            assert solution.objective == form.scale.to_user(form.total(choice)) == objective
    assert found == expected


def test_other_variables_leave_no_rows_and_their_costs_no_form():
    model = roomy()
    model.spare = pyo.Var(domain=pyo.Binary)
    model.rule = pyo.Constraint(expr=model.x[0, 0] <= model.spare)
    assert program_of(model).rows_on_options() is None
    assert program_of(model).linear_form() is not None
    model.objective.expr += model.spare
    assert program_of(model).linear_form() is None
