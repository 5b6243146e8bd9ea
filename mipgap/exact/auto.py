"""`auto`: a greedy start, then searches that take turns on one incumbent and one bound."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

from mipgap.exact.neighbourhoods import resolve_agents
from mipgap.exact.root import Root
from mipgap.exact.targets import rising_targets
from mipgap.heuristics.greedy import greedy
from mipgap.lagrangean.rates import capacity_rates
from mipgap.problems.form import GapForm
from mipgap.run import Run


class Searcher(NamedTuple):
    slices: Iterator[int]  # each yields the effort that it took
    wait: float  # effort of the tree before the first turn
    share: float  # effort for each unit of the tree's, from then on


def auto(form: GapForm, run: Run) -> None:
    if form.has_homeless_task:
        run.exhausted()
        return
    run.raise_bound(0)
    rate = capacity_rates(form, run)
    greedy(form, run, rate)
    if run.should_stop():
        return
    if form.problem.n_resources == 1:
        root = Root(form, run, rate)
        take_turns(
            run,
            Searcher(rising_targets(root, run), 0, 1),
            Searcher(resolve_agents(root, run), 4e8, 0.4),
            Searcher(_reduced_mips(root, run), 3e9, 0.3),
        )
    if not run.should_stop():
        _by_mip(form, run)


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


def _by_mip(form: GapForm, run: Run) -> None:
    from mipgap.mip.program import pair_program
    from mipgap.mip.whole import solve_whole

    solve_whole(pair_program(form, form.usable), run)


def _reduced_mips(root: Root, run: Run) -> Iterator[int]:
    from mipgap.exact.reduced import reduced_mips

    yield from reduced_mips(root, run)
