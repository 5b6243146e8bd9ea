"""The form of a GAP with rules: what agents cost beyond their pairs, and limits on both sides."""

import math
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.problems import check
from mipgap.problems.decimals import exact, float_above
from mipgap.problems.gap import GAP
from mipgap.problems.gap_data import (
    by_resource,
    capacities,
    cost_refund,
    crew_sizes,
    overtime_limits,
)
from mipgap.problems.gap_form import GapForm, Options, usable_options
from mipgap.problems.items import CrewItems
from mipgap.problems.rules.overtime import overtime
from mipgap.problems.rules.used_agents import UsedAgents
from mipgap.problems.scale import TOLERANCE, Scale, reduce_costs, typical_regret
from mipgap.problems.weights import Graded, graded_resource, whole_resource

ROUNDING = 1e-15  # relative; a quotient of floats must not cut off an exact fit
FINEST_GRID = 1 << 20  # steps in a load, beyond which a solver loses track of single ones


@dataclass(frozen=True, eq=False)
class RuledForm(GapForm):
    """`capacity` is the most load, overtime included. Rules on counts are the problem's own.

    A task that needs several agents takes several options, or the one on the extra agent.
    """

    items: CrewItems
    least_load: Ints  # resources × agents
    free_load: Ints  # up to which there is no overtime
    load_unit: list[Fraction]  # by resource: what a whole weight of 1 is in the user's numbers
    exact_loads: bool
    fixed_cost: Floats  # by agent
    overtime_price: Floats  # resources × agents, for a whole weight of 1
    makespan_price: Floats  # by resource, likewise; 0 unless that is the objective

    @cached_property
    def ceiling(self) -> float:
        dearest = (-self.items.least(-self.cost)).clip(0) @ self.items.need
        loads = (self.overtime_price * (self.capacity - self.free_load)).sum()
        loads += (self.makespan_price * self.capacity.max(axis=1)).max()
        return float(dearest + self.fixed_cost.sum() + loads) * (1 + TOLERANCE)

    @cached_property
    def cost_scale(self) -> float:
        """Where all pairs cost the same, it comes from what a task adds in other costs."""
        if self.cost.any():
            return typical_regret(self.cost, self.items)
        price = self.overtime_price.take(self.agent, axis=1) + self.makespan_price[:, None]
        share = self.fixed_cost * min(self.n_agents / self.n_tasks, 1)
        return typical_regret((price * self.weight).sum(axis=0) + share[self.agent], self.items)

    @cached_property
    def plainly_infeasible(self) -> bool:
        return bool((self._filled(slice(None)) < self.items.need).any())

    @property
    def most_chosen(self) -> int:
        return int(self.items.need.sum())

    @cached_property
    def price_shift(self) -> Floats:
        options = np.flatnonzero(self.origin >= 0)
        shift, stated = np.zeros(self.n_tasks), self.problem.pairs.cost[self.origin[options]]
        stated = stated * (self.problem.objective == "cost") * self.scale.sign
        shift[self.task[options]] = stated / float(self.scale.unit) - self.cost[options]
        return shift

    def value(self, choice: Ints) -> float | None:
        whole = np.array_equal(self._filled(choice), self.items.need)
        whole = whole and len(np.unique(choice)) == len(choice)
        plan = self.plan(choice)
        if not whole or not check.is_feasible(plan, self.rules):
            return None
        value = self.total(choice) + self.fixed_cost[: len(plan.tasks_of_agent)] @ (
            plan.tasks_of_agent > 0
        )
        for (r, i), over in overtime(plan).items() if self.overtime_price.any() else ():
            value += self.overtime_price[r, i] * float(over / self.load_unit[r])
        if self.makespan_price.any():
            value += float(plan.largest_load() / self.scale.unit)
        return float(value)

    @cached_property
    def other_steps(self) -> Floats:
        problem, units = self.problem, self.load_unit
        steps = [np.ones(problem.n_agents * UsedAgents().applies(problem))]
        grid = Fraction(
            math.gcd(*(u.numerator for u in units)), math.lcm(*(u.denominator for u in units))
        )
        largest = [
            unit * int(most) for unit, most in zip(units, self.capacity.max(axis=1), strict=True)
        ]
        for r, allowed in enumerate(overtime_limits(problem) > 0):
            steps.append(np.full(allowed.sum(), self._step(units[r], largest[r])))
        if problem.objective == "makespan":
            steps.append(np.array([self._step(grid, max(largest))]))
        return np.concatenate(steps)

    def other_values(self, choice: Ints) -> Floats:
        plan = self.plan(choice)
        return np.concatenate([rule.values(plan) for rule in self.rules])

    def with_costs(self, cost: Floats, scale: Scale) -> tuple[Self, Ints]:
        """Those are all its costs then."""
        form, kept = super().with_costs(cost, scale)
        return replace(
            form,
            fixed_cost=0 * self.fixed_cost,
            overtime_price=0 * self.overtime_price,
            makespan_price=0 * self.makespan_price,
        ), kept

    def _filled(self, options: Ints | slice) -> np.ndarray:
        return np.bincount(self.task[options], self.items.fill[options], self.n_tasks)

    def _step(self, unit: Fraction, largest: Fraction) -> float:
        coarse = self.exact_loads and largest <= FINEST_GRID * unit and exact(float(unit)) == unit
        return float(unit) if coarse else 0.0


@dataclass(frozen=True, eq=False)
class LoadsForm(RuledForm):
    """Asks whether the tasks fit within a makespan. Its costs are the loads.

    Those lead a search to the plans that leave the most room, and no plan exceeds the total room.
    """

    @cached_property
    def ceiling(self) -> float:
        room = np.sort(self.capacity.sum(axis=0, dtype=np.float64))[::-1]
        return float(room[: self.problem.max_agents].sum()) * (1 + TOLERANCE)


