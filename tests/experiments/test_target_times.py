import numpy as np
import pytest

import mipgap
from mipgap.experiments.target_times import Sample
from mipgap.problems.generate import generate


@pytest.mark.parametrize("limit", [np.inf, 8])
def test_both_parameters_of_a_shifted_exponential_are_recovered(limit):
    times = np.sort(2 + np.random.default_rng(0).exponential(3, 20_000))
    fit = Sample(times[times < limit], np.full((times >= limit).sum(), limit)).fit
    assert fit == pytest.approx((2, 3), rel=0.03)
    fastest_of_four = np.random.default_rng(1).permutation(times).reshape(-1, 4).min(axis=1)
    assert fit.speed_up(4) == pytest.approx(times.mean() / fastest_of_four.mean(), rel=0.03)


def test_there_is_no_fit_through_a_censored_quartile():
    assert Sample(np.arange(7.0), np.full(3, 9.0)).fit is None


@pytest.mark.parametrize("method", ["tabu", "genetic", "ejection-chain", "grasp"])
def test_a_run_ends_soon_after_its_target(method):
    problem = generate("uniform", (12,), 1) if method == "grasp" else generate("d", (5, 40), 1)
    options = {"variant": "plain"} if method == "grasp" else {}
    target = mipgap.solve(problem, method, iterations=16, set=options).objective
    result = mipgap.solve(problem, method, iterations=5000, target=target, set=options)
    assert result.stop == "target"
    assert result.stats["iterations"] <= 18
