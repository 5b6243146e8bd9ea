"""Where `auto` turns to a MIP solver, for either problem. Only such a run imports one."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import closing
from typing import TYPE_CHECKING, Any

from mipgap.common.clock import off_the_clock
from mipgap.problems.form import Form
from mipgap.search.run import Run

if TYPE_CHECKING:
    from mipgap.mip.local_branching.cores import Guide
    from mipgap.mip.user.program import UserProgram
    from mipgap.search.tree import PricedRoot

FLOOR_WAIT = (
    1.2e8  # of the tree's effort: most proofs are over by then, and a solver's would seldom be
)
SMALL = 400  # options; the solver proves most such problems in a tenth of a second
FIRST_EFFORT = 400_000_000  # as the solver counts it; on so small a problem, about 0.1 s
LOADING = 0.5  # seconds that Numba and the first kernel take
_seconds_first = 0.0


def by_mip(form: Form, run: Run, model: "UserProgram | None" = None) -> None:
    """Leave the rest of the run to the solver."""
    from mipgap.mip.program import whole_program
    from mipgap.mip.whole import solve_whole

    solve_whole(model or whole_program(form), run)


def by_whole_mip(form: Form, run: Run, model: "UserProgram | None" = None) -> Iterator[int]:
    """The solver in turns with other searches."""
    from mipgap.mip.floor import whole_mip
    from mipgap.mip.program import whole_program

    yield from whole_mip(lambda: model or whole_program(form), run)


def solver_first(form: Form, run: Run, model: "UserProgram | None") -> None:
    """A short turn on a small problem, which the solver mostly ends before kernels could load.

    Without a time limit the problem alone decides this, so that a seed repeats. With one, a process
    goes over to the kernels once it has spent what loading them takes.
    """
    global _seconds_first
    if form.plainly_infeasible or form.usable.sum() > SMALL:
        return
    if run.time_limit < math.inf and (
        _seconds_first > LOADING or "mipgap.kernels.jit" in sys.modules
    ):
        return
    began, spent = run.clock.seconds, 0
    with off_the_clock():
        from mipgap.mip.program import whole_program
        from mipgap.mip.whole import whole_turns

    with closing(whole_turns(model or whole_program(form), run)) as turns:
        while spent < FIRST_EFFORT and not run.should_stop():
            spent += next(turns, FIRST_EFFORT)
    _seconds_first += run.clock.seconds - began


def by_reduced_mips(root: Callable[[], "PricedRoot"], run: Run, per_item: int) -> Iterator[int]:
    """The `reduced_mips` at the root as it stands at their first turn."""
    from mipgap.mip.reduced import reduced_mips

    yield from reduced_mips(root(), run, per_item)


def with_model(
    program: "UserProgram",
    run: Run,
    exact: Callable[[Any, Run], None] | None,
    new_guide: Callable[[], "Guide"],
) -> None:
    """The whole MIP takes turns with searches that know the problem but not the user's rules.

    `exact` solves `program.form`, if anything does so faster than the MIP solver.
    """
    from mipgap.mip.user.portfolio import model_portfolio

    model_portfolio(program, run, exact, new_guide)
