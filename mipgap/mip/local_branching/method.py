"""`local-branching`: a start, the cores, the loop, and last the solver on all that remains."""

import logging
import math
from collections.abc import Callable, Generator
from dataclasses import replace

from mipgap.mip.local_branching.cores import Guide, search_cores
from mipgap.mip.local_branching.cuts import Neighbourhoods
from mipgap.mip.local_branching.loop import OUTCOMES, Options, branch
from mipgap.mip.local_branching.thesis import descents
from mipgap.mip.program import Program, whole_program
from mipgap.mip.search import MipSearch
from mipgap.mip.solvers.protocol import Limits
from mipgap.mip.whole import solve_whole
from mipgap.problems.form import Form
from mipgap.search.run import Run
from mipgap.search.scheduler import finish

REPAIR_RADII = 3  # each twice the last; farther off, the start is no help


def on_form(form: Form, new_guide: Callable[[], Guide], run: Run, options: Options) -> None:
    if form.plainly_infeasible:
        run.exhausted()
        return
    guide = new_guide()
    run.raise_bound(max(guide.bound, 0))
    if not run.should_stop():
        on_program(whole_program(form), guide, run, options)


def on_program(program: Program, guide: Guide, run: Run, options: Options) -> None:
    run.raise_bound(max(guide.bound, 0) + program.floor)
    run.stats.update(dict.fromkeys(OUTCOMES, 0), weak_diversifications=0, strong_diversifications=0)
    if run.should_stop():
        return
    mip = MipSearch(program, run, run.value)
    cuts = Neighbourhoods(mip)
    _first_solution(cuts, run, options)
    if run.best is None or run.should_stop():
        return
    if options.thesis:
        if not descents(cuts, run.best, run, options):
            return
    else:
        if options.core:
            finish(search_cores(cuts, guide, run, options))
            if run.should_stop():
                return
            mip.restrict(guide.useful(run.cutoff - program.floor))
        branch(cuts, run.best, run, options)
    if run.should_stop():
        return
    run.report("all that remains")
    if mip.is_sharp(run.value):
        mip.solve(Limits(cutoff=run.cutoff), beyond=math.inf)
    else:  # the reversed cuts rest on proofs that could not tell close values apart
        solve_whole(program, run)


def _first_solution(cuts: Neighbourhoods, run: Run, options: Options) -> None:
    """A start that keeps the model's rules, or else a solution near one, or else any."""
    for start in run.starts:
        cuts.mip.complete(start, options.limits(run))
    finish(repair_start(cuts, run, options, pausing=False))
    if run.best is None:
        cuts.mip.solve(Limits(first_solution=True), beyond=math.inf)


def repair_start(
    cuts: Neighbourhoods, run: Run, options: Options, pausing: bool
) -> Generator[int, None, None]:
    """Look for a solution ever farther from the start, while the run has none."""
    if run.starts and run.best is None and not run.should_stop():
        logging.getLogger("mipgap").info("The start breaks a rule. The solver will repair it.")
        limits = replace(options.limits(run), first_solution=True)
        for doubling in range(REPAIR_RADII):
            if run.best is None and not run.should_stop():
                cuts.open(run.starts[0], options.radius << doubling)
                yield from cuts.mip.turns(limits, None, -math.inf, pausing)
                cuts.release()
