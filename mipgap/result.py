"""What a run returns, and what it reports on the way."""

import html
from collections.abc import Callable
from dataclasses import InitVar, dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from mipgap.common.errors import InputError
from mipgap.common.text import figure, percent
from mipgap.problems.breakdown import breakdown
from mipgap.problems.gap import GAP
from mipgap.problems.plan import read_plan
from mipgap.problems.plan_tables import assignment_table
from mipgap.problems.rules.changes import moves

if TYPE_CHECKING:
    from pandas import DataFrame

    from mipgap.plots.canvas import Canvas
    from mipgap.problems.dispatch import Problem

FORMAT_VERSION = 1  # of stored results and tables of runs
LISTS_VERSION = 2  # of a result whose assignment has a list of agents for each task

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
BoundStatus = Literal["converged", "stopped", "infeasible"]
Column = tuple[int, tuple[int, ...]]  # an agent and its tasks
Stop = Literal[
    "solved",
    "finished",
    "time_limit",
    "gap",
    "target",
    "iterations",
    "interrupted",
    "out_of_memory",
]
STOPS = {
    "solved": "proven",
    "finished": "the method finished",
    "time_limit": "stopped at the time limit",
    "gap": "stopped at the gap",
    "target": "stopped at the target",
    "iterations": "stopped at the iteration limit",
    "interrupted": "interrupted",
    "out_of_memory": "out of memory",
}


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """Their distance as a share of the objective; None if one is missing or that is infinite."""
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else None


@dataclass(frozen=True)
class Progress:
    """What `on_progress` receives.

    Attributes:
        seconds: Since the search began.
        objective: The best value so far, or None.
        bound: The best bound so far, or None.
        gap: Between them, as in a `Result`.
        event: What just happened, if anything did.
    """

    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None
    event: str = ""


