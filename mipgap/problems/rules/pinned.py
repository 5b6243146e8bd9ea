"""`pinned`: tasks whose agent is settled. A task that needs several may have a list."""

from collections.abc import Iterator

import numpy as np

from mipgap.common.errors import InputError
from mipgap.problems.gap_data import (
    GapData,
    agent_label,
    crew_sizes,
    task_label,
)
from mipgap.problems.gap_model import GapModel
from mipgap.problems.plan import Plan
from mipgap.problems.rows import Terms
from mipgap.problems.rules.capacity import Capacity
from mipgap.problems.rules.max_agents import MaxAgents
from mipgap.problems.rules.max_tasks import MaxTasks
from mipgap.problems.rules.rule import (
    Rule,
    is_list,
    members,
)
from mipgap.problems.validate import Given


class Pinned(Rule):
    keywords = ("pinned",)
    binds_agents = False
    across_agents = True

    def read(self, problem: GapData, *given: Given) -> tuple[dict[int, int | list[int]] | None]:
        if not hasattr(given[0], "items"):
            raise InputError('pinned: expected a dict from task to agent, such as {"rye": "Ann"}.')
        found: dict[int, int | list[int]] = {}
        for key, value in given[0].items():
            j = problem.axes.tasks.index(_as_key(problem, key), "pinned")
            if j in found:
                raise InputError(f"pinned: {task_label(problem, j)} is given twice.")
            if is_list(value) or (value is not None and value == value):
                place = f"pinned, for {task_label(problem, j)}"
                if agents := sorted(set(members(problem.axes.agents, value, place))):
                    found[j] = agents if len(agents) > 1 else agents[0]
        return (found or None,)

    def violations(self, plan: Plan) -> Iterator[str]:
        for i, j in _pairs(plan.problem):
            if i not in plan.agents_of(j):
                yield f"{_pin(plan.problem, i, j)}, which does not have it"

    def add_rows(self, model: GapModel) -> None:
        index = np.array(_pairs(model.problem))
        row, column = model.pairs_of(index[:, 1])
        own = model.agent[column] == index[row, 0]
        model.add_rows("pinned", index, Terms(row[own], column[own]), lower=1)

    def contradictions(self, problem: GapData) -> Iterator[str]:
        agent, task = np.array(_pairs(problem)).T
        places, sizes = problem.pairs.find(agent, task), crew_sizes(problem)
        for i, j in zip(agent[places < 0], task[places < 0], strict=True):
            yield f"{_pin(problem, i, j)}, on which it is forbidden"
        for j, agents in pinned_agents(problem).items():
            if len(agents) > sizes[j]:
                task_name = task_label(problem, j)
                yield f"{task_name} is pinned to {len(agents)} agents, but needs {sizes[j]}"
        plan = Plan(problem, places[np.argsort(task)][places[np.argsort(task)] >= 0])
        for rule in (Capacity(), MaxTasks(), MaxAgents()):
            for text in rule.violations(plan) if rule.applies(problem) else ():
                yield f"with the pinned tasks alone, {text}"


def pinned_agents(problem: GapData) -> dict[int, list[int]]:
    """By task."""
    pins = problem.pinned or {}
    return {j: agents if isinstance(agents, list) else [agents] for j, agents in pins.items()}


def _pairs(problem: GapData) -> list[tuple[int, int]]:
    return [(i, j) for j, agents in pinned_agents(problem).items() for i in agents]


def _as_key(problem: GapData, key: Given) -> Given:
    """JSON writes an index as text, where it is the key of an object."""
    is_index = isinstance(key, str) and key.isdecimal() and key not in problem.axes.tasks.by_name
    numbered = any(name.isdecimal() for name in problem.tasks or ()) if is_index else False
    return int(key) if is_index and not numbered else key


def _pin(problem: GapData, agent: int, task: int) -> str:
    return f"{task_label(problem, task)} is pinned to {agent_label(problem, agent)}"
