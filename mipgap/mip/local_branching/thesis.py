"""Algorithm 4 of the GAP thesis: descents from the solver's first solutions.

It departs in one thing. Its tabu cut can cut off the optimum, so we use Fischetti and Lodi's.
"""

import math

from mipgap.mip.local_branching.cuts import Neighbourhoods
from mipgap.mip.local_branching.loop import Options, improve
from mipgap.mip.solvers.protocol import Limits
from mipgap.search.run import Run, Solution


def descents(cuts: Neighbourhoods, first: Solution, run: Run, options: Options) -> bool:
    """Under a limit they go on until that. Returns whether the cuts have left no solution."""
    centre, restarts = first, 0
    while True:
        _descend(cuts, centre, run, options)
        if run.should_stop() or (restarts == options.diversifications and not run.is_limited):
            return False
        restarts += 1
        run.count("strong_diversifications")
        found = cuts.mip.solve(Limits(first_solution=True)).solution
        if found is None:
            return True
        centre = found


def _descend(cuts: Neighbourhoods, centre: Solution, run: Run, options: Options) -> None:
    limits, radius = options.limits(run), options.radius
    while not run.should_stop():
        outcome, better = improve(cuts, centre, radius, limits, run)
        if better is not None:
            centre, radius = better, options.radius
        elif outcome == "infeasible" or radius == 1:
            return
        else:
            radius = max(1, math.floor(radius / options.shrink))
