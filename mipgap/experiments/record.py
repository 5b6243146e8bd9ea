"""One run of an experiment, as a row of runs.csv."""

import math
import platform
from functools import cache, partial
from importlib.metadata import version
from typing import Any, NamedTuple

from mipgap import api
from mipgap.experiments.design import Variant
from mipgap.problems.dispatch import Problem
from mipgap.result import FORMAT_VERSION
from mipgap.search.first_run import compiling_in_place
from mipgap.search.run import OnProgress
from mipgap.search.settings import Settings

PACKAGES = ("mipgap", "numba", "numpy", "pyomo", "highspy", "pyscipopt")
ERROR_LENGTH = 300  # characters; enough for the cause, and short enough for a cell
TIME_PLACES = 6  # decimals of a second; the rest is noise
WARM_UP = 0.1  # seconds; a method's first run in a process is slowed by imports and cold caches
_warmed_up: set[tuple[str, type]] = set()

Cells = dict[str, Any]  # some of a record's fields, by name


class Record(NamedTuple):
    """The fields are the table's columns, in their order."""

    instance: str
    method: str
    seed: int
    status: str  # a result's, or "failed"
    stop: str | None = None
    objective: float | None = None
    bound: float | None = None
    gap: float | None = None
    iterations: int | None = None
    seconds: float | None = None
    seconds_to_best: float | None = None
    error: str | None = None
    solver: str | None = None
    time_limit: float | None = None
    gap_limit: float | None = None
    target: float | None = None
    iteration_limit: int | None = None
    digest: str | None = None
    versions: str | None = None
    format_version: int = FORMAT_VERSION

    @property
    def key(self) -> tuple[str, str, int]:
        return self.instance, self.method, self.seed


def limits_of(settings: Settings) -> Cells:
    """The columns that all the rows of a table must share."""
    limits = {
        "solver": settings.solver,
        "time_limit": settings.time_limit,
        "gap_limit": settings.gap,
        "target": settings.target,
        "iteration_limit": settings.iterations,
    }
    return {
        name: None if limit in (math.inf, -math.inf) else limit for name, limit in limits.items()
    }


@cache
def versions() -> str:
    """Of the packages that can sway a result or a time."""
    found = (f"{name}={version(name)}" for name in PACKAGES)
    return " ".join([*found, f"python={platform.python_version()}"])


def failure(error: BaseException) -> Cells:
    """The outcome of a run that raised this."""
    one_line = " ".join(f"{type(error).__name__}: {error}".split())
    return {"status": "failed", "error": one_line[:ERROR_LENGTH]}


def measure(
    problem: Problem, variant: Variant, settings: Settings, on_progress: OnProgress | None = None
) -> Cells:
    """The outcome's columns. This is what runs on a worker."""
    try:
        solve = partial(
            compiling_in_place()(api.solve), problem, **vars(settings), set=variant.options
        )
        if (kind := (variant.label, type(problem))) not in _warmed_up:
            _warmed_up.add(kind)
            if solve(time_limit=WARM_UP).stop == "interrupted":
                return {"stop": "interrupted"}
        result = solve(on_progress=on_progress)
        if result.stop == "out_of_memory":
            raise MemoryError("out of memory")
        if result.assignment is not None:
            report = api.check(problem, result)
            if not report.feasible or report.objective != result.objective:
                raise RuntimeError("the solution failed its check")
    except Exception as error:
        return failure(error)
    found = (t for t, value, _ in result.history if value is not None and value == result.objective)
    outcome = {
        name: getattr(result, name) for name in ("status", "stop", "objective", "bound", "gap")
    }
    return outcome | {
        "iterations": result.stats["iterations"],
        "seconds": round(result.seconds, TIME_PLACES),
        "seconds_to_best": next((round(t or 0, TIME_PLACES) for t in found), None),
        "versions": versions(),
    }
