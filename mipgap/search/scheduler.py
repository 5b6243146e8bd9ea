"""Searches that take turns on one incumbent and one bound.

Turns go by counted effort, not by time, so that a seed gives the same answer again.
"""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from dataclasses import KW_ONLY, dataclass
from typing import Generic, TypedDict, TypeVar

from mipgap.search.run import Run

LEAST_PATIENCE = 1e9  # idle effort that cuts a share to a quarter: about a second
PATIENCE = 1 / 8  # of all the effort so far, on top of that
URGENCY = 3  # times the share, for a search that could end the run

Value = TypeVar("Value")


class Outcome(Generic[Value]):
    """Passes on a search's efforts, and keeps what it returns."""

    def __init__(self, steps: Generator[int, None, Value]) -> None:
        self._steps = steps
        self.value: Value | None = None

    def __iter__(self) -> Iterator[int]:
        self.value = yield from self._steps


def finish(steps: Generator[int, None, Value]) -> Value:
    """Run a search to its end without a pause."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


class Shares(TypedDict):
    """The keywords of a `Searcher`."""

    due: float
    share: float
    least_share: float


@dataclass
class Searcher:
    """A search, and its share of the effort beside the tree's, which is 1."""

    slices: Iterator[int]  # each yields the effort that it took
    _: KW_ONLY
    due: float  # the effort that a full share has had before its next turn
    share: float  # while it pays off
    least_share: float
    urgent: Callable[[], bool] = lambda: False  # then its share grows, and does not fade
    idle: float = 0.0  # its effort since it last improved the incumbent or the bound


def take_turns(run: Run, *searchers: Searcher) -> None:
    """Until the run stops or the first searcher gives up. One that brings nothing fades.

    Then the searchers are closed, because a paused one may hold a solver's thread.
    """
    with ExitStack() as stack:
        for searcher in searchers:
            if isinstance(searcher.slices, Generator):
                stack.callback(searcher.slices.close)
        _alternate(run, searchers)


def _alternate(run: Run, searchers: tuple[Searcher, ...]) -> None:
    total = 0.0
    while not run.should_stop():
        searcher, before = min(searchers, key=lambda s: s.due), (run.value, run.bound)
        effort = next(searcher.slices, None)
        if effort is None:
            if searcher is searchers[0]:
                return
            searcher.due = float("inf")
            continue
        total += effort
        searcher.idle = searcher.idle + effort if (run.value, run.bound) == before else 0.0
        share = searcher.share / (1 + searcher.idle / (LEAST_PATIENCE + PATIENCE * total)) ** 2
        share = URGENCY * searcher.share if searcher.urgent() else max(share, searcher.least_share)
        searcher.due += effort / share
