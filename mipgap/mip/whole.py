"""`mip`: hand the whole model to the solver."""

import math

from mipgap.mip.program import Program, pyomo_program
from mipgap.mip.search import MipSearch
from mipgap.problems.form import GapForm
from mipgap.run import Run
from mipgap.solvers.protocol import Limits

PENALTY = 1e6  # a cost this many regrets high is a penalty, meant to keep the pair out


def mip(form: GapForm, run: Run) -> None:
    if form.has_homeless_task:
        run.exhausted()
    else:
        solve_whole(pyomo_program(form), run)


def solve_whole(program: Program, run: Run) -> None:
    """Penalty costs drown the others in a solver's tolerances, so first try without them."""
    cost, form = program.matrix.cost, program.form
    run.raise_bound(0)
    for limit in (PENALTY * form.regret, math.inf):
        if run.should_stop():
            return
        ceiling = min(limit, run.value)
        search = MipSearch(program, run, ceiling)
        nodes = None if run.settings.iterations is None else run.iterations_left
        beyond = cost.min(where=cost > ceiling, initial=math.inf)
        search.solve(Limits(nodes=nodes), run.best, beyond)
        run.iterations += search.nodes
        run.count("nodes", search.nodes)
