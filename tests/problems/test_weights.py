import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mipgap.problems.weights import whole_resource
from tests.oracles import decimal, subsets


@given(st.integers(0, 2**32), st.sampled_from([1, 0.1, 1 / 60, 1 / 7, 1e-9, 1e17, np.pi]))
def test_whole_weights_admit_exactly_the_same_sets(seed, step):
    random = np.random.default_rng(seed)
    steps = random.integers(0, 12, (1, 8))
    weight, capacity = steps * step, (steps[:, :4].sum(axis=1) + seed % 3 * 0.4) * step
    whole, (room,) = whole_resource(weight[0], np.zeros(8, int), capacity)
    loads = subsets(8) @ np.array([decimal(w) for w in weight[0]])
    assert ((subsets(8) @ whole <= room) == (loads <= decimal(capacity[0]))).all()
