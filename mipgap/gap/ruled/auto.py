"""`auto` for a GAP with rules: the target search, with heuristics and the whole MIP beside it."""

from collections.abc import Callable, Iterator

from mipgap.gap.ruled.decomposition import decompose
from mipgap.gap.ruled.root import Root, first_prices
from mipgap.problems.ruled_form import RuledForm
from mipgap.search.portfolio import Portfolio, portfolio
from mipgap.search.run import Run


def auto(form: RuledForm, run: Run) -> None:
    if form.plainly_infeasible or (parts := decompose(form)).plainly_infeasible:
        run.exhausted()
        return
    run.raise_bound(0)
    root = Root(parts, run, first_prices(parts, run))
    portfolio(root, Portfolio(lambda r, run: [], 2.5e8, lambda r, run: iter(()), 1e9), run)
