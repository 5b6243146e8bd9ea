"""`auto` for the GAP: choose the search that suits the problem. Each is imported only if used."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.common.clock import off_the_clock
from mipgap.gap.shapes.bins import as_bins, questions
from mipgap.gap.shapes.counts import Counts, least_cost_pairs, plain_counts, ruled_counts
from mipgap.gap.shapes.parts import independent_parts, solve_parts
from mipgap.gap.twins import has_twins
from mipgap.mip.auto import solver_first
from mipgap.problems.decimals import EXACT_LIMIT
from mipgap.problems.gap_form import GapForm
from mipgap.problems.rows import Matrix
from mipgap.problems.ruled_form import RuledForm, with_rules
from mipgap.search.run import Run

if TYPE_CHECKING:
    from mipgap.mip.user.program import UserProgram

Search = Callable[[Run], Iterator[int]]
PACKING_START = 1e8  # of effort, alone; most packings are settled long before


def auto(form: GapForm, run: Run, model: "UserProgram | None" = None) -> None:
    solver_first(form, run, model)
    if not run.should_stop() or run.bound == -np.inf:
        _by_shape(form, run, model)


def _by_shape(form: GapForm, run: Run, model: "UserProgram | None" = None) -> None:
    if form.plainly_infeasible:
        run.exhausted()
    elif model is not None:
        _with_model(form, run, model)
    elif isinstance(form, RuledForm):
        _with_rules(form, run, packings=_packings(form, run))
    else:
        _plain(form, run)


def _plain(form: GapForm, run: Run) -> None:
    run.raise_bound(0)
    if counts := plain_counts(form):
        _by_flow(counts, form.in_order, run)
    packings = None if run.should_stop() else _packings(form, run)
    if run.should_stop():
        return
    if packings is None and form.capacity.max() < EXACT_LIMIT:
        settled, parts = independent_parts(form)
        if len(parts) != 1 or len(settled):
            solve_parts(form, settled, parts, _by_shape, run)
    if run.should_stop():
        return
    if packings or form.problem.n_resources > 1 or has_twins(form):
        _with_rules(with_rules(form), run, packings=packings)
    else:
        with off_the_clock():
            from mipgap.gap.exact.auto import plain_search

        plain_search(form, run)


def _with_rules(
    form: RuledForm,
    run: Run,
    model: "UserProgram | None" = None,
    rows: Matrix | None = None,
    packings: Search | None = None,
) -> None:
    """`rows` are all that the user's `model` adds."""
    if run.should_stop():
        return
    with off_the_clock():
        from mipgap.gap.ruled.decomposition import decompose
        from mipgap.gap.ruled.exact.auto import ruled_search

    if (parts := decompose(form, rows)).plainly_infeasible:
        run.exhausted()
        return
    run.raise_bound(0)
    if counts := ruled_counts(parts):
        _by_flow(counts, parts.choice, run)
    if not run.should_stop():
        ruled_search(parts, run, model, packings)


def _with_model(form: GapForm, run: Run, model: "UserProgram") -> None:
    """The tree takes any rule that speaks only of the assignment."""
    if (rows := model.rows_on_options()) is not None:
        run.judge = model.solution_of
        for start in run.starts:
            run.offer(start, "start")
        _with_rules(with_rules(form), run, model, rows)
    else:
        from mipgap.gap.local_branching import guide_for
        from mipgap.mip.auto import with_model

        with_model(model, run, _by_shape, lambda: guide_for(form, run, model))


def _by_flow(counts: Counts, choice_of: Callable[[Ints], Ints], run: Run) -> None:
    pairs, bound = least_cost_pairs(counts, run)
    if pairs is not None:
        run.offer(choice_of(pairs))
    run.raise_bound(bound)


def _packings(form: GapForm, run: Run) -> Search | None:
    """The search for a packing, after a head start, if the problem has that shape."""
    bins = as_bins(form)
    if bins is None or (asked := questions(bins)) is None:
        return None
    with off_the_clock():
        from mipgap.gap.shapes.packing_search import PackingSearch

    search = PackingSearch(bins, asked).turns
    turns, spent = search(run), 0.0
    while spent < PACKING_START and not run.should_stop():
        spent += next(turns, PACKING_START)
    return search
