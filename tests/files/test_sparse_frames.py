import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import mipgap
from mipgap import GAP, InputError

AGENTS, TASKS = ["A", "B"], ["p", "q", "r"]
COST, WEIGHT = [[0, np.nan, 0.1], [4, 5, np.nan]], [[1, 0, 0], [2, 3, 0]]
CAPACITY = pd.Series([4, 0], AGENTS, dtype=pd.SparseDtype(int, 0))
EXPECTED = GAP(COST, WEIGHT, [4, 0], agents=AGENTS, tasks=TASKS)


def from_scipy(matrix):
    return pd.DataFrame.sparse.from_spmatrix(matrix, AGENTS, TASKS)


STORED = sparse.coo_matrix(([0, 0.1, 4, 5], ([0, 0, 1, 1], [0, 2, 0, 1])))
COSTS = [from_scipy(STORED), pd.DataFrame(COST, AGENTS, TASKS).astype(pd.SparseDtype(float))]


@pytest.mark.parametrize("cost", COSTS)
def test_a_gap_forbids_as_a_cost_and_is_zero_as_a_weight(cost):
    tables = {"cost": cost, "weight": from_scipy(sparse.coo_matrix(WEIGHT)), "capacity": CAPACITY}
    assert GAP(**tables) == mipgap.read(tables) == EXPECTED


@pytest.mark.parametrize("dtype", [np.int64, np.float32])
def test_other_kinds_of_numbers(dtype):
    cost = from_scipy(sparse.coo_matrix(np.array([[1, 0, 2], [0, 3, 0]], dtype)))
    assert GAP(cost, WEIGHT, [4, 0]).allowed.tolist() == [[1, 0, 1], [0, 1, 0]]


def test_a_sparse_series_of_pairs():
    pairs = pd.MultiIndex.from_product([AGENTS, TASKS], names=["agent", "task"])
    cost = pd.Series([1, 0, 2, 0, 3, 0], pairs, pd.SparseDtype(int, 0))
    weight = pd.Series(np.ravel(WEIGHT), pairs, pd.SparseDtype(int, 0))
    problem = mipgap.read({"cost": cost, "weight": weight, "capacity": CAPACITY})
    assert problem.allowed.tolist() == [[1, 0, 1], [0, 1, 0]]
    assert problem.weight.tolist() == [[1, 0, 0], [0, 3, 0]]


@pytest.mark.parametrize(("gap", "fill"), [(0, 0), (np.nan, np.nan), (0, 1)])
def test_a_sparse_allowed(gap, fill):
    allowed = pd.DataFrame([[1, gap, 1], [1, 1, gap]], AGENTS, TASKS)
    allowed = allowed.astype(pd.SparseDtype(float, fill))
    cost = pd.DataFrame(COST, AGENTS, TASKS).fillna(1)
    assert GAP(cost, WEIGHT, CAPACITY, allowed=allowed) == EXPECTED


def test_an_allowed_pair_needs_a_weight():
    weight = pd.DataFrame([[np.nan] * 3, [1] * 3], AGENTS, TASKS).astype(pd.SparseDtype(float))
    with pytest.raises(InputError, match='weight of task "p" on agent "A" is empty'):
        GAP(COSTS[0], weight, CAPACITY)


def test_a_stored_zero_survives_in_a_frame_that_lies_the_other_way_round():
    cost = pd.DataFrame.sparse.from_spmatrix(STORED.T, TASKS, AGENTS)
    assert GAP(cost, WEIGHT, CAPACITY) == EXPECTED
