"""The check, the rows, the form and the reasons of the rules, against enumeration."""

import itertools
import time

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mipgap
from mipgap import GAP
from mipgap.problems import infeasibility
from mipgap.problems.dispatch import form_of
from mipgap.problems.plan import read_plan
from mipgap.problems.rules import rules_of
from mipgap.problems.rules.apart import cliques
from mipgap.problems.textbook import textbook
from tests.ruled_oracle import RULES, Judge, random_ruled, small_ruled

SAMPLE = 20  # plans of each kind


def some_plans(judge):
    """Feasible ones, others, and some that give tasks any number of agents."""
    random, plans = np.random.default_rng(0), list(judge.plans())
    random.shuffle(plans)
    feasible = itertools.islice(filter(judge.value, plans), SAMPLE)
    allowed = np.not_equal(judge.cost, None)
    masks = (random.random((SAMPLE // 4, *allowed.shape)) < 0.4) & allowed
    wild = [tuple(tuple(np.flatnonzero(column).tolist()) for column in x.T) for x in masks]
    return [*feasible, *plans[:SAMPLE], *wild]


@given(small_ruled())
def test_the_check_and_the_form_value_plans_as_enumeration_does(arguments):
    problem, judge = GAP(**arguments), Judge(arguments)
    form = form_of(problem)
    for plan in some_plans(judge):
        value, report = judge.value(plan), mipgap.check(problem, plan)
        assert report.feasible == (value is not None) == (not report.violations)
        if value is not None:
            assert report.objective == judge.shown(value)
            found = form.value(form.choice(plan))
            assert 0 <= found <= form.ceiling
            noise = 1e-12 * (abs(form.scale.offset) + found * form.scale.unit)
            assert form.scale.to_user(found) == pytest.approx(report.objective, abs=noise)


@given(small_ruled(("ties", "signed", "cents"), ("zeros", "whole", "tenths")))
def test_the_rows_admit_the_feasible_plans_alone_and_at_their_objective(arguments):
    """The variables beside `x` take their least values, and `used` takes all that it can have."""
    problem, judge = GAP(**arguments), Judge(arguments)
    model = textbook(problem)
    matrix = model.matrix()
    rows = np.zeros((len(matrix.row_lower), len(matrix.cost)))
    row = np.repeat(np.arange(len(rows)), np.diff(matrix.row_start))
    np.add.at(rows, (row, matrix.column), matrix.coefficient)
    for assignment in some_plans(judge):
        plan, value = read_plan(problem, assignment)[0], judge.value(assignment)
        parts = [np.isin(model.x, plan.pairs), plan.left_out[model.optional]]
        points = np.concatenate([*parts, *(rule.values(plan) for rule in rules_of(problem))])[None]
        if model.used is not None:
            points = points.repeat(2**judge.m, axis=0)
            points[:, model.used] = list(itertools.product((0, 1), repeat=judge.m))
        sums = points @ rows.T
        admitted = ((matrix.row_lower - 1e-9 <= sums) & (sums <= matrix.row_upper + 1e-9)).all(1)
        admitted &= (points <= matrix.upper + 1e-9).all(axis=1)
        assert admitted.any() == (value is not None)
        if value is not None:
            assert (points[admitted] @ matrix.cost).min() == pytest.approx(float(value[0]))


@pytest.mark.parametrize("rule", RULES)
def test_the_pyomo_model_holds_each_rule(rule):
    """Pyomo solves it alone, on problems whose optimum the rule changes."""
    decisive = 0
    for seed in range(100):
        arguments = random_ruled(seed, 3, 4, rules=[rule])
        judge = Judge(arguments)
        bare = Judge({name: value for name, value in arguments.items() if name != rule})
        if (best := judge.best()) and best != bare.best():
            model = mipgap.models.gap(GAP(**arguments))
            pyo.SolverFactory("appsi_highs").solve(model)
            assert pyo.value(model.objective) == pytest.approx(judge.shown(best))
            if (decisive := decisive + 1) == 2:
                break
    assert decisive == 2


@settings(max_examples=3 * settings().max_examples)
@given(small_ruled(("ties",)), st.integers(0, 99))
def test_a_reason_is_given_only_for_an_infeasible_problem(arguments, seed):
    """Rules from another problem make contradictions common."""
    resources, m, n = arguments["weight"].shape
    other = random_ruled(seed, m, n, "ties", "zeros", resources)
    arguments = {name: other[name] for name in RULES if name in other} | arguments
    problem = GAP(**arguments)
    if infeasibility.contradiction(problem) or infeasibility.reason(problem):
        assert Judge(arguments).best() is None


def named(cost=((1, 2, 3), (4, 5, None)), capacity=3, **rules):
    return GAP(cost, 1, capacity, agents=["Ann", "Bo"], tasks=["rye", "oat", "pie"], **rules)


@pytest.mark.parametrize(
    ("rules", "reason"),
    [
        ({"pinned": {"pie": "Bo"}}, 'task "pie" is pinned to agent "Bo", on which it is forbidden'),
        ({"pinned": {"rye": [0, 1]}}, "is pinned to 2 agents, but needs 1"),
        ({"pinned": {0: 0, 1: 0}, "max_tasks": [1, 3]}, 'pinned tasks alone, agent "Ann" has 2'),
        ({"apart": [[0, 2]], "together": [[0, 1], [1, 2]]}, "both apart and together"),
        ({"apart": [[0, 1]], "pinned": {0: 0, 1: 0}}, "both apart and pinned to one agent"),
        ({"apart": [[0, 1, 2]]}, "must be apart, which takes more than 2 agents"),
        ({"apart": [[0, 1], [1, 2], [2, 0]]}, "and 2 more must be apart, which takes more than 2"),
        ({"together": [[0, 1]], "pinned": {0: 0, 1: 1}}, "together, but are pinned apart"),
        ({"together": [[0, 1]], "agents_per_task": {0: 2}}, "agents_per_task differs"),
        ({"together": [[0, 2]], "allowed": [[0, 1, 1], [1, 1, 1]]}, "no agent may take them all"),
        ({"min_tasks": 2}, "min_tasks add up to 4, but the tasks fill only 3 places"),
        ({"min_tasks": [0, 3]}, 'min_tasks of agent "Bo" is 3, but it may take only 2'),
        ({"max_tasks": 1}, "max_tasks add up to 2, but the tasks need 3"),
        ({"min_load": 2}, "min_load adds up to 4, but the tasks weigh at most 3"),
        ({"min_load": [4, 0]}, 'min_load of agent "Ann" is 4, but its capacity is 3'),
        ({"max_agents": 1, "min_tasks": 1}, "max_agents is 1, but 2 agents have a minimum"),
        ({"max_agents": 1, "capacity": 2}, "a capacity of at most 2, but the tasks need 3"),
        ({"agents_per_task": 2}, 'task "pie" needs 2 agents (agents_per_task), but only 1'),
        ({"agents_per_task": [2, 2, 1], "capacity": 2}, "need at least 5"),
        ({"quotas": {"min": 2, "max": 1}}, "has a min of 2, but a max of 1"),
        ({"quotas": {"agents": "Bo", "min": 3}}, "but its tasks can fill only 2"),
        (
            {"quotas": [{"agents": i, "tasks": [0, 1], "min": i + 1} for i in (0, 1)]},
            "quota 0 and 1 more add up to 3, but their tasks fill only 2 places",
        ),
        ({"capacity": 1, "overtime_cost": 1, "max_overtime": 0.25}, "with a capacity of 2.5"),
    ],
)
def test_a_simple_contradiction_is_named(rules, reason):
    result = mipgap.solve(named(**rules))
    assert result.status == "infeasible"
    assert reason in result.stats["reason"]


@pytest.mark.parametrize(
    "rules",
    [
        {"quotas": [{"agents": [0], "min": 2}, {"agents": [0, 1], "min": 3}]},
        {"quotas": [{"agents": [i], "tasks": [i], "min": 1} for i in (0, 1)]},
        {"quotas": [{"agents": [i], "min": 2} for i in (0, 1)], "agents_per_task": {0: 2}},
    ],
)
def test_quotas_that_can_share_pairs_or_tasks_do_not_contradict_each_other(rules):
    assert mipgap.solve(named(**rules)).status == "optimal"
    assert infeasibility.contradiction(named(**rules)) is None


@pytest.mark.parametrize(
    ("rules", "violation"),
    [
        ({"min_tasks": [0, 2]}, 'agent "Bo" has 1 task, but min_tasks is 2'),
        ({"max_tasks": 1}, 'agent "Ann" has 2 tasks, but max_tasks is 1'),
        ({"min_load": 1.5}, 'agent "Bo" carries 1, but min_load is 1.5'),
        ({"max_agents": 1}, "the plan uses 2 agents, but max_agents is 1"),
        ({"agents_per_task": {"oat": 2}}, 'task "oat" has 1 agent, but needs 2'),
        ({"apart": [[0, 1, 2]]}, 'task "rye" and task "pie" must be apart, but share agent "Ann"'),
        ({"together": [[0, 2, 1]]}, 'task "rye" and task "oat" must be together, but are not'),
        ({"pinned": {0: 0, 1: 0}}, 'task "oat" is pinned to agent "Ann", which does not have it'),
        ({"quotas": {"tasks": [0, 1], "max": 1}}, "quota 0 has 2 pairs, but its max is 1"),
    ],
)
def test_the_check_names_the_rule_that_is_broken(rules, violation):
    assert mipgap.check(named(**rules), [0, 1, 0]).violations == [violation]


@pytest.mark.parametrize("rules", [{"apart": [[0, 1]]}, {"agents_per_task": [2, 2, 1]}])
def test_the_check_takes_a_result_and_its_frame(rules):
    problem = named(**rules, unassigned_cost={"pie": 1})
    result = mipgap.solve(problem)
    expected = mipgap.Report(True, result.objective, [])
    assert mipgap.check(problem, result) == mipgap.check(problem, result.to_frame()) == expected


@given(st.lists(st.lists(st.integers(0, 7), min_size=2, max_size=4, unique=True)))
def test_cliques_keep_just_the_same_tasks_apart(groups):
    def couples(lists):
        return {couple for tasks in lists for couple in itertools.combinations(sorted(tasks), 2)}

    assert couples(cliques(groups)) == couples(groups)


def test_three_couples_grow_into_one_clique():
    couples = [[0, 1], [1, 2], [2, 0]]
    assert cliques(couples) == [[0, 1, 2]]
    rows = mipgap.models.gap(GAP(np.ones((2, 3)), apart=couples)).apart.values()
    assert [str(row.body) for row in rows] == [f"x[{i},0] + x[{i},1] + x[{i},2]" for i in (0, 1)]


def test_thousands_of_rules_slow_the_check_by_no_more_than_a_small_factor():
    m, n = 2000, 20_000
    task = np.arange(n).repeat(3)
    agent = (task // 2 + np.tile([0, 1, 2], n)) % m
    plan = np.arange(n) // 2 % m
    rules = {
        "apart": [[j, j + 2] for j in range(n - 2)],
        "together": np.arange(n).reshape(-1, 2),
        "pinned": dict(enumerate(plan.tolist())),
        "quotas": [{"tasks": range(j, j + 9), "agents": [j // 2], "max": 2} for j in range(m)],
    }

    def seconds(**rules):
        form = form_of(GAP.from_pairs(agent, task, 1, 1, 10, **rules))
        choice, began = form.choice(plan), time.process_time()
        assert [form.value(choice) for _ in range(5)] == [0] * 5
        return time.process_time() - began

    assert seconds(**rules) < 10 * seconds(max_tasks=10) + 0.05
