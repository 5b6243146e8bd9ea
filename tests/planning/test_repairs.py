import itertools
import json
import math
import pickle
from collections import Counter

import numpy as np
import pytest

import mipgap
from mipgap import GAP
from mipgap.planning import repairs
from tests.oracles import decimal
from tests.ruled_oracle import RULES, Judge, random_ruled

RELAXED = {"capacity": np.inf, "max_agents": 9, "optional_agents": True, "unassigned_cost": 0}
RELAXED |= {"min_tasks": 0, "max_tasks": 9, "min_load": 0, "pinned": {}}
RELAXED |= {"apart": [], "together": [], "quotas": []}


def tightened(seed, rule, weights):
    """A random problem, with one rule made so tight that most are infeasible."""
    random = np.random.default_rng(seed)
    others = random.choice(RULES, random.integers(3), replace=False).tolist()
    rules = sorted({rule, *others} & {*RULES})
    problem = random_ruled(seed, 3, 4, "cents", weights, 1 + (seed % 3 == 0), rules)
    problem["capacity"] = problem["capacity"].round(6 if weights == "tenths" else 20)
    tasks = [random.permutation(4)[: random.integers(2, 5)].tolist() for _ in range(3)]
    tight = {
        "capacity": (problem["capacity"] * 0.6).round(1),
        "min_tasks": random.integers(0, 5, 3),
        "max_tasks": random.integers(0, 2, 3),
        "min_load": (problem["capacity"] * random.random(3)).round(1),
        "max_agents": 1,
        "agents_per_task": random.integers(1, 4, 4),
        "pinned": dict(enumerate(random.integers(0, 3, 4).tolist())),
        "apart": tasks,
        "together": tasks[:2],
        "quotas": [
            {"agents": [i], "tasks": own, ("min", "max")[i % 2]: 3 * (1 - i % 2)}
            for i, own in enumerate(tasks)
        ],
    }
    return problem | {rule: tight[rule]}


def violation(problem, name, plan):
    """By how much the plan breaks this argument."""
    judge, given = Judge(problem), problem.get(name)
    own = [[j for j, crew in enumerate(plan) if i in crew] for i in range(judge.m)]
    counts = np.array(list(map(len, own)))
    bound = (counts > 0) | (not problem.get("optional_agents"))
    loads = np.array([[sum(w[i, tasks]) for i, tasks in enumerate(own)] for w in judge.weight])

    def exactly(amounts):
        each = np.vectorize(lambda x: decimal(x) if math.isfinite(x) else x, [object])
        return each(np.broadcast_to(amounts, loads.shape))

    def block(quota):
        tasks, agents = quota.get("tasks", range(judge.n)), quota.get("agents", range(judge.m))
        return sum(i in agents for j in tasks for i in plan[j])

    priced = np.isfinite(problem.get("overtime_cost", np.nan))
    spare = np.where(priced, problem.get("max_overtime", np.inf), 0)
    return {
        "capacity": lambda: np.maximum(loads - exactly(given) - exactly(spare), 0).sum(),
        "unassigned_cost": lambda: sum(not plan[j] and judge.left_out[j] is None for j in range(4)),
        "min_tasks": lambda: ((given - counts).clip(0) * bound).sum(),
        "max_tasks": lambda: (counts - given).clip(0).sum(),
        "min_load": lambda: (np.maximum(exactly(given) - loads, 0) * bound).sum(),
        "max_agents": lambda: np.count_nonzero(counts) - given,
        "optional_agents": lambda: 0,
        "pinned": lambda: sum(i not in plan[j] for j, i in given.items()),
        "apart": lambda: sum(max(len({*g} & {*tasks}) - 1, 0) for g in given for tasks in own),
        "together": lambda: sum(len(g) - max(Counter(plan[j] for j in g).values()) for g in given),
        "quotas": lambda: sum(
            max(q.get("min", 0) - block(q), 0) + max(block(q) - q.get("max", 99), 0) for q in given
        ),
    }[name]()


def feasible_plans(problem):
    judge = Judge(problem)
    return [plan for plan in judge.plans() if judge.value(plan)]


def repaired(problem, repair):
    changes = repair.changes
    if "unassigned_cost" in changes:
        changes["unassigned_cost"] = np.array(changes["unassigned_cost"], float)
    return problem | changes


@pytest.mark.parametrize(
    "rule", sorted({*RELAXED, "agents_per_task"} - {"optional_agents", "unassigned_cost"})
)
def test_each_repair_works_and_none_is_smaller(rule):
    seen = Counter()
    for seed, weights in zip(range(12), itertools.cycle(["whole", "tenths"])):
        problem = tightened(seed, rule, weights)
        result = mipgap.solve(GAP(**problem), "mip")
        assert bool(result.repairs) == (result.status == "infeasible")
        alone = {next(iter(r.changes)): r for r in result.repairs if "Also:" not in r.text}
        seen.update(alone.keys())
        for repair in result.repairs:
            assert feasible_plans(repaired(problem, repair))
            changes = json.loads(json.dumps(repair.changes, allow_nan=False))
            assert GAP(**problem).replace(**changes) == GAP(**problem | changes)
        for name in (RELAXED.keys() & {*problem, "unassigned_cost"}) if result.repairs else ():
            plans = feasible_plans(problem | {name: RELAXED[name]})
            assert bool(plans) == (name in alone)
            if plans and not (name == "apart" and "agents_per_task" in problem):
                least = min(violation(problem, name, plan) for plan in plans)
                allowed = feasible_plans(repaired(problem, alone[name]))
                assert {violation(problem, name, plan) for plan in allowed} == {least}
                assert "will do" in alone[name].text
    assert seen[rule]


