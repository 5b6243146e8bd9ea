"""An agent's best set under its own rules, and the losses, against enumeration."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mipgap.gap.relaxation.knapsack import NOTHING
from mipgap.gap.ruled.relaxation.measures import MEASURE
from mipgap.gap.ruled.relaxation.selection import MEMORY, losses, new_selection, select
from mipgap.kernels.jit import kernel

REACH = 50.0


@kernel
def _solve(work, profit, load, measures, taken, memory, loss):
    worth = select(work, profit, load, 0, measures, taken, memory[0])
    if worth > NOTHING / 2:
        losses(work, profit, load, 0, measures, taken, worth, REACH, True, loss)
    return worth


@given(
    st.integers(0, 2**32), st.integers(1, 10), st.integers(1, 3), st.sampled_from([3, 30, 10**7])
)
def test_the_best_set_and_each_reversal(seed, n, count, heaviest):
    random = np.random.default_rng(seed)
    load, measures = random.integers(0, heaviest, (count, n)), np.zeros(count, MEASURE)
    limits = np.sort(random.integers(0, load.sum(axis=1) + 1, (3, count)), axis=0)
    measures["row"], measures["least"] = range(count), limits[0] * random.integers(0, 2, count)
    measures["price"] = random.choice([0, 4 / heaviest], count)
    measures["free"], measures["most"] = np.where(measures["price"], *limits[1:]), limits[2]
    sets = np.array(list(itertools.product([0, 1], repeat=n)))
    totals = sets @ load.T
    keeps = ((measures["least"] <= totals) & (totals <= measures["most"])).all(axis=1)
    work, memory = new_selection(n, count, np.zeros(1, np.int64)), np.zeros(1, MEMORY)
    taken, loss = np.zeros(n, np.uint8), np.zeros(n)
    for _ in range(3):  # each call starts from what the last one left
        profit = random.integers(-5, 12, n) + random.choice([0, 0.5]) * random.random(n)
        value = sets @ profit - (totals - measures["free"]).clip(0) @ measures["price"]
        value[~keeps] = -np.inf
        worth = _solve(work, profit, load, measures, taken, memory, loss)
        if not keeps.any():
            assert worth == NOTHING
            continue
        assert value.max() <= worth + 1e-12 and worth == pytest.approx(value.max(), abs=1e-6)
        assert value[(sets == taken).all(axis=1)] == pytest.approx(worth, abs=1e-6)
        true = [min(worth - value[sets[:, k] != taken[k]].max(), REACH) for k in range(n)]
        assert (loss <= np.add(true, 1e-12)).all()
        if count == 1 and heaviest < 100:
            assert loss == pytest.approx(true, abs=1e-6)
