"""A clock that stands still while kernels are compiled or loaded."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class _Loading(threading.local):
    """How long this thread has spent loading. Loads nest, and only the outermost counts."""

    seconds = 0.0
    depth = 0
    since = 0.0

    def begin(self) -> None:
        if self.depth == 0:
            self.since = time.perf_counter()
        self.depth += 1

    def end(self) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.seconds += time.perf_counter() - self.since


loading = _Loading()


@contextmanager
def off_the_clock() -> Iterator[None]:
    loading.begin()
    try:
        yield
    finally:
        loading.end()


class Clock:
    def __init__(self) -> None:
        self._started = time.perf_counter()
        self._loaded_before = loading.seconds

    @property
    def compile_seconds(self) -> float:
        return loading.seconds - self._loaded_before

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started - self.compile_seconds
