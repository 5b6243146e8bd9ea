"""Many runs: performance profiles, and times to a target."""

from collections.abc import Mapping, Sequence
from typing import Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from mipgap.common.arrays import Floats
from mipgap.common.text import PERCENT
from mipgap.plots.canvas import MARKERS, Canvas, literal, panels

LINE_STYLES = ("-", "--", "-.", ":")  # so that profiles that coincide can be told apart
MARGIN = 0.02  # of the range of shares, so that lines at 0 and 1 stay clear of the frame
LEAST_RATIO, LEAST_DISTANCE = 2.0, 0.01  # that a profile's axis reaches, even if all runs tie
OVERSHOOT = 1.1  # of the last step's place, so that its level shows
WIDE_PANEL, LEGEND_ROW = (7.5, 4.4), 0.2  # inches; the legend grows below the panel
SMALL_PANEL, SMALL_TITLE = (4.2, 3.8), 40  # inches and characters; there is one for each method
DOT, CROSS = 3, 8  # marker sizes; the few censored runs must stand out
CURVE_POINTS, EARLIEST = 200, 1e-6  # of a fitted curve; a logarithmic axis has no 0 seconds
WORKER_TICKS = (1, 2, 4, 8, 16)  # those of the printed table
# A logarithmic axis labels each minor tick up to the first span, and these up to the second.
NARROW_SPAN, WIDE_SPAN, MINOR_TICKS = 6, 300, (2, 5)


class Fit(Protocol):
    """A shifted exponential distribution."""

    @property
    def shift(self) -> float: ...
    @property
    def scale(self) -> float: ...
    def speed_up(self, workers: int, /) -> float: ...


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
    profiles = (left, ratios, 1.0, LEAST_RATIO), (right, gaps, 0.0, LEAST_DISTANCE)
    for axes, series, start, least_end in profiles:
        finite = [x for values in series.values() for x in values if x < np.inf]
        end = max(OVERSHOOT * max(finite, default=0), least_end)
        for k, (label, values) in enumerate(series.items()):
            at = np.unique(np.clip([start, *values, end], start, end))
            shares = PERCENT * np.searchsorted(np.sort(values), at, side="right") / len(values)
            style = LINE_STYLES[k % len(LINE_STYLES)]
            axes.step(at, shares, where="post", label=literal(label), linestyle=style, lw=2)
        axes.set(ylim=(-MARGIN * PERCENT, (1 + MARGIN) * PERCENT), ylabel="Runs, %")
    _logarithmic(left)
    left.set(xlabel="Time ÷ the fastest method's", title="Reached the best value known")
    right.set(xlabel="Distance from the reference, %", title="Ended within")
    if gaps:
        right.legend(loc="lower right")
    return canvas


def distribution_figure(samples: Mapping[str, Sample], title: str) -> Canvas:
    """The time-to-target plot: each method's runs, and its fit."""
    width, height = WIDE_PANEL
    canvas, (axes,) = panels(1, (width, height + LEGEND_ROW * len(samples)))
    for k, (label, sample) in enumerate(samples.items()):
        colour, missed = f"C{k}", len(sample.censored)
        label = literal(label) + (f" ({missed} censored)" if missed else "")
        axes.plot(sample.times, sample.probabilities, _marker(k), c=colour, ms=DOT, label=label)
        top = len(sample.times) / (len(sample.times) + missed)
        axes.plot(sample.censored, np.full(missed, top), "x", c=colour, ms=CROSS)
        if (fit := sample.fit) and fit.scale > 0:
            last = np.r_[sample.times, sample.censored].max()
            at = np.geomspace(max(sample.times[0], EARLIEST), last, CURVE_POINTS)
            axes.plot(at, -np.expm1(-np.maximum(at - fit.shift, 0) / fit.scale), c=colour, lw=1)
    _logarithmic(axes)
    axes.set(
        xlabel="Seconds to the target",
        ylabel="Probability",
        ylim=(-MARGIN, 1 + MARGIN),
        title=literal(title),
    )
    key = "Line: fit. ×: stopped short"
    canvas.legend(loc="outside lower center", title=key, title_fontsize="small", frameon=False)
    return canvas


def quantile_figure(samples: Mapping[str, Sample]) -> Canvas:
    """For each method, a Q-Q plot of its times against the exponential distribution."""
    canvas, panel = panels(len(samples), SMALL_PANEL)
    for k, (axes, (label, sample)) in enumerate(zip(panel, samples.items(), strict=True)):
        p, runs = sample.probabilities, len(sample.times) + len(sample.censored)
        quantiles = -np.log1p(-p)
        axes.plot(quantiles, sample.times, "o", c=f"C{k}", ms=DOT, label=f"{len(p)} of {runs} runs")
        if fit := sample.fit:
            line, band = fit.shift + fit.scale * quantiles, fit.scale * np.sqrt(p / (1 - p) / runs)
            axes.plot(quantiles, line, "k", lw=1, label=f"μ = {fit.shift:.3g}, λ = {fit.scale:.3g}")
            axes.fill_between(
                quantiles, line - band, line + band, color="0.85", label="± 1 deviation"
            )
        axes.set(xlabel="Exponential quantile", ylabel="Seconds", title=literal(label, SMALL_TITLE))
        axes.legend(loc="upper left")
    return canvas


def speed_up_figure(samples: Mapping[str, Sample]) -> Canvas:
    """What each method's fit predicts for independent runs side by side."""
    canvas, (axes,) = panels(1)
    workers = range(1, max(WORKER_TICKS) + 1)
    axes.plot(workers, workers, "k:", label="Linear")
    for k, (label, sample) in enumerate(samples.items()):
        if sample.fit:
            speed_ups = list(map(sample.fit.speed_up, workers))
            axes.plot(
                workers, speed_ups, c=f"C{k}", marker=_marker(k), ms=DOT, label=literal(label)
            )
    axes.set(xlabel="Independent workers", ylabel="Predicted speed-up", xticks=WORKER_TICKS)
    axes.legend()
    return canvas


def _marker(k: int) -> str:
    return MARKERS[k % len(MARKERS)]


def _logarithmic(axes: Axes) -> None:
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    plain = StrMethodFormatter("{x:g}")
    axes.xaxis.set(
        major_formatter=plain, minor_formatter=plain if high < WIDE_SPAN * low else NullFormatter()
    )
    if NARROW_SPAN * low < high < WIDE_SPAN * low:
        axes.xaxis.set_minor_locator(LogLocator(subs=MINOR_TICKS))
