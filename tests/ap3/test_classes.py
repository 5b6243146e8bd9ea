"""Equal indices, and the MIP over their classes."""

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import mipgap
from mipgap import AP3
from mipgap.ap3 import auto, classes
from mipgap.ap3.classes import few_classes
from mipgap.ap3.transportation import transportation, transportation_turns
from mipgap.problems.ap3_form import ap3_form
from mipgap.problems.generate import generate
from mipgap.search.run import Run
from mipgap.search.scheduler import finish
from mipgap.search.settings import Settings
from tests.oracles import COSTS, RECTANGLES, assert_solved, assert_sound, brute_force


def with_equal_indices(seed, shape, costs, kinds=3):
    """Now and then one triple sets its indices apart, by its cost or by being forbidden."""
    random = np.random.default_rng(seed)
    kind = np.ix_(*(random.integers(0, kinds, size) for size in shape))
    cost = COSTS[costs](random, (kinds,) * 3)[kind]
    allowed = (random.random((kinds,) * 3) < random.choice([1, 1, 0.8, 0.5]))[kind]
    odd = tuple(random.integers(shape))
    cost[odd] += random.random() < 0.2
    allowed[odd] &= random.random() < 0.8
    return AP3(cost, maximize=random.random() < 0.5, allowed=allowed)


PROBLEMS = st.builds(
    with_equal_indices,
    st.integers(0, 2**32),
    st.sampled_from([(4, 4, 4), (5, 5, 5), (3, 3, 3)]) | st.sampled_from(RECTANGLES),
    st.sampled_from(tuple(COSTS)),
)


@pytest.fixture
def at_any_size(monkeypatch):
    monkeypatch.setattr(classes, "LEAST_TRIPLES", 0)
    monkeypatch.setattr(classes, "LEAST_SHRINKAGE", 1)
    monkeypatch.setattr(auto, "MANY_TRIPLES", 0)


@given(problem=PROBLEMS)
def test_indices_share_a_class_exactly_if_their_costs_are_equal(at_any_size, problem):
    cube = ap3_form(problem).cube
    for axis, found in enumerate(few_classes(cube)):
        slices = np.moveaxis(cube, axis, 0)
        equal = (slices[:, None] == slices).all(axis=(2, 3))
        assert (equal == (found.of[:, None] == found.of)).all()


@given(problem=PROBLEMS)
def test_the_mip_over_classes_alone_against_brute_force(at_any_size, solver, problem):
    form, optimum = ap3_form(problem), brute_force(problem)
    assume(not form.plainly_infeasible)
    run = Run(form, Settings(solver=solver))
    finish(transportation_turns(form, few_classes(form.cube), run))
    resolved = run.solved or form.ceiling < 1e6
    (assert_solved if resolved else assert_sound)(problem, run.result(), optimum)


@given(problem=PROBLEMS)
def test_auto_against_brute_force(at_any_size, problem):
    assert_solved(problem, mipgap.solve(problem), brute_force(problem))


@settings(max_examples=40)
@given(seed=st.integers(0, 2**32), costs=st.sampled_from(tuple(COSTS)))
def test_large_classes_agree_with_the_plain_model(at_any_size, solver, seed, costs):
    problem = with_equal_indices(seed, (9, 9, 9 + seed % 2), costs, kinds=4)
    plain = mipgap.solve(problem, "mip")
    assume(plain.status in ("optimal", "infeasible"))
    assert_solved(problem, mipgap.solve(problem, solver=solver), plain.objective)


def test_counts_that_do_not_fit_are_no_solution():
    form = ap3_form(generate("product", (30,)))
    program = transportation(form, few_classes(form.cube))
    for first in (0, 1, 30):
        assert program.solution(np.r_[first, np.zeros(len(program.cells) - 1)]) is None


@pytest.mark.parametrize("family", ["uniform", "triangle"])
def test_ordinary_costs_have_too_many_classes(family):
    assert few_classes(ap3_form(generate(family, (30,))).cube) is None


def test_a_users_rule_may_tell_equal_indices_apart(at_any_size):
    problem = AP3(np.ones((3, 3, 3)))
    model = mipgap.models.ap3(problem)
    model.rule = pyo.Constraint(expr=model.x[0, 2, 1] == 1)
    assert [0, 2, 1] in mipgap.solve(problem, model=model).assignment


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("first_effort", [auto.FIRST_EFFORT, 0])
def test_a_large_product_is_proven_at_once_or_in_turns(monkeypatch, first_effort, workers):
    monkeypatch.setattr(auto, "FIRST_EFFORT", first_effort)
    result = mipgap.solve(generate("product", (60,)), workers=workers, time_limit=60)
    assert (result.status, result.objective) == ("optimal", 6232)


def test_a_run_that_is_cut_short_has_a_plan_and_goes_on_from_its_checkpoint(tmp_path):
    problem, path = generate("product", (60,)), tmp_path / "kept"
    short = mipgap.solve(problem, time_limit=0.005, checkpoint=path)
    assert short.bound <= 6232 <= short.objective
    for _ in range(2):
        result = mipgap.solve(problem, checkpoint=path)
        assert (result.status, result.objective) == ("optimal", 6232)
