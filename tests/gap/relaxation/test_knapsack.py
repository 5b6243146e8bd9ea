import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mipgap.gap.relaxation.knapsack import new_knapsack
from mipgap.gap.relaxation.pairs import new_pairs
from mipgap.gap.relaxation.penalties import new_penalties, penalise
from mipgap.gap.relaxation.volume import new_dual, solve_knapsacks
from tests.oracles import subsets

N = 11


def one_agent(weight, room, tolerance):
    task = np.flatnonzero(weight <= room)
    pairs = new_pairs(0 * task, task, 0 * task, weight[task], np.array([room]), N)
    return pairs, new_dual(1, np.zeros(N), new_knapsack(N, tolerance))


@given(st.integers(0, 2**32), st.sampled_from([4, 40, 900, 10**12]), st.sampled_from([0, 1e-4]))
def test_value_and_penalties_match_enumeration_as_the_profits_drift(seed, heaviest, tolerance):
    random = np.random.default_rng(seed)
    weight = random.integers(0, heaviest, N)
    room = int(weight.sum() * random.random())
    pairs, dual = one_agent(weight, room, tolerance)
    fitting = subsets(N)[subsets(N) @ weight <= room]
    penalties = new_penalties(N, N)
    dual.price[:] = 10 * weight / heaviest
    for _ in range(6):
        dual.price[:] += random.normal(0, 1, N).round(seed % 3)
        solve_knapsacks(pairs, dual)
        values = fitting @ dual.price
        assert values.max() - 1e-9 <= dual.worth[0] <= values.max() + tolerance + 1e-9
        assert pairs.weight @ pairs.taken <= room
        assert dual.price[pairs.task] @ pairs.taken == pytest.approx(values.max(), abs=2e-4)

        reach = 3.0
        penalise(pairs, dual, penalties, reach)
        for slot, task in enumerate(pairs.task):
            loss = dual.worth[0] - values[fitting[:, task] == 1].max()
            assert penalties.rise[slot] <= loss + 2e-4 or loss > reach
            if heaviest <= 40 and loss <= reach:
                assert penalties.rise[slot] == pytest.approx(loss, abs=2e-4)
