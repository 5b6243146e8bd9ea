"""Work on a Dask cluster. Each job is a pure function, so a lost one is simply run again."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from mipgap.clock import off_the_clock
from mipgap.errors import InputError

CONNECT_SECONDS = 5
PATIENCE = 50  # looks at a job, a tenth of a second apart, between looks at the cluster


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
    try:
        if not isinstance(client, distributed.Client) or client.status != "running":
            raise InputError("client must be a running distributed.Client.")
        with off_the_clock():
            _require_workers(client)
        yield client
    finally:
        if scheduler is not None:
            with suppress(Exception):
                client.close(timeout=2)


def _require_workers(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=CONNECT_SECONDS)
    except TimeoutError:
        raise InputError(
            "The cluster has no workers. Start some with: dask worker ADDRESS"
        ) from None


def slots(client: Any, workers: int) -> int:
    """All the cluster's threads, unless more than one worker was asked for."""
    threads = max(1, sum(client.nthreads().values()))
    return threads if workers == 1 else min(workers, threads)


def call(client: Any, keep_waiting: Callable[[], bool], function: Any, *arguments: Any) -> Any:
    """The function's result from the cluster, or None if the caller stops waiting first."""
    future = None
    try:
        future, looks = client.submit(function, *arguments, pure=False), 0
        while not future.done():
            if not keep_waiting():
                return None
            with suppress(TimeoutError):
                future.exception(timeout=0.1)  # `distributed.wait` would need a default client
            looks += 1
            if client.status != "running" or (looks % PATIENCE == 0 and not client.nthreads()):
                raise OSError("it has no workers left")
        return future.result()
    except InputError:
        raise
    except Exception as error:
        message = "A job failed on the cluster, and its work is done here: %s: %s"
        logging.getLogger("mipgap").warning(message, type(error).__name__, str(error)[:200])
        raise ClusterLost from error
    finally:
        if future is not None:
            future.release()
