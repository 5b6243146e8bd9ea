"""Every way to state a rule gives the same problem, and a wrong one gets one clear message."""

import copy
import itertools
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy import sparse

import mipgap
from mipgap import GAP, InputError
from mipgap.problems.dispatch import stated_fields, with_changes
from mipgap.problems.rules import RULE_KEYWORDS, has_rules
from tests.ruled_oracle import small_ruled

AGENTS, TASKS = ["Ann", "Bo", "Cy"], ["rye", "oat", "pie", "bun"]
COST = np.arange(12).reshape(3, 4)


def stated(**rules):
    return GAP(COST, 1, 3, agents=AGENTS, tasks=TASKS, **rules)


def spellings(names, amounts):
    by_name = dict(zip(names, amounts, strict=True))
    series = pd.Series(by_name)
    yield from (amounts, tuple(amounts), np.array(amounts, np.uint8), np.array(amounts, np.float32))
    yield from ((amount for amount in amounts), by_name.values(), [*map(Decimal, amounts)])
    yield from (by_name, dict(reversed(by_name.items())), dict(enumerate(amounts)))
    yield {np.int64(k): np.int32(amount) for k, amount in enumerate(amounts)}
    yield from (series, series[::-1], series.to_frame(), series.astype("Int64"), pd.Series(amounts))


@pytest.mark.parametrize(
    ("rule", "default"),
    [
        *(("min_tasks", 0), ("max_tasks", np.inf), ("min_load", 0), ("fixed_cost", 0)),
        *(("overtime_cost", np.inf), ("max_overtime", 0), ("agents_per_task", 1)),
    ],
)
def test_an_amount_may_be_stated_in_many_ways(rule, default):
    names = TASKS if rule == "agents_per_task" else AGENTS
    beside = {"overtime_cost": 1} if rule == "max_overtime" else {}

    def read(value):
        return getattr(stated(**{rule: value}, **beside), rule).tolist()

    amounts, rest = [2, 1, 3, 1][: len(names)], [default] * (len(names) - 2)
    for value in spellings(names, amounts):
        assert read(value) == amounts
    for one in (2, 2.0, np.int8(2), np.array(2)):
        assert read(one) == [2] * len(names)
    partial, gaps = {names[1]: 2}, [None, 2, *[np.nan] * len(rest)]
    for value in (partial, {1: 2}, pd.Series(partial), gaps, pd.Series(gaps, names, "Int64")):
        assert read(value) == [default, 2, *rest]


@pytest.mark.parametrize("rule", ["apart", "together"])
def test_groups_may_be_stated_in_many_ways(rule):
    groups, named = [[0, 2], [1, 2, 3]], [["rye", "pie"], ["oat", "pie", "bun"]]
    for value in (
        *(named, [["rye", 2], (1, np.int16(2), "bun")], [*map(set, named)], map(iter, groups)),
        *([*map(np.array, named)], [*map(pd.Series, groups)], dict(zip("ab", named, strict=True))),
        *(
            pd.Series(named),
            pd.DataFrame([[*named[0], None], named[1]]),
            pd.DataFrame([[0, 2, None], groups[1]]),
            [*groups, [], [1]],
        ),
    ):
        assert [*map(sorted, getattr(stated(**{rule: value}), rule))] == groups
    assert getattr(stated(**{rule: np.array([[0, 1], [2, 3]])}), rule) == [[0, 1], [2, 3]]


def test_pins_may_be_stated_in_many_ways():
    column = pd.Series([None, "Cy", None, "Ann"], TASKS)
    for value in (
        *({"oat": "Cy", "bun": "Ann"}, {1: 2, np.int64(3): np.int8(0)}, {"1": 2, "3": ["Ann"]}),
        *(column, column.to_frame(), column.astype("string"), column.dropna()),
        *(pd.Series([None, 2, None, 0]), pd.Series([None, 2, None, 0], dtype="Int64")),
    ):
        assert stated(pinned=value).pinned == {1: 2, 3: 0}
    assert stated(pinned={"rye": {"Cy", "Ann"}}, agents_per_task=2).pinned == {0: [0, 2]}


