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
SLACK = 1e-9  # relative; so that rounding rules out no triple that is just useful


def local_branching(
    form: Ap3Form, run: Run, options: Options, model: "UserProgram | None" = None
) -> None:
    if model is None or form.plainly_infeasible:
        on_form(form, lambda: Ap3Guide(form, run), run, options)
    else:
        on_program(model, Ap3Guide(form, run), run, options)


class Ap3Guide:
    """A core frees some triples of the centre, and holds the best ways to regroup their indices."""

    def __init__(self, form: Ap3Form, run: Run) -> None:
        # The form may lack part of the user's objective, so its bounds are not the run's.
        root = Root(form, SubRun(run, form, run.remaining, 1))
        self.form, self.random, self.bound, self.rise = form, run.random, root.bound, root.rises()

    def useful(self, cutoff: float) -> Mask:
        """The options that a solution of at most `cutoff` can take."""
        return self.form.usable & (self.rise <= (cutoff - self.bound) * (1 + SLACK))

    def core(self, centre: Ints, items: int, bold: bool) -> Mask:
        """The centre's options, and cheap ones among the freed and the unused indices."""
        shape, keep = self.form.cube.shape, np.zeros(len(self.rise), bool)
        freed = self.random.permutation(len(centre))[: items if bold else max(1, items // 2)]
        free = (
            np.r_[used[freed], np.setdiff1d(np.arange(size), used)]
            for used, size in zip(self.form.indices(centre), shape, strict=True)
        )
        options = np.ravel_multi_index(np.ix_(*free), shape).ravel()
        rise = self.rise[options] + self.random.random(len(options)) * self.form.cost_scale
        limit = np.sort(rise)[: TRIPLES * items].max()
        keep[centre] = keep[options[np.isfinite(rise) & (rise <= limit)]] = True
        return keep
