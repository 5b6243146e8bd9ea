"""Who does what: each agent's tasks, laid end to end against its capacity."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from mipgap.common.arrays import Floats
from mipgap.common.text import PERCENT, figure, listing, width_of
from mipgap.plots.canvas import legend_above, literal
from mipgap.problems.gap import GAP
from mipgap.problems.plan import Plan
from mipgap.problems.plan_tables import (
    full_loads,
    names,
    only_counts,
    pairs_by_agent,
    resource_heading,
    tasks_left_out,
)
from mipgap.problems.wording import heading

MOST_BARS = 150  # more would make a picture too tall to read, and slow to draw
MOST_BLOCKS = 100  # tasks in a bar; the lines between more would hide them
ROW, THIN_ROW, ROOMY_HEIGHT = 0.5, 0.2, 6.0  # inches: rows get thinner once they fill that height
FRAME, CURVE_HEIGHT = 1.2, 4.0  # inches: for the legend and the axis; of a panel without bars
NAME_LENGTH, SHORTEST_NAME = 24, 6  # characters; a name cut shorter says nothing
SMALL_FONT, CHARACTERS_ACROSS = 8, 125  # points, and how much of such text spans the panel
CAPACITY_BAR, LOAD_BAR = 0.86, 0.7  # of an agent's row, so that the load lies inside
UNLIMITED = 5  # times the largest load: such a capacity would hide the rest, and is cut off
LOAD_DIGITS = 6  # significant, in the figures beside a bar
COLOURS = "#9ecae1", "#fdd0a2", "#c7e9c0", "#dadaeb", "#fcbba1"  # pale, to carry black text


class Scale(NamedTuple):
    """What the bars measure."""

    label: str
    limit_label: str
    limit: Floats  # resources × agents; infinite where there is none
    unit: Floats  # resources × agents: the length of one unit of weight


def plan_height(problem: GAP) -> float:
    """In inches."""
    bars = problem.n_agents * problem.n_resources
    if bars > MOST_BARS:
        return CURVE_HEIGHT
    return FRAME + max(min(ROW * bars, ROOMY_HEIGHT), THIN_ROW * bars)


def draw_plan(axes: Axes, problem: GAP, plan: Plan) -> None:
    has_bars = problem.n_agents * problem.n_resources <= MOST_BARS
    (_draw_bars if has_bars else _draw_curves)(axes, problem, plan)
    if left_out := tasks_left_out(problem, plan):
        (line,), _ = listing(left_out, CHARACTERS_ACROSS // 2)
        axes.set_xlabel(f"{axes.get_xlabel()}\nLeft out: {literal(line, CHARACTERS_ACROSS)}")
    legend_above(axes)


def _scale(problem: GAP, plan: Plan) -> Scale:
    ones = np.ones((problem.n_resources, problem.n_agents))
    if only_counts(problem):
        most = np.inf if problem.max_tasks is None else problem.max_tasks
        return Scale("Tasks", heading(problem, "max_tasks", "Most tasks"), most * ones, ones)
    limit = np.inf * ones if problem.capacity is None else full_loads(plan)
    if problem.n_resources > 1:  # they have different units
        return Scale(_percent_label(problem), "Capacity", limit, _percent_per_unit(plan))
    labels = heading(problem, "weight", "Load"), heading(problem, "capacity", "Capacity")
    return Scale(*labels, limit, ones)


def _draw_bars(axes: Axes, problem: GAP, plan: Plan) -> None:
    scale, loads, at = _scale(problem, plan), plan.loads(), np.arange(0.0, problem.n_agents)
    longest, room = (loads * scale.unit).max(), scale.limit * scale.unit
    widest = room[np.isfinite(room)].max(initial=0)
    span = (2 * longest if 0 < UNLIMITED * longest < widest else max(longest, widest)) or 1
    if widest:
        lengths = np.where(np.isfinite(room), room, 0).max(axis=0).clip(max=span)
        style: dict[str, Any] = {"color": "0.93", "edgecolor": "0.45", "linewidth": 0.6}
        axes.barh(at, lengths, CAPACITY_BAR, label=literal(scale.limit_label), **style)
        axes.vlines(lengths, at - CAPACITY_BAR / 2, at + CAPACITY_BAR / 2, "0.2", zorder=3, lw=0.8)
    height = LOAD_BAR / problem.n_resources
    for r in range(problem.n_resources):
        middles = at + (r - (problem.n_resources - 1) / 2) * height
        _draw_tasks(axes, problem, plan, r, scale.unit[r], middles, height, span)
        for y, load, limit in zip(middles, loads[r], scale.limit[r], strict=True):
            text = " of ".join(figure(x, LOAD_DIGITS) for x in (load, limit) if x < np.inf)
            colour = "firebrick" if load > limit else "0.25"
            beside: dict[str, Any] = {
                "transform": axes.get_yaxis_transform(),
                "fontsize": SMALL_FONT,
            }
            axes.text(1, y, f"  {text}", va="center", color=colour, **beside)
    axes.set_yticks(at, [literal(name, NAME_LENGTH) for name in names(problem)[0]])
    axes.set(xlabel=literal(scale.label), ylabel=literal(heading(problem, "agent", "Agent")))
    axes.set(xlim=(0, span * 1.002), ylim=(len(at) - 1 / 2, -1 / 2))  # the last edge shows
    if only_counts(problem):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(False, axis="y")


def _draw_tasks(
    axes: Axes,
    problem: GAP,
    plan: Plan,
    resource: int,
    unit: Floats,
    middles: Floats,
    height: float,
    span: float,
) -> None:
    """A block for each task, with its name if there is room. `span` is the length of the axis."""
    tasks, blocks = names(problem)[1], []
    for own, y, length in zip(pairs_by_agent(plan), middles, unit, strict=True):
        sizes = problem.pairs.weight[resource, own] * length
        labels = [tasks[j] for j in problem.pairs.task[own].tolist()]
        if len(own) > MOST_BLOCKS:
            sizes, labels = sizes.sum(keepdims=True), [f"{len(own):,} tasks"]
        low, high = y - height / 2, y + height / 2
        for end, size, label in zip(np.cumsum(sizes), sizes, labels, strict=True):
            blocks.append([(end - size, low), (end, low), (end, high), (end - size, high)])
            fits = int(CHARACTERS_ACROSS * size / span)
            if resource == 0 and fits >= min(width_of(str(label)), SHORTEST_NAME):
                centred: dict[str, Any] = {
                    "ha": "center",
                    "va": "center_baseline",
                    "in_layout": False,
                }
                axes.text(end - size / 2, y, literal(label, fits), size=SMALL_FONT, **centred)
    several = problem.n_resources > 1
    name = _resource_name(problem, resource) if several else heading(problem, "task", "Tasks")
    colour = COLOURS[resource % len(COLOURS)]
    axes.add_collection(
        PolyCollection(blocks, facecolor=colour, edgecolor="white", lw=0.8, label=literal(name))
    )


def _draw_curves(axes: Axes, problem: GAP, plan: Plan) -> None:
    for r, row in enumerate(plan.loads() * _percent_per_unit(plan)):
        axes.plot(np.sort(row)[::-1], label=literal(_resource_name(problem, r)))
    if problem.capacity is not None:
        axes.axhline(PERCENT, color="0.45", linestyle="--", label="Capacity")
    axes.set(xlabel="Agents, the fullest first", ylabel=_percent_label(problem))
    axes.set_ylim(bottom=0)


def _resource_name(problem: GAP, resource: int) -> str:
    """Matplotlib leaves a label that starts with an underscore out of the legend."""
    return resource_heading(problem, "weight", "Load", resource).lstrip("_")


def _percent_per_unit(plan: Plan) -> Floats:
    capacity = full_loads(plan)
    return PERCENT / np.where(capacity > 0, capacity, 1)


def _percent_label(problem: GAP) -> str:
    return f"Load, % of {'the largest' if problem.capacity is None else 'capacity'}"