def test_quotas_may_be_stated_in_many_ways():
    quotas = [{"agents": [0, 2], "max": 2}, {"tasks": [1], "min": 1}]
    named = [{"agents": {"Cy", "Ann"}, "max": 2.0}, {"tasks": "oat", "min": np.int8(1)}]
    for value in (named, iter(named), pd.DataFrame(named), pd.DataFrame(named).to_dict("records")):
        assert stated(quotas=value).quotas == quotas
    assert stated(quotas=named[0]).quotas == quotas[:1]


def test_a_rule_that_says_nothing_leaves_a_plain_problem():
    empty = {"apart": [], "together": [[1]], "pinned": {"rye": None}, "quotas": []}
    amounts = {"min_tasks": 0, "max_tasks": np.inf, "fixed_cost": {}, "overtime_cost": np.nan}
    problem = stated(**empty, **amounts, agents_per_task=1, max_agents=np.nan)
    assert problem == stated() and not has_rules(problem)


def test_integers_are_names_where_the_names_were_given_as_integers():
    frame = pd.DataFrame(COST, [1, 2, 3], [1, 2, 3, 4])
    rules = {"capacity": 3, "apart": [[1, 2]], "pinned": {4: 1}, "fixed_cost": {1: 5}}
    by_pair = frame.stack()
    agent, task = np.array(by_pair.index.tolist()).T
    for problem in (
        GAP(frame, **rules),
        GAP(by_pair.to_dict(), **rules),
        GAP(COST, agents=[1, 2, 3], tasks=range(1, 5), **rules),
        GAP.from_pairs(agent, task, COST.ravel(), agents=[1, 2, 3], tasks=[1, 2, 3, 4], **rules),
    ):
        assert (problem.apart, problem.pinned, problem.fixed_cost[0]) == ([[0, 1]], {3: 0}, 5)
        assert with_changes(problem) == problem
        assert with_changes(problem, tasks=[4, 3, 2, 1]).apart == [[0, 1]]
    with pytest.raises(InputError, match='no task "0"'):
        GAP(frame, 1, 3, apart=[[0, 1]])
    assert GAP(COST, tasks=[*"1234"], apart=[[1, 2], ["1", "2"]]).apart == [[1, 2], [0, 1]]
    assert GAP(COST, tasks=[10, 20, 30, 40], apart=[[10, 20], [2, 3]]).apart == [[0, 1], [2, 3]]


def test_names_may_be_tuples():
    shifts = [("Mon", 1), ("Mon", 2), ("Tue", 1)]
    problem = GAP(COST, agents=shifts, pinned={0: ("Mon", 2)}, max_tasks=2)
    assert problem.pinned == {0: 1}


def test_a_rule_alone_may_show_the_agents_or_the_tasks():
    assert GAP([1, 2, 3], max_tasks=[2, 1]).cost.shape == (2, 3)
    assert GAP([1, 2, 3], capacity=2, fixed_cost=(k for k in (4, 5))).cost.shape == (2, 3)
    assert GAP(0, capacity=[2, 2], agents_per_task=[1, 2, 1]).cost.shape == (2, 3)
    for most in ({"Ann": 2, "Bo": 1}, pd.Series({"Ann": 2, "Bo": 1})):
        problem = GAP(0, [1, 2, 3], min_tasks={"Bo": 1}, max_tasks=most)
        assert (problem.agents, problem.min_tasks.tolist()) == (("Ann", "Bo"), [0, 1])
    assert GAP(0, capacity=[2, 2], agents_per_task={"a": 1, "b": 2}).tasks == ("a", "b")
    assert GAP(COST, max_tasks={1: 2}).n_agents == 3
    assert GAP.from_pairs([0, 1], [0, 0], 1, max_tasks=[1, 1, 1]).n_agents == 3


