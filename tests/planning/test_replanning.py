import json
import logging

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mipgap
from mipgap import GAP, InputError
from tests.oracles import decimal
from tests.ruled_oracle import Judge, random_ruled, small_ruled

SHORT_NUMBERS = {"costs": ("signed", "cents"), "weights": ("whole", "tenths")}
FEWER = settings(max_examples=settings().max_examples // 2)


class ChangeJudge(Judge):
    def __init__(self, problem, previous, change_cost, max_changes):
        super().__init__(problem)
        self.previous, self.price, self.most = previous, decimal(change_cost or 0), max_changes

    def changes(self, plan):
        both = zip(self.previous, plan, self.crew, strict=False)
        return sum(min(len(old), need) - len({*old} & {*new}) for old, new, need in both)

    def value(self, plan):
        value, changes = super().value(plan), self.changes(plan)
        if value is None or (self.most is not None and changes > self.most):
            return None
        cost = value[1] + self.price * changes
        return value[0] if self.makespan else cost, cost


def random_request(seed, problem):
    """The plan is of a problem with one more agent, other crews, and a task more or less."""
    random, (m, n) = np.random.default_rng(seed), problem["cost"].shape
    sizes = random.choice([0, 1, 1, 1, 1, 2], n + random.integers(-1, 2))
    return {
        "previous": [random.permutation(m + (seed % 3 == 0))[:size].tolist() for size in sizes],
        "change_cost": [None, 0.1, 3, 1000][random.integers(4)],
        "max_changes": [None, int(random.integers(n // 2, n + 1))][random.integers(2)],
    }


def assert_best(result, judge, proven=True):
    best = judge.best()
    if result.assignment is None:
        assert not proven or result.status == "infeasible"
        assert best is None or result.status == "unknown"
        return
    found = judge.of_assignment(result.assignment)
    assert result.objective == judge.shown(found)
    assert "model" not in result.breakdown
    sign = 1 if judge.makespan else judge.sign
    assert all(b is None or sign * (b - judge.shown(best)) < 1e-9 for _, _, b in result.history)
    if proven:
        assert (result.status, found) == ("optimal", best)
    plan = [[] if own is None else np.ravel(own).tolist() for own in result.assignment]
    assert len(result.moves) == judge.changes(plan)
    for move in result.moves:
        old, new = set(judge.previous[move["task"]]), set(plan[move["task"]])
        assert move["from"] in old - new
        assert move["to"] in (new - old if new else {None})


@pytest.mark.parametrize("method", ["auto", "mip", "local-branching", "ejection-chain", "greedy"])
@FEWER
@given(small_ruled(**SHORT_NUMBERS), st.integers(0, 2**32))
def test_every_rule_combines_with_a_previous_plan(method, problem, seed):
    request = random_request(seed, problem)
    steps = None if (exact := method in ("auto", "mip")) else 3
    result = mipgap.solve(GAP(**problem), method, iterations=steps, **request)
    assert_best(result, ChangeJudge(problem, **request), exact)


@FEWER
@given(small_ruled(**SHORT_NUMBERS, rules=[]), st.integers(0, 2**32))
def test_a_plain_problem_is_planned_again(problem, seed):
    request = random_request(seed, problem)
    assert_best(mipgap.solve(GAP(**problem), **request), ChangeJudge(problem, **request))


@pytest.mark.parametrize("method", ["auto", "mip"])
@FEWER
@given(small_ruled(**SHORT_NUMBERS), st.integers(0, 2**32))
def test_a_model_combines_with_a_previous_plan(method, problem, seed):
    request, stated = random_request(seed, problem), GAP(**problem)
    model = mipgap.models.gap(stated)
    model.own = pyo.Constraint(expr=model.x[0, 0] == 0)
    result = mipgap.solve(stated, method, model=model, **request)
    quotas = [*problem.get("quotas", ()), {"agents": [0], "tasks": [0], "max": 0}]
    assert_best(result, ChangeJudge(problem | {"quotas": quotas}, **request))


@pytest.mark.parametrize("method", ["auto", "mip"])
@pytest.mark.parametrize("request_", [{"change_cost": 1}, {"max_changes": 1}])
def test_the_previous_plan_tells_equal_machines_apart(method, request_):
    problem = GAP(weight=[5, 4, 3, 2, 1], agents=[*"abc"], objective="makespan")
    result = mipgap.solve(problem, method, previous=[2, 1, 0, 0, 0], **request_)
    assert (result.objective, result.assignment) == (5, [2, 1, 0, 0, 1])


def test_a_papers_heuristic_honours_the_cost_and_refuses_the_limit():
    problem = random_ruled(1, 3, 5, rules=[])
    request = {"previous": [[0], [1], [2], [0], [1]], "change_cost": 7, "max_changes": None}
    result = mipgap.solve(GAP(**problem), "annealing", iterations=50, **request)
    assert result.assignment is not None
    assert_best(result, ChangeJudge(problem, **request), proven=False)
    with pytest.raises(InputError, match='"annealing" cannot honour max_changes'):
        mipgap.solve(GAP(**problem), "annealing", **request | {"max_changes": 1})


LAST_WEEK = {"Ann": {"a": 1, "b": 9, "old": 1}, "Bo": {"a": 9, "b": 1}, "Cy": {"c": 1}}
THIS_WEEK = {"Di": {"new": 1, "c": 2, "b": 0, "a": 0}, "Bo": {"b": 1}, "Ann": {"a": 4, "c": 3}}


@pytest.mark.parametrize("kind", ["result", "frame", ".json", ".csv", ".xlsx"])
def test_plans_are_matched_by_name(kind, tmp_path):
    path = tmp_path / f"plan{kind}" if "." in kind else None
    old = mipgap.solve(GAP(LAST_WEEK, capacity=9), "mip", output=path)
    previous = path or (old if kind == "result" else old.to_frame())
    new = mipgap.solve(GAP(THIS_WEEK, capacity=9), "mip", previous=previous, change_cost=1.5)
    assert new.moves == [
        {"task": "c", "from": "Cy", "to": "Di"},
        {"task": "a", "from": "Ann", "to": "Di"},
    ]
    assert (new.objective, new.breakdown) == (7, {"assignment": 4, "changes": 3})


def test_the_flags_plan_again(cli, tmp_path):
    mipgap.solve(GAP(LAST_WEEK, capacity=9), "mip", output="old.csv")
    rows = (f"{i},{j},{cost},1,9" for i, own in THIS_WEEK.items() for j, cost in own.items())
    (tmp_path / "new.csv").write_text("\n".join(["agent,task,cost,weight,capacity", *rows]))
    line = "solve new.csv --method mip --previous old.csv --change-cost 1 --json --max-changes"
    answer = json.loads(cli(line, 1).out)
    assert (answer["objective"], answer["moves"]) == (9, [{"task": "c", "from": "Cy", "to": "Di"}])
    ended = cli(line, 0)
    assert (ended.status, "gone or forbidden force 1 change" in ended.err) == (1, True)


def test_a_list_of_crews_is_not_read_as_more_tasks(tmp_path):
    (path := tmp_path / "plan.txt").write_text("[[0, 1], [1, 2]]")
    problem = GAP([[5, 1], [5, 5], [1, 4]], capacity=2)
    assert mipgap.solve(problem, "mip", previous=path, max_changes=0).objective == 9


def test_a_plan_that_is_still_among_the_best_stays():
    problem = GAP(np.ones((3, 4)), capacity=2)
    assert mipgap.solve(problem, previous=[2, 0, 1, 2]).moves == []


def test_a_plan_of_another_problem_gets_a_warning(caplog):
    old = mipgap.solve(GAP({"Ann": {"z": 1}}, capacity=1), "mip")
    with caplog.at_level(logging.WARNING):
        mipgap.solve(GAP(THIS_WEEK, capacity=9), "mip", previous=old)
    assert "none of these tasks" in caplog.text


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"change_cost": 1}, "--change-cost needs"),
        ({"max_changes": 0}, "--max-changes needs"),
        ({"previous": [0], "change_cost": -1}, "change cost must be"),
        ({"previous": [0], "max_changes": 0.5}, "whole number"),
        ({"previous": [-1]}, "task 0 to -1"),
        ({"previous": [[0, 0]]}, "twice"),
        ({"previous": 3}, "expected a result"),
    ],
)
def test_bad_requests_are_refused(request_, message):
    with pytest.raises(InputError, match=message):
        mipgap.solve(GAP([[1]], capacity=1), **request_)
    with pytest.raises(InputError, match="for a GAP"):
        mipgap.solve(mipgap.AP3([[[1]]]), previous=[[0, 0, 0]])
