"""`pinned`: tasks whose agent is settled. A task that needs several may have a list."""

from collections.abc import Iterator

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.common.errors import InputError
from mipgap.problems import frames
from mipgap.problems.axis import Axis
from mipgap.problems.gap_data import GapData, agent_label, crew_sizes, task_label
from mipgap.problems.gap_model import GapModel
from mipgap.problems.plan import Plan
from mipgap.problems.rows import Terms
from mipgap.problems.rules.arguments import is_empty, members
from mipgap.problems.rules.capacity import Capacity
from mipgap.problems.rules.max_agents import MaxAgents
from mipgap.problems.rules.max_tasks import MaxTasks
from mipgap.problems.rules.rule import Rule, flattened
from mipgap.problems.validate import Given


class Pinned(Rule):
    keywords = ("pinned",)
    binds_agents = False
    across_agents = True
    _listed: tuple[Ints, Ints] | None = None

    def read(self, problem: GapData, *given: Given) -> tuple[dict[int, int | list[int]] | None]:
        pins = frames.as_series(given[0]) if frames.is_labelled(given[0]) else given[0]
        if not hasattr(pins, "items") or getattr(pins, "ndim", 1) != 1:
            raise InputError('pinned: expected a dict from task to agent, such as {"rye": "Ann"}.')
        found: dict[int, int | list[int]] = {}
        for key, value in pins.items():
            j = problem.axes.tasks.member(_as_key(problem.axes.tasks, key), "pinned")
            if j in found:
                raise InputError(f"pinned: {task_label(problem, j)} is given twice.")
            if not is_empty(value):
                place = f"pinned, for {task_label(problem, j)}"
                if agents := sorted(set(members(problem.axes.agents, value, place))):
                    found[j] = agents if len(agents) > 1 else agents[0]
        return (found or None,)

    def violations(self, plan: Plan) -> Iterator[str]:
        self._listed = agent, task = self._listed or _pairs(plan.problem)
        for k in np.flatnonzero(~plan.has(agent, task)).tolist():
            yield f"{_pin(plan.problem, agent[k], task[k])}, which does not have it"

    def add_rows(self, model: GapModel) -> None:
        agent, task = _pairs(model.problem)
        row, column = model.pairs_of(task)
        own = model.agent[column] == agent[row]
        index = np.column_stack([agent, task])
        model.add_rows("pinned", index, Terms(row[own], column[own]), lower=1)

    def contradictions(self, problem: GapData) -> Iterator[str]:
        agent, task = _pairs(problem)
        places, sizes = problem.pairs.find(agent, task), crew_sizes(problem)
        for i, j in zip(agent[places < 0], task[places < 0], strict=True):
            yield f"{_pin(problem, i, j)}, on which it is forbidden"
        for j, agents in pinned_agents(problem).items():
            if len(agents) > sizes[j]:
                task_name = task_label(problem, j)
                yield f"{task_name} is pinned to {len(agents)} agents, but needs {sizes[j]}"
        places = places[np.argsort(task)]
        plan = Plan(problem, places[places >= 0])
        for rule in (Capacity(), MaxTasks(), MaxAgents()):
            for text in rule.violations(plan) if rule.applies(problem) else ():
                yield f"with the pinned tasks alone, {text}"


def pinned_agents(problem: GapData) -> dict[int, list[int]]:
    """By task."""
    pins = problem.pinned or {}
    return {j: agents if isinstance(agents, list) else [agents] for j, agents in pins.items()}


def _pairs(problem: GapData) -> tuple[Ints, Ints]:
    """Their agents and their tasks."""
    pins = pinned_agents(problem)
    entry, agent = flattened(list(pins.values()))
    return agent, np.array(list(pins))[entry]


def _as_key(tasks: Axis, key: Given) -> Given:
    """JSON writes an index as text, where it is the key of an object."""
    if not isinstance(key, str) or not key.isdecimal() or key in tasks.by_name:
        return key
    return key if any(map(str.isdecimal, tasks.by_name)) else int(key)


def _pin(problem: GapData, agent: int, task: int) -> str:
    return f"{task_label(problem, task)} is pinned to {agent_label(problem, agent)}"
