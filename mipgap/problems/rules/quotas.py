"""`quotas`: how many chosen pairs may lie in a block of agents and tasks."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.common.errors import InputError
from mipgap.problems import frames
from mipgap.problems.gap_data import GapData, agent_label, crew_sizes
from mipgap.problems.gap_model import GapModel
from mipgap.problems.pairs import spans, starts
from mipgap.problems.plan import Plan
from mipgap.problems.rows import Terms
from mipgap.problems.rules.arguments import is_empty, is_list, members, whole_number
from mipgap.problems.rules.rule import Rule, counted, flattened
from mipgap.problems.validate import Given

Quota = dict[str, Any]
SIDES = ("agents", "tasks")
FIELDS = (*SIDES, "min", "max")


class Quotas(Rule):
    keywords = ("quotas",)
    across_agents = True
    _counters: "list[_Counter] | None" = None

    def read(self, problem: GapData, *given: Given) -> tuple[list[Quota] | None]:
        quotas: Given = [given[0]] if isinstance(given[0], Mapping) else given[0]
        if len(frames.axes(quotas)) == 2:
            quotas = quotas.to_dict("records")
        if not is_list(quotas):
            raise InputError(f"quotas: expected a list of dicts of {', '.join(FIELDS)}.")
        return ([_read(problem, q, f"quotas[{k}]") for k, q in enumerate(quotas)] or None,)

    def counts(self, plan: Plan) -> Ints:
        """By quota: the plan's pairs in its block."""
        problem, quotas = plan.problem, plan.problem.quotas or []
        self._counters = self._counters or [_Counter(problem, side) for side in SIDES]
        found = np.full(len(quotas), len(plan.pairs))  # that holds for one with no list
        for counter in self._counters:
            found[counter.numbers] = counter.count(plan)
        return found

    def violations(self, plan: Plan) -> Iterator[str]:
        problem, quotas = plan.problem, plan.problem.quotas or []
        for k, (quota, count) in enumerate(zip(quotas, self.counts(plan).tolist(), strict=True)):
            if not quota.get("min", 0) <= count <= quota.get("max", count):
                side = "min" if count < quota.get("min", 0) else "max"
                has = counted(count, "pair")
                yield f"{quota_label(problem, k, quota)} has {has}, but its {side} is {quota[side]}"

    def add_rows(self, model: GapModel) -> None:
        quotas = model.problem.quotas or []
        row, column = _blocks(model)
        lower = [quota.get("min", -np.inf) for quota in quotas]
        upper = [quota.get("max", np.inf) for quota in quotas]
        index, terms = np.arange(len(quotas)), Terms(row, column)
        model.add_rows("min_quota", index, terms, lower=lower, only=np.array(lower) > 0)
        model.add_rows("max_quota", index, terms, upper=upper, only=np.isfinite(upper))

    def contradictions(self, problem: GapData) -> Iterator[str]:
        quotas, n = problem.quotas or [], problem.n_tasks
        model = GapModel(problem, np.arange(len(problem.pairs)), np.zeros(0, np.int64))
        row, column = _blocks(model)
        keys, choices = np.unique(row * n + model.task[column], return_counts=True)
        fills = np.bincount(keys // n, choices.clip(max=crew_sizes(problem)[keys % n]), len(quotas))
        for k, quota in enumerate(quotas):
            least, label = quota.get("min", 0), quota_label(problem, k, quota)
            if least > quota.get("max", least):
                yield f"{label} has a min of {least}, but a max of {quota['max']}"
            if least > fills[k]:
                yield f"{label} has a min of {least}, but its tasks can fill only {int(fills[k])}"
        yield from _competing_minimums(problem)


class _Counter:
    """Counts a plan's pairs in those quotas that are quickest to go through by this side's list."""

    def __init__(self, problem: GapData, side: str) -> None:
        quotas, other = problem.quotas or [], SIDES[side == "agents"]
        numbers = [k for k, quota in enumerate(quotas) if _narrower(problem, quota) == side]
        self.numbers, self.side = np.array(numbers, np.int64), side
        self.quota, self.member = flattened([quotas[k][side] for k in numbers])
        self.takes_all = np.array([other not in quotas[k] for k in numbers], bool)
        self.width = max(problem.axes.shape)
        quota, member = flattened([quotas[k].get(other, ()) for k in numbers])
        self.keys = np.append(quota * self.width + member, len(numbers) * self.width)  # rising

    def count(self, plan: Plan) -> Ints:
        entry, other = (plan.pairs_on if self.side == "agents" else plan.pairs_of)(self.member)
        quota = self.quota[entry]
        keys = quota * self.width + other
        inside = self.takes_all[quota] | (self.keys[np.searchsorted(self.keys, keys)] == keys)
        return np.bincount(quota[inside], minlength=len(self.numbers))


def _competing_minimums(problem: GapData) -> Iterator[str]:
    """Quotas on the same tasks and on different agents cannot share a pair."""
    rivals: dict[tuple[int, ...] | None, list[tuple[int, Quota]]] = defaultdict(list)
    for k, quota in enumerate(problem.quotas or ()):
        if quota.get("min") and "agents" in quota:
            rivals[tuple(quota["tasks"]) if "tasks" in quota else None].append((k, quota))
    sizes = crew_sizes(problem)
    for tasks, quotas in rivals.items():
        taken: set[int] = set()
        least = {}
        for k, quota in sorted(quotas, key=lambda entry: len(entry[1]["agents"])):
            if taken.isdisjoint(quota["agents"]):
                taken.update(quota["agents"])
                least[k] = quota["min"]
        need, places = sum(least.values()), (sizes if tasks is None else sizes[[*tasks]]).sum()
        if len(least) > 1 and need > places:
            yield (
                f"the mins of quota {min(least)} and {len(least) - 1} more add up to {need}, but "
                f"their tasks fill only {counted(places, 'place')}"
            )


def _read(problem: GapData, given: Given, place: str) -> Quota:
    if not isinstance(given, Mapping):
        raise InputError(f"{place}: expected a dict of {', '.join(FIELDS)}.")
    if unknown := [key for key in given if key not in FIELDS]:
        raise InputError(f'{place}: unknown field "{unknown[0]}". Expected {", ".join(FIELDS)}.')
    quota: Quota = {}
    for side, axis in zip(SIDES, problem.axes, strict=True):
        if not is_empty(given.get(side)):
            quota[side] = sorted(set(members(axis, given[side], f"{place}, {side}")))
    for side in ("min", "max"):
        if (limit := whole_number(given.get(side), f"{place}: {side}")) is not None:
            quota[side] = limit
    if "min" not in quota and "max" not in quota:
        raise InputError(f"{place}: it needs a min or a max.")
    return quota


def _narrower(problem: GapData, quota: Quota) -> str | None:
    """Which of its lists has the smaller share of all there are; None if it has no list."""
    counts = zip(SIDES, problem.axes.shape, strict=True)
    shares = {side: len(quota[side]) / count for side, count in counts if side in quota}
    return min(shares, key=shares.__getitem__, default=None)


def _blocks(model: GapModel) -> tuple[Ints, Ints]:
    """Each pair of each quota: the quota's number, and the pair's column."""
    start, blocks = starts(model.agent, len(model.agents)), []
    for quota in model.problem.quotas or ():
        if _narrower(model.problem, quota) == "tasks":
            columns, side, index = np.sort(model.pairs_of(quota["tasks"])[1]), "agents", model.agent
        else:
            agents = np.array(quota.get("agents", model.agents), np.int64)
            columns, side, index = spans(start, agents), "tasks", model.task
        blocks.append(columns[np.isin(index[columns], quota[side])] if side in quota else columns)
    return np.repeat(np.arange(len(blocks)), list(map(len, blocks))), np.concatenate(blocks)


def quota_label(problem: GapData, number: int, quota: Quota) -> str:
    if not (agents := quota.get("agents")):
        return f"quota {number}"
    more = f" and {len(agents) - 1} more" * (len(agents) > 1)
    return f"quota {number} (of {agent_label(problem, agents[0])}{more})"
