"""`lagrangean` and `lp` for the AP3. Both are worked out from prices, by our own arithmetic."""

import numpy as np

from mipgap.ap3.sweep import Sweep
from mipgap.common.arrays import Floats, Ints
from mipgap.mip.solvers import load_lp
from mipgap.mip.solvers.protocol import Columns, solve_lp
from mipgap.problems.ap3_form import Ap3Form
from mipgap.problems.rows import empty_matrix
from mipgap.search.bound_run import BoundRun

# A climb stops at this part of the cost scale, and has stages of so many steps.
FINE_PARTS, FINE_ROUNDS = 200, 400  # near enough to the LP's value
ROUGH_PARTS, ROUGH_ROUNDS = 4, 100  # enough to choose the LP's first columns
FIRST_COLUMNS, NEW_COLUMNS = 10, 5  # per first index; few rounds, and yet a small LP
PIVOTS = 500  # between looks at the clock
LARGEST_PRICE = 1e5  # in the solver's units, where its tolerances are absolute
TOLERANCE = 1e-9  # in those units
FIRST_PENALTY, PENALTY_GROWTH = 10, 30  # the first, in cost scales, is mostly high enough
LARGEST_PENALTY = 1e13  # beyond it the solver's duals are noise


def lagrangean(form: Ap3Form, run: BoundRun) -> None:
    """The volume algorithm alone. Its limit is the LP's value."""
    run.count("iterations", _ascend(Sweep(form), run, form.cost_scale / FINE_PARTS, FINE_ROUNDS))
    if not run.should_stop():
        run.converged("finished")


def lp(form: Ap3Form, run: BoundRun) -> None:
    """Start from the triples that are cheapest at the volume algorithm's prices; price in more."""
    sweep, (n, n_second, _) = Sweep(form), form.cube.shape
    _ascend(sweep, run, form.cost_scale / ROUGH_PARTS, ROUGH_ROUNDS)
    sweep.evaluate()
    guess, lower = np.r_[sweep.swept.least, sweep.price], np.ones(n + form.n_prices)
    lower[n:][form.optional] = -np.inf
    unit = max(form.cost_scale, float(np.abs(guess).max()) / LARGEST_PRICE)
    solver = load_lp(run.settings.solver, empty_matrix(lower, np.ones(len(lower))))
    # A required index may go unused at a penalty, which rises until none does or one must.
    required = np.flatnonzero(lower == 1)
    penalty, slacks = 2 * np.abs(guess[required]) + FIRST_PENALTY * form.cost_scale, len(required)
    solver.add_columns(Columns(penalty / unit, np.arange(slacks + 1), required, np.ones(slacks)))
    loaded = np.zeros(form.cube.shape, bool)
    entering = _cheapest(sweep, guess[:n], np.inf, FIRST_COLUMNS * n)
    while True:
        i, j, k = entering
        loaded[i, j, k] = True
        places = np.transpose([i, n + j, n + n_second + k]).ravel()
        start = 3 * np.arange(len(i) + 1)
        solver.add_columns(Columns(form.cube[i, j, k] / unit, start, places, np.ones(len(places))))
        solution = solve_lp(solver, run.should_stop, pivots=PIVOTS, primal=False)
        if solution is None:
            return
        run.count("iterations")
        sweep.price[:] = solution.duals[n:] * unit
        sweep.price[form.optional] = sweep.price[form.optional].clip(max=0)
        run.raise_bound(sweep.evaluate(), sweep.price)
        solved = solution.values[:slacks].sum() < TOLERANCE
        entering = _cheapest(sweep, solution.duals[:n] * unit, -TOLERANCE * unit, NEW_COLUMNS * n)
        entering = entering[:, ~loaded[tuple(entering)]]
        closed = solution.value * unit <= run.bound + TOLERANCE * unit
        if solved and (entering.size == 0 or closed):
            run.converged()
            return
        if entering.size == 0:
            if penalty.max() > LARGEST_PENALTY * unit:
                return
            penalty *= PENALTY_GROWTH
            solver.set_costs(np.arange(slacks), penalty / unit)


def _ascend(sweep: Sweep, run: BoundRun, finest: float, rounds: int) -> int:
    stages = 0
    for bound in sweep.ascend(finest, rounds, sweep.form.ceiling):
        stages += 1
        run.raise_bound(bound, sweep.price)
        if run.should_stop():
            break
    return stages


def _cheapest(sweep: Sweep, first_price: Floats, below: float, count: int) -> Ints:
    """Rows i, j and k of triples with a reduced cost below this, at most one for each i and j."""
    (_, n_second, n_third), reduced = (
        sweep.form.cube.shape,
        sweep.swept.lines - first_price[:, None],
    )
    # Ties are spread over the indices, or the first few would take all the columns.
    shuffled = np.random.default_rng(0).permutation(reduced.size)
    best = shuffled[np.argsort(reduced.ravel()[shuffled], kind="stable")[:count]]
    i, j = np.divmod(best[reduced.ravel()[best] < below], n_second)
    priced = sweep.form.cube[i, j] - sweep.third_price
    ties = priced == priced.min(axis=1, keepdims=True)
    preference = 1 + (np.arange(n_third) + (i + j)[:, None]) % n_third
    return np.array([i, j, (ties * preference).argmax(axis=1)])
