"""One run: its best value and bound over time, and each agent's load."""

import numpy as np
from matplotlib.axes import Axes

from mipgap.common.arrays import Floats
from mipgap.common.text import PERCENT
from mipgap.plots.canvas import Canvas, literal, panels
from mipgap.problems.gap import GAP
from mipgap.problems.plan import Plan, read_plan
from mipgap.problems.plan_tables import full_loads

History = list[list[float | None]]  # seconds, objective, bound

OPENING = 0.25  # of the run; values after it are always in view
OUTLIER = 8  # times the median distance from the final values; an earlier one further off is cut
MARGIN = 0.1  # of the range in view
MOST_BARS = 200  # agents; more would be thinner than a pixel, and slow to draw
NAMED_AGENTS, NAME_LENGTH = 40, 24  # the most names, and their characters, that stay legible
LARGEST_FONT, NAMES_HEIGHT = 10, 220  # points: of one name, and of all of them together
CAPACITY_BAR, LOAD_BAR = 0.8, 0.6  # of an agent's row, so that the load lies inside
LEGEND_COLUMNS = 4  # that fit across a panel
UNLIMITED = 5  # times the largest load: such a capacity would hide the rest, and is cut off


def run_figure(
    title: str, history: History, seconds: float, problem: object = None, assignment: object = None
) -> Canvas:
    """The history, and beside it the loads if there is a solution of a GAP."""
    plan = None
    if isinstance(problem, GAP) and assignment is not None:
        plan, _ = read_plan(problem, assignment)
    canvas, axes = panels(2 if plan else 1)
    canvas.suptitle(title)
    _draw_history(axes[0], history, seconds)
    if plan:
        if plan.problem.objective == "makespan":
            axes[0].set_ylabel("Largest load")
        draw = _draw_loads if plan.problem.n_agents <= MOST_BARS else _draw_load_curves
        draw(axes[1], plan)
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
    _legend_above(axes)


def _draw_loads(axes: Axes, plan: Plan) -> None:
    load, capacity = plan.loads(), full_loads(plan)
    resources, at = len(load), np.arange(plan.problem.n_agents)
    if resources > 1:  # they have different units
        load, capacity = _percent_full(plan), np.full_like(load, PERCENT)
    if plan.problem.capacity is not None:
        axes.barh(at, capacity[0], CAPACITY_BAR, color="0.85", label="Capacity")
    for r, row in enumerate(load):
        label, width = "Load" if resources == 1 else f"Resource {r}", LOAD_BAR / resources
        axes.barh(at + (r - (resources - 1) / 2) * width, row, width, label=label)
    if len(at) <= NAMED_AGENTS:
        names = [literal(name, NAME_LENGTH) for name in plan.problem.agents or at]
        axes.set_yticks(at, names, fontsize=min(LARGEST_FONT, NAMES_HEIGHT / len(at)))
    axes.set(xlabel="Load" if resources == 1 else _percent_label(plan), ylabel="Agent")
    if 0 < UNLIMITED * load.max() < capacity.max():
        axes.set_xlim(0, 2 * load.max())
    axes.set_ylim(len(at) - 1 / 2, -1 / 2)
    axes.grid(False, axis="y")
    _legend_above(axes)


def _draw_load_curves(axes: Axes, plan: Plan) -> None:
    for r, row in enumerate(_percent_full(plan)):
        label = "Load" if plan.problem.n_resources == 1 else f"Resource {r}"
        axes.plot(np.sort(row)[::-1], label=label)
    axes.set(xlabel="Agents, the fullest first", ylabel=_percent_label(plan))
    axes.set_ylim(bottom=0)
    _legend_above(axes)


def _percent_full(plan: Plan) -> Floats:
    capacity = full_loads(plan)
    return PERCENT * plan.loads() / np.where(capacity > 0, capacity, 1)


def _percent_label(plan: Plan) -> str:
    return f"Load, % of {'the largest' if plan.problem.capacity is None else 'capacity'}"


def _legend_above(axes: Axes) -> None:
    axes.legend(loc="lower center", bbox_to_anchor=(1 / 2, 1), ncols=LEGEND_COLUMNS, frameon=False)
