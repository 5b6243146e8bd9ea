"""`lagrangean` and `colgen` under rules: the agents' own rules lie inside their sets."""

from collections.abc import Callable

import numpy as np

from mipgap.gap.bounds.colgen import Options, Stabilised, generate
from mipgap.gap.bounds.lagrangean import FINEST_AIM, ROUNDS
from mipgap.gap.bounds.ruled_master import RuledMaster
from mipgap.gap.bounds.sets import AgentSets
from mipgap.gap.ruled.exact.makespan import simple_bound
from mipgap.problems.ruled_form import RuledForm, loads_form
from mipgap.search.bound_run import BoundRun

FINEST_MAKESPAN = 1e-6  # relative: where a bisection on loads that are not whole numbers ends


def lagrangean(form: RuledForm, run: BoundRun) -> None:
    """The volume algorithm on the prices of the tasks, and of the rules across agents."""
    if form.makespan_price.any():
        _bisect(form, run, lagrangean)
    elif (sets := AgentSets(form, run)).feasible:
        sets.ascend(ROUNDS, FINEST_AIM)
        run.iterations += sets.stages
        if not run.should_stop():
            run.converged("finished")


def colgen(form: RuledForm, run: BoundRun, options: Options) -> None:
    """The stabilised scheme."""
    run.stats.update(columns_kept=0, columns_removed=0, master_value=None)
    if form.makespan_price.any():
        _bisect(form, run, lambda fit, part: colgen(fit, part, options))
    elif (sets := AgentSets(form, run)).feasible:
        scheme = Stabilised(sets)
        if not run.should_stop():
            generate(
                scheme,
                RuledMaster(sets, scheme.first, float(np.abs(scheme.centre).max(initial=0))),
                options,
            )
            run.columns = sets.as_stated(run.columns or [])


class _Fitting(BoundRun):
    """Asks only whether the relaxation is feasible, and stops with the whole run."""

    def __init__(self, whole: BoundRun, form: RuledForm) -> None:
        super().__init__(form, whole.settings, whole.clock)
        self.whole = whole

    def should_stop(self) -> bool:
        return self.whole.should_stop() or super().should_stop()


def _bisect(form: RuledForm, run: BoundRun, method: Callable[[RuledForm, BoundRun], None]) -> None:
    """The least makespan within which the method does not find the problem infeasible."""
    scale = form.scale
    low, high, step = scale.round_up(simple_bound(form)), np.inf, float(scale.whole)
    run.raise_bound(low)
    while high - low > FINEST_MAKESPAN * low * (not scale.whole) and not run.should_stop():
        step = max(2 * step, FINEST_MAKESPAN * low)
        tried = min(low + step / 2, (low + high) / 2, form.ceiling)
        tried = np.floor(tried) if scale.whole else tried
        fitting = _Fitting(run, within := loads_form(form, tried))
        method(within, fitting)
        run.iterations += fitting.iterations
        if not fitting.is_infeasible:
            high = tried
        else:
            run.raise_bound(low := scale.above(tried))
    if not run.should_stop():
        run.converged("finished")
