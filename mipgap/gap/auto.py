"""`auto` for the GAP: choose the search that suits the problem. Each is imported only if used."""

from typing import TYPE_CHECKING

from mipgap.problems.gap_form import GapForm
from mipgap.problems.ruled_form import RuledForm
from mipgap.search.run import Run

if TYPE_CHECKING:
    from mipgap.mip.user.program import UserProgram


def auto(form: GapForm, run: Run, model: "UserProgram | None" = None) -> None:
    if model is not None:
        _with_model(form, run, model)
    elif isinstance(form, RuledForm) or form.problem.n_resources > 1:
        from mipgap.gap.ruled.exact.auto import ruled_search

        ruled_search(form, run)
    else:
        from mipgap.gap.exact.auto import plain_search

        plain_search(form, run)


def _with_model(form: GapForm, run: Run, model: "UserProgram") -> None:
    """The tree takes any rule that speaks only of the assignment."""
    if (rows := model.rows_on_options()) is not None:
        from mipgap.gap.ruled.exact.auto import ruled_search

        for start in run.starts:
            if solution := model.solution_of(start):
                run.accept(solution, "start")
        ruled_search(form, run, model, rows)
        return
    from mipgap.gap.local_branching import guide_for
    from mipgap.mip.auto import with_model

    with_model(model, run, auto, lambda: guide_for(form, run, model))
