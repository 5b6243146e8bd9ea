"""`auto` for the AP3. The kernels are imported only if the problem needs them."""

from contextlib import closing
from typing import TYPE_CHECKING

import numpy as np

from mipgap.ap3.classes import Classes, few_classes
from mipgap.common.clock import off_the_clock
from mipgap.mip.auto import solver_first
from mipgap.problems.ap3_form import Ap3Form
from mipgap.search.run import Run

if TYPE_CHECKING:
    from mipgap.mip.user.program import UserProgram

MANY_TRIPLES = (
    100_000  # from here on, a MIP over classes mostly ends before the tree has its prices
)
FIRST_EFFORT = 2_000_000_000  # of that MIP alone: about two seconds, which few of them need


def auto(form: Ap3Form, run: Run, model: "UserProgram | None" = None) -> None:
    solver_first(form, run, model)
    # A user's rule may tell indices apart that the costs do not.
    classes = few_classes(form.cube) if model is None else None
    if classes and form.cost.size >= MANY_TRIPLES and not form.plainly_infeasible:
        _classes_first(form, classes, run)
    lacks_plan = classes is not None and run.best is None and not run.solved
    if not run.should_stop() or run.bound == -np.inf or lacks_plan:  # it gives both at once
        with off_the_clock():
            from mipgap.ap3.search import search

        search(form, run, model, classes)


def _classes_first(form: Ap3Form, classes: list[Classes], run: Run) -> None:
    with off_the_clock():
        from mipgap.ap3.transportation import transportation_turns

    spent = 0
    with closing(transportation_turns(form, classes, run)) as turns:
        while spent < FIRST_EFFORT and not run.should_stop():
            spent += next(turns, FIRST_EFFORT)
