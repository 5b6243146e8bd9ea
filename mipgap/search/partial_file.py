"""The best solution so far, kept beside the output, so that a killed run loses little."""

import hashlib
import itertools
import logging
import math
import os
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from mipgap.common.errors import InputError
from mipgap.files import json_layout
from mipgap.files.disk import read_text, write_text
from mipgap.problems.dispatch import check_solution, stated_fields
from mipgap.problems.gap import GAP
from mipgap.problems.rows import Matrix
from mipgap.search.run import Run

PAUSE = 0.5  # seconds between two writes
_log = logging.getLogger("mipgap")


class PartialFile:
    """A file that holds a better solution, or one of another problem, is never touched.

    Objectives here are signed, so that less is better.
    """

    def __init__(self, run: Run, output: Path, rules: Matrix | None) -> None:
        """`rules` is the user's own model, if there is one."""
        self._run, self._output, self._rules = run, output, rules
        self._path = output.with_suffix(".partial.json")
        self._offered, self._due = math.inf, 0.0

    def save_if_due(self) -> None:
        if self._objective < self._offered and self._run.clock.seconds >= self._due:
            self.save()

    def save(self) -> None:
        self._offered, self._due = self._objective, self._run.clock.seconds + PAUSE
        if self._objective < self._find():
            fields = self._run.result().to_dict() | {"digest": self._digest}
            try:
                write_text(self._path, json_layout.object_text(fields))
            except InputError as error:  # the search is still worth its result
                _log.warning("%s", error)
                self._due = math.inf

    def remove(self) -> None:
        if self._find() < self._objective:
            _log.warning("%s holds a better solution. Use it with --start.", self._path)
        else:
            with suppress(OSError):  # a file too many is no reason to lose the result
                self._path.unlink()

    @property
    def _objective(self) -> float:
        best = self._run.best
        return math.inf if best is None else self._run.scale.sign * best.objective

    @cached_property
    def _digest(self) -> str:
        return digest_of(self._run, self._rules)

    def _find(self) -> float:
        """Move to the first name that is free or this problem's. Returns the objective there.

        It looks each time, because another run may be writing too.
        """
        names = (".partial.json" if k == 1 else f".partial-{k}.json" for k in itertools.count(1))
        path = self._output.with_suffix(next(names))
        while (objective := self._objective_in(path)) is None:
            path = self._output.with_suffix(next(names))
        if path != self._path:
            _log.info("%s is of another problem, so this run uses %s.", self._path, path)
        self._path = path
        return objective

    def _objective_in(self, path: Path) -> float | None:
        """None if the file is not of this problem."""
        if not os.path.exists(path):
            return math.inf
        with suppress(InputError, LookupError, TypeError, ValueError):
            saved = json_layout.parse(path, read_text(path))
            if saved["digest"] == self._digest if "digest" in saved else self._fits(saved):
                return self._run.scale.sign * float(saved["objective"])
        return None

    def _fits(self, saved: dict[str, Any]) -> bool:
        """The first release wrote no digest. There, the bound and the history show the sense."""
        report = check_solution(self._run.form.problem, saved["assignment"])
        if self._rules is not None or not report.feasible or report.objective != saved["objective"]:
            return False
        falling = [*(row[1] for row in saved["history"]), saved["objective"], saved["bound"]]
        values = [self._run.scale.sign * value for value in falling if value is not None]
        return values[0] > values[-1] or values[0] == values[-1] == self._objective


def digest_of(run: Run, rules: Matrix | None) -> str:
    """Tells the run's problem, with the user's own model if there is one, from any other."""
    digest, scale = hashlib.sha256(), run.scale
    parts = list(stated_fields(problem := run.form.problem).values())
    if isinstance(problem, GAP) and problem.previous:
        parts += [problem.previous.agents, problem.change_cost, problem.max_changes]
    if rules is not None:
        parts += [scale.sign, scale.unit, scale.offset, *vars(rules).values()]
    for part in parts:
        is_array = isinstance(part, np.ndarray)
        digest.update(repr(part.shape if is_array else part).encode())
        digest.update(np.ascontiguousarray(part).data if is_array else b"")
    return digest.hexdigest()[:16]
