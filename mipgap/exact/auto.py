"""`auto` for the GAP: a greedy start, then a portfolio around the target search."""

from collections.abc import Callable, Iterator

from mipgap.exact.disputes import disputes
from mipgap.exact.portfolio import Plan, by_mip, portfolio
from mipgap.exact.restarts import restarts
from mipgap.exact.root import Root
from mipgap.exact.turns import Searcher
from mipgap.heuristics.greedy import greedy
from mipgap.lagrangean.rates import capacity_rates, priced_costs
from mipgap.problems.form import GapForm
from mipgap.run import Helper, Run

FEW_TASKS = 50  # the MIP solver needs no better start for so few
PROBES = 300


def auto(form: GapForm, run: Run) -> None:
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
        portfolio(root, Plan(_improvers, refine_wait, mip_wait, 3), run)
        return
    if form.problem.n_tasks > FEW_TASKS:
        from mipgap.heuristics.ejection_chain import Options, ejection_chain

        ejection_chain(form, Helper(run, form, run.remaining / 4, PROBES, shares=True), Options())
    if not run.should_stop():
        by_mip(form, run)


def _improvers(root: Callable[[], Root], run: Run) -> list[Searcher]:
    """Each is imported, and compiled, only by a run that gets as far as its first turn."""

    def far_off() -> bool:
        return run.value - run.bound > 10 * root().form.regret

    def decoding() -> Iterator[int]:
        if far_off():
            from mipgap.heuristics.decoding import quick_solutions

            yield from quick_solutions(root().form, run)

    def diving() -> Iterator[int]:
        from mipgap.exact.dives import dives

        yield from dives(root(), run)

    def probing() -> Iterator[int]:
        from mipgap.heuristics.ejection_chain import fresh_starts

        yield from fresh_starts(root().form, run)

    return [
        Searcher(decoding(), 3e8, 10, 10),
        Searcher(diving(), 3e8, 2.0, 0.4, far_off),
        Searcher(disputes(root, run), 5e8, 0.8, 0.6, lambda: run.cutoff <= run.bound),
        Searcher(restarts(root, run), 6e8, 0.4, 0.05),
        Searcher(probing(), 1e9, 0.2, 0.05),
    ]
