"""Local branching for the GAP, plain or with the user's own model."""

from typing import TYPE_CHECKING

from mipgap.local_branching.gap_guide import GapGuide
from mipgap.local_branching.loop import Options
from mipgap.local_branching.method import local_branching, on_form
from mipgap.problems.form import GapForm
from mipgap.run import Run

if TYPE_CHECKING:
    from mipgap.mip.user import UserProgram


def plain(form: GapForm, run: Run, options: Options) -> None:
    on_form(form, lambda: GapGuide(form, run), run, options)


def with_model(program: "UserProgram", run: Run, options: Options, loop: bool = True) -> None:
    assert isinstance(program.form, GapForm)
    guide = GapGuide(program.form, run, program.other_costs == 0, program.objections)
    local_branching(program, guide, run, options, loop)
