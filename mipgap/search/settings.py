"""The limits and choices that a user gives to one run."""

import os
from dataclasses import dataclass

from mipgap.common.options import count, number, one_of

ENDLESS = 2**62  # iterations; a kernel's 64 bits can still add to it
MOST_WORKERS = 1024  # more is a slip
SOLVERS = ("highs", "scip")


@dataclass(frozen=True)
class Settings:
    """As the arguments of `solve`."""

    method: str = "auto"
    solver: str = "highs"
    time_limit: float | None = None
    gap: float = 0.0
    target: float | None = None
    iterations: int | None = None
    seed: int = 0
    workers: int = 1

    def checked(self) -> "Settings":
        limit, target, steps = self.time_limit, self.target, self.iterations
        return Settings(
            self.method,
            one_of("solver", self.solver, SOLVERS),
            None if limit is None else number("The time limit", limit, 0),
            number("The gap", self.gap, 0),
            None if target is None else number("The target", target),
            None if steps is None else min(count("The number of iterations", steps), ENDLESS),
            count("The seed", self.seed),
            count("The number of workers", self.workers, 0, MOST_WORKERS) or _cores(),
        )


def _cores() -> int:
    """Those that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
