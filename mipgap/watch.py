"""What every search shares: the clock, the time limit, Ctrl-C, the history and progress."""

import math
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from mipgap.clock import Clock
from mipgap.result import Progress, Stop, relative_gap

OnProgress = Callable[[Progress], object]
HEARTBEAT = 1.0  # seconds between reports when nothing improves


class Watch:
    def __init__(self, clock: Clock, time_limit: float | None, on_progress: OnProgress | None):
        self.clock = clock
        self.time_limit = math.inf if time_limit is None else time_limit
        self.interrupted = False
        self.history: list[list[float | None]] = []
        self.stats: dict[str, Any] = {}
        self.shown: tuple[float | None, float | None] = (None, None)  # objective and bound
        self._on_progress = on_progress
        self._reported_at = 0.0

    @property
    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.clock.seconds)

    def stop_reason(self) -> Stop | None:
        if self.interrupted:
            return "interrupted"
        return "time_limit" if self.remaining == 0 else None

    def should_stop(self) -> bool:
        if self._on_progress and self.clock.seconds > self._reported_at + HEARTBEAT:
            self.report()
        return self.stop_reason() is not None

    def count(self, key: str, amount: int = 1) -> None:
        self.stats[key] = self.stats.get(key, 0) + int(amount)

    def record(self, objective: float | None, bound: float | None, event: str = "") -> None:
        self.shown = objective, bound
        self.history.append([self.clock.seconds, objective, bound])
        self.report(event)

    def report(self, event: str = "") -> None:
        if self._on_progress:
            self._reported_at = self.clock.seconds
            gap = relative_gap(*self.shown)
            self._on_progress(Progress(self._reported_at, *self.shown, gap, event))

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Ctrl-C or SIGTERM ends the search like a limit. The second time, it is Python's again."""
        is_main = threading.current_thread() is threading.main_thread()
        handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
        handlers = {number: old for number, old in handlers.items() if is_main and old is not None}

        def interrupt(number: Any, _: object) -> None:
            self.interrupted = True
            signal.signal(number, handlers[number])

        for number in handlers:
            signal.signal(number, interrupt)
        try:
            yield
        finally:
            for number, old in handlers.items():
                signal.signal(number, old)
