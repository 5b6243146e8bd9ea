"""Listed columns, against all the subsets and all the plans."""

import itertools

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mipgap import GAP
from mipgap.gap.exact.root import Root
from mipgap.gap.relaxation import columns as listing
from mipgap.gap.relaxation.columns import list_columns, new_columns, new_sets
from mipgap.gap.relaxation.knapsack import new_knapsack
from mipgap.gap.relaxation.pairs import new_pairs
from mipgap.gap.relaxation.penalties import new_penalties
from mipgap.gap.relaxation.volume import new_dual, solve_knapsacks
from mipgap.kernels.simd import LANES
from mipgap.problems.gap_form import gap_form
from mipgap.search.run import Run
from mipgap.search.settings import Settings
from tests.oracles import subsets

N = 10


@numba.njit(_nrt=False)
def listed(pairs, dual, columns, sets, table, gap):
    return list_columns(pairs, dual, columns, sets, table, gap, 1.0)


@given(
    st.integers(0, 2**32), st.sampled_from([4, 40, 5000, 10**12]), st.sampled_from([0, 2, 9, 40])
)
def test_the_list_is_every_set_within_the_gap(seed, heaviest, gap):
    random = np.random.default_rng(seed)
    weight, profit = random.integers(0, heaviest, N), random.integers(-4, 9, N).astype(float)
    room, task = int(max(weight.sum() * random.random(), weight.max())), np.arange(N)
    pairs = new_pairs(0 * task, task, 0 * task, weight, np.array([room]), N)
    dual, columns = new_dual(1, profit, new_knapsack(N)), new_columns(1, N, N)
    solve_knapsacks(pairs, dual)
    fitting = subsets(N)[subsets(N) @ weight <= room]
    short = (fitting @ profit).max() - fitting @ profit
    expected = dict(zip((fitting @ 2**task)[short <= gap], short[short <= gap], strict=True))
    scratch = new_sets(len(columns.members)), new_penalties(N, N).table
    if listed(pairs, dual, columns, *scratch, gap + 0.5):
        live = slice(columns.start[0], columns.end[0])
        found = dict(zip(columns.members[live], columns.reduced[live], strict=True))
        assert found == pytest.approx(expected, abs=1e-4)
        assert len(found) == columns.end[0]
    else:  # weights that are rounded down may keep a few more sets for a while
        assert len(expected) > listing.COLUMNS_PER_AGENT / (1 if heaviest <= 40 else 2)


@pytest.mark.parametrize("most", [0, 3, 250], ids=["never", "deep down", "at once"])
@pytest.mark.parametrize("unit", [1, 1e-9, 1e9 + 1])
def test_a_tree_answers_rightly_at_and_below_the_optimum(monkeypatch, most, unit):
    monkeypatch.setattr(
        listing, "most_columns", lambda m: LANES + most * m + LANES * m * (most > 0)
    )
    plans, branched = np.array(list(itertools.product(range(3), repeat=N))), 0
    for seed in range(40):
        random = np.random.default_rng(seed)
        weight = random.integers(5, 40, (3, N))
        cost = (50 - weight + random.integers(-3, 4, (3, N))) * unit + (unit > 1) * weight[::-1]
        capacity = (0.85 * weight.sum(axis=1) / 3).astype(int)
        fits = np.all([(plans == i) @ weight[i] <= capacity[i] for i in range(3)], axis=0)
        if not fits.any():
            continue
        form = gap_form(GAP(cost, weight, capacity))
        best = plans[fits][cost[plans[fits], np.arange(N)].sum(axis=1).argmin()]
        optimum = form.total(form.choice(best.tolist()))
        # Poor prices and all the pairs, so that the tree has work to do.
        root = Root(form, Run(form, Settings(iterations=0)), np.zeros(N))
        for target, exists in ((optimum, True), (form.scale.below(optimum), False)):
            tree = root.tree_on(np.arange(len(form.cost)))
            found = tree.search(target, form.cost_scale / 4, 10**12, 10**6)
            assert (found is not None, tree.exhausted) == (exists, not exists)
            assert found is None or form.value(found) == optimum
            branched += tree.nodes > 2
    assert branched >= 10
