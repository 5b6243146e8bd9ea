"""`lagrangean` and `lp` for the AP3. Both are worked out from prices, by our own arithmetic."""

import numpy as np

from mipgap.ap3.sweep import Sweep
from mipgap.common.arrays import Ints
from mipgap.mip.solvers import load_lp
from mipgap.mip.solvers.protocol import Columns, empty_matrix, solve_lp
from mipgap.problems.ap3_form import Ap3Form
from mipgap.search.bound_run import BoundRun


def lagrangean(form: Ap3Form, run: BoundRun) -> None:
    run.count("iterations", _ascend(Sweep(form), run, form.cost_scale / 200, 400))
    if not run.should_stop():
        run.converged("finished")


def lp(form: Ap3Form, run: BoundRun) -> None:
    """Start from the triples that are cheapest at the volume algorithm's prices; price in more."""
    sweep, n = Sweep(form), form.problem.n
    _ascend(sweep, run, form.cost_scale / 4, 100)
    sweep.evaluate()
    guess, rows = np.r_[sweep.swept.least, sweep.price], np.arange(3 * n)
    unit = max(form.cost_scale, float(np.abs(guess).max()) / 1e5)
    solver = load_lp(run.solver, empty_matrix(np.ones(3 * n), np.ones(3 * n)))
    # An index may go unused at a fine. It rises until none does, or the bound says one must.
    fine = 2 * np.abs(guess) + 10 * form.cost_scale
    solver.add_columns(Columns(fine / unit, np.arange(3 * n + 1), rows, np.ones(3 * n)))
    loaded = np.zeros(form.cube.shape, bool)
    entering = _cheapest(sweep, guess[:n], np.inf, 10 * n)
    while True:
        i, j, k = entering
        loaded[i, j, k] = True
        places = np.transpose([i, n + j, 2 * n + k]).ravel()
        start = 3 * np.arange(len(i) + 1)
        solver.add_columns(Columns(form.cube[i, j, k] / unit, start, places, np.ones(len(places))))
        solution = solve_lp(solver, run.should_stop, pivots=500, primal=False)
        if solution is None:
            return
        run.count("iterations")
        sweep.price[:] = solution.duals[n:] * unit
        run.raise_bound(sweep.evaluate(), sweep.price)
        solved = solution.values[: 3 * n].sum() < 1e-9
        entering = _cheapest(sweep, solution.duals[:n] * unit, -1e-9 * unit, 5 * n)
        entering = entering[:, ~loaded[tuple(entering)]]
        if solved and (entering.size == 0 or solution.value * unit <= run.bound + 1e-9 * unit):
            run.converged()
            return
        if entering.size == 0:
            if fine.max() > 1e13 * unit:
                return
            fine *= 30
            solver.set_costs(rows, fine / unit)


def _ascend(sweep: Sweep, run: BoundRun, finest: float, rounds: int) -> int:
    stages = 0
    for bound in sweep.ascend(finest, rounds, sweep.form.ceiling):
        stages += 1
        run.raise_bound(bound, sweep.price)
        if run.should_stop():
            break
    return stages


def _cheapest(sweep: Sweep, first_price: np.ndarray, below: float, count: int) -> Ints:
    """Rows i, j and k of triples with a reduced cost below this, at most one for each i and j."""
    n, reduced = len(first_price), sweep.swept.lines - first_price[:, None]
    # Ties are spread over the indices, or the first few would take all the columns.
    shuffled = np.random.default_rng(0).permutation(n * n)
    best = shuffled[np.argsort(reduced.ravel()[shuffled], kind="stable")[:count]]
    i, j = np.divmod(best[reduced.ravel()[best] < below], n)
    priced = sweep.form.cube[i, j] - sweep.price[n:]
    ties = priced == priced.min(axis=1, keepdims=True)
    return np.array([i, j, (ties * (1 + (np.arange(n) + (i + j)[:, None]) % n)).argmax(axis=1)])
