"""The Lagrangean relaxation as the bounding methods use it, and `lagrangean` itself."""

import logging

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.bounds.master import ColumnCosts, as_columns
from mipgap.gap.relaxation.ascent import ascend
from mipgap.gap.relaxation.knapsack import new_knapsack
from mipgap.gap.relaxation.pairs import new_pairs
from mipgap.gap.relaxation.rates import capacity_rates, priced_costs
from mipgap.gap.relaxation.volume import new_dual, solve_knapsacks
from mipgap.problems.gap_form import GapForm
from mipgap.problems.weights import whole_resource
from mipgap.search.bound_run import BoundRun

ROUNDS = 120  # of a stage; enough to end within about 0.01 % of the Dantzig-Wolfe bound
FINEST_AIM = 0.01  # of the cost scale; a stage that aims for less is not worth its time
KNAPSACK_TOLERANCE = 1e-5  # of the cost scale; lets the steps use the faster, coarse table
CAPACITY_MARGIN = 1e-12  # on a merged capacity of about 1, so that rounding cuts off no exact fit


def lagrangean(form: GapForm, run: BoundRun) -> None:
    """The volume algorithm on the task prices, from those that rough capacity prices suggest."""
    knapsacks = Knapsacks(form, run, capacity_rates(form, run))
    knapsacks.ascend(ROUNDS, FINEST_AIM)
    run.iterations += knapsacks.stages
    if not run.should_stop():
        run.converged("finished")


class Knapsacks:
    """One knapsack per agent. Several resources are merged into one, weighted by `rate`."""

    def __init__(self, form: GapForm, run: BoundRun, rate: Floats) -> None:
        self.form, self.run, self._rate = form, run, rate
        weight, capacity = form.weight[0], form.capacity[0]
        if len(rate) > 1:
            weight, capacity = _surrogate(form, rate)
            run.stats["relaxation"] = "surrogate"
            logging.getLogger("mipgap").info(
                "Each agent's resources were merged into one. The bound is valid, "
                "but may be weaker than the Dantzig-Wolfe bound."
            )
        self.stages = 0
        self._pairs = new_pairs(
            form.agent, form.task, form.cost, weight, capacity, form.n_tasks, form.task_weight
        )
        exact = new_knapsack(form.most_pairs, tolerance=0.0)
        self._dual = new_dual(form.n_agents, np.zeros(form.n_tasks), exact)

    def ascend(self, rounds: int, finest_aim: float) -> Floats:
        """Run the volume algorithm, and return its best prices. The aim is in cost scales."""
        form, scale = self.form, self.form.cost_scale
        guess = form.items.least(priced_costs(form, self._rate))
        coarse = new_knapsack(form.most_pairs, KNAPSACK_TOLERANCE * scale)
        dual, finest = new_dual(form.n_agents, guess, coarse), finest_aim * scale
        for bound, _ in ascend(self._pairs, dual, 2 * scale, finest, rounds, form.ceiling):
            self.stages += 1
            self.run.raise_bound(bound, dual.price)
            if self.run.should_stop():
                break
        self.solve(dual.price)
        return dual.price

    def solve(self, prices: Floats) -> tuple[float, Ints]:
        """The bound at these prices, which the run hears of, and the form's pairs that it takes."""
        self._dual.price[:] = prices
        bound = solve_knapsacks(self._pairs, self._dual)
        self.run.raise_bound(bound, prices)
        return bound, np.flatnonzero(self._pairs.taken)

    def columns(self, taken: Ints) -> ColumnCosts:
        return as_columns(self.form, taken, np.arange(self.form.problem.n_agents))


def _surrogate(form: GapForm, rate: Floats) -> tuple[Ints, Ints]:
    """Merged weights and capacities. With the LP's duals as `rate`, the bound is at least its."""
    share = rate * form.capacity
    share = np.where(share.sum(axis=0) > 0, share, 1.0)
    factor = share / share.sum(axis=0) / np.maximum(form.capacity, 1)
    weight = (form.weight * factor.take(form.agent, axis=1)).sum(axis=0)
    capacity = (form.capacity * factor).sum(axis=0) + CAPACITY_MARGIN
    return whole_resource(weight, form.agent, capacity)
