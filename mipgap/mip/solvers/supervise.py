"""Run a solver on its own thread, so that the time limit and Ctrl-C hold even when it ignores them.

Solvers look up from presolve or a long LP only rarely. The listener still runs on the caller's
thread, and the solver waits for its answer, so a run stays repeatable.
"""

import queue
import time
from collections.abc import Callable
from typing import Any

from mipgap.common.arrays import Floats
from mipgap.mip.solvers import threads
from mipgap.mip.solvers.protocol import Ending, Limits, Listener, MipSolver, Outcome

GRACE = 0.4  # seconds that a solver gets to wind up before it is left behind


def supervised(
    solver: MipSolver,
    limits: Limits,
    start: Floats | None,
    listener: Listener,
    should_stop: Callable[[], bool],
) -> Outcome:
    """Once `should_stop` has returned true, the solver must not be used again."""
    news: queue.SimpleQueue[Any] = queue.SimpleQueue()
    answers: queue.SimpleQueue[bool] = queue.SimpleQueue()
    abandoned = False

    def ask(values: Floats | None, bound: float) -> bool:
        news.put((values, bound))
        return abandoned or answers.get()

    def work() -> None:
        try:
            news.put(solver.solve(limits, start, ask))
        except Exception as error:
            news.put(error)

    threads.start(work)
    deadline = None
    try:
        while deadline is None or time.perf_counter() < deadline:
            try:
                item = news.get(timeout=0.05)
            except queue.Empty:
                item = None
            if isinstance(item, Outcome):
                abandoned = True
                return item
            if isinstance(item, Exception):
                raise item
            if item is not None:
                answers.put(listener(*item) or deadline is not None)
            if should_stop():
                deadline = deadline or time.perf_counter() + GRACE
                solver.interrupt()
        return Outcome(Ending.STOPPED)
    finally:
        if not abandoned:
            abandoned = True
            answers.put(True)
            solver.interrupt()