def test_a_makespan_needs_only_weights_and_an_empty_one_forbids_the_pair():
    weight = np.array([[3, np.nan, 2], [4, 5, np.inf]])
    agent, task = np.nonzero(np.isfinite(weight))
    listed = weight[agent, task]
    expected = GAP(np.where(np.isfinite(weight), 0, np.nan), weight, objective="makespan")
    by_pair = dict(zip(zip(agent.tolist(), task.tolist(), strict=True), listed, strict=True))
    for value in (weight, weight[None], pd.DataFrame(weight), by_pair, [by_pair]):
        assert GAP(weight=value, objective="makespan") == expected
    assert GAP(weight=sparse.coo_array((listed, (agent, task))), objective="makespan") == expected
    every = np.indices(weight.shape).reshape(2, -1)
    assert GAP.from_pairs(*every, weight=weight.ravel(), objective="makespan") == expected
    assert mipgap.solve(expected).objective == 5
    assert (
        mipgap.solve(GAP(weight=[3, 3, 2, 2, 2], agents=[*"ab"], objective="makespan")).bound == 6
    )


def test_a_task_that_needs_no_agent_gets_none_and_costs_nothing():
    problem = GAP(
        [[-5, 1, 2], [-5, 3, 4]], capacity=2, agents_per_task=[0, 2, 1], unassigned_cost=9
    )
    result = mipgap.solve(problem)
    assert (result.objective, result.assignment) == (6, [None, [0, 1], [0]])
    assert not mipgap.check(problem, [[0], [0, 1], [1]]).feasible
    assert mipgap.solve(GAP(COST, capacity=1, agents_per_task=0)).assignment == [None] * 4


def test_amounts_by_resource():
    def read(**rules):
        return GAP(COST, [[1] * 4, [2] * 4], [[3] * 3, [6] * 3], agents=AGENTS, **rules)

    assert read(min_load=1).min_load.tolist() == [[1] * 3] * 2
    assert read(min_load=[{"Bo": 1}, {"Cy": 2}]).min_load.tolist() == [[0, 1, 0], [0, 0, 2]]
    assert read(overtime_cost=[[1] * 3, [None] * 3]).overtime_cost[:, 0].tolist() == [1, np.inf]
    with pytest.raises(InputError, match="min_load: expected 2 resources × 3 agents"):
        read(min_load=[1, 1, 1])


@given(small_ruled())
def test_a_problem_survives_being_copied_and_restated(arguments):
    problem = GAP(**arguments)
    assert pickle.loads(pickle.dumps(problem)) == copy.deepcopy(problem) == problem
    assert with_changes(problem) == GAP.from_pairs(**stated_fields(problem)) == problem


