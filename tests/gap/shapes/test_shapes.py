"""Each everyday shape, against brute force and against the MIP solver."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import mipgap
from mipgap import GAP
from mipgap.gap.shapes.bins import fewest_bins, reachable
from mipgap.gap.shapes.packing import IMPOSSIBLE, PACKED, new_packing, pack_bins
from mipgap.gap.shapes.parts import independent_parts
from mipgap.problems.gap_form import gap_form
from tests.ruled_oracle import SHAPES, assert_ruled_solved, random_shape

SEEDS = st.integers(0, 2**32)


def same_as_the_solver(problem, **keywords):
    ours, theirs = mipgap.solve(problem, **keywords), mipgap.solve(problem, "mip")
    assert ours.status == theirs.status
    assert ours.objective == (theirs.objective and pytest.approx(theirs.objective, rel=1e-9))
    return ours


@pytest.mark.parametrize("shape", SHAPES)
@given(SEEDS, st.sampled_from([(3, 5), (2, 7), (4, 4)]))
def test_a_shape_equals_brute_force(shape, seed, size):
    arguments = random_shape(seed, *size, shape)
    assert_ruled_solved(arguments, mipgap.solve(GAP(**arguments), time_limit=60))


def test_an_old_rate_does_not_drown_tiny_profits():
    """All its plans cost the same, so any bound above 0 would call it infeasible."""
    arguments = random_shape(8996, 3, 5, "bins")
    assert_ruled_solved(arguments, mipgap.solve(GAP(**arguments)))


@pytest.mark.parametrize("seed", range(12))
def test_nested_counts_need_no_tree(seed):
    random = np.random.default_rng(seed)
    cost = random.random((12, 40)) * 9
    cost = np.where(random.random(cost.shape) < 0.6, cost if seed % 2 else cost.round(), np.nan)
    rules = {
        "min_tasks": random.integers(0, 5, 12),
        "agents_per_task": random.integers(1, 3, 40),
        "quotas": [{"agents": [0, 1, 2], "max": 11}, {"agents": range(6), "min": 25, "max": 28}],
        "apart": [[0, 1], [2, 3]],
    }
    weight = np.repeat(random.integers(1, 4, (12, 1)), 40, axis=1)
    problem = GAP(cost, weight, 6 * weight[:, 0] + 0.5, maximize=seed % 3 == 0, **rules)
    assert "nodes" not in same_as_the_solver(problem).stats


@pytest.mark.parametrize("allowed", [1, 0.5, 0.1])
@pytest.mark.parametrize("places", [0, 17])
def test_one_to_one(allowed, places):
    random = np.random.default_rng(1)
    cost = (100 * random.random((70, 60))).round(places)
    cost[(random.random(cost.shape) > allowed) & (np.eye(70, 60) == 0)] = np.inf
    result = mipgap.solve(GAP(np.where(np.isinf(cost), np.nan, cost), capacity=1))
    assert result.status == "optimal"
    assert result.objective == pytest.approx(cost[linear_sum_assignment(cost)].sum())


@given(SEEDS, st.integers(1, 4), st.integers(1, 7), st.sampled_from([4, 90]))
def test_bin_completion_and_the_bounds_on_bins(seed, m, n, heaviest):
    random = np.random.default_rng(seed)
    weight = np.sort(random.integers(1, heaviest, n))[::-1].copy()
    capacity = weight.sum() // m + random.integers(0, heaviest // 2, m if seed % 2 else 1)
    capacity = np.resize(capacity, m)
    owners = np.array(list(itertools.product(range(m), repeat=n)))
    loads = (owners[:, None] == np.arange(m)[:, None]) @ weight
    fits = (loads <= capacity).all(axis=1).any()
    packing = new_packing(weight, capacity)
    assert pack_bins(packing, 10**12)[0] == (PACKED if fits else IMPOSSIBLE)
    if fits:
        assert (np.bincount(packing.holder, weight, m) <= capacity).all()
        assert fewest_bins(weight, int(capacity.max())) <= m
    if m > 1:
        assert reachable(weight, capacity)[0] == loads[loads[:, 0] <= capacity[0], 0].max()


@pytest.mark.parametrize("seed", range(4))
def test_multiple_knapsacks(seed):
    random = np.random.default_rng(seed)
    weight, capacity = random.integers(10, 100, 14), random.integers(60, 120, 4)
    problem = GAP(
        weight + random.integers(9, size=14), weight, capacity, maximize=True, unassigned_cost=0
    )
    assert same_as_the_solver(problem).stats["packings"]


@pytest.mark.parametrize("workers", [1, 2])
def test_parts_that_share_only_an_agent_with_room_for_all(workers):
    random = np.random.default_rng(3)
    weight = random.integers(1, 30, (10, 45))
    cost = np.where(np.arange(10)[:, None] % 3 == np.arange(45) % 3, 40 - weight, np.nan)
    cost[9] = 33
    problem = GAP(cost + random.integers(5, size=cost.shape), weight, [45] * 9 + [10_000])
    assert len(independent_parts(gap_form(problem))[1]) == 3
    best = same_as_the_solver(problem, workers=workers).objective
    stopped = mipgap.solve(problem, iterations=2)
    assert stopped.bound <= best and mipgap.check(problem, stopped).feasible
