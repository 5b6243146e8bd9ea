"""Local branching for the GAP, plain or with the user's own model."""

from typing import TYPE_CHECKING

from mipgap.gap.cores import GapGuide
from mipgap.mip.local_branching.loop import Options
from mipgap.mip.local_branching.method import on_form, on_program
from mipgap.problems.gap_form import GapForm
from mipgap.search.run import Run

if TYPE_CHECKING:
    from mipgap.mip.user.program import UserProgram


def local_branching(
    form: GapForm, run: Run, options: Options, model: "UserProgram | None" = None, loop: bool = True
) -> None:
    """Without the `loop`, the cores lead straight to the solver's last search."""
    if model is None:
        on_form(form, lambda: GapGuide(form, run), run, options)
    else:
        guide = GapGuide(form, run, model.other_costs == 0, model.objections)
        on_program(model, guide, run, options, loop)
