"""A clock that stands still while kernels are loaded, or compiled in this process."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

ANY_DEPTH = 1 << 20  # more than loads ever nest


class Loading:
    """Time spent loading. Loads nest and overlap, and each moment counts once."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._seconds, self._since, self._depth = 0.0, 0.0, 0
        # Has a missing kernel compiled by another process, and returns whether that worked.
        self.elsewhere: Callable[[Any], bool] | None = None

    @property
    def seconds(self) -> float:
        with self._lock:
            return self._seconds + (time.perf_counter() - self._since if self._depth > 0 else 0.0)

    def begin(self) -> None:
        self._deepen(1)

    def end(self) -> None:
        self._deepen(-1)

    @contextmanager
    def on_the_clock(self) -> Iterator[None]:
        """This block is no loading, whatever it lies within or other threads wait for."""
        self._deepen(-ANY_DEPTH)
        try:
            yield
        finally:
            self._deepen(ANY_DEPTH)

    def _deepen(self, change: int) -> None:
        with self._lock:
            now = time.perf_counter()
            self._seconds += now - self._since if self._depth > 0 else 0.0
            self._since, self._depth = now, self._depth + change


class _ThisThread(threading.local):
    def __init__(self) -> None:
        self.loading, self.keeps_wall_time = Loading(), True


this_thread = _ThisThread()


@contextmanager
def off_the_clock() -> Iterator[None]:
    """Count this block as loading, for this thread's clocks."""
    this_thread.loading.begin()
    try:
        yield
    finally:
        this_thread.loading.end()


class Clock:
    """Seconds since it was made, less those that its threads spent loading."""

    def __init__(self) -> None:
        self._loading = this_thread.loading
        self._started, self._loaded_before = time.perf_counter(), self._loading.seconds

    def follow(self) -> None:
        """From now on, this thread's loading stops the clock too."""
        this_thread.loading = self._loading

    @property
    def compile_seconds(self) -> float:
        return self._loading.seconds - self._loaded_before

    @property
    def seconds(self) -> float:
        return max(0.0, time.perf_counter() - self._started - self.compile_seconds)
