"""`auto` for the GAP: a greedy start, then a portfolio around the target search."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from mipgap.gap.exact.restarts import restarts
from mipgap.gap.exact.rins import disputes
from mipgap.gap.exact.root import Root
from mipgap.gap.heuristics.greedy import greedy
from mipgap.gap.relaxation.rates import capacity_rates, priced_costs
from mipgap.mip.auto import by_mip, by_reduced_mips, start_from_relaxation
from mipgap.problems.gap_form import GapForm
from mipgap.search.portfolio import Plan, portfolio
from mipgap.search.run import Run, SubRun
from mipgap.search.scheduler import Searcher

if TYPE_CHECKING:
    from mipgap.mip.user.program import UserProgram

FEW_TASKS = 50  # the MIP solver needs no better start for so few
PROBES = 300


def auto(form: GapForm, run: Run, model: "UserProgram | None" = None) -> None:
    if model is not None:
        from mipgap.gap.local_branching import Options as Branching
        from mipgap.gap.local_branching import local_branching

        start_from_relaxation(auto, model, run)
        if not run.should_stop():
            local_branching(form, run, Branching(), model, loop=False)
        return
    if form.plainly_infeasible:
        run.exhausted()
        return
    run.raise_bound(0)
    rate = capacity_rates(form, run)
    greedy(form, run, rate)
    if run.should_stop():
        return
    if form.problem.n_resources == 1:
        root = Root(form, run, priced_costs(form, rate).min(axis=0))
        # Finer prices and MIP solves cannot be paused, so larger ones wait longer for their turn.
        refine_wait = max(2.5e8, 5.0 * root.dual.effort[0])
        mip_wait = 1e7 * max(form.problem.n_tasks, 500)
        portfolio(
            root, Plan(_improvers, refine_wait, partial(by_reduced_mips, per_item=3), mip_wait), run
        )
    elif form.problem.n_tasks > FEW_TASKS:
        from mipgap.gap.heuristics.ejection_chain import Options, ejection_chain

        ejection_chain(form, SubRun(run, form, run.remaining / 4, PROBES, shares=True), Options())
    if not run.should_stop():
        by_mip(form, run)


def _improvers(root: Callable[[], Root], run: Run) -> list[Searcher]:
    """Each is imported, and compiled, only by a run that gets as far as its first turn."""

    def far_off() -> bool:
        return run.value - run.bound > 10 * root().form.cost_scale

    def decoding() -> Iterator[int]:
        if far_off():
            from mipgap.gap.heuristics.decoding import quick_solutions

            yield from quick_solutions(root().form, run)

    def diving() -> Iterator[int]:
        from mipgap.gap.exact.dives import dives

        yield from dives(root(), run)

    def probing() -> Iterator[int]:
        from mipgap.gap.heuristics.ejection_chain import fresh_starts

        yield from fresh_starts(root().form, run)

    return [
        Searcher(decoding(), 3e8, 10, 10),
        Searcher(diving(), 3e8, 2.0, 0.4, far_off),
        Searcher(disputes(root, run), 5e8, 0.8, 0.6, lambda: run.cutoff <= run.bound),
        Searcher(restarts(root, run), 6e8, 0.4, 0.05),
        Searcher(probing(), 1e9, 0.2, 0.05),
    ]
