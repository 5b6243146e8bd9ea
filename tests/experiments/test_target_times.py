import numpy as np
import pytest

from mipgap.experiments.target_times import Sample


@pytest.mark.parametrize("limit", [np.inf, 8])
def test_both_parameters_of_a_shifted_exponential_are_recovered(limit):
    times = np.sort(2 + np.random.default_rng(0).exponential(3, 20_000))
    fit = Sample(times[times < limit], np.full((times >= limit).sum(), limit)).fit
    assert fit == pytest.approx((2, 3), rel=0.03)
    fastest_of_four = np.random.default_rng(1).permutation(times).reshape(-1, 4).min(axis=1)
    assert fit.speed_up(4) == pytest.approx(times.mean() / fastest_of_four.mean(), rel=0.03)


def test_there_is_no_fit_through_a_censored_quartile():
    assert Sample(np.arange(7.0), np.full(3, 9.0)).fit is None
