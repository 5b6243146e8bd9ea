"""A GAP's solution in the user's own numbers, with its exact loads and objective."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.common.errors import InputError
from mipgap.problems.decimals import EXACT_LIMIT, decimal_places, exact, exact_sum
from mipgap.problems.gap_data import GapData, left_out_costs, task_label
from mipgap.problems.pairs import spans

DOUBT = 1e-7  # relative; far more than a float sum of a problem's weights can be off by


@dataclass(frozen=True, eq=False)
class Plan:
    """Some allowed pairs. They need not keep the rules."""

    problem: GapData
    pairs: Ints  # places in the problem's list, in the order of their tasks

    @cached_property
    def agent(self) -> Ints:
        return self.problem.pairs.agent[self.pairs]

    @cached_property
    def task(self) -> Ints:
        return self.problem.pairs.task[self.pairs]

    @cached_property
    def agents_of_task(self) -> Ints:
        """How many each task has."""
        return np.bincount(self.task, minlength=self.problem.n_tasks)

    @cached_property
    def tasks_of_agent(self) -> Ints:
        """How many each agent has."""
        return np.bincount(self.agent, minlength=self.problem.n_agents)

    @property
    def left_out(self) -> Mask:
        return self.agents_of_task == 0

    def assignment(self) -> list[Any]:
        """For each task its agent, or None. Where any needs several, a sorted list for each."""
        if self.problem.agents_per_task is None and (self.agents_of_task == 1).all():
            return self.agent.tolist()
        owner = np.full(self.problem.n_tasks, None)
        if self.problem.agents_per_task is None:
            owner[self.task] = self.agent
        else:
            for j in np.unique(self.task).tolist():
                owner[j] = sorted(self.agents_of(j))
        return owner.tolist()

    def agents_of(self, task: int) -> list[int]:
        start = self._task_start
        return self.agent[start[task] : start[task + 1]].tolist()

    def pairs_of(self, tasks: Ints) -> tuple[Ints, Ints]:
        """All its pairs with these tasks: for each, its task's place in `tasks`, and its agent."""
        which = np.repeat(np.arange(len(tasks)), self.agents_of_task[tasks])
        return which, self.agent[spans(self._task_start, tasks)].astype(np.int64)

    def pairs_on(self, agents: Ints) -> tuple[Ints, Ints]:
        """All its pairs on these agents: for each, its agent's place in `agents`, and its task."""
        pairs, start = self._by_agent
        which = np.repeat(np.arange(len(agents)), self.tasks_of_agent[agents])
        return which, self.problem.pairs.task[pairs[spans(start, agents)]].astype(np.int64)

    def has(self, agent: Ints, task: Ints) -> Mask:
        """For each of these pairs, whether it is in the plan."""
        which, holder = self.pairs_of(task)
        return np.bincount(which[holder == agent[which]], minlength=len(task)) > 0

    def assignment_cost(self) -> Fraction:
        """What the pairs add to the objective."""
        return exact_sum(self.problem.pairs.cost[self.pairs])

    def unassigned_cost(self) -> Fraction:
        """What the tasks that are left out add. They must be optional."""
        if self.problem.unassigned_cost is None:
            return Fraction(0)
        return exact_sum(left_out_costs(self.problem)[self.left_out])

    def largest_load(self) -> Fraction:
        rough, is_exact = self._rough_loads
        if is_exact or not rough.any():
            return Fraction(int(rough.max()))
        return max(self.load(r, i) for r, i in np.argwhere(rough >= rough.max() * (1 - DOUBT)))

    def load(self, resource: int, agent: int) -> Fraction:
        rough, is_exact = self._rough_loads
        if is_exact:
            return Fraction(int(rough[resource, agent]))
        if (scaled := self._decimal_loads) is not None:
            return Fraction(int(scaled[0][resource, agent]), scaled[1])
        pairs, start = self._by_agent
        return exact_sum(
            self.problem.pairs.weight[resource, pairs[start[agent] : start[agent + 1]]]
        )

    def loads(self) -> Floats:
        """Resources × agents, each the float that is nearest to the exact sum."""
        rough, is_exact = self._rough_loads
        if is_exact:
            return rough
        return np.reshape([float(self.load(*at)) for at in np.ndindex(rough.shape)], rough.shape)

    def beyond(self, limit: Floats, sign: int = 1) -> list[tuple[int, int]]:
        """Each (resource, agent) whose load is above its limit, or below it for the sign −1."""
        rough, is_exact = self._rough_loads
        margin = 0 if is_exact else DOUBT * rough
        resources, agents = (sign * (rough - limit) > -margin).nonzero()
        return [
            (r, i)
            for r, i in zip(resources.tolist(), agents.tolist(), strict=True)
            if is_exact or sign * (self.load(r, i) - exact(limit[r, i])) > 0
        ]

    @cached_property
    def _task_start(self) -> Ints:
        return np.append(0, np.cumsum(self.agents_of_task))

    @cached_property
    def _carried(self) -> Floats:
        return self.problem.pairs.weight.take(self.pairs, axis=1)

    @cached_property
    def _rough_loads(self) -> tuple[Floats, bool]:
        """Float sums, and whether they are exact."""
        carried, sums = self._carried, self._sums(self._carried)
        return sums, bool(sums.max() < EXACT_LIMIT and (carried == np.rint(carried)).all())

    @cached_property
    def _decimal_loads(self) -> tuple[Floats, int] | None:
        """Exact sums in whole parts, and how many parts make 1; None unless decimals are short."""
        if not (places := decimal_places(self._carried.ravel())):
            return None
        sums = self._sums(np.rint(self._carried * 10.0**places))
        return (sums, 10**places) if sums.max() < EXACT_LIMIT else None

    def _sums(self, weight: Floats) -> Floats:
        return np.array([np.bincount(self.agent, w, self.problem.n_agents) for w in weight], float)

    @cached_property
    def _by_agent(self) -> tuple[Ints, Ints]:
        """The pairs in the order of their agents, and where each agent's begin."""
        return np.sort(self.pairs), np.append(0, np.cumsum(self.tasks_of_agent))


