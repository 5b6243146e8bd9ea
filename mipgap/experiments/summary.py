"""A benchmark's table and performance profile."""

import math
from collections import defaultdict
from statistics import fmean
from typing import NamedTuple

from mipgap.common.text import PERCENT
from mipgap.experiments.design import Design
from mipgap.experiments.record import TIME_PLACES, Record

SHORTEST = 1e-3  # seconds; the clock's noise would make wild ratios of less
SAME_VALUE = 1e-11  # relative; a reference may have lost its last digits in a spreadsheet
GAP_PLACES = 10  # decimals; the rest is rounding noise


class SummaryRow(NamedTuple):
    """One instance and method. The values are over the runs that found a solution."""

    instance: str
    method: str
    runs: int
    solved: int
    proven: int
    best: float | None
    mean: float | None
    worst: float | None
    reference: float | None
    best_gap_percent: float | None
    mean_gap_percent: float | None
    mean_seconds: float | None


class Summary:
    """An instance without a given reference takes the best value of any run."""

    def __init__(self, design: Design, records: list[Record], references: dict[str, float]) -> None:
        self.records = records
        self.sign = {
            instance.label: -1 if instance.maximize else 1 for instance in design.instances
        }
        self.best: dict[str, float] = {}  # of the runs and the reference, if a run has a value
        for run in records:
            if run.objective is not None:
                known = self.best.get(run.instance, references.get(run.instance, run.objective))
                self.best[run.instance] = self._ranked(run.instance, known, run.objective)[0]
        self.references = self.best | references

    def lines(self) -> list[SummaryRow]:
        """One for each instance and method."""
        groups = defaultdict(list)
        for record in self.records:
            groups[record.instance, record.method].append(record)
        return [self._line(*key, runs) for key, runs in groups.items()]

    def profile(self) -> tuple[dict[str, list[float]], dict[str, list[float]]]:
        """By method, for each instance and seed: the time ratio and the gap, or infinity.

        A run is timed only to its own best, so the value to reach is the best that anyone knows.
        """
        runs = [run for run in self.records if run.instance in self.best]
        times = {
            run.key: max(run.seconds_to_best or 0, SHORTEST)
            for run in runs
            if run.objective is not None
            and math.isclose(run.objective, self.best[run.instance], rel_tol=SAME_VALUE)
        }
        fastest: dict[tuple[str, int], float] = {}
        for (instance, _, seed), seconds in times.items():
            fastest[instance, seed] = min(fastest.get((instance, seed), math.inf), seconds)
        ratios, gaps = defaultdict(list), defaultdict(list)
        for run in runs:
            gap, quickest = (
                self._gap(run.instance, run.objective),
                fastest.get((run.instance, run.seed), 1),
            )
            gaps[run.method].append(math.inf if gap is None else gap)
            ratios[run.method].append(times.get(run.key, math.inf) / quickest)
        return ratios, gaps

    def _line(self, instance: str, method: str, runs: list[Record]) -> SummaryRow:
        values = self._ranked(instance, *(r.objective for r in runs if r.objective is not None))
        best, mean, worst = (values[0], fmean(values), values[-1]) if values else (None,) * 3
        times = [run.seconds for run in runs if run.seconds is not None]
        counts = len(runs), len(values), sum(run.stop == "solved" for run in runs)
        gaps = self._gap(instance, best), self._gap(instance, mean)
        reference, seconds = (
            self.references.get(instance),
            round(fmean(times), TIME_PLACES) if times else None,
        )
        return SummaryRow(instance, method, *counts, best, mean, worst, reference, *gaps, seconds)

    def _ranked(self, instance: str, *values: float) -> list[float]:
        return sorted(values, reverse=self.sign[instance] < 0)

    def _gap(self, instance: str, value: float | None) -> float | None:
        """How much worse than the reference, in per cent."""
        reference = self.references.get(instance)
        if value is None or reference is None or (reference == 0 and value != 0):
            return None
        excess = PERCENT * self.sign[instance] * (value - reference)
        return round(excess / (abs(reference) or 1), GAP_PLACES) + 0.0
