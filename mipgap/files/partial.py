"""The best solution so far, kept beside the output, so that a killed run loses little."""

import logging
import math
from pathlib import Path

from mipgap.errors import InputError
from mipgap.files.results import write_result
from mipgap.files.solutions import read_assignment
from mipgap.problems.either import check_solution
from mipgap.run import Run

PAUSE = 0.5  # seconds between two writes


class PartialFile:
    """A better solution that an earlier run left there is neither replaced nor removed."""

    def __init__(self, run: Run, output: Path, judges: bool) -> None:
        """If the run has the user's own rules, it cannot judge an earlier solution."""
        self.run, self.path = run, output.with_suffix(".partial.json")
        self._saved, self._due = math.inf, 0.0
        if judges and self.path.exists():
            self._saved = self._earlier_value()

    def save(self) -> None:
        run = self.run
        if run.value < self._saved and run.clock.seconds >= self._due:
            self._saved, self._due = run.value, run.clock.seconds + PAUSE
            try:
                write_result(run.form.problem, run.result(), self.path)
            except InputError as error:  # the search is still worth its result
                logging.getLogger("mipgap").warning("%s", error)
                self._due = math.inf

    def remove(self) -> None:
        if self.run.value > self._saved:
            logging.getLogger("mipgap").warning(
                "%s holds a better solution. Use it with --start.", self.path
            )
        elif self.run.best is not None:
            self.path.unlink(missing_ok=True)

    def _earlier_value(self) -> float:
        form = self.run.form
        try:
            assignment = read_assignment(form.problem, self.path)
        except InputError:
            return math.inf
        feasible = check_solution(form.problem, assignment).feasible
        return form.total(form.choice(assignment)) if feasible else math.inf
