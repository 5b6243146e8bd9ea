"""Read the plan of an earlier problem, which may have had other tasks and agents."""

import logging
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mipgap.common.errors import InputError
from mipgap.files.solutions import frame_assignment, read_solution
from mipgap.problems.gap import GAP
from mipgap.problems.gap_data import task_label
from mipgap.problems.plan import agents_in, is_index
from mipgap.problems.previous import Agent
from mipgap.problems.rules.arguments import MOST_COUNT, is_empty, is_list
from mipgap.problems.validate import excerpt
from mipgap.result import Result

_log = logging.getLogger("mipgap")


def read_previous(problem: GAP, given: Any) -> list[list[Agent]]:
    """For each of the problem's tasks, the agents that it had. `given` is as `start` of `solve`."""
    place: object = "The previous plan"
    if isinstance(given, str | os.PathLike):
        saved = read_solution(problem, place := Path(given), earlier=True)
    elif isinstance(given, Result):
        if given.assignment is None:
            raise InputError(f"That result has no solution: its status is {given.status}.")
        saved = {"assignment": given.assignment, "agents": given.agents, "tasks": given.tasks}
    else:
        saved = {"assignment": frame_assignment(problem, given, earlier=True)}
    if not is_list(saved["assignment"]) or isinstance(saved["assignment"], set):
        raise InputError(f"{place}: expected a result, a file, or a list with each task's agent.")
    entries = _by_task(problem, list(saved["assignment"]), saved.get("tasks"), place)
    names = saved.get("agents") if problem.agents else None
    names = list(map(str, names)) if isinstance(names, list) else []
    plan = [_agents(problem, j, entry, names, place) for j, entry in enumerate(entries)]
    if not any(plan):
        _log.warning("%s: it gives none of these tasks an agent, so nothing is a change.", place)
    elif not any(is_index(i, problem.n_agents) for own in plan for i in own):
        _log.warning("%s: the problem has none of its agents, so all its tasks change.", place)
    elif free := [j for j, own in enumerate(plan) if not own]:
        which = task_label(problem, free[0]) + f" and {len(free) - 1} more" * (len(free) > 1)
        _log.info("%s: it has no agent for %s, where any is no change.", place, which)
    return plan


def _by_task(problem: GAP, entries: list[Any], names: Any, place: object) -> list[Any]:
    """By name if both sides have names, and otherwise by position."""
    n = problem.n_tasks
    if isinstance(names, list) and problem.tasks:
        if len(names) != len(entries):
            raise InputError(f"{place}: it names {len(names)} tasks, but assigns {len(entries)}.")
        by_name = dict(zip(map(str, names), entries, strict=True))
        return [by_name.get(task) for task in problem.tasks]
    if len(entries) != n:
        message = "%s: it has %d tasks and the problem %d. Without names, they match by position."
        _log.warning(message, place, len(entries), n)
    return (entries + [None] * n)[:n]


def _agents(
    problem: GAP, task: int, entry: Any, names: Sequence[str], place: object
) -> list[Agent]:
    """`names` are those of the earlier agents, if they are to be matched."""
    found: list[Agent] = []
    for agent in () if is_empty(entry) else agents_in(entry):
        if is_index(agent, len(names) or MOST_COUNT):
            agent = names[int(agent)] if names else int(agent)
        elif not isinstance(agent, str) or not problem.agents:
            raise InputError(
                f"{place}: it gives {task_label(problem, task)} to {excerpt(repr(agent))}. "
                "Expected an agent's index, or null."
            )
        found.append(problem.axes.agents.by_name.get(agent, agent))
    if len(set(found)) < len(found):
        raise InputError(f"{place}: it gives {task_label(problem, task)} to one agent twice.")
    return found
