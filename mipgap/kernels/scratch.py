"""Scratch arrays that a thread keeps, since fresh pages of memory cost more than a small search."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

Scratch = TypeVar("Scratch")
CACHE_LINE = 64  # bytes; a vector that straddles two loads more slowly

_kept = threading.local()


def thread_scratch(make: Callable[..., Scratch], *sizes: int) -> Scratch:
    """`make(*sizes)`, or a larger one. It is this thread's alone, and holds nothing for long."""
    made: dict[Any, tuple[tuple[int, ...], Scratch]] = vars(_kept).setdefault("made", {})
    known = made[make][0] if make in made else sizes
    sizes = tuple(map(max, known, sizes))
    if make not in made or sizes != known:
        made[make] = sizes, make(*sizes)
    return made[make][1]


def aligned(size: int, kind: type) -> np.ndarray:
    """An empty array that begins on a cache line."""
    array: np.ndarray = np.empty(size + CACHE_LINE, kind)
    first = -array.ctypes.data % CACHE_LINE // array.itemsize
    return array[first : first + size]
