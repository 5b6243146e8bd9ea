"""`mip`: hand the whole model to the solver."""

import logging
import math
from collections.abc import Generator
from dataclasses import replace

import numpy as np

from mipgap.mip.program import Program, whole_program
from mipgap.mip.search import MipSearch
from mipgap.mip.solvers.protocol import Ending, Limits
from mipgap.problems.form import Form
from mipgap.problems.rows import Matrix
from mipgap.search.run import Run
from mipgap.search.scheduler import finish

PENALTY = 1e6  # a cost this many cost scales high is a penalty, meant to keep the pair out
MOST_ZOOMS = 4  # each gains five digits, and a float has sixteen
HIGH_BITS = 16  # of a cost, in a zoom: few enough for a row that a solver keeps exactly
NEXT_PENALTIES = 1000  # times the least, that join at once, so that few solves are needed


def mip(form: Form, run: Run, model: Program | None = None) -> None:
    if form.plainly_infeasible:
        run.exhausted()
        return
    program = model or whole_program(form)
    for start in run.starts:
        if MipSearch(program, run).complete(start, Limits()).ending is Ending.INFEASIBLE:
            logging.getLogger("mipgap").warning("The start breaks a rule and was set aside.")
    solve_whole(program, run)


def solve_whole(program: Program, run: Run) -> None:
    finish(whole_turns(program, run, pausing=False))


def whole_turns(program: Program, run: Run, pausing: bool = True) -> Generator[int, None, None]:
    """Large costs drown small differences in a solver's tolerances, so it may take several solves.

    Penalty costs join only when they are needed, and leave again once a solution shows that they
    are not. If the optimum itself is too large to tell single units, the last solves zoom in on it.
    """
    run.raise_bound(program.floor)
    program, ceiling, zooms = program.in_order(), PENALTY * program.form.cost_scale, 0
    while not run.should_stop() and zooms <= MOST_ZOOMS:
        cost, ceiling = program.matrix.cost, min(ceiling, run.value - program.offset)
        beyond = cost.min(where=program.dear(ceiling), initial=math.inf) + program.offset
        search = MipSearch(program, run, ceiling)
        nodes = None if run.settings.iterations is None else run.iterations_left
        answer = yield from search.turns(Limits(nodes=nodes), run.best, beyond, pausing)
        run.iterations += 0 if pausing else search.nodes
        run.count("nodes", search.nodes)
        if answer.ending is Ending.STOPPED or run.solved:
            return
        if not program.penalties_only:
            break
        if beyond <= run.cutoff and beyond < math.inf:
            ceiling = NEXT_PENALTIES * beyond
        elif search.largest_cost <= run.value - program.offset:
            program, zooms = _zoomed(program, ceiling, run), zooms + 1
    if not run.should_stop():
        run.count("unresolved_mips")


def _zoomed(program: Program, ceiling: float, run: Run) -> Program:
    """The solutions between the bound and the incumbent, with far smaller costs.

    Each cost is split as base × high + low. The highs add up to one of a few totals, which a new
    integer column counts, and what they all have in common goes to the offset.
    """
    old, dear = program.matrix, program.dear(ceiling)
    cost = np.where(dear, 0, old.cost)
    base = 2.0 ** max(math.ceil(math.log2(cost.max())) - HIGH_BITS, 0)
    high, items = np.floor(cost / base), program.form.most_chosen + program.other_costs
    least = max(math.floor((run.bound - program.offset) / base) - items, 0)
    most = math.floor((run.value - program.offset) / base)
    used = np.flatnonzero(high)
    matrix = Matrix(
        cost=np.r_[cost - base * high, base],
        lower=np.r_[old.lower, 0],
        upper=np.r_[np.where(dear, 0, old.upper), most - least],
        integer=np.r_[old.integer, True],
        row_start=np.r_[old.row_start, old.row_start[-1] + len(used) + 1],
        column=np.r_[old.column, used, len(cost)],
        coefficient=np.r_[old.coefficient, high[used], -1],
        row_lower=np.r_[old.row_lower, least],
        row_upper=np.r_[old.row_upper, least],
    )
    return replace(program, matrix=matrix, offset=program.offset + base * least)
