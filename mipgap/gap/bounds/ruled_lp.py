"""`lp` with rules: the relaxation of the textbook model, with all its rows."""

import math
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from mipgap.common.arrays import Floats
from mipgap.mip.solvers import load_lp
from mipgap.mip.solvers.protocol import Columns, Ending, LpSolution, LpSolver
from mipgap.problems.rows import Matrix
from mipgap.problems.ruled_form import RuledForm
from mipgap.search.bound_run import BoundRun

PIVOTS = 500  # between looks at the clock
DEAREST = 1e6  # in the solver's unit of cost; beside more, the others are lost to rounding
UNIT_GROWTH = 100  # steep, as each rise costs a solve
WIDEST_UNIT = 1e6  # times the dearest solution; a row that is still broken then is off by a hair
UNUSED = 1e-9  # a share below this is noise
ROUNDING = 1e-14  # relative; more than the bound's sums can be off by
CONVERGED = 1e-6  # relative; between the LP's value and the bound


class _Relaxation:
    """The rows and columns are scaled by powers of two, which changes no digit."""

    def __init__(self, form: RuledForm) -> None:
        options = len(form.cost)
        stated = form.model(np.arange(options)).matrix()
        shape = len(stated.row_lower), len(stated.cost)
        row = np.repeat(np.arange(shape[0]), np.diff(stated.row_start))
        size, column, other = np.abs(stated.coefficient), stated.column, stated.column >= options
        # Overtime and the makespan get the unit of the weights beside them.
        weight = _largest(row[~other], size[~other], shape[0])
        unit = _largest(column[other], weight[row[other]] / size[other], shape[1])
        self.row_unit = _largest(row, size * unit[column], shape[0])
        self.matrix: Matrix = replace(
            stated,
            cost=np.r_[form.cost, stated.cost[options:] / float(form.scale.unit)] * unit,
            upper=stated.upper / unit,
            integer=np.zeros(shape[1], bool),
            coefficient=stated.coefficient * unit[column] / self.row_unit[row],
            row_lower=stated.row_lower / self.row_unit,
            row_upper=stated.row_upper / self.row_unit,
        )
        self._columns = csr_array((self.matrix.coefficient, column, stated.row_start), shape).T

    def bound(self, duals: Floats) -> tuple[float, Floats]:
        """The Lagrangean bound, valid for any duals; and the rows' prices, the tasks' first."""
        own = self.matrix
        limit = np.where(duals > 0, own.row_lower, own.row_upper)
        counts = np.isfinite(limit) & np.isfinite(duals)
        duals, limit = np.where(counts, duals, 0), np.where(counts, limit, 0)
        error = ROUNDING * (own.cost + abs(self._columns) @ np.abs(duals))
        gain = np.minimum(own.cost - self._columns @ duals - error, 0) * own.upper
        terms = np.r_[duals * limit, gain[gain < 0]]
        return math.fsum(terms) - ROUNDING * float(np.abs(terms).sum()), duals / self.row_unit

    def slacks(self) -> Columns:
        """For each limit of a row, a column that breaks it at the dearest cost."""
        sides = [
            np.flatnonzero(np.isfinite(s)) for s in (self.matrix.row_lower, self.matrix.row_upper)
        ]
        rows, signs = np.concatenate(sides), np.repeat([1.0, -1.0], list(map(len, sides)))
        return Columns(np.full(len(rows), DEAREST), np.arange(len(rows) + 1), rows, signs)


def ruled_lp(form: RuledForm, run: BoundRun) -> None:
    """The solver sees no cost above `DEAREST`. Its unit grows while it uses such a column.

    Where the rows cannot hold, the duals grow with it, until the bound proves that.
    """
    lp, unit, is_elastic = _Relaxation(form), form.cost_scale, False
    cost = lp.matrix.cost
    solver = load_lp(run.settings.solver, replace(lp.matrix, cost=(cost / unit).clip(max=DEAREST)))
    while not run.should_stop():
        solution = _solve(solver, lp, unit, run)
        if solution is None:
            if is_elastic or run.should_stop():
                return
            solver.add_columns(lp.slacks())
            is_elastic = True
            continue
        run.iterations += 1
        dear = np.r_[cost / unit > DEAREST, np.ones(len(solution.values) - len(cost), bool)]
        if solution.values[dear].sum() < UNUSED:
            value = solution.value * unit
            if value - run.bound <= CONVERGED * max(value, form.cost_scale):
                run.converged()
            return
        if unit * DEAREST > WIDEST_UNIT * max(form.ceiling, form.cost_scale):
            return
        unit *= UNIT_GROWTH
        solver.set_costs(np.arange(len(cost)), (cost / unit).clip(max=DEAREST))


def _solve(solver: LpSolver, lp: _Relaxation, unit: float, run: BoundRun) -> LpSolution | None:
    """The dual simplex method has a bound at every step, so one stands if the time ends."""
    pivots, last = PIVOTS, -math.inf
    while not run.should_stop():
        ending = solver.iterate(pivots, primal=False)
        if ending not in (None, Ending.OPTIMAL):
            break
        solution = solver.solution()
        bound, prices = lp.bound(solution.duals * unit)
        run.raise_bound(bound, prices[: run.form.n_prices])
        if ending is Ending.OPTIMAL:
            return solution
        # Each restart perturbs the costs anew, which can undo a short batch for ever.
        pivots, last = (PIVOTS, bound) if bound > last else (2 * pivots, last)
    return None


def _largest(group: np.ndarray, sizes: Floats, count: int) -> Floats:
    """By group, a power of two near its largest size, or 1."""
    largest = np.zeros(count)
    np.maximum.at(largest, group, sizes)
    return np.exp2(np.floor(np.log2(np.where(largest > 0, largest, 1))))
