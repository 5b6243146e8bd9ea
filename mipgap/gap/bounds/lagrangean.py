"""The Lagrangean relaxation as the bounding methods use it, and `lagrangean` itself."""

import logging

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.gap.relaxation.ascent import ascend
from mipgap.gap.relaxation.knapsack import new_knapsack
from mipgap.gap.relaxation.pairs import masked_pairs
from mipgap.gap.relaxation.rates import capacity_rates, priced_costs
from mipgap.gap.relaxation.volume import climb, new_dual
from mipgap.problems.gap_form import GapForm
from mipgap.problems.weights import whole_resource
from mipgap.search.bound_run import BoundRun


def lagrangean(form: GapForm, run: BoundRun) -> None:
    rate = capacity_rates(form, run)
    knapsacks = Knapsacks(form, run, rate)
    knapsacks.ascend(priced_costs(form, rate).min(axis=0), 120, form.cost_scale / 100)
    run.count("iterations", knapsacks.stages)
    if not run.should_stop():
        run.converged("finished")


class Knapsacks:
    """One knapsack per agent. Several resources are merged into one, weighted by `rate`."""

    def __init__(self, form: GapForm, run: BoundRun, rate: Floats) -> None:
        self.form, self.run = form, run
        m, n = form.cost.shape
        weight, capacity = form.weight[0], form.capacity[0]
        if len(rate) > 1:
            weight, capacity = _surrogate(form, rate)
            run.stats["relaxation"] = "surrogate"
            logging.getLogger("mipgap").info(
                "Each agent's resources were merged into one. The bound is valid, "
                "but may be weaker than the Dantzig-Wolfe bound."
            )
        self.stages = 0
        self.pairs = masked_pairs(form.cost, weight, capacity, form.usable)
        self.dual = new_dual(m, np.zeros(n), new_knapsack(n, 0.0))

    def ascend(self, prices: Floats, rounds: int, finest: float) -> Floats:
        """Run the volume algorithm from these prices. Returns the best ones."""
        form, run, n = self.form, self.run, len(prices)
        dual = new_dual(len(form.cost), prices, new_knapsack(n, 1e-5 * form.cost_scale))
        for bound, _ in ascend(self.pairs, dual, 2 * form.cost_scale, finest, rounds, form.ceiling):
            self.stages += 1
            run.raise_bound(bound, dual.price)
            if run.should_stop():
                break
        self.solve(dual.price)
        return dual.price

    def solve(self, prices: Floats) -> tuple[float, Ints, Ints]:
        """The bound at these prices, which the run hears of, and the pairs taken: agent, task."""
        self.dual.price[:] = prices
        bound = climb(self.pairs, self.dual, np.inf, 0.0, 0.0, 0)[0]
        self.run.raise_bound(bound, prices)
        slots = np.flatnonzero(self.pairs.taken)
        return bound, np.searchsorted(self.pairs.end, slots, side="right"), self.pairs.task[slots]


def _surrogate(form: GapForm, rate: Floats) -> tuple[Ints, Ints]:
    """With the LP's duals as `rate`, the bound is still at least the LP's."""
    share = rate * form.capacity
    share = np.where(share.sum(axis=0) > 0, share, 1.0)
    factor = share / share.sum(axis=0) / np.maximum(form.capacity, 1)
    weight = (form.weight * factor[:, :, None]).sum(axis=0)
    return whole_resource(weight, (form.capacity * factor).sum(axis=0) + 1e-12)