class Repair(dict[str, Any]):
    """A change that makes a problem feasible. It is a dict, whose two keys are attributes too."""

    @property
    def text(self) -> str:
        """What to change, in a sentence or two."""
        return str(self["text"])

    @property
    def changes(self) -> dict[str, Any]:
        """The arguments of `GAP` to replace, as with `problem.replace(**changes)`."""
        return dict(self["changes"])


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of `solve`, in your units. Indices count from 0.

    Attributes:
        status: `optimal` and `infeasible` are proven. `feasible` has a plan without a proof, and
            `unknown` has neither.
        stop: Why it ended: `solved`, `finished` (the method's own rule), `time_limit`, `gap`,
            `target`, `iterations`, `interrupted` or `out_of_memory`.
        objective: The plan's value, or None.
        bound: No plan is better than this, whatever the stop. None if nothing is known.
        gap: |objective − bound| ÷ |objective|. It is 0 if they are equal, and None if undefined.
        assignment: By task, its agent's index, or None if it is left out. If any task needs several
            agents, each index is a sorted list of them instead. For an AP3, a list of `[i, j, k]`.
        agents: The agents' names, or None.
        tasks: The tasks' names, or None.
        variables: The non-zero values of the variables that your own model adds, by name.
        seconds: Spent on solving.
        compile_seconds: Spent on compiling kernels, or on loading them and the solvers.
        history: `[seconds, objective, bound]` at each improvement.
        method: As asked for.
        solver: As asked for.
        seed: As asked for.
        stats: A dict of counts. `iterations` is always there, and `reason` says why a problem is
            infeasible, if that is simple to say.
        format_version: 1, or 2 if `assignment` has lists of agents.
        breakdown: A dict of the objective by part. It is empty if there is no plan.
        moves: With a previous plan, a dict of `task`, `from` and `to` for each change.
        repairs: For an infeasible GAP, what would make it feasible, each as `text` and `changes`.
    """

    status: Status
    stop: Stop
    objective: float | None
    bound: float | None
    gap: float | None
    assignment: list[Any] | None = field(repr=False)
    agents: list[str] | None = field(repr=False)
    tasks: list[str] | None = field(repr=False)
    variables: dict[str, float] = field(repr=False)
    seconds: float
    compile_seconds: float = field(repr=False)
    history: list[list[float | None]] = field(repr=False)
    method: str
    solver: str = field(repr=False)
    seed: int = field(repr=False)
    stats: dict[str, Any] = field(repr=False)
    format_version: int = field(default=FORMAT_VERSION, repr=False)
    breakdown: dict[str, float] = field(default_factory=dict, repr=False)
    moves: list[dict[str, Any]] = field(default_factory=list, repr=False)
    _problem: InitVar["Problem | None"] = None  # for the breakdown, `to_frame` and `plot`
    _find_repairs: InitVar[Callable[[], list[Repair]] | None] = None

    def __post_init__(
        self, _problem: "Problem | None", _find_repairs: Callable[[], list[Repair]] | None
    ) -> None:
        vars(self).update(_problem=_problem, _find_repairs=_find_repairs)
        if _problem is None or self.assignment is None or self.objective is None:
            return
        if getattr(_problem, "agents_per_task", None) is not None:
            object.__setattr__(self, "format_version", LISTS_VERSION)
        if not self.breakdown:
            parts = breakdown(_problem, self.assignment, self.objective)
            object.__setattr__(self, "breakdown", parts)
        if isinstance(_problem, GAP) and _problem.previous:
            object.__setattr__(self, "moves", moves(read_plan(_problem, self.assignment)[0]))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle of an earlier release lacks the newer fields."""
        problem = state.get("_problem")
        known = {item.name: state[item.name] for item in fields(self) if item.name in state}
        vars(self).update(state | vars(Result(**known, _problem=problem)))
        vars(self)["_find_repairs"] = state.get("_find_repairs")

    @cached_property
    def repairs(self) -> list[Repair]:
        """Small changes that each make an infeasible problem feasible. The first use finds them."""
        find = vars(self)["_find_repairs"]
        return find() if find else []

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        stored = {item.name: getattr(self, item.name) for item in fields(self)}
        return stored | {"repairs": list(map(dict, self.repairs))}

    def to_frame(self) -> "DataFrame":
        """The assignment as a pandas data frame, with the columns of a saved table."""
        import pandas as pd

        if self.assignment is None:
            raise InputError(f"This result has no solution: its status is {self.status}.")
        heading, *rows = assignment_table(vars(self)["_problem"], self.assignment)
        frame = pd.DataFrame(rows, columns=heading)
        return frame.astype({"agent": "Int64"}) if "agent" in frame and not self.agents else frame

    def plot(self) -> "Canvas":
        """A Matplotlib figure of who does what, and of the best value and the bound over time."""
        from mipgap.plots.progress import run_figure

        values = f"objective {figure(self.objective)}, bound {figure(self.bound)}"
        title = f"{self.method}: {self.status}, {values}"
        return run_figure(
            title, self.history, self.seconds, vars(self)["_problem"], self.assignment
        )

    def _repr_html_(self) -> str:
        return _summary(
            self, Objective=figure(self.objective), Bound=figure(self.bound), Gap=percent(self.gap)
        )


@dataclass(frozen=True, kw_only=True)
class BoundResult:
    """The outcome of `bound`.

    Attributes:
        status: `converged`, `stopped` or `infeasible`, which is proven.
        stop: Why it ended: `solved`, `finished` (the method's own rule), `time_limit`,
            `interrupted` or `out_of_memory`.
        bound: No plan is better than this, whatever the stop. It is not rounded. None if the
            problem is infeasible.
        seconds: Spent on the bound.
        compile_seconds: Spent on compiling kernels, or on loading them and the solvers.
        history: `[seconds, None, bound]` at each improvement.
        method: As asked for.
        solver: As asked for.
        stats: A dict of counts, with `iterations`.
        format_version: 1.
        prices: The task prices that give the bound, in your units.
        columns: The final master's columns as `(agent, tasks)`, for column generation.
    """

    status: BoundStatus
    stop: Stop
    bound: float | None
    seconds: float
    compile_seconds: float = field(repr=False)
    history: list[list[float | None]] = field(repr=False)
    method: str
    solver: str = field(repr=False)
    stats: dict[str, Any] = field(repr=False)
    format_version: int = field(default=FORMAT_VERSION, repr=False)
    prices: list[float] | None = field(repr=False)
    columns: list[Column] | None = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints, which leaves out `prices` and `columns`."""
        names = (item.name for item in fields(self))
        return {name: getattr(self, name) for name in names if name not in ("prices", "columns")}

    def plot(self) -> "Canvas":
        """A Matplotlib figure of the bound over time."""
        from mipgap.plots.progress import run_figure

        return run_figure(
            f"{self.method}: {self.status}, bound {figure(self.bound)}", self.history, self.seconds
        )

    def _repr_html_(self) -> str:
        return _summary(self, Bound=figure(self.bound))


def _summary(result: Result | BoundResult, **figures: str) -> str:
    shown = {"Status": f"{result.status} ({STOPS[result.stop]})", **figures}
    shown |= {"Method": result.method, "Seconds": f"{result.seconds:.3f}"}
    rows = (f"<tr><th>{name}</th><td>{html.escape(text)}</td></tr>" for name, text in shown.items())
    return f"<table>{''.join(rows)}</table>"
