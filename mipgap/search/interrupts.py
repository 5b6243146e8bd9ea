"""Ctrl-C, SIGTERM and a lack of memory end a search as a limit does."""

import errno
import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from mipgap.search.run import Run

_NO_MEMORY = (  # how it shows when a thread's stack, a library or a kernel finds no room
    "can't start new thread",
    "failed to map segment",
    "Cannot allocate memory",
    "bad_alloc",
)


def is_out_of_memory(error: BaseException | None) -> bool:
    """Whether this error, or one that caused it, comes from a lack of memory."""
    if isinstance(error, ImportError | RuntimeError) and any(s in str(error) for s in _NO_MEMORY):
        return True
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    return error is not None and is_out_of_memory(error.__cause__)


def as_ctrl_c(number: int, frame: FrameType | None) -> None:
    """A handler under which a signal ends only the search, or else raises KeyboardInterrupt."""
    raise KeyboardInterrupt


@contextmanager
def catching_lack_of_memory(run: Run) -> Iterator[None]:
    """Running out of memory ends the search like a limit, with a warning."""
    try:
        yield
    except Exception as error:
        if not is_out_of_memory(error):
            raise
        run.out_of_memory = True
    if run.stop_reason() == "out_of_memory":  # by now the search's arrays are freed
        logging.getLogger("mipgap").warning(
            "Out of memory, so the search ended early. Fewer workers or a heuristic need less."
        )


@contextmanager
def catching_interrupts(run: Run) -> Iterator[None]:
    """Ctrl-C or SIGTERM ends the search like a limit. The second time, it is Python's again.

    When the block ends, the signal goes on to the caller, unless it is a plain Ctrl-C.
    """
    handlers = _handlers_to_borrow()
    caught: dict[int, FrameType | None] = {}

    def interrupt(number: int, frame: FrameType | None) -> None:
        run.interrupted, caught[number] = True, frame
        signal.signal(number, handlers[number])

    for number in handlers:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number, old in handlers.items():
            signal.signal(number, old)
        for number, frame in caught.items():
            _pass_on(number, frame, handlers[number])


def _handlers_to_borrow() -> dict[int, Any]:
    """Only the main thread may set one, and one that C code set could not be put back."""
    if threading.current_thread() is not threading.main_thread():
        return {}
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    if handlers[signal.SIGTERM] is signal.SIG_IGN:
        del handlers[signal.SIGTERM]
    return {number: old for number, old in handlers.items() if old is not None}


def _pass_on(number: int, frame: FrameType | None, handler: Any) -> None:
    if handler is as_ctrl_c or (number, handler) == (signal.SIGINT, signal.default_int_handler):
        return
    if callable(handler):
        handler(number, frame)  # raised anew, it would reach an asyncio loop twice
    elif number == signal.SIGTERM:
        signal.raise_signal(number)