def loads_within(form: RuledForm, makespan: float) -> Ints:
    """By resource: the most load that keeps the form's value within `makespan`."""
    most = np.minimum(makespan / form.makespan_price, form.capacity.max(axis=1))
    return np.floor(most * (1 + (not form.scale.whole) * ROUNDING)).astype(np.int64)


def loads_form(form: RuledForm, makespan: float) -> LoadsForm:
    """It has the same options as the form, whose objective is the makespan."""
    capacity = np.minimum(form.capacity, loads_within(form, makespan)[:, None])
    changes = {
        "cost": form.weight.sum(axis=0, dtype=np.float64),
        "scale": Scale(1, Fraction(1), Fraction(0), whole=False),
        "capacity": capacity,
        "free_load": capacity,
        "makespan_price": 0 * form.makespan_price,
    }
    return LoadsForm(**{f.name: getattr(form, f.name) for f in fields(form)} | changes)


def with_rules(form: GapForm) -> RuledForm:
    """Any GAP's form as the ruled methods take it, with the same options and costs."""
    if isinstance(form, RuledForm):
        return form
    ones, none = np.ones(form.n_tasks, np.int64), np.zeros(form.capacity.shape)
    items = CrewItems(form.task, form.n_tasks, ones, ones[form.task])
    plain: dict[str, Any] = {f.name: getattr(form, f.name) for f in fields(form)}
    plain["items"] = items
    return RuledForm(
        **plain,
        least_load=0 * form.capacity,
        free_load=form.capacity,
        load_unit=[Fraction(1)] * len(none),
        exact_loads=True,
        fixed_cost=none[0],
        overtime_price=none,
        makespan_price=none[:, 0],
    )


def ruled_form(problem: GAP, *, divisible: bool = False) -> RuledForm:
    """`divisible` is as for `gap_form`."""
    m, makespan = problem.n_agents, problem.objective == "makespan"
    capacity, spare = _load_limits(problem)
    most = np.where(spare > 0, (capacity + spare) * (1 + TOLERANCE), capacity)
    options = usable_options(problem, most + np.inf if divisible else most)
    least = by_resource(problem, problem.min_load, 0)
    resources = [
        _whole_loads(problem, options, r, least[r], capacity[r], spare[r])
        for r in range(problem.n_resources)
    ]
    units, exact_loads = [r.unit for r in resources], all(r.exact for r in resources)

    need = crew_sizes(problem).clip(max=m + 1)
    fill = np.where(options.origin < 0, need[options.task], 1)
    items = CrewItems(options.task, problem.n_tasks, need, fill)
    others = _other_costs(problem, units, spare > 0)
    maximize = problem.maximize and not makespan
    stated = np.r_[options.cost * (not makespan), others * (-1 if maximize else 1)]
    priced_loads = makespan or bool(spare.any())
    reduced, scale = reduce_costs(
        stated, items, maximize, len(others), exact_loads or not priced_loads
    )
    scale = scale if makespan else scale.less(cost_refund(problem))
    cost, fixed, prices, by_load = np.split(reduced, len(fill) + np.cumsum([0, m, spare.size]))

    def padded(rows: object, width: int = options.n_agents) -> np.ndarray:
        """With 0 for the extra agent."""
        table = np.asarray(rows)
        wide = np.zeros((*table.shape[:-1], width), table.dtype)
        wide[..., : table.shape[-1]] = table
        return wide

    return RuledForm(
        *(problem, cost, scale, items, options.agent, options.task, options.origin),
        weight=padded([r.weight for r in resources], len(cost)),
        capacity=padded([r.most for r in resources]),
        least_load=padded([r.least for r in resources]),
        free_load=padded([r.free for r in resources]),
        load_unit=units,
        exact_loads=exact_loads,
        fixed_cost=padded(fixed),
        overtime_price=padded(prices.reshape(spare.shape)),
        makespan_price=by_load,
    )


def _load_limits(problem: GAP) -> tuple[Floats, Floats]:
    """The capacities, and the most overtime."""
    capacity, spare = capacities(problem), overtime_limits(problem)
    if problem.load_limit is not None:
        limit, spare = problem.load_limit, spare.copy()
        for at in map(tuple, np.argwhere(spare > 0)):
            spare[at] = min(spare[at], max(float_above(limit - exact(capacity[at])), 0))
        capacity = np.minimum(capacity, float_above(limit))
    return capacity, spare


def _whole_loads(
    problem: GAP, options: Options, resource: int, least: Floats, capacity: Floats, spare: Floats
) -> Graded:
    weight = problem.pairs.weight[resource, options.listed]
    agent = options.agent[: len(weight)]
    if least.any() or spare.any() or problem.objective == "makespan":
        return graded_resource(weight, agent, least, capacity, spare)
    whole, room = whole_resource(weight, agent, capacity)  # keeps more exact fits; no unit matters
    return Graded(whole, 0 * room, room, room, Fraction(1), exact=True)


def _other_costs(problem: GAP, units: list[Fraction], has_overtime: np.ndarray) -> Floats:
    """The fixed costs, the prices of overtime, and those of the makespan, to be minimised."""
    fixed = by_resource(problem, problem.fixed_cost, 0)[0]
    prices, stated = np.zeros(has_overtime.shape), by_resource(problem, problem.overtime_cost, 0)
    for r, i in np.argwhere(has_overtime).tolist():
        prices[r, i] = float(exact(stated[r, i]) * units[r])
    if problem.objective == "makespan":
        return np.r_[0 * fixed, 0 * prices.ravel(), [float(unit) for unit in units]]
    return np.r_[fixed, prices.ravel(), np.zeros(len(units))]
