"""The form in which methods see a GAP: a minimisation with whole weights and no optional tasks."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.problems import check
from mipgap.problems.form import Form
from mipgap.problems.gap import GAP
from mipgap.problems.gap_data import (
    capacities,
    cost_refund,
    left_out_costs,
    option_costs,
    optional_tasks,
)
from mipgap.problems.items import ListedItems
from mipgap.problems.pairs import starts
from mipgap.problems.plan import Plan, read_plan
from mipgap.problems.rows import LinearModel
from mipgap.problems.rules import Rule, rules_of
from mipgap.problems.scale import Scale, reduce_costs
from mipgap.problems.textbook import gap_model
from mipgap.problems.weights import whole_resource

OWN_WEIGHT = 0.2  # of the weights' variance, at most, for them to belong to the tasks


@dataclass(frozen=True, eq=False)
class GapForm(Form):
    """The options are the pairs that can be used, sorted by agent and then by task.

    Optional tasks may go to one extra agent, the last, on which they weigh nothing.
    Full-precision weights may be rounded down. Then every bound holds for the user's problem, but
    a solution may fail `value` by a hair.
    """

    problem: GAP
    agent: Ints  # by pair
    task: Ints
    origin: Ints  # its place in the problem's list, or −1 on the extra agent
    weight: Ints  # resources × pairs
    capacity: Ints  # resources × agents

    @property
    def n_agents(self) -> int:
        """With the extra one."""
        return self.capacity.shape[1]

    @property
    def n_tasks(self) -> int:
        return self.items.count

    @property
    def n_prices(self) -> int:
        return self.n_tasks

    @cached_property
    def agent_start(self) -> Ints:
        """Agent i's pairs lie from agent_start[i] to agent_start[i + 1]."""
        return starts(self.agent, self.n_agents)

    @cached_property
    def most_pairs(self) -> int:
        """Of one agent."""
        return int(np.diff(self.agent_start).max())

    @cached_property
    def plainly_infeasible(self) -> bool:
        return not np.bincount(self.task, minlength=self.n_tasks).all()

    @cached_property
    def price_shift(self) -> Floats:
        """What was taken off each task's costs, in the form's unit."""
        cheapest = self.items.cheapest(self.cost)
        origin, shift = self.origin[cheapest], left_out_costs(self.problem)
        shift[origin >= 0] = self.problem.pairs.cost[origin[origin >= 0]]
        return shift * self.scale.sign / float(self.scale.unit)

    @cached_property
    def task_weight(self) -> Floats:
        """By task, in the first resource, if weights mostly belong to the task. Otherwise empty.

        An agent may be faster or slower at all its tasks.
        """
        real = slice(self.agent_start[self.problem.n_agents])
        agent, task, weight = self.agent[real], self.task[real], self.weight[0, real]
        usual = np.bincount(agent, weight) / np.bincount(agent).clip(1)
        relative = weight / usual.clip(1)[agent]
        count = np.bincount(task, minlength=self.n_tasks)
        by_task = np.bincount(task, relative, self.n_tasks) / count.clip(1)
        own, all_alike = relative - by_task[task], relative - 1
        return by_task if own @ own < OWN_WEIGHT * (all_alike @ all_alike) else by_task[:0]

    @cached_property
    def rules(self) -> list[Rule]:
        return rules_of(self.problem)

    def user_prices(self, prices: Floats) -> Floats:
        return (prices + self.price_shift) * self.scale.sign * float(self.scale.unit)

    def plan(self, choice: Ints) -> Plan:
        """The solution in the user's own numbers."""
        pairs = self.origin[choice]
        return Plan(self.problem, pairs[pairs >= 0])

    def value(self, choice: Ints) -> float | None:
        whole = np.array_equal(self.task[choice], np.arange(self.n_tasks))
        feasible = whole and check.is_feasible(self.plan(choice), self.rules)
        return self.total(choice) if feasible else None

    def objective(self, choice: Ints) -> float:
        return float(check.objective(self.plan(choice), self.rules))

    def assignment(self, choice: Ints) -> list[Any]:
        return self.plan(choice).assignment()

    def choice(self, assignment: Any) -> Ints | None:
        plan = read_plan(self.problem, assignment)[0]
        taken = np.where(
            self.origin < 0, plan.left_out[self.task], np.isin(self.origin, plan.pairs)
        )
        choice = self.in_order(np.flatnonzero(taken))
        return None if self.value(choice) is None else choice

    def model(self, options: Ints) -> LinearModel:
        pairs = self.origin[options]
        return gap_model(self.problem, pairs[pairs >= 0], self.task[options[pairs < 0]])

    def with_costs(self, cost: Floats, scale: Scale) -> tuple[Self, Ints]:
        kept = np.flatnonzero(np.isfinite(cost))
        return replace(
            self,
            cost=cost[kept],
            scale=scale,
            items=self.items.subset(kept),
            agent=self.agent[kept],
            task=self.task[kept],
            origin=self.origin[kept],
            weight=np.ascontiguousarray(self.weight[:, kept]),
        ), kept


class Options(NamedTuple):
    """The pairs of a form, before it has its numbers."""

    agent: Ints
    task: Ints
    origin: Ints
    cost: Floats  # the user's own
    listed: Ints | slice  # the origins that are not −1, which come first
    n_agents: int


def usable_options(problem: GAP, most_load: Floats) -> Options:
    """The pairs that alone stay within these loads, and then those of the extra agent."""
    pairs = problem.pairs
    listed: Ints | slice = slice(None)  # which spares copies
    if (pairs.weight.max(axis=1, initial=0) > most_load.min(axis=1)).any():
        listed = np.flatnonzero((pairs.weight <= most_load.take(pairs.agent, axis=1)).all(axis=0))
    optional = np.flatnonzero(optional_tasks(problem))
    extra = np.full(len(optional), problem.n_agents)
    return Options(
        agent=np.concatenate([pairs.agent[listed], extra], dtype=np.int32),
        task=np.concatenate([pairs.task[listed], optional], dtype=np.int32),
        origin=np.concatenate(
            [np.arange(len(pairs.task), dtype=np.int32)[listed], np.full(len(optional), -1)],
            dtype=np.int32,
        ),
        cost=option_costs(problem, listed, optional),
        listed=listed,
        n_agents=problem.n_agents + bool(len(optional)),
    )


def gap_form(problem: GAP, *, divisible: bool = False) -> GapForm:
    """If tasks are `divisible`, as in the LP, a pair too heavy to fit whole stays usable."""
    capacity = capacities(problem)
    agent, task, origin, cost, listed, m = usable_options(
        problem, capacity + np.inf if divisible else capacity
    )
    weight = np.zeros((len(capacity), len(task)), np.int64)
    room = np.zeros((len(capacity), m), np.int64)
    for r, limits in enumerate(capacity):
        stated = problem.pairs.weight[r, listed]
        whole = whole_resource(stated, agent[: len(stated)], limits)
        weight[r, : len(stated)], room[r, : problem.n_agents] = whole
    items = ListedItems(task, problem.n_tasks)
    reduced, scale = reduce_costs(cost, items, problem.maximize)
    scale = scale.less(cost_refund(problem))
    return GapForm(problem, reduced, scale, items, agent, task, origin, weight, room)
