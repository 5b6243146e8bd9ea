import numpy as np
import pandas as pd
import pytest

import mipgap
from mipgap import GAP, InputError
from mipgap.problems.generate import generate

GOOD = {"cost": [[1, 2, 3], [4, 5, 6]], "weight": [[1, 1, 1], [2, 2, 2]], "capacity": [2, 4]}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cost": [[1, 2, 3], [4, 5]]}, "cost: its rows"),
        ({"cost": [[[1, 2, 3]]]}, "agents × tasks"),
        ({"cost": [[1, "x", 3], [4, 5, 6]]}, r"cost\[0, 1\]: 'x' is not a number"),
        ({"weight": [[1, 1], [2, 2]]}, "expected 2 × 3"),
        ({"weight": [1, -1, 1]}, "weight of task 1 on agent 0 is -1"),
        ({"weight": [1, None, 1]}, "is empty"),
        ({"weight": [2**53 + 1, 1, 1]}, "too many digits"),
        ({"capacity": [1, 2, 3]}, "one per agent"),
        ({"capacity": [1, -2], "agents": ["a", "b"]}, 'agent "b" is -2'),
        ({"agents": ["a", "a"]}, "appears 2 times"),
        ({"allowed": [[1, 1, 1]]}, "expected 2 × 3"),
        ({"unassigned_cost": [1, 2]}, "one number or 3"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        GAP(**GOOD | change)


def test_nan_and_infinity_forbid_a_pair_but_zero_does_not():
    problem = GAP([[np.nan, 0, -np.inf], [4, None, 6]], [[None, 1, 1], [1, 1, 1]], [9, 9])
    assert mipgap.solve(problem).assignment == [1, 0, 1]


def test_the_users_arrays_are_left_alone():
    cost = np.array([[np.nan, 1.0], [2.0, 3.0]])
    GAP(cost, [1, 1], [2, 2])
    assert np.isnan(cost[0, 0])
    assert cost.flags.writeable


@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_decimals_add_exactly(kind):
    problem = GAP([[0.1, 0.2]], np.array([0.1, 0.2], kind), np.array([0.3], kind))
    assert mipgap.solve(problem).objective == 0.3


def test_frames_are_aligned_by_label_either_way_round():
    cost = pd.DataFrame(GOOD["cost"], ["a", "b"], ["x", "y", "z"])
    weight = pd.DataFrame([[1, 2, 3], [4, 5, 6]], ["a", "b"], ["x", "y", "z"])
    capacity = pd.Series({"b": 4, "a": 2})
    expected = GAP(cost.values, weight.values, [2, 4], agents=["a", "b"], tasks=["x", "y", "z"])
    assert GAP(cost, weight.iloc[::-1, ::-1], capacity) == expected
    assert GAP(cost.T, weight.T.iloc[::-1], capacity) == expected
    with pytest.raises(InputError, match='task "z" is missing'):
        GAP(cost, weight.rename(columns={"z": "q"}), capacity)


def test_check_lists_every_violation():
    problem = GAP(**GOOD, allowed=[[1, 1, 1], [1, 0, 1]], tasks=["x", "y", "z"])
    assert mipgap.check(problem, [0, 0, 0]) == mipgap.Report(
        False, 6, ["agent 0 carries 3, which is 1 over its capacity of 2"]
    )
    assert mipgap.check(problem, [None, 1, 0]).violations == [
        'task "x" has no agent',
        'task "y" is not allowed on agent 1',
    ]
    for bad in ([0, 0, 2], [0, 0, -1], [0, 0, 0.5], [0, 0, True]):
        with pytest.raises(InputError, match='task "z"'):
            mipgap.check(problem, bad)


@pytest.mark.parametrize(
    ("family", "weights", "costs"),
    [("a", (5, 25), (10, 50)), ("c", (5, 25), (10, 50)), ("d", (1, 100), (1, 120))],
)
def test_families_keep_to_their_ranges(family, weights, costs):
    problem = generate(family, (20, 2000), 1)
    assert (problem.weight.min(), problem.weight.max()) == weights
    assert (problem.cost.min(), problem.cost.max()) == costs
    assert problem == generate(family, (20, 2000), 1) != generate(family, (20, 2000), 2)


def test_family_capacities():
    a, b, e = (generate(family, (7, 50), 1) for family in "abe")
    cheapest = a.cost.argmin(axis=0)
    exact = 9 * 50 / 7 + 0.4 * max(a.weight[i, cheapest == i].sum() for i in range(7))
    assert set(a.capacity) == {int(exact)}
    assert set(b.capacity) == {int(0.7 * exact)}
    assert (e.capacity == np.floor(0.8 * e.weight.sum(axis=1) / 7 + 1e-9)).all()
    assert (np.abs(e.cost - (1000 / e.weight - 5.5)) <= 5.5).all()
