"""`quotas`: how many chosen pairs may lie in a block of agents and tasks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.common.errors import InputError
from mipgap.problems.gap_data import (
    GapData,
    agent_label,
    crew_sizes,
)
from mipgap.problems.gap_model import GapModel
from mipgap.problems.pairs import spans, starts
from mipgap.problems.plan import Plan
from mipgap.problems.rows import Terms
from mipgap.problems.rules.rule import (
    Rule,
    counted,
    is_list,
    members,
    whole_number,
)
from mipgap.problems.validate import Given

Quota = dict[str, Any]
FIELDS = ("agents", "tasks", "min", "max")


class Quotas(Rule):
    keywords = ("quotas",)
    across_agents = True

    def read(self, problem: GapData, *given: Given) -> tuple[list[Quota] | None]:
        quotas = [given[0]] if isinstance(given[0], Mapping) else given[0]
        if not is_list(quotas):
            raise InputError(f"quotas: expected a list of dicts of {', '.join(FIELDS)}.")
        return ([_read(problem, q, f"quotas[{k}]") for k, q in enumerate(quotas)] or None,)

    def violations(self, plan: Plan) -> Iterator[str]:
        problem, tasks_of = plan.problem, defaultdict(list)
        for i, j in zip(plan.agent.tolist(), plan.task.tolist(), strict=True):
            tasks_of[i].append(j)
        for k, quota in enumerate(problem.quotas or ()):
            held = [j for i in quota.get("agents", list(tasks_of)) for j in tasks_of[i]]
            found = sum(map(set(quota.get("tasks", held)).__contains__, held))
            for side, sign in (("min", -1), ("max", 1)):
                if side in quota and sign * (found - quota[side]) > 0:
                    has = counted(found, "pair")
                    yield f"{_label(problem, k, quota)} has {has}, but its {side} is {quota[side]}"

    def add_rows(self, model: GapModel) -> None:
        quotas, start = model.problem.quotas or [], starts(model.agent, len(model.agents))
        terms = [Terms(k, _block(quota, start, model.task)) for k, quota in enumerate(quotas)]
        lower = [quota.get("min", -np.inf) for quota in quotas]
        upper = [quota.get("max", np.inf) for quota in quotas]
        index = np.arange(len(quotas))
        model.add_rows("min_quota", index, *terms, lower=lower, only=np.array(lower) > 0)
        model.add_rows("max_quota", index, *terms, upper=upper, only=np.isfinite(upper))

    def contradictions(self, problem: GapData) -> Iterator[str]:
        pairs, sizes = problem.pairs, crew_sizes(problem)
        start = starts(pairs.agent, problem.n_agents)
        for k, quota in enumerate(problem.quotas or ()):
            least, label = quota.get("min", 0), _label(problem, k, quota)
            if least > quota.get("max", least):
                yield f"{label} has a min of {least}, but a max of {quota['max']}"
            tasks, choices = np.unique(
                pairs.task[_block(quota, start, pairs.task)], False, False, True
            )
            if least > (most := np.minimum(choices, sizes[tasks]).sum()):
                yield f"{label} has a min of {least}, but its tasks can fill only {most}"


def _read(problem: GapData, given: Given, place: str) -> Quota:
    if not isinstance(given, Mapping):
        raise InputError(f"{place}: expected a dict of {', '.join(FIELDS)}.")
    if unknown := [key for key in given if key not in FIELDS]:
        raise InputError(f'{place}: unknown field "{unknown[0]}". Expected {", ".join(FIELDS)}.')
    quota: Quota = {}
    for side, axis in zip(("agents", "tasks"), problem.axes, strict=True):
        if given.get(side) is not None:
            quota[side] = sorted(set(members(axis, given[side], f"{place}, {side}")))
    for side in ("min", "max"):
        if (limit := whole_number(given.get(side), f"{place}: {side}")) is not None:
            quota[side] = limit
    if "min" not in quota and "max" not in quota:
        raise InputError(f"{place}: it needs a min or a max.")
    return quota


def _block(quota: Quota, agent_start: Ints, task: Ints) -> Ints:
    """The places of its pairs, in a list that is sorted by agent."""
    agents = np.array(quota.get("agents", range(len(agent_start) - 1)), np.int64)
    places = spans(agent_start, agents)
    return places[np.isin(task[places], quota["tasks"])] if "tasks" in quota else places


def _label(problem: GapData, number: int, quota: Quota) -> str:
    if not (agents := quota.get("agents")):
        return f"quota {number}"
    more = f" and {len(agents) - 1} more" * (len(agents) > 1)
    return f"quota {number} (of {agent_label(problem, agents[0])}{more})"
