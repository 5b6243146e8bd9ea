"""The threads that solvers run on, and how Python exits while one is still at work."""

import atexit
import os
import queue
import signal
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress

NAME = "mipgap-solver"


def start(work: Callable[[], object]) -> threading.Thread:
    thread = threading.Thread(target=work, name=NAME, daemon=True)
    thread.start()
    return thread


def run_apart(work: Callable[[], object]) -> None:
    """Do the work on a new thread, and wait for it."""
    ended: queue.SimpleQueue[Exception | None] = queue.SimpleQueue()

    def attempt() -> None:
        try:
            work()
            ended.put(None)
        except Exception as error:
            ended.put(error)

    start(attempt)
    if error := ended.get():
        raise error


def left_running() -> list[threading.Thread]:
    return [thread for thread in threading.enumerate() if thread.name == NAME]


class _LastAct:
    """Acts when `atexit` drops its arguments, which is after every exit handler has run.

    A solver may not look up for many seconds, and if it does while Python is being torn down, the
    process aborts. Leaving by `os._exit` would lose the exit status and the caller's unflushed
    files. So a fork, which has no other threads, does the tearing down, and we pass on its status.
    Where that is not safe, we wait.
    """

    WAIT = 0.1  # seconds; enough for a solver that is only winding up

    def __del__(self) -> None:
        for thread in left_running():
            thread.join(self.WAIT)
        if left_running() and sys.platform == "linux":
            with suppress(OSError, RuntimeError), warnings.catch_warnings(action="ignore"):
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)  # or the status may be discarded
                if child := os.fork():
                    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
                    os._exit(status if status >= 0 else 128 - status)
                return
        for thread in left_running():
            thread.join()


atexit.register(id, _LastAct())
