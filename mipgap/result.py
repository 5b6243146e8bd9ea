"""What a run returns, and what it reports on the way."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal

FORMAT_VERSION = 1

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
BoundStatus = Literal["converged", "stopped", "infeasible"]
Column = tuple[int, tuple[int, ...]]  # an agent and its tasks
Stop = Literal["solved", "finished", "time_limit", "gap", "target", "iterations", "interrupted"]


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None:
        return None
    if objective == bound:
        return 0.0
    return abs(objective - bound) / abs(objective) if objective else None


@dataclass(frozen=True)
class Progress:
    """What `on_progress` receives. `event` says what just happened, if anything did."""

    seconds: float
    objective: float | None
    bound: float | None
    gap: float | None
    event: str = ""


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of `solve`, in the user's units and sense. Indices count from 0."""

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

    def to_dict(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        return {item.name: getattr(self, item.name) for item in fields(self)}


@dataclass(frozen=True, kw_only=True)
class BoundResult:
    """The outcome of `bound`. No solution is better than `bound`, whatever the status."""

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
