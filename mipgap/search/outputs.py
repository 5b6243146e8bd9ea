"""The files that a run was asked for. One that cannot be written is kept under another name."""

import itertools
import logging
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from mipgap.common.errors import InputError
from mipgap.files.pictures import check_picture_path, write_picture
from mipgap.files.results import check_result_path, write_result
from mipgap.problems.dispatch import Problem
from mipgap.problems.rows import Matrix
from mipgap.result import BoundResult, Result
from mipgap.search.partial_file import PartialFile
from mipgap.search.run import Run

Name = str | os.PathLike[str] | None
RESCUED = ("rescued_output", "rescued_plot")  # keys of `stats`


class Outputs:
    def __init__(self, problem: Problem, output: Name, plot: Name, checkpoint: Name = None) -> None:
        """Refuses now what would fail after a long search."""
        self._problem = problem
        self._output = None if output is None else Path(output)
        self._plot = None if plot is None else Path(plot)
        self._partial: PartialFile | None = None
        if checkpoint and Path(checkpoint).resolve() in (
            path.resolve() for path in (self._output, self._plot) if path
        ):
            raise InputError(f"{checkpoint}: the checkpoint needs a file of its own.")
        if self._output:
            check_result_path(problem, self._output)
        if self._plot:
            check_picture_path(self._plot)

    def follow(self, run: Run, rules: Matrix | None) -> None:
        """Keep the run's best solution in a partial file, until the output is written."""
        if self._output:
            self._partial = PartialFile(run, self._output, rules)
            run.save = self._partial.save_if_due

    def write(self, result: Result | BoundResult) -> None:
        """A failure is a warning and an entry in the result's `stats`, never an exception."""
        if self._output and self._partial and isinstance(result, Result):
            kept = _keep(partial(write_result, self._problem, result), self._output)
            if kept != self._output:
                result.stats["rescued_output"] = kept and str(kept)
            with suppress(MemoryError):
                if kept:
                    self._partial.remove()
                else:
                    self._partial.save()
        if self._plot:
            kept = _keep(lambda path: write_picture(result.plot(), path), self._plot)
            if kept != self._plot:
                result.stats["rescued_plot"] = kept and str(kept)


def _keep(write: Callable[[Path], None], wanted: Path) -> Path | None:
    """Where it was written in the end, if anywhere."""
    failure, kept = None, None
    for path in _places(wanted):
        try:
            write(path)
        except InputError as error:
            failure = failure or str(error)
        except MemoryError:
            failure = failure or f"{wanted}: cannot write it: out of memory."
            break
        else:
            kept = path if os.path.exists(path) or not failure else None
            break
    if failure:
        outcome = f"It is saved as {kept} instead." if kept else "No other name worked either."
        logging.getLogger("mipgap").warning("%s %s", failure, outcome)
    return kept


def _places(wanted: Path) -> Iterator[Path]:
    """The name itself, a free one beside it, and one in a new temporary folder."""
    yield wanted
    beside = (wanted.with_stem(f"{wanted.stem}-{number}") for number in itertools.count(2))
    yield next(path for path in beside if not os.path.lexists(path))
    with suppress(OSError):
        yield Path(tempfile.mkdtemp(prefix="mipgap-"), wanted.name)
