"""Where `auto` turns to a MIP solver, for either problem. Only such a run imports one."""

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from mipgap.problems.form import Form
from mipgap.search.run import Run, SubRun

if TYPE_CHECKING:
    from mipgap.mip.user.program import UserProgram
    from mipgap.search.tree import PricedRoot

RELAXATION_NODES = 3000  # enough to prove an ordinary problem, and a second or less
RELAXATION_SHARE = 0.2  # of the time limit


def by_mip(form: Form, run: Run) -> None:
    """Leave the rest of the run to the solver."""
    from mipgap.mip.program import whole_program
    from mipgap.mip.whole import solve_whole

    solve_whole(whole_program(form), run)


def by_reduced_mips(root: Callable[[], "PricedRoot"], run: Run, per_item: int) -> Iterator[int]:
    """The `reduced_mips` at the root as it stands at their first turn."""
    from mipgap.mip.reduced import reduced_mips

    yield from reduced_mips(root(), run, per_item)


def start_from_relaxation(exact: Callable[..., None], program: "UserProgram", run: Run) -> None:
    """The tree bounds the problem without the user's rules, and its solution is the start.

    If that keeps the rules, it is often the optimum.
    """
    relaxed = SubRun(run, program.form, run.remaining * RELAXATION_SHARE, RELAXATION_NODES)
    exact(program.form, relaxed)
    if relaxed.bound == math.inf:
        run.exhausted()
    else:
        run.raise_bound(relaxed.bound + program.floor)
    if relaxed.best is not None:
        run.starts.append(relaxed.best.choice)
