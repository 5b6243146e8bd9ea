"""Local branching for the GAP, plain or with the user's own model."""

from typing import TYPE_CHECKING

from mipgap.local_branching.gap_guide import GapGuide
from mipgap.local_branching.loop import Options
from mipgap.local_branching.method import local_branching
from mipgap.mip.program import pyomo_program
from mipgap.problems.form import GapForm
from mipgap.run import Run

if TYPE_CHECKING:
    from mipgap.mip.user import UserProgram


def plain(form: GapForm, run: Run, options: Options) -> None:
    if form.has_homeless_task:
        run.exhausted()
    else:
        guide = GapGuide(form, run)
        run.raise_bound(max(guide.bound, 0))
        if not run.should_stop():
            local_branching(pyomo_program(form), guide, run, options)


def with_model(program: "UserProgram", run: Run, options: Options, loop: bool = True) -> None:
    guide = GapGuide(program.form, run, program.other_costs == 0, program.objections)
    run.raise_bound(max(guide.bound, 0) + program.floor)
    local_branching(program, guide, run, options, loop)
