"""Independent runs of one method, each with its own seed."""

import logging
import pickle
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from mipgap.common.clock import off_the_clock
from mipgap.search import cluster
from mipgap.search.run import Run
from mipgap.search.settings import Settings
from mipgap.search.team import Member, as_team

Job = Callable[[Run], None]
PAUSE = 0.2  # seconds between a remote run's exchanges with the scheduler
GRACE = 0.6
_loaded: set[str] = set()


def with_seeds(run: Run, job: Job) -> None:
    if run.client is not None:
        count = cluster.slots(run.client, run.settings.workers)
        jobs = [partial(_on_cluster, run.client, job, k == 0) for k in range(count)]
        as_team(run, jobs, independent=True)
    elif run.settings.workers > 1:
        as_team(run, [job] * run.settings.workers, independent=True)
    else:
        job(run)


def _on_cluster(client: Any, job: Job, first: bool, member: Member) -> None:
    """Stands in for a remote run. The clock waits until that has loaded its kernels."""
    from distributed import Event, Queue

    news, stop = Queue(client=client), Event(client=client)
    packed = pickle.dumps((job, member.form, member.best, member.starts))
    stopped_at = None

    def hear(message: bytes) -> None:
        best, bound, member.iterations, member.stats = pickle.loads(message)
        if best is not None and member.form.value(best.choice) is not None:
            member.accept(best)
        if bound == float("inf"):
            member.exhausted()
        member.raise_bound(bound)

    def keep_waiting() -> bool:
        nonlocal stopped_at
        for message in news.get(batch=True):
            hear(message)
        if stopped_at is None and member.should_stop():
            stopped_at = time.perf_counter()
            stop.set()
        return stopped_at is None or time.perf_counter() < stopped_at + GRACE

    try:
        if not _gets_a_thread(client, first, member):
            if first and not member.should_stop():
                logging.getLogger("mipgap").warning(
                    "The cluster is busy or has no workers, so one run is done here."
                )
                job(member)
            return
        with off_the_clock():
            cluster.call(client, lambda: not member.board.stopped, _load, packed, member.settings)
        settings = replace(
            member.settings, time_limit=member.settings.time_limit and member.remaining
        )
        if last := cluster.call(client, keep_waiting, _run, packed, settings, news, stop):
            hear(last)
    except cluster.ClusterLost:
        job(member)
    finally:
        with suppress(Exception):
            if client.status == "running":
                stop.set()
                news.close()


def _gets_a_thread(client: Any, first: bool, member: Member) -> bool:
    """Waiting is on the clock. The first run gives up early, so that there is always an answer.

    So do the others, if the cluster has no workers by then.
    """
    until = member.clock.seconds + min(cluster.CONNECT_SECONDS, member.remaining / 2)

    def keep_waiting() -> bool:
        late = member.clock.seconds > until and (first or not cluster.has_workers(client))
        return not member.should_stop() and not late

    return bool(cluster.call(client, keep_waiting, bool, True))


class _Remote(Run):
    abandoned: Callable[[], bool]
    news: Any = None
    stop: Any = None
    _sent: tuple[float, float] | None = None
    _due = 0.0

    def message(self) -> bytes:
        return pickle.dumps((self.best, self.bound, self.iterations, self.stats))

    def should_stop(self) -> bool:
        if self.news is not None and self.clock.seconds >= self._due:
            self._due = self.clock.seconds + PAUSE
            self.interrupted = self.abandoned() or self.stop.is_set()
            if self._sent != (self.value, self.bound) and not self.interrupted:
                self._sent = self.value, self.bound
                self.news.put(self.message())
        return super().should_stop()


def _run(packed: bytes, settings: Settings, news: Any, stop: Any) -> bytes:
    job, form, best, starts = pickle.loads(packed)
    run = _Remote(form, settings)
    run.best, run.starts, run.news, run.stop = best, starts, news, stop
    run.abandoned = cluster.abandonment()
    job(run)
    return run.message()


def _load(packed: bytes, settings: Settings) -> None:
    """A method's first run in a process is long enough to reach the kernels of its later phases."""
    limit = 0.1 if settings.method in _loaded else 1.0
    _run(packed, replace(settings, time_limit=limit), None, None)
    _loaded.add(settings.method)