def read_plan(problem: GapData, assignment: Any) -> tuple[Plan, list[tuple[int, int]]]:
    """The allowed pairs of an assignment, and each (agent, task) of it that is forbidden."""
    m, n = problem.n_agents, problem.n_tasks
    if isinstance(assignment, str | dict | set) or not hasattr(assignment, "__len__"):
        raise InputError(f"The assignment must be a list of {n} agent indices, one per task.")
    if len(assignment) != n:
        raise InputError(f"The assignment has {len(assignment)} tasks, but the problem has {n}.")
    named = _plain_pairs(assignment, m)
    if named is None:
        named = _checked_pairs(problem, assignment)
    pairs = problem.pairs.find(*named.T)
    return Plan(problem, pairs[pairs >= 0]), [(i, j) for i, j in named[pairs < 0].tolist()]


def _plain_pairs(assignment: Any, n_agents: int) -> Ints | None:
    """Each (agent, task) at NumPy's speed, or None unless every entry is an index or None."""
    if not isinstance(assignment, list) or not set(map(type, assignment)) <= {int, type(None)}:
        return None
    entries = np.array(assignment, object)
    task = np.flatnonzero(np.not_equal(entries, np.array(None)))
    agent = entries[task]
    if len(agent) and not 0 <= agent.min() <= agent.max() < n_agents:
        return None
    return np.column_stack([agent.astype(np.int64), task])


def _checked_pairs(problem: GapData, assignment: Any) -> Ints:
    m = problem.n_agents
    given = [(agent, j) for j, entry in enumerate(assignment) for agent in agents_in(entry)]
    for agent, j in given:
        if not is_index(agent, m):
            raise InputError(
                f"The assignment gives {task_label(problem, j)} to {agent!r}. "
                f"Expected an agent's index from 0 to {m - 1}, or null."
            )
    if len(set(given)) < len(given):
        (agent, j), _ = Counter(given).most_common(1)[0]
        raise InputError(f"The assignment gives {task_label(problem, j)} to {agent} twice.")
    return np.array(given, np.int64).reshape(-1, 2)


def agents_in(entry: Any) -> list[Any]:
    """Of one task's entry in an assignment."""
    if isinstance(entry, list | tuple | set) or getattr(entry, "ndim", 0) == 1:
        return list(entry)
    return [] if entry is None else [entry]


def is_index(value: Any, count: int) -> bool:
    """Whether it is a whole number from 0 to count − 1."""
    if type(value) is int:
        return 0 <= value < count
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    return 0 <= float(value) < count and float(value).is_integer()
