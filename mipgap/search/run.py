"""One run of a method: its limits, its checked incumbent and its bound.

A method offers solutions and bounds to the run, and asks it whether to stop. All values here are
in the method's minimisation form.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.common.clock import Clock
from mipgap.problems.breakdown import plan_breakdown
from mipgap.problems.dispatch import names_of
from mipgap.problems.form import Form
from mipgap.problems.gap_form import GapForm
from mipgap.result import Progress, Repair, Result, Status, Stop, relative_gap
from mipgap.search.settings import ENDLESS, Settings

OnProgress = Callable[[Progress], object]
HEARTBEAT = 1.0  # seconds between reports when nothing improves
TARGET_STEPS = 8  # a batch adds at most one part in so many to the time to a target


@dataclass(frozen=True, eq=False)
class Solution:
    """A solution that has passed its check."""

    choice: Ints
    value: float
    objective: float
    variables: dict[str, float] = field(default_factory=dict)
    values: Floats | None = None  # of all the columns of a user's model


class Run:
    """Its clock and limits, its incumbent and bound, and the history of both."""

    def __init__(
        self,
        form: Form,
        settings: Settings,
        clock: Clock | None = None,
        on_progress: OnProgress | None = None,
    ) -> None:
        self.clock = clock or Clock()
        self.time_limit = math.inf if settings.time_limit is None else settings.time_limit
        self.interrupted = self.out_of_memory = False
        self.history: list[list[float | None]] = []
        self.stats: dict[str, Any] = {}
        self.shown: tuple[float | None, float | None] = (None, None)  # objective and bound
        self._on_progress, self._reported_at = on_progress, 0.0
        self.form, self.scale, self.settings = form, form.scale, settings
        self.best: Solution | None = None
        self.starts: list[Ints] = []  # warm starts that only the solver can judge
        self.bound = -math.inf
        self.iterations = 0
        self.client: Any = None  # of a Dask cluster
        self.checkpoint: Any = None  # keeps the progress of the proof
        # With a user's model, this has the last word on a solution, and gives its objective.
        self.judge: Callable[[Ints], Solution | None] | None = None
        self.save: Callable[[], None] = lambda: None  # called often, and after each improvement

    @cached_property
    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.settings.seed)

    @property
    def remaining(self) -> float:
        """Seconds."""
        return max(0.0, self.time_limit - self.clock.seconds)

    @property
    def value(self) -> float:
        """The incumbent's."""
        return math.inf if self.best is None else self.best.value

    @property
    def cutoff(self) -> float:
        """Only solutions up to this value are still of interest."""
        return self.scale.below(self.value)

    @property
    def solved(self) -> bool:
        return self.bound > self.cutoff or self.bound == math.inf

    @property
    def proven(self) -> bool:
        """Solved, and finely enough to say so."""
        best = self.best
        return self.solved and (best is None or self.scale.resolves(best.value, best.objective))

    @property
    def is_limited(self) -> bool:
        """With a time or iteration limit, a heuristic uses it all instead of its own rule."""
        return self.time_limit < math.inf or self.settings.iterations is not None

    @property
    def iterations_left(self) -> int:
        limit = self.settings.iterations
        return ENDLESS if limit is None else max(0, limit - self.iterations)

    def portion(self, most: float) -> int:
        """The iterations for one call of a kernel. They begin few, so a target is timed closely."""
        if self.settings.target is not None:
            most = min(most, 1 + self.iterations // TARGET_STEPS)
        return int(min(most, self.iterations_left))

    def offer(self, choice: Ints, event: str = "") -> bool:
        """Keep the solution if it is feasible and the best so far. Returns if it is feasible."""
        value = self.form.value(choice)
        if value is None or value >= self.value:
            return value is not None
        if self.judge is None:
            self.accept(
                Solution(choice.astype(np.int64), value, self.form.objective(choice)), event
            )
        elif solution := self.judge(choice):
            self.accept(solution, event)
        return self.value <= value

    def accept(self, solution: Solution, event: str = "") -> None:
        if solution.value < self.value:
            self.best = solution
            self._record(event)
            self.save()

    def raise_bound(self, bound: float) -> None:
        """State that no solution that beats the incumbent lies below `bound`."""
        bound = min(self.scale.round_up(bound), self.value)
        if bound > self.bound and not self.solved:
            self.bound = bound
            self._record()

    def exhausted(self) -> None:
        """State that no solution beats the incumbent, or that there is none at all."""
        self.raise_bound(math.inf)

    def should_stop(self) -> bool:
        """Ask this many times a second: it also saves, and reports progress."""
        self.save()
        if self._on_progress and self.clock.seconds > self._reported_at + HEARTBEAT:
            self.report()
        return self.stop_reason() is not None

    def stop_reason(self) -> Stop | None:
        if self.solved:
            return "solved" if self.proven else "finished"
        if self.out_of_memory:
            return "out_of_memory"
        objective, target = self.shown[0], self.settings.target
        if objective is not None:
            if target is not None and self.scale.sign * (objective - target) <= 0:
                return "target"
            gap = relative_gap(*self.shown)
            if gap is not None and 0 < gap <= self.settings.gap:
                return "gap"
        if self.iterations_left == 0:
            return "iterations"
        if self.interrupted:
            return "interrupted"
        return "time_limit" if self.remaining == 0 else None

    def count(self, key: str, amount: int = 1) -> None:
        """Add to one of the result's `stats`."""
        self.stats[key] = self.stats.get(key, 0) + int(amount)

    def record(self, objective: float | None, bound: float | None, event: str = "") -> None:
        """Add a line to the history, in the user's units."""
        self.shown = objective, bound
        self.history.append([self.clock.seconds, objective, bound])
        self.report(event)

    def report(self, event: str = "") -> None:
        """Tell the user's callback how things stand."""
        if self._on_progress:
            self._reported_at = self.clock.seconds
            gap = relative_gap(*self.shown)
            self._on_progress(Progress(self._reported_at, *self.shown, gap, event))

    def result(self, find_repairs: Callable[[], list[Repair]] | None = None) -> Result:
        best = self.best
        status: Status
        if best is None:
            status = "infeasible" if self.solved else "unknown"
        else:
            status = "optimal" if self.proven else "feasible"
        return Result(
            status=status,
            stop=self.stop_reason() or "finished",
            objective=self.shown[0],
            bound=self.shown[1],
            gap=relative_gap(*self.shown),
            assignment=self.form.assignment(best.choice) if best else None,
            **names_of(self.form.problem),
            variables=best.variables if best else {},
            seconds=self.clock.seconds,
            compile_seconds=self.clock.compile_seconds,
            history=self.history,
            method=self.settings.method,
            solver=self.settings.solver,
            seed=self.settings.seed,
            breakdown=self._breakdown(),
            stats={"iterations": self.iterations, **self.stats},
            _problem=self.form.problem,
            _find_repairs=find_repairs,
        )

    def _breakdown(self) -> dict[str, float]:
        """From the plan at hand, which is quicker than the result's reading it back."""
        if self.best is None or not isinstance(self.form, GapForm):
            return {}
        return plan_breakdown(self.form.plan(self.best.choice), self.best.objective)

    def _record(self, event: str = "") -> None:
        objective = None if self.best is None else self.best.objective
        if self.proven:
            bound = objective
        else:
            least = min(self.bound, self.cutoff)
            bound = self.scale.bound_to_user(least) if math.isfinite(least) else None
        if objective is None and bound is None:
            self.shown = None, None
        else:
            self.record(objective, bound, event)


class SubRun(Run):
    """A short run within another, which ends when that one does. It may share its solutions."""

    def __init__(
        self, parent: Run, form: Form, seconds: float, iterations: int, shares: bool = False
    ) -> None:
        limited = replace(parent.settings, time_limit=seconds, iterations=iterations)
        super().__init__(form, replace(limited, target=None, gap=0.0, workers=1))
        self.parent, self.shares = parent, shares

    def accept(self, solution: Solution, event: str = "") -> None:
        super().accept(solution)
        if self.shares:
            self.parent.accept(solution)

    def should_stop(self) -> bool:
        return self.parent.should_stop() or super().should_stop()