def test_replace_drops_a_rule_and_keeps_the_pairs():
    cost = {"Ann": {"rye": 1, "bun": 2}, "Bo": {"rye": 3}}
    problem = GAP(cost, capacity=2, apart=[["rye", "bun"]])
    assert problem.replace(apart=None, capacity={"Bo": 1, "Ann": 3}) == GAP(cost, capacity=[3, 1])
    with pytest.raises(mipgap.InputError, match="Choose from"):
        problem.replace(allowed=True)
    with pytest.raises(AttributeError, match="Make a new GAP"):
        problem.cost = 1


@pytest.mark.parametrize("weights", ["sixtieths", "billions", "floats"])
@pytest.mark.parametrize("rule", ["capacity", "min_load"])
def test_repairs_hold_for_long_numbers(rule, weights):
    for seed in range(6):
        problem = tightened(seed, rule, weights)
        result = mipgap.solve(GAP(**problem), "mip")
        assert bool(result.repairs) == (result.status == "infeasible")
        assert all(feasible_plans(repaired(problem, repair)) for repair in result.repairs)


def test_the_texts_say_for_whom(solver):
    problem = GAP(1, {"rye": 0.3, "bun": 0.4, "pie": 0.5}, {"Ann": 0.6, "Bo": 0.5})
    result = mipgap.solve(problem, "mip", solver=solver)
    assert result.repairs[0] == {
        "text": 'Add 0.1 to the capacity: agent "Ann" from 0.6 to 0.7. '
        "That is the least that will do.",
        "changes": {"capacity": [0.7, 0.5]},
    }
    assert result.repairs[1].text.startswith("Leave out 1 task: ")
    assert json.loads(json.dumps(result.to_dict()))["repairs"] == result.repairs


def test_two_separate_faults_get_one_repair():
    stated = {"cost": [[1, None, 1], [None, None, 1]], "capacity": 5, "pinned": {0: 1}}
    (repair,) = mipgap.solve(GAP(**stated), "mip").repairs
    assert repair.changes == {"unassigned_cost": [None, 0, None], "pinned": {}}


def test_a_repair_never_leaves_a_problem_that_is_refused():
    stated = {"cost": [[1, 1]], "apart": [[0, 1]]}
    found = mipgap.solve(GAP(**stated), "mip").repairs
    assert [mipgap.solve(GAP(**stated | r.changes), "mip").objective for r in found] == [1, 2]


def test_repairs_keep_to_the_most_changes_or_raise_it():
    problem = GAP(1, [2, 2, 2], [2, 9])
    found = mipgap.solve(problem, "mip", previous=[0, 0, 0], max_changes=1).repairs
    assert [repair.changes for repair in found] == [{"capacity": [4, 9]}, {}]
    assert found[1].text == "Raise max_changes from 1 to 2. No less will do."


def test_an_unproven_repair_claims_no_least(monkeypatch):
    monkeypatch.setattr(repairs, "LARGEST_MIP", 0)
    found = mipgap.solve(GAP([[1, 1, 1]], capacity=3, min_tasks=5), "mip").repairs
    assert found[-1].text == "Lower min_tasks by 2: agent 0 from 5 to 3. Less may do."


def test_a_large_problem_is_repaired_by_auto():
    random = np.random.default_rng(0)
    stated = {"cost": 1, "weight": random.integers(5, 25, (12, 180)), "capacity": 60}
    found = mipgap.solve(GAP(**stated)).repairs
    lightest = stated["weight"].min(axis=0).sum()
    assert sum(found[0].changes["capacity"]) == lightest
    assert found[1].text.startswith("Leave out")


def test_a_large_problem_with_too_few_places_gets_both_repairs():
    weight = np.random.default_rng(0).integers(1, 9, (12, 180))
    found = mipgap.solve(GAP(1, weight, 200, max_tasks=14, agents_per_task=2)).repairs
    starts = [repair.text.split(":")[0] for repair in found]
    assert starts == ["Leave out 96 tasks", "Raise max_tasks by 192"]


def test_repairs_are_found_once_and_only_when_asked_for(monkeypatch):
    calls = []
    monkeypatch.setattr(repairs, "find_repairs", lambda *given: calls.append(given) or [])
    result = mipgap.solve(GAP([[1]], [2], [1]), "mip", time_limit=100)
    assert not calls
    assert result.repairs == result.to_dict()["repairs"]
    assert [seconds <= 100 - result.seconds + 0.1 for _, _, seconds in calls] == [True]


def test_no_time_left_means_no_repairs():
    assert mipgap.solve(GAP([[1]], [2], [1]), "mip", time_limit=0).repairs == []


def test_a_pickled_result_still_has_its_repairs():
    result = pickle.loads(pickle.dumps(mipgap.solve(GAP([[1]], [2], [1]), "mip")))
    assert result.repairs[0].changes == {"capacity": [2]}
    assert pickle.loads(pickle.dumps(result)).repairs == result.repairs


def test_a_model_gets_no_repair_that_its_rules_might_forbid():
    problem = GAP([[1, 1]], capacity=1)
    assert mipgap.solve(problem, "mip", model=mipgap.models.gap(problem)).repairs == []
