"""The AP3's target search, with a heuristic and a reduced MIP beside it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from mipgap.ap3.chain import eject
from mipgap.ap3.classes import Classes
from mipgap.ap3.local_search import Workspace, choice_of, new_workspace, reassign_descent
from mipgap.ap3.matching import match
from mipgap.ap3.root import Root
from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.random import new_stream
from mipgap.mip.auto import FLOOR_WAIT, by_reduced_mips, with_model
from mipgap.problems.ap3_form import Ap3Form
from mipgap.search.portfolio import Portfolio, portfolio
from mipgap.search.run import Run
from mipgap.search.scheduler import Searcher

if TYPE_CHECKING:
    from mipgap.mip.user.program import UserProgram

# A wait is the tree's effort before a first turn. Each is about what that turn costs.
STARTS_WAIT, REFINE_WAIT, MIP_WAIT = 3e6, 1.5e7, 1e9
STARTS_SHARE, STARTS_LEAST_SHARE = 0.3, 0.1  # beside the tree, which finds most solutions itself
MIP_TRIPLES = 20  # per first index, in the first reduced MIP
NOISE_EXPONENTS = -1.5, 0.5  # of ten, times the cost scale: from breaking ties to a new solution
START_EFFORT, PAIR_EFFORT = 50_000, 400  # of a noisy start, and for each pair of indices, as timed


def search(
    form: Ap3Form,
    run: Run,
    model: "UserProgram | None" = None,
    classes: list[Classes] | None = None,
) -> None:
    """With a user's model, the search gives only a start and a bound, for the solver."""
    if model is not None:
        from mipgap.ap3.local_branching import Ap3Guide

        with_model(model, run, search, partial(Ap3Guide, form, run))
        return
    if form.plainly_infeasible:
        run.exhausted()
        return
    run.raise_bound(0)
    root = Root(form, run)
    _complete(form, new_workspace(form), root.swept.lines, run)
    mips = partial(by_reduced_mips, per_item=MIP_TRIPLES)
    searches = Portfolio(
        improvers=_improvers, refine_wait=REFINE_WAIT, mips=mips, mip_wait=MIP_WAIT
    )
    if classes:
        over_classes = partial(_mip_over_classes, classes)
        searches = searches._replace(mips=over_classes, mip_wait=FLOOR_WAIT, is_floor=True)
    portfolio(root, searches, run)


def _mip_over_classes(classes: list[Classes], root: Callable[[], Root], run: Run) -> Iterator[int]:
    """The tree meets each solution once for every order of the equal indices, and this does not."""
    from mipgap.ap3.transportation import transportation_turns

    yield from transportation_turns(root().form, classes, run)
    yield from by_reduced_mips(root, run, MIP_TRIPLES)


def _complete(
    form: Ap3Form, work: Workspace, lines: Floats, run: Run, stream: Ints | None = None
) -> None:
    """Match the first and second indices by these costs, then descend."""
    n, n_second = lines.shape
    np.minimum(lines, work.forbidden, out=work.matching.cost[:, :n_second])
    match(work.matching, n_second)
    solution = np.r_[work.matching.column_of, np.arange(n)]
    if stream is not None:
        reassign_descent(work, solution)
        eject(work, stream, solution)
    if reassign_descent(work, solution) < run.value:
        run.offer(choice_of(form, solution))


def _improvers(root: Callable[[], Root], run: Run) -> list[Searcher]:
    starts = _noisy_starts(root, run)
    return [Searcher(starts, due=STARTS_WAIT, share=STARTS_SHARE, least_share=STARTS_LEAST_SHARE)]


def _noisy_starts(root: Callable[[], Root], run: Run) -> Iterator[int]:
    """Ejection chains from the priced costs with noise added. Yields the effort of each."""
    form = root().form
    work = new_workspace(form)
    while True:
        lines = root().swept.lines
        noise = form.cost_scale * 10 ** run.random.uniform(*NOISE_EXPONENTS)
        lines = lines + noise * run.random.random(lines.shape)
        _complete(form, work, lines, run, new_stream(run.random))
        yield START_EFFORT + PAIR_EFFORT * work.matching.cost.size + form.cost.size
