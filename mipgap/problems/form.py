"""The form in which methods see a GAP: a minimisation with whole weights and no optional tasks."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mipgap.arrays import Floats, Ints, Mask
from mipgap.problems import check
from mipgap.problems.decimals import EXACT_LIMIT, decimal_places, exact
from mipgap.problems.gap import GAP, by_resource, optional_tasks
from mipgap.problems.scale import Scale, common_divisor, reduce_costs, typical_regret


@dataclass(frozen=True, eq=False)
class GapForm:
    """Optional tasks go to one extra agent, on which they weigh nothing.

    Weights that decimals cannot write are rounded down, so every bound holds for the user's
    problem, but a solution may fail `value` by a hair.
    """

    problem: GAP
    cost: Floats  # agents × tasks, from 0; infinite if the pair is forbidden or can never fit
    weight: Ints  # resources × agents × tasks
    capacity: Ints  # resources × agents
    scale: Scale

    @cached_property
    def usable(self) -> Mask:
        return np.isfinite(self.cost)

    @cached_property
    def ceiling(self) -> float:
        """No solution costs more."""
        return float(self.cost.max(axis=0, where=self.usable, initial=0).sum()) * (1 + 1e-9)

    @cached_property
    def regret(self) -> float:
        return typical_regret(self.cost)

    @property
    def has_homeless_task(self) -> bool:
        return not self.usable.any(axis=0).all()

    def value(self, owner: Ints) -> float | None:
        """None unless the solution is feasible in the user's own numbers."""
        if check.misplaced(self.problem, owner) or check.overloads(self.problem, owner):
            return None
        return float(self.cost[owner, np.arange(len(owner))].sum())

    def objective(self, owner: Ints) -> float:
        return check.objective(self.problem, owner)

    def assignment(self, owner: Ints) -> list[Any]:
        return [agent if agent < self.problem.n_agents else None for agent in owner.tolist()]


def gap_form(problem: GAP) -> GapForm:
    weight, capacity = by_resource(problem)
    cost, usable = problem.cost, problem.allowed & (weight <= capacity[:, :, None]).all(axis=0)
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
    return GapForm(problem, reduced, whole_weight, whole_capacity, scale)


def whole_resource(weight: Floats, capacity: Floats) -> tuple[Ints, Ints]:
    """Whole weights and capacities that admit every set of tasks that the given ones do."""
    places = decimal_places(weight.ravel())
    if places is not None:
        scaled = np.rint(weight * 10.0**places)
        if scaled.max() < EXACT_LIMIT and scaled.sum() < 2.0**62:
            divisor = common_divisor(scaled.ravel())
            whole = scaled.astype(np.int64) // divisor
            room = [
                min(math.floor(exact(limit) * 10**places / divisor), total)
                for limit, total in zip(capacity.tolist(), whole.sum(axis=1).tolist(), strict=True)
            ]
            return whole, np.array(room, np.int64)
    capacity = np.minimum(capacity, 2 * weight.sum(axis=1))
    shift = math.floor(min(50 - math.log2(capacity.max()), 61 - math.log2(weight.sum())))
    # At this size a float and its decimal differ by less than 1, which the ∓ 1 absorbs.
    whole = np.maximum(np.floor(np.ldexp(weight, shift)) - 1, 0).astype(np.int64)
    return whole, np.ceil(np.ldexp(capacity, shift)).astype(np.int64) + 1
