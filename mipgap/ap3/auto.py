"""`auto` for the AP3. The kernels are imported only if the problem needs them."""

from typing import TYPE_CHECKING

import numpy as np

from mipgap.common.clock import off_the_clock
from mipgap.mip.auto import solver_first
from mipgap.problems.ap3_form import Ap3Form
from mipgap.search.run import Run

if TYPE_CHECKING:
    from mipgap.mip.user.program import UserProgram


def auto(form: Ap3Form, run: Run, model: "UserProgram | None" = None) -> None:
    solver_first(form, run, model)
    if not run.should_stop() or run.bound == -np.inf:
        with off_the_clock():
            from mipgap.ap3.search import search

        search(form, run, model)
