"""A second process that compiles kernels into the cache, so that this one can search meanwhile."""

import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from importlib import import_module
from typing import Any

DONE = b"."


class SecondProcess:
    """A request is a kernel's module, its name and its signature."""

    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-m", __name__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "PYTHONSAFEPATH": "1"},
            start_new_session=True,  # Ctrl-C is for the first process, which then ends this one
        )
        self._answers: queue.SimpleQueue[bool] = queue.SimpleQueue()

    def ask(self, request: Any) -> None:
        threading.Thread(target=self._exchange, args=[pickle.dumps(request)], daemon=True).start()

    def answer(self, seconds: float) -> bool | None:
        """Whether it has compiled what was asked; None if it is still at work after so long."""
        with suppress(queue.Empty):
            return self._answers.get(timeout=seconds)
        return None

    def close(self) -> None:
        """The kernels that it has finished are in the cache."""
        with suppress(OSError), self._process:
            self._process.kill()

    def _exchange(self, request: bytes) -> None:
        assert self._process.stdin and self._process.stdout
        answer = b""
        with suppress(OSError, ValueError):
            self._process.stdin.write(request)
            self._process.stdin.flush()
            answer = self._process.stdout.read(1)
        self._answers.put(answer == DONE)


def _serve() -> None:
    """It ends as soon as its input does, which is when the first process is killed."""
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        module, name, signature = requests.get()
        getattr(import_module(module), name).compile(signature)
        os.write(sys.stdout.fileno(), DONE)


if __name__ == "__main__":
    _serve()
