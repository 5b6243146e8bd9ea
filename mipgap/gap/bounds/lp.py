"""`lp`: the compact relaxation, from each task's few cheapest pairs, with the rest priced in."""

from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.relaxation.rates import capacity_rates
from mipgap.mip.solvers import load_lp
from mipgap.mip.solvers.protocol import Columns, solve_lp
from mipgap.problems.gap_data import capacities
from mipgap.problems.gap_form import GapForm
from mipgap.problems.pairs import starts
from mipgap.problems.rows import empty_matrix
from mipgap.problems.ruled_form import RuledForm
from mipgap.search.bound_run import BoundRun

FIRST_PER_TASK, FIRST_PER_AGENT = 1.5, 4  # pairs to begin with; a basis has about one of each
MOST_TIES = 8  # first pairs of one task, or equal costs would load them all
PIVOTS = 2000  # between looks at the clock
LARGEST_PRICE = 1e5  # in the solver's unit of cost, as its tolerances are absolute
SOLVER_TOLERANCE = 1e-9  # a reduced cost or a share below this is noise
ROUNDING = 1e-14  # relative; more than the bound's sums can be off by
FIRST_PENALTY = 10  # cost scales above twice the task's price; seldom worth paying
PENALTY_GROWTH = 30  # steep, as each rise costs a solve
LARGEST_PENALTY = 1e13  # in the solver's unit; beside more, the costs are lost to rounding


class _Lp(NamedTuple):
    """The LP's numbers, on the form's pairs and agents."""

    form: GapForm
    cost: Floats  # infinite if no share of the pair fits
    weight: Floats  # resources × pairs
    capacity: Floats  # resources × agents

    def priced(self, rate: Floats) -> Floats:
        """By pair: its cost plus the worth of the capacity that it uses."""
        return self.cost + (rate.take(self.form.agent, axis=1) * self.weight).sum(axis=0)

    def bound(self, rate: Floats, prices: Floats) -> float:
        """`prices` holds each task's least priced cost."""
        total, spent = float(prices.sum()), float((rate * self.capacity).sum())
        return total - spent - ROUNDING * (total + spent)

    def columns(self, pairs: Ints, unit: float, row_unit: Floats) -> Columns:
        """The rows are the tasks, and then the capacities."""
        form, agent = self.form, self.form.agent[pairs]
        capacity_rows = form.n_tasks + np.arange(row_unit.size).reshape(row_unit.shape)
        rows = np.vstack([form.task[pairs], capacity_rows[:, agent]]).T
        entries = np.vstack([np.ones(len(pairs)), self.weight[:, pairs] / row_unit[:, agent]]).T
        start = np.r_[0, np.cumsum((entries > 0).sum(axis=1))]
        return Columns(self.cost[pairs] / unit, start, rows[entries > 0], entries[entries > 0])


def lp(form: GapForm, run: BoundRun) -> None:
    """In the user's own weights, as the form's rounded capacities would tighten the LP."""
    if isinstance(form, RuledForm):
        from mipgap.gap.bounds.ruled_lp import ruled_lp

        return ruled_lp(form, run)
    weight, capacity = np.zeros(form.weight.shape), np.zeros(form.capacity.shape)
    listed = form.origin[form.origin >= 0]  # the extra agent's pairs come last
    weight[:, : len(listed)] = form.problem.pairs.weight.take(listed, axis=1)
    capacity[:, : form.problem.n_agents] = capacities(form.problem)
    if capacity_duals(form, weight, capacity, run) is not None:
        run.converged()


def capacity_duals(form: GapForm, weight: Floats, capacity: Floats, run: BoundRun) -> Floats | None:
    """Solve the LP under these weights. Returns the capacities' prices, or None if it stopped.

    The bounds are worked out from those prices alone, so they do not rest on the solver.
    """
    n, tasks = form.n_tasks, np.arange(form.n_tasks)
    blocked = ((weight > 0) & (capacity == 0).take(form.agent, axis=1)).any(axis=0)
    if blocked.any() and not form.items.covered(~blocked).all():
        run.exhausted()
        return None
    model = _Lp(form, np.where(blocked, np.inf, form.cost), weight, capacity)
    guess, entering = _first_pairs(model, run)
    loaded = np.zeros(len(form.cost), bool)

    unit = max(form.cost_scale, float(guess.max()) / LARGEST_PRICE)
    row_unit = np.where(capacity > 0, capacity, 1.0) / max(n / form.n_agents, 1)
    lower = np.r_[np.ones(n), np.full(capacity.size, -np.inf)]
    upper = np.r_[np.ones(n), (capacity / row_unit).ravel()]
    solver = load_lp(run.settings.solver, empty_matrix(lower, upper))
    # A task may go unserved at a penalty. It rises until none does, or the bound says one must.
    penalty = 2 * guess + FIRST_PENALTY * form.cost_scale
    solver.add_columns(Columns(penalty / unit, np.arange(n + 1), tasks, np.ones(n)))
    while True:
        solver.add_columns(model.columns(entering, unit, row_unit))
        loaded[entering] = True
        solution = solve_lp(solver, run.should_stop, pivots=PIVOTS, primal=False)
        if solution is None:
            return None
        run.iterations += 1
        rate = np.maximum(-solution.duals[n:].reshape(capacity.shape), 0) * unit / row_unit
        priced = model.priced(rate)
        cheapest = form.items.cheapest(priced)
        prices = priced[cheapest]
        run.raise_bound(model.bound(rate, prices), prices)
        attractive = prices < (solution.duals[:n] - SOLVER_TOLERANCE) * unit
        entering = np.sort(cheapest[attractive & ~loaded[cheapest]])
        if not len(entering):
            if solution.values[:n].sum() < SOLVER_TOLERANCE:
                return rate
            if penalty.max() > LARGEST_PENALTY * unit:
                return None
            penalty *= PENALTY_GROWTH
            solver.set_costs(tasks, penalty / unit)


def _first_pairs(model: _Lp, run: BoundRun) -> tuple[Floats, Ints]:
    """Rough task prices, and the pairs that come closest to them.

    The run hears of their bound, which stands if the time ends before the first solve does.
    """
    form, total = model.form, model.weight.sum(axis=1)
    # The rates are per unit of the form's weights, which may be a multiple of the LP's.
    multiple = form.weight.sum(axis=1, dtype=float) / np.where(total > 0, total, 1)
    rate = capacity_rates(form, run) * multiple[:, None]
    priced = model.priced(rate)
    prices = form.items.least(priced)
    bound = model.bound(rate, prices)
    run.raise_bound(bound, prices)
    if bound < 0:  # the rates can diverge, as only the form's capacities are rounded down
        priced, prices = model.cost.copy(), form.items.least(model.cost)
    priced -= form.items.spread(prices)
    wanted = int(FIRST_PER_TASK * form.n_tasks) + FIRST_PER_AGENT * form.n_agents
    last = min(wanted, len(priced) - 1)
    close = np.flatnonzero(np.isfinite(priced) & (priced <= np.partition(priced, last)[last]))
    close = close[np.argsort(form.task[close], kind="stable")]
    task = form.task[close]
    rank = np.arange(len(close)) - starts(task, form.n_tasks)[task]
    return prices, np.sort(close[rank < MOST_TIES])
