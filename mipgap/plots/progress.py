"""One run: its best value and bound over time, and who does what."""

import numpy as np
from matplotlib.axes import Axes

from mipgap.plots.canvas import DPI, Canvas, add_panel, legend_above, panels
from mipgap.plots.plan import draw_plan, plan_height
from mipgap.problems.gap import GAP
from mipgap.problems.plan import read_plan

History = list[list[float | None]]  # seconds, objective, bound

OPENING = 0.25  # of the run; values after it are always in view
OUTLIER = 8  # times the median distance from the final values; an earlier one further off is cut
MARGIN = 0.1  # of the range in view
WIDTH, HISTORY_HEIGHT = 11.0, 2.6  # inches, where the history lies below a plan


def run_figure(
    title: str, history: History, seconds: float, problem: object = None, assignment: object = None
) -> Canvas:
    """The history, and above it who does what if there is a solution of a GAP."""
    if isinstance(problem, GAP) and assignment is not None:
        heights = plan_height(problem), HISTORY_HEIGHT
        canvas = Canvas(figsize=(WIDTH, sum(heights)), dpi=DPI, layout="constrained")
        grid = canvas.add_gridspec(2, 1, height_ratios=heights)
        below, above = add_panel(canvas, grid[1]), add_panel(canvas, grid[0])
        draw_plan(above, problem, read_plan(problem, assignment)[0])
    else:
        canvas, (below,) = panels(1)
    canvas.suptitle(title)
    _draw_history(below, history, seconds)
    if getattr(problem, "objective", None) == "makespan":
        below.set_ylabel("Largest load")
    return canvas


def _draw_history(axes: Axes, history: History, seconds: float) -> None:
    axes.set(xlabel="Seconds", ylabel="Objective")
    if not history:
        axes.text(0.5, 0.5, "No solution and no bound", ha="center", transform=axes.transAxes)
        return
    times, *series = np.array([*history, [seconds, *history[-1][1:]]], float).T
    for k, (label, values) in enumerate(zip(("Best solution", "Bound"), series, strict=True)):
        if not np.isnan(values).all():
            changes = np.flatnonzero(np.diff(values, prepend=np.nan) != 0).tolist()
            axes.step(times, values, f"C{k}.-", where="post", label=label, markevery=changes)
    # The first bound and solution are often so far off that they would flatten all the rest.
    seen = np.unique(np.array(series)[~np.isnan(series)])
    final = np.array(series)[:, -1]
    distance = np.abs(seen - np.nanmean(final))
    held = np.array(series)[:, np.searchsorted(times, OPENING * seconds, "right") - 1 :]
    close = seen[(distance <= OUTLIER * np.median(distance)) | np.isin(seen, held)]
    if 1 < len(close) < len(seen):
        margin = MARGIN * np.ptp(close)
        axes.set_ylim(close[0] - margin, close[-1] + margin)
    axes.set_xlim(left=0)
    axes.ticklabel_format(axis="y", useOffset=False)
    legend_above(axes)
