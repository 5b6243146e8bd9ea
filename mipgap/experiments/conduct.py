"""Run an experiment's missing trials: here, in several processes, or on a cluster."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    Future,
    ProcessPoolExecutor,
    ThreadPoolExecutor,
    wait,
)
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from functools import lru_cache
from itertools import islice
from typing import TYPE_CHECKING

from mipgap.experiments.design import Design, Instance, Trial, Variant
from mipgap.experiments.ledger import Ledger
from mipgap.experiments.record import Cells, Record, failure, limits_of, measure
from mipgap.problems.dispatch import Problem
from mipgap.search import cluster
from mipgap.search.settings import Settings

if TYPE_CHECKING:
    from distributed import Client

Outcomes = Generator[tuple[Trial, Cells], None, None]


def conduct(
    design: Design, ledger: Ledger, client: "Client | None", on_record: Callable[[Record], None]
) -> None:
    """Run the trials that the ledger lacks, and add each one to it.

    A run that Ctrl-C cut short is not recorded, and raises KeyboardInterrupt.
    """
    trials = (trial for trial in design.trials() if trial.key not in ledger.records)
    if client is None and design.settings.workers == 1:
        outcomes: Outcomes = ((trial, measure(*_arguments(trial))) for trial in trials)
    else:
        outcomes = _in_parallel(trials, design.settings.workers, client)
    with closing(outcomes):
        for trial, outcome in outcomes:
            if outcome.get("stop") == "interrupted":
                raise KeyboardInterrupt
            details: Cells = outcome | limits_of(trial.settings) | {"digest": trial.instance.digest}
            ledger.add(record := Record(*trial.key, **details))
            on_record(record)


@lru_cache(maxsize=1)
def _problem(instance: Instance) -> Problem:
    log = logging.getLogger("mipgap")
    log.disabled = True  # its notes were shown when it was first read
    try:
        return instance.read()
    finally:
        log.disabled = False


def _arguments(trial: Trial) -> tuple[Problem, Variant, Settings]:
    return _problem(trial.instance), trial.variant, trial.settings


def _in_parallel(trials: Iterator[Trial], workers: int, client: "Client | None") -> Outcomes:
    """Each thread drives one process of its own, so that a crash fails one run and no other."""
    workers = workers if client is None else cluster.slots(client, workers)
    own, stopped = threading.local(), threading.Event()

    def run(problem: Problem, variant: Variant, settings: Settings) -> Cells:
        arguments = problem, variant, settings
        try:
            if client is not None:
                return cluster.call(
                    client, lambda: not stopped.is_set(), _measure_on_cluster, *arguments
                )
            if getattr(own, "process", None) is None:
                own.process = ProcessPoolExecutor(
                    1, multiprocessing.get_context("spawn"), _start_worker
                )
            return own.process.submit(measure, *arguments).result()
        except (BrokenProcessPool, cluster.ClusterLost) as error:
            own.process = None
            return failure(error.__cause__ or error)

    before, running = set(multiprocessing.active_children()), dict[Future[Cells], Trial]()
    with ThreadPoolExecutor(workers) as threads:
        try:
            while True:
                for trial in islice(trials, workers - len(running)):
                    running[threads.submit(run, *_arguments(trial))] = trial
                if not running:
                    return
                for done in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running.pop(done), done.result()
        finally:
            stopped.set()
            for process in set(multiprocessing.active_children()) - before:
                process.kill()


def _measure_on_cluster(problem: Problem, variant: Variant, settings: Settings) -> Cells:
    abandoned = cluster.abandonment()

    def end_if_abandoned(_: object) -> None:
        if abandoned():
            raise cluster.ClusterLost

    return measure(problem, variant, settings, end_if_abandoned)


def _start_worker() -> None:
    """A worker leaves Ctrl-C to its parent, and ends if that is killed."""

    def follow_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()
