"""The remedies that loosen a rule on the tasks."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from mipgap.planning.remedy import Attributes, Mending, Remedy, key_of, listing
from mipgap.planning.slack import soft_rows
from mipgap.problems.gap import GAP
from mipgap.problems.gap_data import GapData, agent_label, crew_sizes, task_label
from mipgap.problems.gap_model import GapModel
from mipgap.problems.pairs import spans, starts
from mipgap.problems.plan import Plan
from mipgap.problems.previous import Previous
from mipgap.problems.rows import Terms
from mipgap.problems.rules.pinned import Pinned, pinned_agents
from mipgap.problems.rules.quotas import SIDES, Quotas, quota_label
from mipgap.problems.rules.rule import counted, flattened

CREW_TRIES = 6  # sizes of the largest crew, each of which takes a search
FEWEST = ("No fewer will do.", "Fewer may do.")


class SmallerCrews(Remedy):
    """No crew passes the number of agents that may take its task, nor a limit that falls to 1."""

    keyword = "agents_per_task"

    def relaxations(self, problem: GAP) -> Iterator[Attributes]:
        stated = crew_sizes(problem)
        sizes = stated.clip(max=np.bincount(problem.pairs.task, minlength=len(stated)).clip(1))
        limits = np.unique(np.linspace(1, sizes.max(), CREW_TRIES).round().astype(np.int64))
        for smaller in (sizes.clip(max=most) for most in limits[::-1]):
            if (smaller < stated).any():
                old = problem.previous
                previous = old and Previous.of(old.agents, problem.pairs, smaller)
                yield {"agents_per_task": smaller, "previous": previous}

    def mend(self, plan: Plan) -> Mending | None:
        problem, old = plan.problem, crew_sizes(plan.problem)
        new = np.where(plan.left_out, old, plan.agents_of_task)
        tasks = np.flatnonzero(new < old).tolist()
        if not (steps := [f"{task_label(problem, j)} from {old[j]} to {new[j]}" for j in tasks]):
            return None
        # A task that was given as needing nobody is kept as an optional one without pairs.
        idle = np.bincount(problem.pairs.task, minlength=len(new)) == 0
        new[idle & (problem.unassigned_cost == 0)] = 0
        text = f"Lower agents_per_task: {listing(steps)}."
        return Mending(text, {"agents_per_task": new.tolist()}, math.inf)


class FewerPins(Remedy):
    keyword, has_slack, verdicts = "pinned", True, FEWEST

    def add_slack(self, model: GapModel) -> None:
        with soft_rows(model):
            Pinned().add_rows(model)

    def mend(self, plan: Plan) -> Mending | None:
        problem, (agents, tasks), pins, steps = plan.problem, plan.problem.axes, {}, []
        for j, own in pinned_agents(problem).items():
            has = plan.agents_of(j)
            lost = (agent_label(problem, i) for i in own if i not in has)
            steps += [f"{task_label(problem, j)} from {agent}" for agent in lost]
            if kept := [key_of(agents, i) for i in own if i in has]:
                pins[key_of(tasks, j)] = kept if len(kept) > 1 else kept[0]
        return Mending(f"Unpin {listing(steps)}.", {"pinned": pins}, len(steps)) if steps else None


class ShorterApart(Remedy):
    keyword, has_slack, verdicts = "apart", True, FEWEST

    def add_slack(self, model: GapModel) -> None:
        group, task = flattened(model.problem.apart or [])
        entry, column = model.pairs_of(task)
        keys = group[entry] * len(model.agents) + model.agent[column]
        keys, row, sizes = np.unique(keys, return_inverse=True, return_counts=True)
        with soft_rows(model):
            model.add_rows("apart", keys, Terms(row, column), upper=1, only=sizes > 1)

    def mend(self, plan: Plan) -> Mending | None:
        def without_rivals(group: list[int]) -> Iterator[int]:
            taken: set[int] = set()
            for j in group:
                if taken.isdisjoint(own := plan.agents_of(j)):
                    taken.update(own)
                    yield j

        kept = [list(without_rivals(group)) for group in plan.problem.apart or ()]
        mending = _shorter_lists(plan.problem, "apart", kept)
        if mending and plan.problem.agents_per_task is not None:  # the slack counts shared agents
            return mending._replace(amount=math.inf)
        return mending


class ShorterTogether(Remedy):
    keyword, has_slack, verdicts = "together", True, FEWEST

    def add_slack(self, model: GapModel) -> None:
        """Each list has its agents. A member has just those, unless it leaves the list."""
        groups, m = model.problem.together or [], len(model.agents)
        group, task = flattened(groups)
        entry, column = model.pairs_of(task)
        hosts = np.unique(group[entry] * m + model.agent[column])
        start = starts(hosts // m, len(groups))
        member, host = np.repeat(np.arange(len(task)), np.diff(start)[group]), spans(start, group)
        row = np.searchsorted(member * m + hosts[host] % m, entry * m + model.agent[column])
        rows, serves = np.arange(len(member)), model.add_variables("serves", hosts, 0)
        leaves = model.add_variables("leaves", task, 1)
        for sign in (1, -1):
            differs = Terms(row, column, sign), Terms(rows, serves[host], -sign)
            model.add_rows("together", rows, *differs, Terms(rows, leaves[member], -1), upper=0)

    def mend(self, plan: Plan) -> Mending | None:
        kept = []
        for group in plan.problem.together or ():
            crews = [frozenset(plan.agents_of(j)) for j in group]
            usual = Counter(crews).most_common(1)[0][0]
            kept.append([j for j, crew in zip(group, crews, strict=True) if crew == usual])
        return _shorter_lists(plan.problem, "together", kept)


class WiderQuotas(Remedy):
    keyword, has_slack = "quotas", True

    def add_slack(self, model: GapModel) -> None:
        with soft_rows(model):
            Quotas().add_rows(model)

    def mend(self, plan: Plan) -> Mending | None:
        problem, quotas, steps, total = plan.problem, [], [], 0
        counts = Quotas().counts(plan).tolist()
        for k, (old, count) in enumerate(zip(problem.quotas or (), counts, strict=True)):
            new: dict[str, Any] = dict(old)
            for side, axis in zip(SIDES, problem.axes, strict=True):
                if side in old:
                    new[side] = [key_of(axis, member) for member in old[side]]
            for side, sign in (("min", -1), ("max", 1)):
                if (excess := sign * (count - old.get(side, count))) > 0:
                    new[side], total = count, total + excess
                    label = quota_label(problem, k, old)
                    steps.append(f"the {side} of {label} from {old[side]} to {count}")
            quotas.append(new)
        if not steps:
            return None
        return Mending(f"Widen quotas by {total}: {listing(steps)}.", {"quotas": quotas}, total)


def _shorter_lists(problem: GapData, name: str, kept: list[list[int]]) -> Mending | None:
    steps = []
    for k, (old, new) in enumerate(zip(getattr(problem, name), kept, strict=True)):
        whose = f"list {k} (with {task_label(problem, new[0])})"
        steps += [f"{task_label(problem, j)} from {whose}" for j in sorted({*old} - {*new})]
    if not steps:
        return None
    lists = [[key_of(problem.axes.tasks, j) for j in group] for group in kept if len(group) > 1]
    text = f"Free {counted(len(steps), 'task')} from {name}: {listing(steps)}."
    return Mending(text, {name: lists}, len(steps))
