"""Run a solver on its own thread, so that the time limit and Ctrl-C hold even when it ignores them.

Solvers look up from presolve or a long LP only rarely. The listener still runs on the caller's
thread, and the solver waits for its answer, so a run stays repeatable. In the same way a solver
can wait between its turns, and lose nothing.
"""

import queue
import time
from collections.abc import Callable, Generator
from typing import Any, NamedTuple

from mipgap.common.arrays import Floats
from mipgap.mip.solvers import threads
from mipgap.mip.solvers.protocol import Ending, Limits, Listener, MipSolver, Outcome, Resumption
from mipgap.search.scheduler import finish

GRACE = 0.4  # seconds that a solver gets to wind up before it is left behind
TURN = 1e7  # effort before a pause; far more than changing threads costs
NANOSECONDS = 1e9


class Turns(NamedTuple):
    """How a solver takes turns with other searches."""

    timed: bool  # its effort is measured, not counted, and so differs from run to run
    paused: Callable[[int], None]  # hears the nodes so far
    resume: Callable[[], Resumption]


class _Pause(NamedTuple):
    effort: int
    nodes: int


def supervised(
    solver: MipSolver,
    limits: Limits,
    start: Floats | None,
    listener: Listener,
    should_stop: Callable[[], bool],
) -> Outcome:
    """Once `should_stop` has returned true, the solver must not be used again."""
    return finish(supervised_turns(solver, limits, start, listener, should_stop, None))


def supervised_turns(
    solver: MipSolver,
    limits: Limits,
    start: Floats | None,
    listener: Listener,
    should_stop: Callable[[], bool],
    turns: Turns | None,
) -> Generator[int, None, Outcome]:
    """Yields the effort of each turn, while the solver waits. Closing it ends the solve."""
    line = _Line(timed=turns is not None and turns.timed)

    def work() -> None:
        try:
            line.news.put(solver.solve(limits, start, line.ask, line.pace if turns else None))
        except Exception as error:
            line.news.put(error)

    thread, deadline, item = threads.start(work), None, None
    try:
        while deadline is None or time.perf_counter() < deadline:
            try:
                item = line.news.get(timeout=0.05)
            except queue.Empty:
                item = None
            if isinstance(item, Outcome):
                return item
            if isinstance(item, Exception):
                raise item
            if isinstance(item, _Pause) and turns:
                turns.paused(item.nodes)
                if deadline is None:
                    yield item.effort
                line.answers.put(turns.resume())
            elif item is not None:
                line.answers.put(listener(*item) or deadline is not None)
            if should_stop():
                deadline = deadline or time.perf_counter() + GRACE
                solver.interrupt()
        return Outcome(Ending.STOPPED)
    finally:
        if not isinstance(item, Outcome):
            solver.interrupt()
            line.hang_up()
        thread.join(GRACE if deadline is None else max(deadline - time.perf_counter(), 0))


class _Line:
    """Between the two threads. The solver's calls `ask` and `pace`, and waits for the answers."""

    def __init__(self, timed: bool) -> None:
        self.news: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.answers: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._timed, self._dead = timed, False
        self._effort, self._since = 0.0, time.perf_counter()

    def ask(self, values: Floats | None, bound: float) -> bool:
        return self._exchange((values, bound)) in (True, None)

    def pace(self, effort: float, nodes: int) -> Resumption | None:
        self._effort += effort
        if self._timed:
            self._effort = NANOSECONDS * (time.perf_counter() - self._since)
        if self._effort < TURN:
            return None
        resumed = self._exchange(_Pause(int(self._effort), nodes))
        self._effort, self._since = 0.0, time.perf_counter()
        return resumed or Resumption(0.0, None)

    def hang_up(self) -> None:
        self._dead = True
        self.answers.put(None)

    def _exchange(self, item: object) -> Any:
        """None once nobody listens."""
        self.news.put(item)
        return None if self._dead else self.answers.get()