def test_problems_that_differ_in_a_rule_are_unequal_and_show_it():
    rules = {"min_tasks": 1, "max_tasks": 2, "min_load": 1, "optional_agents": True}
    rules |= {"fixed_cost": 1, "max_agents": 0, "overtime_cost": 0, "agents_per_task": 2}
    rules |= {"apart": [[0, 1]], "together": [[0, 1]], "pinned": {0: 0}, "quotas": {"max": 9}}
    for name, value in rules.items():
        problem = with_changes(stated(), **{name: value})
        assert stated() != problem == stated(**{name: value})
        assert repr(problem) == f"GAP(3 agents, 4 tasks, minimise, with {name})"
        assert with_changes(problem, **{name: None}) == stated()


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"min_tasks": [1, 2]}, "min_tasks: expected one number or 3, one per agent; got a list"),
        ({"min_tasks": pd.Series([1, 2])}, "min_tasks: expected one number or 3"),
        ({"max_tasks": {1, 2, 3}}, "max_tasks: a set has no order"),
        ({"max_tasks": [1, 1.5, 1]}, 'max_tasks of agent "Bo" is 1.5'),
        ({"max_tasks": "many"}, "max_tasks: 'many' is not a number"),
        ({"max_tasks": {"Di": 1}}, 'max_tasks: there is no agent "Di"'),
        ({"fixed_cost": {"Cy": -1}}, 'fixed_cost of agent "Cy" is -1'),
        ({"min_load": [[1] * 3] * 2}, "min_load: it has 2 resources, but weight has 1"),
        ({"overtime_cost": -2}, 'overtime_cost of agent "Ann" is -2'),
        ({"max_overtime": 2}, "max_overtime needs overtime_cost"),
        ({"agents_per_task": [1, 1, -1, 1]}, 'agents_per_task of task "pie" is -1'),
        ({"max_agents": np.array([1, 2])}, "max_agents is a list"),
        ({"max_agents": -1}, "max_agents is -1"),
        ({"optional_agents": [True] * 3}, "optional_agents: expected true or false"),
        ({"apart": ["rye", "oat"]}, "apart: expected a list of lists"),
        ({"apart": [[0, 1], ["rye", "ryee"]]}, 'apart[1]: there is no task "ryee"'),
        ({"apart": [[0, "rye"]]}, 'apart[0]: task "rye" is listed twice'),
        ({"together": [[0, -1]]}, "together[0]: there is no task -1"),
        ({"pinned": {"Ann": "rye"}}, 'pinned: there is no task "Ann"'),
        ({"pinned": {"rye": 3}}, 'pinned, for task "rye": there is no agent 3'),
        ({"pinned": {"rye": 0, 0: 1}}, 'pinned: task "rye" is given twice'),
        ({"quotas": [{"agent": [0], "max": 1}]}, 'quotas[0]: unknown field "agent"'),
        ({"quotas": [{"agents": [0]}]}, "quotas[0]: it needs a min or a max"),
        ({"quotas": [{"max": 1}, {"min": -1}]}, "quotas[1]: min is -1"),
        ({"quotas": [{"tasks": ["x"], "max": 1}]}, 'quotas[0], tasks: there is no task "x"'),
        ({"objective": "time"}, 'Unknown objective "time"'),
    ],
)
def test_a_wrong_rule_is_refused_with_its_place(rules, message):
    with pytest.raises(InputError) as refusal:
        stated(**rules)
    assert message in str(refusal.value)


ODD = [
    *(-1, 0.5, 10**400, 1e300, -np.inf, np.nan, 1j, True, "", "x", b"x", object(), len, pd.NA),
    *([], {}, set(), [[]], [None], [[1], [1, 2]], [[[0]]], {None: None}, {0: {0: 0}}, {(0, 1): 1}),
    *(
        np.array(1),
        np.array("x"),
        np.zeros((3, 0)),
        np.ones((2, 2, 2)),
        range(9),
        [{}],
        Decimal("nan"),
    ),
    *(pd.Series(), pd.DataFrame(), pd.DataFrame(COST), pd.Series(["x"] * 3), pd.Timestamp(0)),
    *(sparse.eye_array(3), pd.Series([1, 2], ["Ann", "Ann"]), [pd.NA] * 3),
]


@pytest.mark.parametrize("rule", RULE_KEYWORDS)
def test_no_odd_value_ends_in_another_error(rule):
    places = {
        "apart": [lambda v: [v], lambda v: [[0, v]]],
        "pinned": [lambda v: {0: v}, lambda v: {0: [v]}],
        "quotas": [lambda v: [v], lambda v: {"max": v}, lambda v: {"tasks": v, "min": 1}],
    }.get(rule, [lambda v: {0: v}, lambda v: [v, v, v]])
    builders = [
        stated,
        lambda **rules: GAP([1, 2, 3], capacity=2, **rules),
        lambda **rules: GAP.from_pairs([0, 1], [0, 1], 1, 1, 2, **rules),
    ]
    beside = {"overtime_cost": 1} if rule == "max_overtime" else {}
    for build, place, value in itertools.product(builders, [lambda v: v, *places], ODD):
        try:
            build(**{rule: place(value)}, **beside)
        except InputError as error:
            assert "\n" not in str(error) and len(str(error)) < 300
