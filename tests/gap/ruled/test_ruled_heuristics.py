"""The heuristics for rules, against enumeration and against the MIP."""

from itertools import islice

import numpy as np
import pytest

import mipgap
from mipgap import GAP
from mipgap.gap.ruled.decomposition import decompose
from mipgap.gap.ruled.heuristics.plans import first_plan, improvements
from mipgap.problems.ruled_form import ruled_form
from mipgap.search.run import Run
from mipgap.search.settings import Settings
from tests.ruled_oracle import RULES, Judge, assert_ruled_sound, random_ruled


def started(arguments):
    form = ruled_form(GAP(**arguments))
    return decompose(form), Run(form, Settings("auto", "highs", None, 0.0, None, None, 0, 1))


def sites(m, n):
    random = np.random.default_rng(1)
    distance = np.linalg.norm(random.random((m, 1, 2)) - random.random((n, 2)), axis=2)
    weight = random.integers(5, 20, n)
    return {"cost": (100 * distance).round(), "weight": weight, "capacity": weight.sum() // 3}


@pytest.mark.parametrize("rule", [*RULES, None])
def test_ejection_chains_reach_the_optimum_of_a_small_problem(rule):
    for seed in range(5):
        arguments = random_ruled(seed, 3, 5, rules=rule and [rule])
        judge = Judge(arguments)
        best = judge.best()
        limits = {"iterations": 500, "target": judge.shown(best)} if best else {"iterations": 5}
        result = mipgap.solve(GAP(**arguments), "ejection-chain", **limits)
        assert result.objective == assert_ruled_sound(arguments, result, best)


@pytest.mark.parametrize(
    "rule", [{"fixed_cost": 150}, {"max_agents": 4}, {"min_tasks": 6, "optional_agents": True}]
)
def test_the_best_agents_are_chosen(rule):
    problem = GAP(**sites(12, 30), **rule)
    optimum = mipgap.solve(problem, "mip").objective
    result = mipgap.solve(problem, "ejection-chain", iterations=1000, target=optimum)
    assert result.objective == optimum
    assert mipgap.solve(problem, "greedy").objective <= 1.25 * optimum


def test_a_seed_gives_the_same_plan_again():
    problem = GAP(**sites(20, 80), fixed_cost=200)
    first, second = (mipgap.solve(problem, "ejection-chain", iterations=30) for _ in range(2))
    assert first.assignment == second.assignment


def test_a_first_plan_avoids_the_pairs_that_the_guide_rules_out():
    parts, run = started({"cost": [[1] * 4, [2] * 4, [3] * 4], "max_tasks": 4})
    first_plan(parts, run, np.where(parts.agent == 0, np.inf, 0.0))
    assert run.result().assignment == [1] * 4


def test_the_plan_of_another_search_is_taken_up():
    """The guide leaves each task one pair, so only a mix with the other plan can be better."""
    parts, run = started({"cost": [[1, 5], [4, 1]], "max_tasks": 2})
    turns = improvements(parts, run, np.where(parts.agent == 0, 0.0, np.inf))
    list(islice(turns, 5))
    assert run.best.objective == 6
    run.offer(parts.choice(np.flatnonzero(parts.agent == 1)))
    list(islice(turns, 5))
    assert run.best.objective == 2


def test_a_problem_too_large_for_a_table_gets_a_plan():
    random, m, n = np.random.default_rng(0), 3000, 15_000
    task = np.repeat(np.arange(n), 5)
    agent = (task // 5 + np.tile([0, 1, 7, 30, 200], n)) % m
    rules = {"min_tasks": 3, "apart": np.arange(n).reshape(-1, 2).tolist()}
    cost, weight = random.integers(1, 50, (2, len(task)))
    problem = GAP.from_pairs(agent, task, cost, weight, capacity=140, **rules)
    assert mipgap.check(problem, mipgap.solve(problem, "greedy")).feasible
