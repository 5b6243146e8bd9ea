"""Times to a target, and their shifted exponential (Aiex, Resende and Ribeiro, 2002)."""

import math
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.experiments.record import Record

LEAST_SHIFT = 1e-12  # seconds; keeps a fit of all zeros from dividing by 0
QUARTERS = 4  # the fit goes through the quartiles, so it needs as many runs


class Fit(NamedTuple):
    """A shifted exponential distribution."""

    shift: float  # the paper's μ
    scale: float  # its λ

    def speed_up(self, workers: int) -> float:
        """Of independent runs. A fitted shift below 0 is noise, and counts as 0."""
        shift = max(self.shift, LEAST_SHIFT)
        return (shift + self.scale) / (shift + self.scale / workers)


class Sample(NamedTuple):
    """The seconds of one method's runs."""

    times: Floats  # of the runs that reached the target, sorted
    censored: Floats  # when the others stopped

    @property
    def probabilities(self) -> Floats:
        """The censored runs count as slower than all the others."""
        return (np.arange(len(self.times)) + 0.5) / max(len(self.times) + len(self.censored), 1)

    @property
    def fit(self) -> Fit | None:
        """The line through the quartiles, unless the upper one is censored."""
        runs = len(self.times) + len(self.censored)
        lower, upper = math.ceil(runs / QUARTERS) - 1, math.ceil(3 * runs / QUARTERS) - 1
        if runs < QUARTERS or upper >= len(self.times):
            return None
        quantile = -np.log1p(-self.probabilities)
        scale = (self.times[upper] - self.times[lower]) / (quantile[upper] - quantile[lower])
        return Fit(float(self.times[lower] - scale * quantile[lower]), float(scale))


def sample_of(records: list[Record], maximize: bool) -> Sample:
    """A run that failed says nothing about the method's speed, and is left out."""
    times, censored = [], []
    for run in records:
        if (
            run.objective is not None
            and run.target is not None
            and (run.objective - run.target) * (-1 if maximize else 1) <= 0
        ):
            times.append(run.seconds_to_best)
        elif run.status != "failed":
            censored.append(run.seconds)
    return Sample(np.sort(np.array(times, float)), np.array(censored, float))
