"""The ruled tree alone, with the MIP and the heuristics switched off."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mipgap
from mipgap import GAP
from mipgap.gap.ruled.exact import auto
from mipgap.gap.twins import classes
from mipgap.problems.generate import generate
from tests.ruled_oracle import RULES, assert_ruled_solved, random_ruled, small_ruled


@pytest.fixture(autouse=True)
def tree_alone(monkeypatch):
    monkeypatch.setattr(auto, "by_whole_mip", lambda *_: iter(()))
    monkeypatch.setattr(auto, "_improvers", lambda *_: [])


def correlated(seed, m, n, rules, resources=1):
    """Costs fall as weights rise, which makes the tree branch."""
    arguments = random_ruled(seed, m, n, "signed", "whole", resources, rules)
    weight = np.reshape(arguments["weight"], (-1, m, n))[0]
    noise = np.random.default_rng(seed).integers(0, 8, (m, n))
    return arguments | {"cost": 5 * (weight.max() - weight) + noise, "maximize": False}


def agrees_with_the_solver(problem, **keywords):
    ours, theirs = mipgap.solve(problem, **keywords), mipgap.solve(problem, "mip")
    assert (ours.status, ours.objective) == (theirs.status, theirs.objective)
    return ours.stats.get("nodes", 0)


@given(small_ruled())
def test_it_equals_brute_force(arguments):
    assert_ruled_solved(arguments, mipgap.solve(GAP(**arguments), time_limit=60))


def test_it_equals_the_solver_where_it_must_branch():
    nodes = []
    for seed, rule in enumerate(RULES):
        rules = [rule, RULES[(5 * seed + 3) % len(RULES)]]
        nodes.append(agrees_with_the_solver(GAP(**correlated(seed, 4, 18, rules, 1 + seed % 2))))
    assert sum(count > 5 for count in nodes) >= 3


@pytest.mark.parametrize("rule", ["max_tasks", "min_tasks", "fixed_cost", "objective", "apart"])
def test_with_many_tasks_an_agent_and_two_workers(rule):
    agrees_with_the_solver(GAP(**random_ruled(7, 4, 40, rules=[rule])), workers=2)


@given(st.integers(0, 2**32), st.lists(st.sampled_from(RULES), min_size=1, max_size=3, unique=True))
def test_equal_agents_and_tasks_lose_no_plan(seed, rules):
    random, arguments = np.random.default_rng(seed), random_ruled(seed, 4, 6, rules=rules)
    agents, tasks = random.integers(0, 2, 4), random.integers(0, 4, 6)
    for name in ("cost", "weight"):
        arguments[name] = np.asarray(arguments[name])[..., agents, :][..., tasks]
    if random.random() < 0.7:
        arguments["capacity"] = np.max(arguments["capacity"])
    assert_ruled_solved(arguments, mipgap.solve(GAP(**arguments), time_limit=60))


@given(st.lists(st.lists(st.integers(0, 2), max_size=3), min_size=1, max_size=6))
def test_classes_join_only_equal_lists(lists):
    owner = np.repeat(range(len(lists)), [*map(len, lists)])
    found = classes(
        owner, np.array([k for own in lists for k in own], np.int64).reshape(-1, 1), len(lists)
    )
    assert all(lists[leader] == own for leader, own in zip(found, lists, strict=True))


def test_classes_find_equal_lists():
    table = np.array([[1, 5], [2, 6], [1, 5], [2, 7], [1, 5], [2, 6]])
    assert classes(np.repeat([0, 1, 2], 2), table, 3).tolist() == [0, 1, 0]


@pytest.mark.parametrize("seed", range(6))
def test_a_users_rule_on_the_assignment_needs_no_solver(seed, monkeypatch):
    import pyomo.environ as pyo

    random, problem = np.random.default_rng(seed), generate("c", (4, 24), seed)
    model = mipgap.models.gap(problem)
    pairs, model.rules = list(model.x), pyo.ConstraintList()
    for _ in range(8):
        terms = [random.integers(-9, 20) / 10 * model.x[pairs[k]] for k in random.choice(96, 12)]
        model.rules.add(pyo.inequality(1.1, sum(terms), 2.4))
    expected = mipgap.solve(problem, "mip", model=model)
    monkeypatch.setattr(auto, "by_mip", None)
    result = mipgap.solve(problem, model=model)
    assert (result.status, result.objective) == (expected.status, expected.objective)
    assert pyo.value(model.objective) == result.objective


@pytest.mark.parametrize("seed", range(12))
def test_a_bound_that_is_all_fixed_costs_drops_no_pair(seed):
    """The minimums open every agent, so all plans tie, and the penalties are mere rounding."""
    random = np.random.default_rng(seed)
    weight = [4, 2, 2, 2, 4, 1, 4, 4, 1, 3, 5, 2, 1, 1, 4, 1, 4, 3, 5]
    least = random.integers(1, 4, 5) if seed else [1, 3, 3, 1, 3]
    problem = GAP([0] * 19, weight, [14] * 5, fixed_cost=[0, 4, 2, 0, 4], min_load=least)
    result = mipgap.solve(problem)
    assert (result.status, result.objective) == ("optimal", 10)
