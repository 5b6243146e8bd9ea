"""Every way to state a GAP gives the same problem."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from mipgap import GAP, InputError, solve
from mipgap.problems.dispatch import stated_fields, with_changes

NAMES = {"agents": ["a", "b"], "tasks": ["x", "y", "z"]}
TWO_BY_THREE = np.ones((2, 3))


@settings(max_examples=25, deadline=None)
@given(st.integers(1, 4), st.integers(1, 4), st.integers(1, 3), st.integers(0, 2**32))
def test_one_problem_stated_in_every_way(m, n, resources, seed):
    random = np.random.default_rng(seed)
    cost, weight = random.integers(-2, 3, (m, n)) / 2, random.integers(0, 4, (resources, m, n))
    capacity, allowed = random.integers(0, 9, (resources, m)), random.random((m, n)) < 0.6
    allowed[0, 0] = True
    agents, tasks = np.array([f"a{i}" for i in range(m)]), np.array([f"t{j}" for j in range(n)])
    i, j = random.permutation(np.argwhere(allowed)).T
    pairs = list(zip(agents[i].tolist(), tasks[j].tolist(), strict=True))

    def scipy(table):
        return sparse.coo_array((table[i, j], (i, j)), (m, n))

    def frame(table):
        return pd.DataFrame(np.where(allowed, table, np.nan), agents, tasks).iloc[::-1, ::-1]

    def by_pair(table):
        return dict(zip(pairs, table[i, j].tolist(), strict=True))

    def nested(table):
        return {a: {t: v for (b, t), v in by_pair(table).items() if a == b} for a in agents[::-1]}

    forms = [
        scipy,
        lambda table: scipy(table).tocsc(),
        frame,
        lambda table: frame(table).astype(pd.SparseDtype(float)),
        by_pair,
        lambda table: {(t, a): v for (a, t), v in by_pair(table).items()},
        lambda table: dict(zip(zip(i, j, strict=True), table[i, j], strict=True)),
        nested,
        lambda table: pd.Series(by_pair(table)),
        lambda table: pd.Series(by_pair(table)).to_frame("value"),
    ]
    series = [pd.Series(row, agents)[::-1] for row in capacity]
    limits = [capacity, series, [s.to_dict() for s in series], [s.to_frame() for s in series]]
    names = {"agents": agents, "tasks": tasks}
    dense = GAP(cost, weight, capacity, allowed=allowed, **names)
    stated = [
        GAP.from_pairs(i, j, cost[i, j], weight[:, i, j], capacity, **names),
        GAP.from_pairs(agents[i], tasks[j], cost[i, j], weight[:, i, j], series, **names),
        GAP.from_pairs(**stated_fields(dense)),
        GAP(cost, weight, capacity, allowed=scipy(allowed), **names),
        GAP(cost, weight, capacity, allowed=by_pair(allowed), **names),
        GAP(
            cost,
            [frame(w).T.astype(pd.SparseDtype(float)) for w in weight],
            series,
            allowed=allowed,
            **names,
        ),
        pickle.loads(pickle.dumps(dense)),
        with_changes(dense, cost=cost),
    ]
    for k, form in enumerate(forms):
        weights = [forms[k - r - 1](table) for r, table in enumerate(weight)]
        stated.append(GAP(form(cost), weights, limits[k % len(limits)], **names))
    for problem in stated:
        assert problem == dense
        assert np.array_equal(problem.allowed, allowed)
        assert np.array_equal(problem.cost, cost * allowed)
        assert np.array_equal(problem.weight.reshape(weight.shape), weight * allowed)
        assert np.array_equal(problem.capacity.reshape(capacity.shape), capacity)


BY_TASK, BY_AGENT = {"x": 1, "y": 2, "z": 3}, {"a": 4, "b": 5}
LONG = pd.DataFrame({"agent": [*"aaabbb"], "task": [*"xyzxyz"], "size": [1, 2, 3] * 2})


@pytest.mark.parametrize(
    "state",
    [
        lambda: GAP([1, 2, 3], [1, 2, 3], [4, 5], **NAMES),
        lambda: GAP(BY_TASK, BY_TASK, BY_AGENT),
        lambda: GAP(pd.Series(BY_TASK), pd.Series(BY_TASK)[::-1], pd.Series(BY_AGENT)),
        lambda: GAP(*(pd.Series(d).to_frame("n") for d in (BY_TASK, BY_TASK, BY_AGENT))),
        lambda: GAP([[1, 2, 3]] * 2, BY_TASK, BY_AGENT),
        lambda: GAP({"a": [1, 2, 3], "b": [1, 2, 3]}, BY_TASK, [4, 5]),
        lambda: GAP({"a": BY_TASK, "b": BY_TASK}, [1, 2, 3], [4, 5]),
        lambda: GAP({t: {"a": c, "b": c} for t, c in BY_TASK.items()}, BY_TASK, BY_AGENT),
        lambda: GAP(BY_TASK, {"a": BY_TASK, "b": BY_TASK}, [4, 5]),
        lambda: GAP([1, 2, 3], pd.DataFrame({"a": BY_TASK, "b": BY_TASK}), BY_AGENT),
        lambda: GAP.from_pairs(LONG.agent, LONG.task, LONG["size"], LONG["size"], BY_AGENT),
        lambda: GAP.from_pairs(LONG.agent, LONG.task, BY_TASK, pd.Series(BY_TASK)[::-1], [4, 5]),
    ],
)
def test_names_and_sizes_come_from_whichever_argument_has_them(state):
    assert state() == GAP([[1, 2, 3]] * 2, [[1, 2, 3]] * 2, [4, 5], **NAMES)


def test_one_number_stands_for_all():
    assert GAP(2, capacity=3, **NAMES) == GAP(2 * TWO_BY_THREE, TWO_BY_THREE, [3, 3], **NAMES)
    assert GAP(TWO_BY_THREE, 1, [[1, 2], [3, 4]]).weight.shape == (2, 2, 3)


def test_a_weight_shaped_as_the_cost_is_by_agent_unless_the_capacities_say_otherwise():
    weight = [[1, 2, 3], [4, 5, 6]]
    assert GAP(TWO_BY_THREE, weight, 9).weight.tolist() == weight
    assert GAP(TWO_BY_THREE, weight, [[9, 9], [8, 8]]).weight[:, 1].tolist() == weight
    assert GAP(np.ones((4, 3)), weight, 9).weight[:, 3].tolist() == weight


def test_agents_and_tasks_without_a_pair_are_kept():
    assert GAP.from_pairs([0], [1], 1, 1, [1, 1, 1], n_tasks=4).allowed.shape == (3, 4)
    problem = GAP({("a", "y"): 1}, BY_TASK, BY_AGENT, unassigned_cost={"z": 7})
    assert (problem.agents, problem.tasks) == (("a", "b"), ("y", "x", "z"))
    assert problem.unassigned_cost.tolist() == [np.inf, np.inf, 7]


def test_integers_are_names_where_another_argument_says_so():
    problem = GAP.from_pairs([2, 1], [7, 9], [5, 6], 1, {2: 3, 1: 4}, tasks=[9, 7])
    assert problem == GAP([[6, None], [None, 5]], 1, [4, 3], agents=[1, 2], tasks=[9, 7])
    assert GAP({(2, 1): 5, (1, 1): 6}, 1, {1: 4, 2: 3}).cost.tolist() == [[6], [5]]


def test_a_dict_of_only_forbidden_pairs_allows_the_rest():
    problem = GAP(1, 1, 1, allowed={("a", "y"): False}, **NAMES)
    assert problem.allowed.tolist() == [[1, 0, 1], [1, 1, 1]]


@pytest.mark.parametrize(
    ("state", "message"),
    [
        (lambda: GAP(TWO_BY_THREE), "capacity=1"),
        (lambda: GAP([1, 2], 1, 1), "how many agents"),
        (lambda: GAP(BY_TASK, {"x": 1, "y": 1}, BY_AGENT), 'task "z" is missing'),
        (lambda: GAP(1, 1, {"a": 1, "c": 1}, **NAMES), 'no agent "c"'),
        (lambda: GAP(1, {("a", "x"): 1}, 1, **NAMES), 'task "y" on agent "a" is empty'),
        (lambda: GAP(TWO_BY_THREE, sparse.eye(2), 1), "weight: expected 2 × 3"),
        (lambda: GAP.from_pairs([*"aba"], [*"xxx"], 1, 1, 1), '"x" on agent "a" is given twice'),
        (lambda: GAP.from_pairs([0, 2], [0, 1], 1, 1, [1, 1]), "no agent 2"),
        (lambda: GAP.from_pairs([0, 1], [0, -1], 1, 1, 1), "no task -1"),
        (lambda: GAP.from_pairs([0, 1], [0], 1, 1, 1), "but task has 1"),
        (lambda: GAP.from_pairs([0, 1], [0, 0], [1, 2, 3], 1, 1), "2, one per pair"),
        (lambda: GAP.from_pairs(["a", None], [0, 1], 1, 1, 1), "a name is empty"),
        (lambda: GAP.from_pairs([0, 0], [0, 1], pd.Series([1, 2], [1, 0]), 1, 1), "could be by"),
        (lambda: GAP.from_pairs([0], [10**12], 1, 1, 1), "limit is 20,000,000"),
        (lambda: GAP(np.broadcast_to(1.0, (10**5, 10**6)), 1, 1), "allowed pairs. The limit"),
    ],
)
def test_bad_input_is_named(state, message):
    with pytest.raises(InputError, match=message):
        state()


def test_a_huge_sparse_problem_never_becomes_a_matrix():
    n = 300_000
    index = np.arange(n)
    problem = GAP.from_pairs(index, index, 2, 1, 1)
    assert problem == GAP(2 * sparse.eye(n), sparse.eye(n), 1)
    assert problem == GAP(2, 1, 1, allowed=sparse.eye(n)) == pickle.loads(pickle.dumps(problem))
    assert problem != with_changes(problem, maximize=True)
    with pytest.raises(InputError, match="90,000,000,000 entries"):
        _ = problem.cost


def test_a_pickle_holds_no_matrix_and_stays_read_only():
    problem = GAP(sparse.eye(100), 1, 1)
    before = pickle.dumps(problem)
    assert not problem.cost.flags.writeable
    assert pickle.dumps(problem) == before
    assert not pickle.loads(before).capacity.flags.writeable


def test_neither_scipy_nor_pandas_is_imported():
    code = (
        "import sys, mipgap; mipgap.GAP({('a', 'x'): 1}, 1, 1); "
        "sys.exit('scipy.sparse' in sys.modules or 'pandas' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_labels_of_two_levels_may_name_the_agents_or_the_tasks():
    agents, tasks = (pd.MultiIndex.from_product([[side], [1, 2]]) for side in "at")
    cost = pd.DataFrame([[1, 2], [3, 4]], agents, tasks)
    weight, capacity = pd.Series([5, 6], tasks), pd.Series([7, 8], agents)
    expected = GAP(cost.values, [5, 6], [7, 8], agents=agents, tasks=tasks)
    assert GAP(cost, weight[::-1], capacity[::-1]) == expected
    assert GAP(cost.values, weight, capacity).weight.tolist() == [[5, 6], [5, 6]]
    assert GAP(cost.iloc[:, :1], [5], capacity).cost.tolist() == [[1], [3]]


def test_a_numbered_series_that_reads_two_ways_is_refused():
    with pytest.raises(InputError, match="by task or by pair"):
        GAP.from_pairs([0, 1, 0], [2, 0, 1], pd.Series([5, 6, 7]), capacity=2)
    same = GAP.from_pairs([0, 1, 0], [0, 1, 2], pd.Series([5, 6, 7]), capacity=2)
    assert solve(same).objective == 18


def test_indices_without_a_pair_get_a_warning(caplog):
    GAP.from_pairs([0, 0], [101, 102], [1, 2], capacity=2, unassigned_cost=9)
    assert "101 of those have no pair" in caplog.text
    caplog.clear()
    named = GAP.from_pairs([0, 0], [101, 102], [1, 2], capacity=2, tasks=[101, 102])
    assert named.n_tasks == 2 and not caplog.text


@pytest.mark.parametrize("layout", ["dok", "lil", "csc"])
def test_every_scipy_layout_states_the_same_pairs(layout):
    cost = sparse.coo_array(([3, 4, 5], ([0, 1, 1], [0, 0, 1]))).asformat(layout)
    assert solve(GAP(cost, capacity=1)).objective == 8


def test_a_matrix_of_diagonals_keeps_its_zeros():
    cost = sparse.dia_array(([[0, 2], [7, 7]], [0, -1]), shape=(2, 2))
    assert GAP(cost, capacity=1).allowed.tolist() == [[True, False], [True, True]]
