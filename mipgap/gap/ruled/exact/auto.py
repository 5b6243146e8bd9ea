"""`auto` for a GAP with rules: the target search, with heuristics and the whole MIP beside it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from mipgap.gap.ruled.decomposition import Decomposition, decompose
from mipgap.gap.ruled.exact.makespan import MakespanRoot
from mipgap.gap.ruled.exact.root import Root, first_prices
from mipgap.mip.auto import by_mip, by_whole_mip
from mipgap.problems.gap_form import GapForm
from mipgap.problems.rows import Matrix
from mipgap.problems.ruled_form import with_rules
from mipgap.search.portfolio import Portfolio, portfolio
from mipgap.search.run import Run
from mipgap.search.scheduler import Searcher, Shares

if TYPE_CHECKING:
    from mipgap.mip.user.program import UserProgram

REFINE_WAIT, REFINE_WAIT_PER_EFFORT = 1e8, 5.0
MIP_WAIT = 1.5e8  # most proofs are over by then, and a MIP solver's would seldom be
CHAINS: Shares = {"due": 4e7, "share": 0.5, "least_share": 0.05}
NEIGHBOURHOODS: Shares = {"due": 2e8, "share": 0.6, "least_share": 0.1}


def ruled_search(
    form: GapForm, run: Run, model: "UserProgram | None" = None, rows: Matrix | None = None
) -> None:
    """`rows` are all that the user's `model` adds."""
    form = with_rules(form)
    if form.plainly_infeasible or (parts := decompose(form, rows)).plainly_infeasible:
        run.exhausted()
        return
    run.judge = None if model is None else model.solution_of
    run.raise_bound(0)
    root: Root | MakespanRoot
    if form.makespan_price.any():
        root, effort = MakespanRoot(form, run), 0
        run.raise_bound(root.bound)
    else:
        root = Root(parts, run, first_prices(parts, run))
        effort = root.effort
    plan = Portfolio(
        improvers=partial(_improvers, parts),
        refine_wait=max(REFINE_WAIT, REFINE_WAIT_PER_EFFORT * effort),
        mips=lambda _, member: by_whole_mip(form, member, model),
        mip_wait=MIP_WAIT,
        is_floor=True,
    )
    portfolio(root, plan, run)
    if not run.should_stop():
        by_mip(form, run, model)


def _improvers(parts: Decomposition, root: Callable[[], Any], run: Run) -> list[Searcher]:
    """Each is imported, and compiled, only by a run that gets as far as its first turn."""

    def chains() -> Iterator[int]:
        from mipgap.gap.ruled.heuristics.plans import improvements

        yield from improvements(
            parts, run, priced.rise if isinstance(priced := root(), Root) else None
        )

    def neighbourhoods() -> Iterator[int]:
        from mipgap.gap.ruled.exact.neighbourhoods import neighbourhood_searches

        if isinstance(root(), Root):
            yield from neighbourhood_searches(root, run)

    return [Searcher(neighbourhoods(), **NEIGHBOURHOODS), Searcher(chains(), **CHAINS)]
