"""Prices from the smoothed relaxation."""

import numpy as np
import pytest
from hypothesis import given

import mipgap
from mipgap.ap3 import root
from tests.oracles import RECTANGLES, assert_solved, brute_force, small_ap3s


@pytest.mark.filterwarnings("error")
@given(problem=small_ap3s() | small_ap3s(sizes=RECTANGLES))
def test_a_search_from_smoothed_prices_equals_brute_force(monkeypatch, problem):
    monkeypatch.setattr(root, "PATIENCE", -1)
    monkeypatch.setattr(root, "FIRST_PATIENCE", -1)
    assert_solved(problem, mipgap.solve(problem), brute_force(problem))


@pytest.mark.parametrize("shape", [(100, 100, 100), (80, 100, 90)])
def test_a_product_of_different_factors_has_a_small_gap_at_the_root(shape):
    random = np.random.default_rng(0)
    a, b, c = np.ix_(*(random.uniform(1, 10, size) for size in shape))
    assert mipgap.solve(mipgap.AP3(a * b * c), iterations=1).gap < 0.005
