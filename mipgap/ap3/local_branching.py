"""Local branching for the AP3, plain or with the user's own model."""

from typing import TYPE_CHECKING

import numpy as np

from mipgap.ap3.root import Root
from mipgap.common.arrays import Ints, Mask
from mipgap.mip.local_branching.loop import Options
from mipgap.mip.local_branching.method import on_form, on_program
from mipgap.problems.ap3_form import Ap3Form
from mipgap.search.run import Run, SubRun

if TYPE_CHECKING:
    from mipgap.mip.user.program import UserProgram

TRIPLES = 8  # in a core, for each first index that has a choice


def local_branching(
    form: Ap3Form, run: Run, options: Options, model: "UserProgram | None" = None, loop: bool = True
) -> None:
    """Without the `loop`, the cores lead straight to the solver's last search."""
    if model is None or form.plainly_infeasible:
        on_form(form, lambda: Ap3Guide(form, run), run, options)
    else:
        on_program(model, Ap3Guide(form, run), run, options, loop)


class Ap3Guide:
    """A core frees some triples of the centre, and holds the best ways to regroup their indices."""

    def __init__(self, form: Ap3Form, run: Run) -> None:
        # The form may lack part of the user's objective, so its bounds are not the run's.
        root = Root(form, SubRun(run, form, run.remaining, 1))
        self.form, self.random, self.bound, self.rise = form, run.random, root.bound, root.rises()

    def useful(self, cutoff: float) -> Mask:
        return self.form.usable & (self.rise <= (cutoff - self.bound) * (1 + 1e-9))

    def core(self, centre: Ints, items: int, bold: bool) -> Mask:
        n = len(centre)
        freed = self.random.permutation(n)[: items if bold else items // 2]
        options = (centre[freed, None] // n * n + centre[freed] % n).ravel()
        block = np.ix_(options, freed)
        rise = (
            self.rise[block] + self.random.random((len(options), len(freed))) * self.form.cost_scale
        )
        limit = np.sort(rise, None)[: TRIPLES * items].max()
        keep = np.arange(n * n)[:, None] == centre
        keep[block] |= np.isfinite(rise) & (rise <= limit)
        return keep
