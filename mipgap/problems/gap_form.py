"""The form in which methods see a GAP: a minimisation with whole weights and no optional tasks."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.problems import check
from mipgap.problems.gap import GAP, by_resource, optional_tasks
from mipgap.problems.scale import CostTable, reduce_costs
from mipgap.problems.weights import whole_resource


@dataclass(frozen=True, eq=False)
class GapForm(CostTable):
    """Optional tasks go to one extra agent, on which they weigh nothing.

    Full-precision weights may be rounded down. Then every bound holds for the user's
    problem, but a solution may fail `value` by a hair.
    """

    problem: GAP
    weight: Ints  # resources × agents × tasks
    capacity: Ints  # resources × agents

    @property
    def plainly_infeasible(self) -> bool:
        return not self.usable.any(axis=0).all()

    @cached_property
    def price_shift(self) -> Floats:
        """What was taken off each task's costs, in the form's unit."""
        cheapest = check.task_costs(self.problem, self.cost.argmin(axis=0))
        return cheapest * self.scale.sign / float(self.scale.unit)

    def user_prices(self, prices: Floats) -> Floats:
        return (prices + self.price_shift) * self.scale.sign * float(self.scale.unit)

    def value(self, owner: Ints) -> float | None:
        """None unless the solution is feasible in the user's own numbers."""
        if check.misplaced(self.problem, owner) or check.overloads(self.problem, owner):
            return None
        return self.total(owner)

    def objective(self, owner: Ints) -> float:
        return check.objective(self.problem, owner)

    def assignment(self, owner: Ints) -> list[Any]:
        return [agent if agent < self.problem.n_agents else None for agent in owner.tolist()]

    def choice(self, assignment: Any) -> Ints:
        return check.owners(self.problem, assignment)


def gap_form(problem: GAP, *, divisible: bool = False) -> GapForm:
    """If tasks are `divisible`, as in the LP, a pair too heavy to fit whole stays usable."""
    weight, capacity = by_resource(problem)
    cost, usable = problem.cost, problem.allowed
    if not divisible:
        usable = usable & (weight <= capacity[:, :, None]).all(axis=0)
    extra = int(problem.unassigned_cost is not None)
    whole_weight = np.zeros((len(weight), problem.n_agents + extra, problem.n_tasks), np.int64)
    whole_capacity = np.zeros(whole_weight.shape[:2], np.int64)
    for r in range(len(weight)):
        scaled = whole_resource(weight[r] * usable, capacity[r])
        whole_weight[r, : problem.n_agents], whole_capacity[r, : problem.n_agents] = scaled
    if problem.unassigned_cost is not None:
        left_out = problem.unassigned_cost * (-1 if problem.maximize else 1)
        cost, usable = np.vstack([cost, left_out]), np.vstack([usable, optional_tasks(problem)])
    reduced, scale = reduce_costs(cost, usable, problem.maximize)
    return GapForm(reduced, scale, problem, whole_weight, whole_capacity)
