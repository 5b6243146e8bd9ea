"""Keep a time limit on a fresh install: another process compiles, while this one searches."""

import logging
import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from mipgap.common.clock import this_thread
from mipgap.search.run import Run

Meanwhile = Callable[[Run], Generator[int, None, None]]
HEAD_START = 0.1  # seconds; an easy problem ends within it, and starts no process
IDLE = 0.02  # seconds between looks at the clock, with nothing left to search


class _Ended(BaseException):
    """The run is over while a kernel is still missing. Nothing on the way up may swallow this."""


class _SideRun(Run):
    def __init__(self, main: Run) -> None:
        super().__init__(main.form, replace(main.settings, iterations=None), main.clock)
        self.main, self.time_limit = main, main.time_limit

    def should_stop(self) -> bool:
        return self.main.stop_reason() is not None or super().should_stop()


class _Wait:
    """Whichever thread misses a kernel waits here, and Numba's lock holds the others back."""

    def __init__(self, run: Run, meanwhile: Meanwhile, shares: bool) -> None:
        self.run, self.shares, self.side = run, shares, _SideRun(run)
        self.turns, self.owner = meanwhile(self.side), threading.current_thread()
        self.second: Any = None

    def __call__(self, request: Any) -> bool:
        with this_thread.loading.on_the_clock():
            while self.second is None and self.run.clock.seconds < HEAD_START and self._search():
                pass
            if not self._start():
                return False
            self.second.ask(request)
            while (answer := self.second.answer(0 if self._search() else IDLE)) is None:
                pass
            if not answer:
                this_thread.loading.elsewhere = None
            return bool(answer)

    def share(self) -> None:
        if self.side.best is not None:
            self.run.accept(self.side.best)
        self.run.raise_bound(self.side.bound)

    def _start(self) -> bool:
        from mipgap.kernels.second_process import SecondProcess

        if self.second is None:
            try:
                self.second = SecondProcess()
            except OSError:
                return False
            self.run.stats["compiled_meanwhile"] = 1
            logging.getLogger("mipgap").info(
                "The MIP solver searches while the fast kernels compile. "
                "Run `mipgap compile` once, to have them from the start."
            )
        return True

    def _search(self) -> bool:
        """One turn. Returns whether there was anything to do."""
        run, side, is_owner = self.run, self.side, threading.current_thread() is self.owner
        if run.best is not None:
            side.accept(run.best)
        busy = next(self.turns, None) is not None
        if self.shares and is_owner:
            self.share()
        stopped = run.should_stop() if is_owner else run.stop_reason() is not None
        if stopped or (self.shares and side.should_stop()):
            raise _Ended
        return busy


@contextmanager
def searching_while_compiling(run: Run, meanwhile: Meanwhile, shares: bool) -> Iterator[None]:
    """Unless it `shares`, the run gets what was found meanwhile only if it ends in a wait.

    Without a time limit a missing kernel is compiled in place, so that a seed repeats.
    """
    loading = this_thread.loading
    if run.time_limit == float("inf") or run.client is not None or not this_thread.keeps_wall_time:
        yield
        return
    wait = _Wait(run, meanwhile, shares)
    before, loading.elsewhere = loading.elsewhere, wait
    try:
        yield
    except _Ended:
        wait.share()
    finally:
        loading.elsewhere = before
        wait.turns.close()
        if wait.second is not None:
            wait.second.close()


@contextmanager
def compiling_in_place() -> Iterator[None]:
    """For an experiment, which must time the method that it names."""
    before, this_thread.keeps_wall_time = this_thread.keeps_wall_time, False
    try:
        yield
    finally:
        this_thread.keeps_wall_time = before
