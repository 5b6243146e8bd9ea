"""`auto` for the AP3: the target search, with a heuristic and a reduced MIP beside it."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from mipgap.ap3.chain import eject
from mipgap.ap3.matching import match
from mipgap.ap3.root import Root
from mipgap.ap3.search import Ground, choice_of, new_ground, reassign_descent
from mipgap.common.arrays import Floats, Ints
from mipgap.kernels.random import new_stream
from mipgap.mip.auto import by_reduced_mips, start_from_relaxation
from mipgap.problems.ap3_form import Ap3Form
from mipgap.search.portfolio import Plan, portfolio
from mipgap.search.run import Run
from mipgap.search.scheduler import Searcher

if TYPE_CHECKING:
    from mipgap.mip.user.program import UserProgram


def auto(form: Ap3Form, run: Run, model: "UserProgram | None" = None) -> None:
    if model is not None:
        from mipgap.ap3.local_branching import Options, local_branching

        start_from_relaxation(auto, model, run)
        if not run.should_stop():
            local_branching(form, run, Options(), model, loop=False)
        return
    if form.plainly_infeasible:
        run.exhausted()
        return
    run.raise_bound(0)
    root = Root(form, run)
    _complete(new_ground(form), root.swept.lines, run)
    portfolio(root, Plan(_improvers, 1.5e7, partial(by_reduced_mips, per_item=20), 1e9), run)


def _complete(ground: Ground, lines: Floats, run: Run, stream: Ints | None = None) -> None:
    """Match the first and second indices by these costs, then descend."""
    np.minimum(lines, ground.forbidden, out=ground.matching.cost)
    match(ground.matching)
    solution = np.r_[ground.matching.column_of, np.arange(len(lines))]
    if stream is not None:
        reassign_descent(ground, solution)
        eject(ground, stream, solution)
    if reassign_descent(ground, solution) < run.value:
        run.offer(choice_of(solution))


def _improvers(root: Callable[[], Root], run: Run) -> list[Searcher]:
    return [Searcher(_noisy_starts(root, run), 3e6, 0.3, 0.1)]


def _noisy_starts(root: Callable[[], Root], run: Run) -> Iterator[int]:
    ground, n = new_ground(root().form), root().form.problem.n
    while True:
        lines, size = (
            root().swept.lines,
            root().form.cost_scale * 10 ** run.random.uniform(-1.5, 0.5),
        )
        _complete(
            ground, lines + size * run.random.random(lines.shape), run, new_stream(run.random)
        )
        yield 50_000 + 400 * n**2 + n**3
