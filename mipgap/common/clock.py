"""A clock that stands still while kernels are compiled or loaded."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Loading:
    """Time spent loading. Loads nest and overlap, and each moment counts once."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._seconds, self._since, self._depth = 0.0, 0.0, 0

    @property
    def seconds(self) -> float:
        with self._lock:
            return self._seconds + (time.perf_counter() - self._since if self._depth else 0.0)

    def begin(self) -> None:
        with self._lock:
            if self._depth == 0:
                self._since = time.perf_counter()
            self._depth += 1

    def end(self) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self._seconds += time.perf_counter() - self._since


class _ThisThread(threading.local):
    def __init__(self) -> None:
        self.loading = Loading()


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
