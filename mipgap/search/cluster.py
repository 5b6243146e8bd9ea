"""Work on a Dask cluster. Each job is a pure function, so a lost one is simply run again."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from typing import Any
from weakref import WeakSet

from mipgap.common.clock import off_the_clock
from mipgap.common.errors import InputError

CONNECT_SECONDS = 5
PATIENCE = 50  # looks at a job, a tenth of a second apart, between looks at the cluster
ASKING_PAUSE = 0.5  # seconds between a job's questions to the scheduler, which take milliseconds
# Clients that have had a worker in this run. The others may be waiting for their first.
_served: WeakSet[Any] = WeakSet()


class ClusterLost(Exception):
    """The job did not run, and the caller should run it here."""


@contextmanager
def connected(scheduler: str | None, client: Any) -> Iterator[Any]:
    """The user's client, or one for this address, or None."""
    if scheduler is not None and client is not None:
        raise InputError("Give a scheduler or a client, not both.")
    if scheduler is None and client is None:
        yield None
        return
    with off_the_clock():
        try:
            import distributed
        except ImportError:
            raise InputError('A cluster needs Dask: pip install "mipgap[cluster]".') from None
        try:
            if scheduler is not None:
                client = distributed.Client(
                    scheduler, timeout=CONNECT_SECONDS, set_as_default=False
                )
        except (OSError, ValueError, TypeError) as error:
            cause = "it does not answer" if isinstance(error, OSError) else "it is no address"
            raise InputError(
                f'Cannot reach the scheduler "{scheduler}": {cause}. Expected tcp://HOST:PORT.'
            ) from None
    # Dask logs a traceback for each call to a scheduler that is gone, and we give one warning.
    log = logging.getLogger("distributed.client")

    def is_shown(_: logging.LogRecord) -> bool:
        return scheduler is None

    log.addFilter(is_shown)  # unlike a saved level, it is undone rightly when runs overlap
    try:
        if not isinstance(client, distributed.Client) or client.status != "running":
            raise InputError("client must be a running distributed.Client.")
        _served.discard(client)
        if not has_workers(client):  # an adaptive cluster starts them only once it has jobs
            logging.getLogger("mipgap").warning(
                "The cluster has no workers yet. If it is not adaptive, start some with: "
                "dask worker ADDRESS"
            )
        yield client
    finally:
        if scheduler is not None:
            with suppress(Exception):
                client.close(timeout=2)
        log.removeFilter(is_shown)


def has_workers(client: Any) -> bool:
    if found := bool(client.nthreads()):
        _served.add(client)
    return found


def slots(client: Any, workers: int) -> int:
    """All the cluster's threads, unless more than one worker was asked for, or it has none yet."""
    threads = sum(client.nthreads().values()) or workers
    return threads if workers == 1 else min(workers, threads)


def call(client: Any, keep_waiting: Callable[[], bool], function: Any, *arguments: Any) -> Any:
    """The function's result from the cluster, or None if the caller stops waiting first."""
    job = None
    try:
        job, looks = client.submit(function, *arguments, pure=False), 0
        fetched = _fetch(job)
        while not wait([fetched], 0.1).done:
            if not keep_waiting():
                return None
            looks += 1
            deserted = looks % PATIENCE == 0 and not has_workers(client) and client in _served
            if client.status != "running" or deserted:
                raise OSError("it has no workers left")
        _served.add(client)
        return fetched.result()
    except InputError:
        raise
    except Exception as error:
        message = "A job failed on the cluster, and its work is done here: %s: %s"
        logging.getLogger("mipgap").warning(
            message, type(error).__name__, str(error).partition("\n")[0][:200]
        )
        raise ClusterLost from error
    finally:
        if job is not None:
            job.release()


def _fetch(job: Any) -> Future[Any]:
    """On a thread of its own, because Dask waits for ever if the result is lost on its way."""
    fetched: Future[Any] = Future()

    def fetch() -> None:
        try:
            fetched.set_result(job.result())
        except BaseException as error:  # a cancellation is no Exception
            fetched.set_exception(error if isinstance(error, Exception) else OSError(repr(error)))

    threading.Thread(target=fetch, daemon=True).start()
    return fetched


def abandonment() -> Callable[[], bool]:
    """For a job on a worker: tells when its caller has gone, since Dask cannot stop a thread.

    The scheduler drops a job once its client has released it or has lost its connection. The
    thread runs on, but the job is then no longer among those that the worker is said to process.
    """
    from distributed import get_client, get_worker

    worker, client = get_worker(), get_client()
    key, due, gone = worker.get_current_task(), time.perf_counter() + ASKING_PAUSE, False

    def is_abandoned() -> bool:
        nonlocal due, gone
        if not gone and time.perf_counter() >= due:
            try:
                gone = key not in client.processing([worker.address])[worker.address]
            except (OSError, KeyError):  # no scheduler, or one that has written this worker off
                gone = True
            due = time.perf_counter() + ASKING_PAUSE
        return gone

    return is_abandoned
