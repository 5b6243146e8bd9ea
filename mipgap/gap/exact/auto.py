"""`auto` for the GAP: a greedy start, then a portfolio around the target search."""

from collections.abc import Callable, Iterator
from functools import partial

from mipgap.gap.exact.restarts import restarts
from mipgap.gap.exact.rins import rins
from mipgap.gap.exact.root import Root
from mipgap.gap.heuristics.greedy import MANY_AGENTS, greedy
from mipgap.gap.relaxation.rates import capacity_rates, priced_costs
from mipgap.mip.auto import FLOOR_WAIT, by_mip, by_reduced_mips, by_whole_mip
from mipgap.problems.gap_form import GapForm
from mipgap.search.portfolio import Portfolio, portfolio
from mipgap.search.run import Run
from mipgap.search.scheduler import Searcher, Shares

FAR_OFF = 10  # cost scales of gap, at which better solutions matter more than the bound
# Finer prices and MIP solves cannot be paused, so larger ones wait longer for their turn.
REFINE_WAIT, REFINE_WAIT_PER_EFFORT = 2.5e8, 5.0
MIP_WAIT, MIP_WAIT_PER_TASK = 5e9, 1e7
FEW_PAIRS = 400  # on so few, the solver's cuts may end what ties keep the tree from ending
# With so few pairs and so many seconds, a first plan can wait: the proof is often there before it.
SHORT_PROOF, AMPLE = 5000, 0.5
URGENT_STEPS = 3  # so near the best plan, the tree mostly finds the optimum before the others do
MIP_PAIRS = 3  # per task, in the first reduced MIP

# Each waits until a short proof would be over. The shares were tuned on types C to E.
GREEDY: Shares = {"due": 4e7, "share": 1, "least_share": 1}
DECODING: Shares = {"due": 3e8, "share": 10, "least_share": 10}
BULK_DIVES: Shares = {"due": 0, "share": 4.0, "least_share": 0.1}
DIVES: Shares = {"due": 3e8, "share": 2.0, "least_share": 0.4}
RINS: Shares = {"due": 5e8, "share": 0.8, "least_share": 0.6}
RESTARTS: Shares = {"due": 6e8, "share": 0.4, "least_share": 0.05}
CHAINS: Shares = {"due": 1e9, "share": 0.2, "least_share": 0.05}


def plain_search(form: GapForm, run: Run) -> None:
    """For one resource and no rules."""
    rate = capacity_rates(form, run)
    settings = run.settings
    may_end_soon = settings.iterations is not None or settings.target is not None or settings.gap
    waits = len(form.cost) <= SHORT_PROOF and run.remaining > AMPLE and not may_end_soon

    def first_plan(member: Run) -> Iterator[int]:
        greedy(form, member, rate)
        yield 0

    if not waits:
        greedy(form, run, rate)
    if run.should_stop():
        return
    root = Root(form, run, form.items.least(priced_costs(form, rate)))
    plan = Portfolio(
        improvers=_improvers,
        refine_wait=max(REFINE_WAIT, REFINE_WAIT_PER_EFFORT * root.dual.effort[0]),
        mips=partial(by_reduced_mips, per_item=MIP_PAIRS),
        mip_wait=max(MIP_WAIT, MIP_WAIT_PER_TASK * form.n_tasks),
        urgent_steps=URGENT_STEPS,
        further=lambda member: [Searcher(first_plan(member), **GREEDY)] * waits,
    )
    if len(form.cost) <= FEW_PAIRS:
        plan = plan._replace(
            mips=lambda _, member: by_whole_mip(form, member), mip_wait=FLOOR_WAIT, is_floor=True
        )
    portfolio(root, plan, run)
    if not run.should_stop():
        by_mip(form, run)


def _improvers(root: Callable[[], Root], run: Run) -> list[Searcher]:
    """Each is imported, and compiled, only by a run that gets as far as its first turn."""

    def far_off() -> bool:
        return run.value - run.bound > FAR_OFF * root().form.cost_scale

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

    def bulk_diving() -> Iterator[int]:
        from mipgap.gap.exact.bulk_dive import bulk_dive

        while True:
            yield from bulk_dive(root(), run)

    if root().form.n_agents > MANY_AGENTS:
        return [
            Searcher(bulk_diving(), **BULK_DIVES, urgent=far_off),
            Searcher(diving(), **DIVES),
            Searcher(rins(root, run), **RINS, urgent=lambda: run.cutoff <= run.bound),
            Searcher(probing(), **CHAINS),
        ]
    return [
        Searcher(decoding(), **DECODING),
        Searcher(diving(), **DIVES, urgent=far_off),
        Searcher(rins(root, run), **RINS, urgent=lambda: run.cutoff <= run.bound),
        Searcher(restarts(root, run), **RESTARTS),
        Searcher(probing(), **CHAINS),
    ]
