"""One run: its best value and bound over time, and each agent's load."""

from typing import Any

import numpy as np

from mipgap.plots.canvas import Canvas, literal, panels
from mipgap.problems.check import loads, owners
from mipgap.problems.gap import GAP, by_resource
from mipgap.problems.plan_tables import names

NAMED_AGENTS = 40
ABOVE = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 4, "frameon": False}


def run_figure(
    title: str, history: list[Any], seconds: float, problem: object = None, assignment: Any = None
) -> Canvas:
    has_loads = isinstance(problem, GAP) and assignment is not None
    canvas, axes = panels(1 + has_loads)
    canvas.suptitle(title)
    _draw_history(axes[0], history, seconds)
    if has_loads and isinstance(problem, GAP):
        _draw_loads(axes[1], problem, assignment)
    return canvas


def _draw_history(axes: Any, history: list[Any], seconds: float) -> None:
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
    held = np.array(series)[:, np.searchsorted(times, seconds / 4, "right") - 1 :]
    close = seen[(distance <= 8 * np.median(distance)) | np.isin(seen, held)]
    if 1 < len(close) < len(seen):
        margin = np.ptp(close) / 10
        axes.set_ylim(close[0] - margin, close[-1] + margin)
    axes.set_xlim(left=0)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.legend(**ABOVE)


def _draw_loads(axes: Any, problem: GAP, assignment: Any) -> None:
    load, capacity = loads(problem, owners(problem, assignment)), by_resource(problem)[1]
    resources, at = len(load), np.arange(problem.n_agents)
    if resources > 1:  # they have different units
        load, capacity = 100 * load / np.where(capacity > 0, capacity, 1), np.full_like(load, 100)
    axes.barh(at, capacity[0], 0.8, color="0.85", label="Capacity")
    for r, row in enumerate(load):
        label, width = "Load" if resources == 1 else f"Resource {r}", 0.6 / resources
        axes.barh(at + (r - (resources - 1) / 2) * width, row, width, label=label)
    if len(at) <= NAMED_AGENTS:
        size = min(10, 220 / len(at))
        axes.set_yticks(at, [literal(name, 24) for name in names(problem)[0]], fontsize=size)
    axes.set(xlabel="Load" if resources == 1 else "Load, % of capacity", ylabel="Agent")
    if 0 < 5 * load.max() < capacity.max():  # one that stands for "no limit" would hide the rest
        axes.set_xlim(0, 2 * load.max())
    axes.set_ylim(len(at) - 0.5, -0.5)
    axes.grid(False, axis="y")
    axes.legend(**ABOVE)
