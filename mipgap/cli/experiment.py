"""What `bench` and `ttt` share: running the trials under a progress bar."""

import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from typer import Exit

from mipgap.cli.status import INTERRUPTED
from mipgap.experiments.conduct import conduct
from mipgap.experiments.design import Design
from mipgap.experiments.ledger import opened
from mipgap.experiments.record import Record
from mipgap.search.cluster import connected

PROGRESS_LINES = 20  # in all, where there is no terminal to draw a bar on


def run_trials(
    design: Design, folder: Path, scheduler: str | None, quiet: bool
) -> tuple[list[Record], int]:
    """The records so far, and the exit status if they are not all there, or else 0."""
    log, console = logging.getLogger("mipgap"), Console(file=sys.stderr)
    keys = [trial.key for trial in design.trials()]
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    bar = Progress(*columns, console=console, disable=quiet or not console.is_terminal)

    def show(record: Record) -> None:
        bar.advance(task)
        done = int(bar.tasks[0].completed)
        if record.error:
            log.warning("%s, %s, seed %d failed: %s", *record.key, record.error)
        if not console.is_terminal and done * PROGRESS_LINES % len(keys) < PROGRESS_LINES:
            log.info("%d of %d runs", done, len(keys))

    status = 0
    with connected(scheduler, None) as client, opened(folder, design) as ledger:
        if done := sum(key in ledger.records for key in keys):
            log.info("%s already holds %d of the %d runs.", ledger.path, done, len(keys))
        task = bar.add_task("Runs", total=len(keys), completed=done)
        try:
            with _ended_by_signals(), bar:
                conduct(design, ledger, client, show)
        except KeyboardInterrupt:
            status = INTERRUPTED
            log.warning(
                "Interrupted, so the figures cover %d of %d runs. Give the command again to go on.",
                bar.tasks[0].completed,
                len(keys),
            )
    if records := [ledger.records[key] for key in keys if key in ledger.records]:
        return records, status
    raise Exit(status or 1)


@contextmanager
def _ended_by_signals() -> Iterator[None]:
    """`solve` passes a signal on to a handler of our own, even if its run ends by itself."""

    def interrupt(*_: object) -> None:
        raise KeyboardInterrupt

    before = {n: signal.signal(n, interrupt) for n in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
