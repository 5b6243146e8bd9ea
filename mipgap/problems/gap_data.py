"""What a GAP holds, in the user's own numbers. `gap.py` reads it, and the rules speak of it."""

from collections.abc import Mapping
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.common.text import printable
from mipgap.problems.axis import Axis
from mipgap.problems.entries import Axes
from mipgap.problems.pairs import PairList
from mipgap.problems.previous import Previous, charged


class GapData:
    """A rule that was not given has the value that stands here."""

    pairs: PairList
    maximize: bool
    agents: tuple[str, ...] | None
    tasks: tuple[str, ...] | None
    capacity: Floats | None
    unassigned_cost: Floats | None

    min_tasks: Floats | None = None
    max_tasks: Floats | None = None
    min_load: Floats | None = None
    optional_agents: bool = False
    fixed_cost: Floats | None = None
    max_agents: int | None = None
    overtime_cost: Floats | None = None
    max_overtime: Floats | None = None
    agents_per_task: Ints | None = None
    apart: list[list[int]] | None = None
    together: list[list[int]] | None = None
    pinned: dict[int, int | list[int]] | None = None
    quotas: list[dict[str, Any]] | None = None
    objective: str = "cost"
    _headings: Mapping[str, str] = MappingProxyType({})  # by role, as the user's tables have them
    load_limit: Fraction | None = None  # no argument: the makespan, while costs break its ties
    previous: Previous | None = None  # this and the next two are arguments of `solve`
    change_cost: float | None = None
    max_changes: int | None = None

    @property
    def n_agents(self) -> int:
        return self.pairs.n_agents

    @property
    def n_tasks(self) -> int:
        return self.pairs.n_tasks

    @property
    def n_resources(self) -> int:
        return len(self.pairs.weight)

    @cached_property
    def axes(self) -> Axes:
        """The agents and the tasks, to look up names and to read amounts by them."""
        return Axes(
            Axis("agent", self.n_agents, self.agents), Axis("task", self.n_tasks, self.tasks)
        )


def by_resource(problem: GapData, amounts: Floats | None, default: float) -> Floats:
    """Resources × agents, from an attribute that is by agent, or by both, or not given."""
    shape = problem.n_resources, problem.n_agents
    if amounts is not None and amounts.size == shape[0] * shape[1]:
        return amounts.reshape(shape)
    return np.full(shape, default if amounts is None else amounts)


def capacities(problem: GapData) -> Floats:
    """Resources × agents; infinite where there is no limit."""
    return by_resource(problem, problem.capacity, np.inf)


def overtime_limits(problem: GapData) -> Floats:
    """Resources × agents: how far a load may pass its capacity."""
    priced = np.isfinite(by_resource(problem, problem.overtime_cost, np.inf))
    return np.where(priced, by_resource(problem, problem.max_overtime, np.inf), 0.0)


def crew_sizes(problem: GapData) -> Ints:
    """By task, how many agents it needs."""
    given = problem.agents_per_task
    return np.ones(problem.n_tasks, np.int64) if given is None else given


def left_out_costs(problem: GapData) -> Floats:
    """By task, what leaving it out adds to the objective; infinite if it is required."""
    if problem.unassigned_cost is None:
        return np.full(problem.n_tasks, np.inf)
    return problem.unassigned_cost * (-1 if problem.maximize else 1)


def option_costs(problem: GapData, listed: Ints | slice, optional: Ints) -> Floats:
    """What these pairs add to the objective, and then what leaving out these tasks adds."""
    cost = np.concatenate([problem.pairs.cost[listed], left_out_costs(problem)[optional]])
    if problem.previous is None or not problem.change_cost:
        return cost
    price = problem.change_cost * (-1 if problem.maximize else 1)
    return charged(cost, price, problem.previous.newcomers(problem.pairs, listed, optional))


def cost_refund(problem: GapData) -> Fraction:
    """By how much `option_costs` make every plan seem worse than it is."""
    return problem.previous.refund(problem.change_cost or 0) if problem.previous else Fraction(0)


def optional_tasks(problem: GapData) -> Mask:
    """By task, whether it may be left out."""
    if problem.unassigned_cost is None:
        return np.zeros(problem.n_tasks, bool)
    return np.isfinite(problem.unassigned_cost)


def agent_label(problem: GapData, agent: int) -> str:
    return problem.axes.agents.label(agent)


def task_label(problem: GapData, task: int) -> str:
    return problem.axes.tasks.label(task)


def both_tasks(problem: GapData, one: int, other: int) -> str:
    return f"{task_label(problem, one)} and {task_label(problem, other)}"


def resource_name(problem: GapData, resource: int) -> str:
    """The heading of its weights in the user's table, or else its number."""
    own = problem._headings.get(f"weight_{resource}" if resource else "weight")
    return printable(" ".join(own.split())) if own else str(resource)


def of_resource(problem: GapData, resource: int) -> str:
    """What a message adds to an amount, if there are several resources."""
    return f" of resource {resource_name(problem, resource)}" if problem.n_resources > 1 else ""
