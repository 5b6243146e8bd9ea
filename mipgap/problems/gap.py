"""The generalised assignment problem, in the user's own numbers."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from mipgap.common.arrays import Floats, Mask
from mipgap.common.errors import InputError
from mipgap.problems import frames, validate
from mipgap.problems.pairs import PairList
from mipgap.problems.validate import MAX_NUMBER, refuse, shape_text

_LISTS: dict[int, tuple[Any, PairList]] = {}  # until GAP itself is built on the list


class GAP:
    """Give each task to one agent, within the agents' capacities, at the least total cost.

    Args:
        cost: agents × tasks. NaN or infinity forbids the pair.
        weight: agents × tasks, one number per task, or resources × agents × tasks.
        capacity: one number per agent, or resources × agents.
        maximize: treat `cost` as profit.
        allowed: agents × tasks; false forbids the pair.
        unassigned_cost: makes tasks optional. Each one left out worsens the objective by this
            much. One number, or one per task, where NaN or infinity keeps that task required.
        agents, tasks: names. A data frame's labels serve if these are not given.

    The arrays are copied and read-only. A forbidden pair's cost and weight read as 0.
    """

    cost: Floats
    weight: Floats
    capacity: Floats
    allowed: Mask
    unassigned_cost: Floats | None

    def __init__(
        self,
        cost: Any,
        weight: Any,
        capacity: Any,
        *,
        maximize: bool = False,
        allowed: Any = None,
        unassigned_cost: Any = None,
        agents: Iterable[Any] | None = None,
        tasks: Iterable[Any] | None = None,
    ) -> None:
        self.maximize = bool(maximize)
        cost = self._take_names(cost, capacity, agents, tasks)
        if self.agents is None:
            frames.require_one_order(weight, capacity)
        self._take_cost(cost, allowed)
        self._take_resources(weight, capacity)
        self.unassigned_cost = None if unassigned_cost is None else self._optional(unassigned_cost)
        for array in (self.cost, self.weight, self.capacity, self.allowed, self.unassigned_cost):
            if array is not None:
                array.flags.writeable = False

    @property
    def pairs(self) -> PairList:
        if id(self) not in _LISTS or _LISTS[id(self)][0] is not self:
            agent, task = np.array(np.nonzero(self.allowed), np.int32)
            weight = np.ascontiguousarray(by_resource(self)[0][:, agent, task])
            _LISTS[id(self)] = (
                self,
                PairList(*self.cost.shape, agent, task, self.cost[agent, task], weight),
            )
        return _LISTS[id(self)][1]

    @property
    def n_agents(self) -> int:
        return self.cost.shape[0]

    @property
    def n_tasks(self) -> int:
        return self.cost.shape[1]

    @property
    def n_resources(self) -> int:
        return len(self.weight) if self.weight.ndim == 3 else 1

    def __eq__(self, other: object) -> bool:
        return validate.same_fields(self, other) if isinstance(other, GAP) else NotImplemented

    def __repr__(self) -> str:
        resources = f", {self.n_resources} resources" if self.n_resources > 1 else ""
        sense = "maximise" if self.maximize else "minimise"
        return f"GAP({self.n_agents} agents, {self.n_tasks} tasks{resources}, {sense})"

    def _take_names(self, cost: Any, capacity: Any, agents: Any, tasks: Any) -> Floats:
        labels = frames.axes(cost)
        if len(labels) == 2:
            known = frames.axes(capacity)
            if len(known) == 1 and set(labels[0]) != set(known[0]) == set(labels[1]):
                cost, labels = frames.dense(cost, "cost").T, labels[::-1]
            agents = frames.own_names(labels[0]) if agents is None else agents
            tasks = frames.own_names(labels[1]) if tasks is None else tasks
        else:
            cost = validate.numbers(cost, "cost")
        if len(cost.shape) != 2 or 0 in cost.shape:
            raise InputError(
                f"cost: expected agents × tasks, at least 1 × 1, got {shape_text(cost.shape)}."
            )
        m, n = cost.shape
        self.agents = validate.names(agents, "agents", m)
        self.tasks = validate.names(tasks, "tasks", n)
        if labels:
            wanted = [("agent", self.agents, m), ("task", self.tasks, n)]
            return validate.numbers(frames.aligned(cost, "cost", wanted), "cost")
        return cost

    def _aligned(self, value: Any, name: str, *kinds: str) -> Any:
        sides = {"agent": (self.agents, self.n_agents), "task": (self.tasks, self.n_tasks)}
        if isinstance(value, list | tuple) and value and frames.axes(value[0]):
            return [self._aligned(part, name, *kinds) for part in value]  # one per resource
        count = len(frames.axes(value))
        wanted = [(kind, *sides[kind]) for kind in kinds[-count:]]
        if count > len(kinds):
            raise InputError(f"{name}: expected a series, or a list with a series per resource.")
        return frames.aligned(value, name, wanted)

    def _take_cost(self, cost: Floats, allowed: Any) -> None:
        self.cost = cost
        self.allowed = np.isfinite(cost)
        if allowed is not None:
            allowed = self._aligned(allowed, "allowed", "agent", "task")
            self.allowed &= validate.mask(allowed, "allowed", cost.shape)
        cost[~self.allowed] = 0
        refuse(
            np.abs(cost) > MAX_NUMBER,
            cost,
            lambda i, j: f"The cost of {task_label(self, j)} on {agent_label(self, i)}",
            f"The limit is {MAX_NUMBER:g}. To forbid the pair, leave its cost empty.",
        )

    def _take_resources(self, weight: Any, capacity: Any) -> None:
        m, n = self.cost.shape
        weight = validate.numbers(self._aligned(weight, "weight", "agent", "task"), "weight")
        capacity = validate.numbers(self._aligned(capacity, "capacity", "agent"), "capacity")
        if weight.shape == (n,):
            weight = np.tile(weight, (m, 1))
        if weight.shape[-2:] != (m, n) or weight.ndim > 3 or weight.size == 0:
            raise InputError(
                f"weight: expected {m} × {n} as cost, a list of {n}, or resources × {m} × {n}; "
                f"got {shape_text(weight.shape)}."
            )
        weight = weight.reshape(-1, m, n)
        several = len(weight) > 1
        if capacity.shape != (len(weight), m) and (several or capacity.shape != (m,)):
            wanted = f"{len(weight)} resources × {m} agents" if several else f"{m}, one per agent"
            raise InputError(f"capacity: expected {wanted}; got {shape_text(capacity.shape)}.")
        capacity = capacity.reshape(-1, m)
        weight[:, ~self.allowed] = 0

        def place(what: str, r: int, i: int) -> str:
            return f"The {what} {agent_label(self, i)}" + (f" for resource {r}" if several else "")

        rule = f"It must be a number from 0 to {MAX_NUMBER:g}, never negative."
        refuse(
            ~((weight >= 0) & (weight <= MAX_NUMBER)),
            weight,
            lambda r, i, j: place(f"weight of {task_label(self, j)} on", r, i),
            rule,
        )
        bad = ~((capacity >= 0) & (capacity <= MAX_NUMBER))
        refuse(bad, capacity, lambda r, i: place("capacity of", r, i), rule)
        self.weight, self.capacity = (weight, capacity) if several else (weight[0], capacity[0])

    def _optional(self, given: Any) -> Floats | None:
        name, n = "unassigned_cost", self.n_tasks
        price = validate.numbers(self._aligned(given, name, "task"), name)
        if price.shape not in ((), (n,)):
            raise InputError(f"{name}: expected one number or {n}, got {shape_text(price.shape)}.")
        price = np.where(np.isnan(price), np.inf, price) + np.zeros(n)
        refuse(
            (np.abs(price) > MAX_NUMBER) & (price != np.inf),
            price,
            lambda j: f"The unassigned cost of {task_label(self, j)}",
            f"Its size is limited to {MAX_NUMBER:g}.",
        )
        return price if np.isfinite(price).any() else None


def by_resource(problem: GAP) -> tuple[Floats, Floats]:
    """Weight and capacity with a leading resource axis, even if there is one resource."""
    m, n = problem.cost.shape
    return problem.weight.reshape(-1, m, n), problem.capacity.reshape(-1, m)


def capacities(problem: GAP) -> Floats:
    """Resources × agents, even if there is one resource."""
    return problem.capacity.reshape(-1, problem.n_agents)


def left_out_costs(problem: GAP) -> Floats:
    """By task, what leaving it out adds to the objective; infinite if it is required."""
    if problem.unassigned_cost is None:
        return np.full(problem.n_tasks, np.inf)
    return problem.unassigned_cost * (-1 if problem.maximize else 1)


def optional_tasks(problem: GAP) -> Mask:
    if problem.unassigned_cost is None:
        return np.zeros(problem.n_tasks, bool)
    return np.isfinite(problem.unassigned_cost)


def agent_label(problem: GAP, agent: int) -> str:
    return f'agent "{problem.agents[agent]}"' if problem.agents else f"agent {agent}"


def task_label(problem: GAP, task: int) -> str:
    return f'task "{problem.tasks[task]}"' if problem.tasks else f"task {task}"
