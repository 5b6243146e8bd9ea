"""The best plan, the bound and the open subtrees in a file, from which a proof can go on.

The file is a NumPy archive of plain arrays, each with the archive's own checksum.
"""

import hashlib
import io
import json
import logging
import math
import threading
import time
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.format import read_array

from mipgap.common.errors import InputError
from mipgap.files.disk import replacing
from mipgap.problems.rows import Matrix
from mipgap.search.partial_file import digest_of
from mipgap.search.run import Run, Solution
from mipgap.search.targets import Frontier
from mipgap.search.tree import OpenNode

FORMAT, VERSION = "mipgap checkpoint", 1
PAUSE, PAUSES_PER_WRITE = 1.0, 50  # seconds between writes; and at least so many times a write
_DAMAGE = (
    OSError,
    ValueError,
    LookupError,
    TypeError,
    EOFError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
)


class Checkpoint:
    """Its three parts always hold together: the bound and the frontier rest on the plan."""

    def __init__(self, path: Path, run: Run, model: Any) -> None:
        """`model` is the user's program, if any."""
        rules: Matrix | None = getattr(model, "matrix", None)
        self.path, self.run, self.model = path, run, model
        self.frontier: Frontier | None = None
        self._best, self._bound, self._lock = run.best, run.bound, threading.Lock()
        self._names = {"problem": digest_of(run, rules), "options": _options_digest(run)}
        self._due = self._plan_due = run.clock.seconds + PAUSE

    def is_due(self) -> bool:
        return self.run.clock.seconds >= self._due

    def keep(self, best: Solution | None, bound: float, frontier: Frontier | None) -> None:
        """From the target search."""
        with self._lock:
            self.frontier = frontier
            self._due = self._write(best, bound)

    def keep_plan(self, now: bool = False) -> None:
        """From the run. An older frontier stays true."""
        run = self.run
        news = run.best is not self._best or run.bound > self._bound
        if now or (news and run.clock.seconds >= self._plan_due):
            with self._lock:
                self._write(run.best, run.bound)

    def load(self) -> None:
        """Hand the run what the file has."""
        try:
            arrays = _arrays_in(self.path)
            head = json.loads(arrays["head"].tobytes())
            known, problem = (head["format"], head["version"]), head["problem"]
            if known == (FORMAT, VERSION) and problem == self._names["problem"]:
                self._take(head, arrays)
                return
        except _DAMAGE:
            raise InputError(
                f"{self.path}: it is damaged, or no checkpoint. Name another file."
            ) from None
        if known != (FORMAT, VERSION):
            raise InputError(f"{self.path}: a newer mipgap wrote this checkpoint. Upgrade mipgap.")
        raise InputError(
            f"{self.path}: it is the checkpoint of another problem. Name another file."
        )

    def _take(self, head: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
        run, plan = self.run, head["assignment"]
        if plan is not None:
            if (choice := run.form.choice(plan)) is None:
                raise ValueError
            if self.model is None:
                run.offer(choice, "checkpoint")
            elif solution := self.model.solution(arrays["values"]):
                run.accept(solution, "checkpoint")
            else:
                raise ValueError
        if head["options"] != self._names["options"]:
            message = "%s is from another release, so only its plan is used."
            logging.getLogger("mipgap").warning(message, self.path)
            return
        run.raise_bound(float.fromhex(head["bound"]))
        if "target" in head:
            lists = [
                np.split(arrays[name], arrays[name + "_ends"])[:-1] for name in OpenNode._fields
            ]
            nodes = [OpenNode(*parts) for parts in zip(*lists, strict=True)]
            self.frontier = Frontier(head["target"], head["step"], nodes, arrays["pseudo_costs"])
        self._best, self._bound = run.best, run.bound

    def _write(self, best: Solution | None, bound: float) -> float:
        """Returns when the next write is due."""
        began, run = time.perf_counter(), self.run
        if best is not None and (self._best is None or best.value <= self._best.value):
            self._best = best
        self._bound, best = max(self._bound, bound), self._best
        head: dict[str, Any] = {"format": FORMAT, "version": VERSION, **self._names}
        head["assignment"] = best and run.form.assignment(best.choice)
        head["bound"] = float(self._bound).hex()
        arrays: dict[str, Any] = {}
        if best is not None and best.values is not None:
            arrays["values"] = best.values
        if (frontier := self.frontier) and frontier.nodes and self._bound <= frontier.target:
            head |= {"target": float(frontier.target), "step": float(frontier.step)}
            arrays["pseudo_costs"] = frontier.pseudo_costs
            for name, lists in zip(
                OpenNode._fields, zip(*frontier.nodes, strict=True), strict=True
            ):
                arrays[name] = np.concatenate(lists).astype(np.int32)
                arrays[name + "_ends"] = np.cumsum([*map(len, lists)])
        arrays["head"] = np.frombuffer(json.dumps(head).encode(), np.uint8)
        try:
            with replacing(self.path) as scratch, scratch.open("wb") as file:
                np.savez(file, **arrays)
        except InputError as error:
            if self._bound == -math.inf:  # before the search, when nothing is lost
                raise
            logging.getLogger("mipgap").warning("%s", error)
        pause = max(PAUSE, PAUSES_PER_WRITE * (time.perf_counter() - began))
        self._plan_due = run.clock.seconds + 2 * pause
        return run.clock.seconds + pause


def _arrays_in(path: Path) -> dict[str, np.ndarray]:
    """Not by `np.load`: it parses before the checksum is tested, and may never get to that."""
    with zipfile.ZipFile(path) as archive:
        return {
            name.removesuffix(".npy"): read_array(
                io.BytesIO(archive.read(name)), allow_pickle=False
            )
            for name in archive.namelist()
        }


def _options_digest(run: Run) -> str:
    """The bound and the open nodes mean something only with the same options and costs."""
    scale = run.scale
    numbers = run.form.cost.tobytes() + repr((scale.unit, scale.offset)).encode()
    return hashlib.sha256(numbers).hexdigest()[:16]


@contextmanager
def checkpointed(path: Path, run: Run, model: Any) -> Iterator[None]:
    """The run begins from the file, if it exists, and is kept in it however the block ends."""
    if run.settings.method != "auto":
        raise InputError(f'Method "{run.settings.method}" keeps no checkpoint. Choose auto.')
    checkpoint, save = Checkpoint(path, run, model), run.save
    if path.exists():
        checkpoint.load()
    else:
        checkpoint.keep_plan(now=True)

    def save_both() -> None:
        save()
        checkpoint.keep_plan()

    run.checkpoint, run.save = checkpoint, save_both
    try:
        yield
    finally:
        checkpoint.keep_plan(now=True)
        run.save = save
