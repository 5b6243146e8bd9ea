"""`auto` for a user's own model."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from mipgap.exact.auto import auto
from mipgap.local_branching import gap
from mipgap.local_branching.loop import Options as BranchingOptions
from mipgap.run import Helper, Run

if TYPE_CHECKING:
    from mipgap.mip.user import UserProgram

NODES = 3000


def with_model(program: "UserProgram", run: Run) -> None:
    start_from_relaxation(auto, program, run)
    if not run.should_stop():
        gap.with_model(program, run, BranchingOptions(), loop=False)


def start_from_relaxation(
    exact: Callable[[Any, Run], None], program: "UserProgram", run: Run
) -> None:
    """The tree bounds the problem without the user's rules, and its solution is the start.

    If that keeps the rules, it is often the optimum. Otherwise the solver searches the cores of
    local branching, and then all the options that the bound cannot rule out.
    """
    relaxed = Helper(run, program.form, run.remaining / 5, NODES)
    exact(program.form, relaxed)
    if relaxed.bound == math.inf:
        run.exhausted()
    else:
        run.raise_bound(relaxed.bound + program.floor)
    if relaxed.best is not None:
        run.starts.append(relaxed.best.choice)
