"""Searches that take turns on one incumbent and one bound.

Turns go by counted effort, not by time, so that a seed gives the same answer again.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from mipgap.search.run import Run

LEAST_PATIENCE = 1e9


@dataclass
class Searcher:
    slices: Iterator[int]  # each yields the effort that it took
    due: float  # the effort that a full share has had before its next turn
    share: float  # while it pays off
    least_share: float
    urgent: Callable[[], bool] = lambda: False  # then its share triples, and does not fade
    idle: float = 0.0  # its effort since it last improved the incumbent or the bound


def take_turns(run: Run, *searchers: Searcher) -> None:
    """Until the run stops or the first searcher gives up. One that brings nothing fades."""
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
        share = searcher.share / (1 + searcher.idle / (LEAST_PATIENCE + total / 8)) ** 2
        share = 3 * searcher.share if searcher.urgent() else max(share, searcher.least_share)
        searcher.due += effort / share
