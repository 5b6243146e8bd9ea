"""Check an assignment against the user's own numbers, in exact arithmetic."""

from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.common.errors import InputError
from mipgap.problems.decimals import EXACT_LIMIT, exact, exact_sum, plain
from mipgap.problems.gap import GAP, agent_label, by_resource, optional_tasks, task_label


@dataclass(frozen=True)
class Report:
    """What `check` found. `objective` is None if a forbidden pair or a missing task voids it."""

    feasible: bool
    objective: float | None
    violations: list[str]


def check_gap(problem: GAP, assignment: Any) -> Report:
    owner = owners(problem, assignment)
    violations = [
        f"{task_label(problem, j)} has no agent"
        if owner[j] == problem.n_agents
        else f"{task_label(problem, j)} is not allowed on {agent_label(problem, owner[j])}"
        for j in misplaced(problem, owner)
    ]
    value = None if violations else objective(problem, owner)
    _, capacity = by_resource(problem)
    for r, i in overloads(problem, owner):
        load = _load(problem, owner, r, i)
        resource = f" of resource {r}" if problem.n_resources > 1 else ""
        violations.append(
            f"{agent_label(problem, i)} carries {plain(float(load))}{resource}, which is "
            f"{plain(float(load - exact(capacity[r, i])))} over its capacity of "
            f"{plain(capacity[r, i])}"
        )
    return Report(not violations, value, violations)


def owners(problem: GAP, assignment: Any) -> Ints:
    """An assignment as an array, in which the index after the last agent means "unassigned"."""
    m, n = problem.cost.shape
    if isinstance(assignment, str | dict | set) or not hasattr(assignment, "__len__"):
        raise InputError(f"The assignment must be a list of {n} agent indices, one per task.")
    if len(assignment) != n:
        raise InputError(f"The assignment has {len(assignment)} tasks, but the problem has {n}.")
    for j, agent in enumerate(assignment):
        if agent is not None and not is_index(agent, m):
            raise InputError(
                f"The assignment gives {task_label(problem, j)} to {agent!r}. "
                f"Expected an agent's index from 0 to {m - 1}, or null."
            )
    return np.array([m if agent is None else int(agent) for agent in assignment], np.int64)


def is_index(value: Any, count: int) -> bool:
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    return 0 <= float(value) < count and float(value).is_integer()


def misplaced(problem: GAP, owner: Ints) -> list[int]:
    """Tasks on a forbidden pair, and required tasks that are left out."""
    m, n = problem.cost.shape
    permitted = problem.allowed[np.minimum(owner, m - 1), np.arange(n)]
    return np.flatnonzero(~np.where(owner < m, permitted, optional_tasks(problem))).tolist()


def overloads(problem: GAP, owner: Ints) -> list[tuple[int, int]]:
    """The (resource, agent) pairs whose capacity is exceeded."""
    _, capacity = by_resource(problem)
    carried, rough = _rough_loads(problem, owner)
    if rough.max() < EXACT_LIMIT and (carried == np.rint(carried)).all():
        return [(r, i) for r, i in np.argwhere(rough > capacity).tolist()]
    doubtful = np.argwhere(rough > capacity * (1 - 1e-7)).tolist()
    return [(r, i) for r, i in doubtful if _load(problem, owner, r, i) > exact(capacity[r, i])]


def loads(problem: GAP, owner: Ints) -> Floats:
    """Resources × agents."""
    agents, resources = range(problem.n_agents), range(problem.n_resources)
    return np.array([[float(_load(problem, owner, r, i)) for i in agents] for r in resources])


def task_costs(problem: GAP, owner: Ints) -> Floats:
    """What each task adds to the objective."""
    m, n = problem.cost.shape
    cost = problem.cost[np.minimum(owner, m - 1), np.arange(n)]
    if problem.unassigned_cost is None:
        return cost
    return np.where(owner < m, cost, problem.unassigned_cost * (-1 if problem.maximize else 1))


def objective(problem: GAP, owner: Ints) -> float:
    return float(exact_sum(task_costs(problem, owner)))


def _rough_loads(problem: GAP, owner: Ints) -> tuple[Floats, Floats]:
    tasks = np.flatnonzero(owner < problem.n_agents)
    carried = by_resource(problem)[0][:, owner[tasks], tasks]
    sums = [np.bincount(owner[tasks], row, problem.n_agents) for row in carried]
    return carried, np.array(sums, np.float64)


def _load(problem: GAP, owner: Ints, resource: int, agent: int) -> Fraction:
    return exact_sum(by_resource(problem)[0][resource, agent, owner == agent])
