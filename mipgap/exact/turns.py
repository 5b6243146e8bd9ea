"""Searches that take turns on one incumbent and one bound."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from mipgap.exact.protocol import AnyRoot
from mipgap.problems.either import Form
from mipgap.run import Run


class Searcher(NamedTuple):
    slices: Iterator[int]  # each yields the effort that it took
    wait: float  # effort of the tree before the first turn
    share: float  # effort for each unit of the tree's, from then on


def take_turns(run: Run, *searchers: Searcher) -> None:
    """Until the run stops or a searcher gives up.

    Turns go by counted effort, not by time, so that a seed gives the same answer again.
    """
    queue = [(searcher.wait, k) for k, searcher in enumerate(searchers)]
    while not run.should_stop():
        due, k = heapq.heappop(queue)
        effort = next(searchers[k].slices, None)
        if effort is None:
            return
        heapq.heappush(queue, (due + effort / searchers[k].share, k))


# The solvers are imported only by a run that gets this far.


def by_mip(form: Form, run: Run) -> None:
    from mipgap.mip.program import core_program
    from mipgap.mip.whole import solve_whole

    solve_whole(core_program(form, form.usable), run)


def mip_turns(root: AnyRoot, run: Run, per_item: int) -> Iterator[int]:
    from mipgap.exact.reduced import reduced_mips

    yield from reduced_mips(root, run, per_item)
