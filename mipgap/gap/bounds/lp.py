"""`lp`: the compact relaxation, from each task's few cheapest pairs, with the rest priced in."""

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.gap.relaxation.rates import capacity_rates, priced_costs
from mipgap.mip.solvers import load_lp
from mipgap.mip.solvers.protocol import Columns, empty_matrix, solve_lp
from mipgap.problems.gap import by_resource
from mipgap.problems.gap_form import GapForm
from mipgap.search.bound_run import BoundRun

FIRST_PAIRS = 1.5  # per task


def lp(form: GapForm, run: BoundRun) -> None:
    weight, capacity = by_resource(form.problem)
    if capacity_duals(form, weight, capacity, run) is not None:
        run.converged()


def capacity_duals(form: GapForm, weight: Floats, capacity: Floats, run: BoundRun) -> Floats | None:
    """Solve the LP under these weights. Returns the capacities' prices, or None if it stopped.

    The bounds are worked out from those prices alone, so they do not rest on the solver.
    """
    (resources, m, n), cost = weight.shape, form.cost
    size = np.where(capacity > 0, capacity, 1.0) / np.maximum(n / m, 1)
    blocked = ((weight > 0) & (capacity == 0)[:, :, None]).any(axis=0)
    if blocked.any():
        cost = cost.copy()
        cost[:m][blocked] = np.inf
    if np.isinf(cost.min(axis=0)).any():
        run.infeasible()
        return None
    priced = priced_costs(form, capacity_rates(form, run)) + np.where(np.isinf(cost), np.inf, 0)
    guess = priced.min(axis=0)
    priced -= guess
    count = min(int(FIRST_PAIRS * n) + 4 * m, priced.size - 1)
    entering = np.isfinite(priced) & (priced <= np.partition(priced.ravel(), count)[count])
    entering &= np.cumsum(entering, axis=0, dtype=np.int32) <= 8  # in case of ties
    loaded = np.zeros_like(entering)

    unit = max(form.cost_scale, float(guess.max()) / 1e5)
    lower, upper = np.r_[np.ones(n), np.full(size.size, -np.inf)], (capacity / size).ravel()
    solver = load_lp(run.solver, empty_matrix(lower, np.r_[np.ones(n), upper]))
    # A task may go unserved at a fine. It rises until none does, or the bound says one must.
    tasks, fine = np.arange(n), 2 * guess + 10 * form.cost_scale
    solver.add_columns(Columns(fine / unit, np.arange(n + 1), tasks, np.ones(n)))
    while True:
        agent, task = np.nonzero(entering)
        held = np.minimum(agent, m - 1)
        rows = np.vstack([task, n + held + m * np.arange(resources)[:, None]]).T
        entries = np.vstack([np.ones(len(task)), weight[:, held, task] / size[:, held]]).T
        entries[agent == m, 1:] = 0
        start = np.r_[0, np.cumsum((entries > 0).sum(axis=1))]
        columns = Columns(cost[entering] / unit, start, rows[entries > 0], entries[entries > 0])
        solver.add_columns(columns)
        loaded |= entering
        solution = solve_lp(solver, run.should_stop, pivots=2000, primal=False)
        if solution is None:
            return None
        run.count("iterations")
        rate = np.maximum(-solution.duals[n:].reshape(size.shape), 0) * unit / size
        priced[:] = cost
        for r in range(resources):
            priced[:m] += rate[r][:, None] * weight[r]
        cheapest = priced.argmin(axis=0)
        prices, spent = priced[cheapest, tasks], float((rate * capacity).sum())
        run.raise_bound(prices.sum() - spent - 1e-14 * (prices.sum() + spent), prices)
        entering = np.zeros_like(loaded)
        entering[cheapest, tasks] = prices < (solution.duals[:n] - 1e-9) * unit
        entering &= ~loaded
        if not entering.any():
            if solution.values[:n].sum() < 1e-9:
                return rate
            if fine.max() > 1e13 * unit:
                return None
            fine *= 30
            solver.set_costs(tasks, fine / unit)
