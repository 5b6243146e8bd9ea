import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import mipgap
from mipgap.ap3.grasp import SEARCHES, VARIANTS
from mipgap.ap3.matching import match, new_matching
from mipgap.problems.generate import generate
from mipgap.search.elite import admit, new_elite
from tests.oracles import RECTANGLES, assert_sound, brute_force, small_ap3s


@given(st.integers(0, 2**32), st.integers(1, 12), st.integers(0, 3), st.sampled_from([2, 100]))
def test_matching_equals_scipy(seed, n, extra, span):
    work = new_matching(n, n + extra)
    work.cost[:] = np.random.default_rng(seed).integers(0, span, work.cost.shape)
    match(work, n + extra)
    assert len(set(work.column_of)) == n
    best = work.cost[linear_sum_assignment(work.cost)].sum()
    assert work.cost[np.arange(n), work.column_of].sum() == best


@settings(max_examples=60)
@given(
    small_ap3s(sizes=(4, 3, 2, 1)) | small_ap3s(sizes=RECTANGLES),
    st.sampled_from(VARIANTS),
    st.sampled_from(SEARCHES),
)
def test_it_claims_nothing_that_it_cannot_know(problem, variant, search):
    options = {"variant": variant, "search": search, "pool": 3, "interval": 5}
    result = mipgap.solve(problem, "grasp", iterations=30, set=options)
    assert_sound(problem, result, brute_force(problem))
    assert result.status in ("feasible", "unknown")


@pytest.mark.parametrize("search", SEARCHES)
def test_no_variant_is_worse_than_plain_and_some_are_better(search):
    problem, options = generate("uniform", (24,), 1), {"search": search, "interval": 20}
    values = [
        mipgap.solve(problem, "grasp", iterations=45, set=options | {"variant": variant}).objective
        for variant in VARIANTS
    ]
    assert min(values) < max(values) == values[0]


def test_it_finds_the_optimum_and_a_seed_repeats_it():
    problem = generate("uniform", (12,), 0)
    first, again = (mipgap.solve(problem, "grasp", iterations=100, seed=3) for _ in range(2))
    assert (first.stop, first.assignment) == ("iterations", again.assignment)
    assert first.objective == mipgap.solve(problem).objective


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("shape", [(4, 6, 7), (7, 5, 5), (5, 7, 5)])
def test_it_finds_the_optimum_among_unused_indices(shape, search):
    problem = generate("uniform", shape, 0)
    result = mipgap.solve(problem, "grasp", iterations=300, set={"search": search})
    assert result.objective == mipgap.solve(problem).objective


def test_a_full_pool_takes_the_best_or_the_different():
    elite = new_elite(2, 4, 2)
    offers = [("0000", 5), ("0000", 5), ("1111", 9), ("0011", 7), ("2222", 9), ("2221", 8)]
    offers += [("0001", 4)]
    taken = [admit(elite, np.array(list(map(int, text))), float(value)) for text, value in offers]
    assert taken == [True, False, True, False, False, True, True]
    assert sorted(elite.value) == [4, 5]
