"""`auto` for a GAP with rules: the target search, with heuristics and the whole MIP beside it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from mipgap.gap.ruled.decomposition import Decomposition
from mipgap.gap.ruled.exact.makespan import MakespanRoot
from mipgap.gap.ruled.exact.root import Root, first_prices
from mipgap.mip.auto import FLOOR_WAIT, by_mip, by_whole_mip
from mipgap.search.portfolio import Portfolio, portfolio
from mipgap.search.run import Run
from mipgap.search.scheduler import Searcher, Shares

if TYPE_CHECKING:
    from mipgap.mip.user.program import UserProgram

REFINE_WAIT, REFINE_WAIT_PER_EFFORT = 1e8, 5.0
ROOT_PAIR_EFFORT = 50_000  # for the first prices; more would keep a small MIP waiting
CHAINS: Shares = {"due": 4e7, "share": 0.5, "least_share": 0.05}
PACKINGS: Shares = {"due": 1e8, "share": 1.0, "least_share": 0.5}
NEIGHBOURHOODS: Shares = {"due": 2e8, "share": 0.6, "least_share": 0.1}


def ruled_search(
    parts: Decomposition,
    run: Run,
    model: "UserProgram | None",
    packings: Callable[[Run], Iterator[int]] | None,
) -> None:
    """`parts` has the rules of the user's `model`. `packings` starts a further search."""
    form = parts.form
    root: Root | MakespanRoot
    if form.makespan_price.any():
        root, effort = MakespanRoot(form, run), 0
        run.raise_bound(root.bound)
    else:
        most = max(FLOOR_WAIT, ROOT_PAIR_EFFORT * len(parts.cost))
        root = Root(parts, run, first_prices(parts, run), effort=most)
        effort = root.effort
    plan = Portfolio(
        improvers=partial(_improvers, parts),
        refine_wait=max(REFINE_WAIT, REFINE_WAIT_PER_EFFORT * effort),
        mips=lambda _, member: by_whole_mip(form, member, model),
        mip_wait=max(FLOOR_WAIT - effort, 0),
        is_floor=True,
        further=lambda member: [Searcher(packings(member), **PACKINGS)] if packings else [],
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
