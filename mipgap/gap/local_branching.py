"""Local branching for the GAP, plain, with rules or with the user's own model."""

from typing import TYPE_CHECKING

from mipgap.gap.cores import GapGuide
from mipgap.mip.local_branching.cores import Guide
from mipgap.mip.local_branching.loop import Options
from mipgap.mip.local_branching.method import on_form, on_program
from mipgap.problems.gap_form import GapForm
from mipgap.problems.ruled_form import RuledForm, with_rules
from mipgap.search.run import Run

if TYPE_CHECKING:
    from mipgap.mip.user.program import UserProgram


def local_branching(
    form: GapForm, run: Run, options: Options, model: "UserProgram | None" = None
) -> None:
    if model is None:
        on_form(form, lambda: guide_for(form, run), run, options)
    else:
        on_program(model, guide_for(form, run, model), run, options)


def guide_for(form: GapForm, run: Run, model: "UserProgram | None" = None) -> Guide:
    """`form` is the problem without the model's own rules."""
    if isinstance(form, RuledForm) or form.problem.n_resources > 1:
        from mipgap.gap.ruled.cores import RuledGuide

        return RuledGuide(with_rules(form), run, model.rows_on_options() if model else None)
    if model is None:
        return GapGuide(form, run)
    return GapGuide(form, run, model.other_costs == 0, model.objections)
