"""Many runs: performance profiles, and times to a target."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from mipgap.common.arrays import Floats
from mipgap.plots.canvas import MARKERS, Canvas, literal, panels

LINES = ("-", "--", "-.", ":")


class Fit(Protocol):
    @property
    def shift(self) -> float: ...
    @property
    def scale(self) -> float: ...
    def speed_up(self, workers: Any, /) -> Any: ...


class Sample(Protocol):
    """The sorted times of the runs that reached the target, and when the others stopped."""

    @property
    def times(self) -> Floats: ...
    @property
    def censored(self) -> Floats: ...
    @property
    def probabilities(self) -> Floats: ...
    @property
    def fit(self) -> Fit | None: ...


def profile_figure(
    ratios: Mapping[str, Sequence[float]], gaps: Mapping[str, Sequence[float]]
) -> Canvas:
    """Dolan and Moré's profile of the times, and the same for the values. Infinity is a miss."""
    canvas, (left, right) = panels(2)
    for axes, series, start, least_end in ((left, ratios, 1.0, 2.0), (right, gaps, 0.0, 0.01)):
        finite = [x for values in series.values() for x in values if x < np.inf]
        end = max(1.1 * max(finite, default=0), least_end)
        for k, (label, values) in enumerate(series.items()):
            at = np.unique(np.clip([start, *values, end], start, end))
            shares = 100 * np.searchsorted(np.sort(values), at, side="right") / len(values)
            axes.step(at, shares, where="post", label=literal(label), linestyle=LINES[k % 4], lw=2)
        axes.set(ylim=(-2, 102), ylabel="Runs, %")
    _logarithmic(left)
    left.set(xlabel="Time ÷ the fastest method's", title="Reached the best value known")
    right.set(xlabel="Distance from the reference, %", title="Ended within")
    if gaps:
        right.legend(loc="lower right")
    return canvas


def distribution_figure(samples: Mapping[str, Sample], title: str) -> Canvas:
    canvas, (axes,) = panels(1, 7.5, 4.4 + 0.2 * len(samples))
    for k, (label, sample) in enumerate(samples.items()):
        colour, missed = f"C{k}", len(sample.censored)
        label = literal(label) + (f" ({missed} censored)" if missed else "")
        axes.plot(sample.times, sample.probabilities, MARKERS[k % 10], c=colour, ms=3, label=label)
        top = len(sample.times) / (len(sample.times) + missed)
        axes.plot(sample.censored, np.full(missed, top), "x", c=colour, ms=8)
        if (fit := sample.fit) and fit.scale > 0:
            at = np.geomspace(
                max(sample.times[0], 1e-6), np.r_[sample.times, sample.censored].max(), 200
            )
            axes.plot(at, -np.expm1(-np.maximum(at - fit.shift, 0) / fit.scale), c=colour, lw=1)
    _logarithmic(axes)
    axes.set(
        xlabel="Seconds to the target",
        ylabel="Probability",
        ylim=(-0.02, 1.02),
        title=literal(title),
    )
    key = "Line: fit. ×: stopped short"
    canvas.legend(loc="outside lower center", title=key, title_fontsize="small", frameon=False)
    return canvas


def quantile_figure(samples: Mapping[str, Sample]) -> Canvas:
    canvas, panel = panels(len(samples), 4.2, 3.8)
    for k, (axes, (label, sample)) in enumerate(zip(panel, samples.items(), strict=True)):
        p, runs = sample.probabilities, len(sample.times) + len(sample.censored)
        quantiles = -np.log1p(-p)
        axes.plot(quantiles, sample.times, "o", c=f"C{k}", ms=3, label=f"{len(p)} of {runs} runs")
        if fit := sample.fit:
            line, band = fit.shift + fit.scale * quantiles, fit.scale * np.sqrt(p / (1 - p) / runs)
            axes.plot(quantiles, line, "k", lw=1, label=f"μ = {fit.shift:.3g}, λ = {fit.scale:.3g}")
            axes.fill_between(
                quantiles, line - band, line + band, color="0.85", label="± 1 deviation"
            )
        axes.set(xlabel="Exponential quantile", ylabel="Seconds", title=literal(label, 40))
        axes.legend(loc="upper left")
    return canvas


def speed_up_figure(samples: Mapping[str, Sample]) -> Canvas:
    canvas, (axes,) = panels(1)
    workers = np.arange(1, 17)
    axes.plot(workers, workers, "k:", label="Linear")
    for k, (label, sample) in enumerate(samples.items()):
        if sample.fit:
            speed_ups = sample.fit.speed_up(workers)
            axes.plot(
                workers, speed_ups, c=f"C{k}", marker=MARKERS[k % 10], ms=4, label=literal(label)
            )
    axes.set(xlabel="Independent workers", ylabel="Predicted speed-up", xticks=[1, 2, 4, 8, 16])
    axes.legend()
    return canvas


def _logarithmic(axes: Any) -> None:
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    plain = StrMethodFormatter("{x:g}")
    axes.xaxis.set(
        major_formatter=plain, minor_formatter=plain if high < 300 * low else NullFormatter()
    )
    if 6 * low < high < 300 * low:
        axes.xaxis.set_minor_locator(LogLocator(subs=(2, 5)))
