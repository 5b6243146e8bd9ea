"""The remedies that loosen a limit on the agents, or on the changes."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from mipgap.common.arrays import Floats
from mipgap.mip.whole_rows import LARGEST
from mipgap.planning.remedy import Attributes, Mending, Remedy, listing
from mipgap.planning.slack import add_used, soft_rows
from mipgap.problems.decimals import decimal_places, exact, float_below, plain
from mipgap.problems.gap import GAP
from mipgap.problems.gap_data import GapData, agent_label, by_resource, of_resource
from mipgap.problems.gap_model import GapModel
from mipgap.problems.plan import Plan
from mipgap.problems.rules.changes import changes
from mipgap.problems.rules.rule import bound_by_minimums


class HigherMaxTasks(Remedy):
    """The number of tasks becomes one more resource, whose overtime costs 1."""

    keyword = "max_tasks"

    def relaxations(self, problem: GAP) -> Iterator[Attributes]:
        def extended(name: str, default: float, own: ArrayLike) -> Floats:
            stated = by_resource(problem, getattr(problem, name), default)
            return np.vstack([stated, np.broadcast_to(own, problem.n_agents)])

        pairs, most = problem.pairs, _max_tasks(problem).clip(max=problem.n_tasks)
        yield {
            "max_tasks": None,
            "pairs": replace(pairs, weight=np.vstack([pairs.weight, np.ones(len(pairs))])),
            "capacity": extended("capacity", np.inf, most),
            "overtime_cost": extended("overtime_cost", np.inf, 1),
            "max_overtime": extended("max_overtime", np.inf, np.inf),
            "min_load": None if problem.min_load is None else extended("min_load", 0, 0),
        }

    def mend(self, plan: Plan) -> Mending | None:
        old = _max_tasks(plan.problem)
        return _new_counts(plan.problem, "Raise", self.keyword, old, old.clip(plan.tasks_of_agent))


class LowerMinTasks(Remedy):
    keyword, has_slack = "min_tasks", True

    def add_slack(self, model: GapModel) -> None:
        add_used(model)
        least = by_resource(model.problem, model.problem.min_tasks, 0)[0]
        with soft_rows(model):
            model.add_minimums(self.keyword, model.count, least.clip(max=LARGEST))

    def mend(self, plan: Plan) -> Mending | None:
        old = by_resource(plan.problem, plan.problem.min_tasks, 0)[0]
        new = np.where(bound_by_minimums(plan), old.clip(max=plan.tasks_of_agent), old)
        return _new_counts(plan.problem, "Lower", self.keyword, old, new)


class LowerMinLoad(Remedy):
    """Loads count in whole steps, rounded in the plan's favour, so that the bound holds."""

    keyword, has_slack = "min_load", True

    def add_slack(self, model: GapModel) -> None:
        add_used(model)
        least, (step, on_grid) = _min_load(model.problem), _load_step(model.problem)
        weight = np.minimum(model.weight, least[:, model.agent]) / float(step)
        up, down = (np.rint, np.rint) if on_grid else (np.ceil, np.floor)
        load = model.load._replace(coefficient=up(weight))
        with soft_rows(model):
            model.add_minimums(self.keyword, load, down(least / float(step)))

    def mend(self, plan: Plan) -> Mending | None:
        problem, steps, total = plan.problem, [], Fraction(0)
        least = _min_load(problem).copy()
        for r, i in plan.beyond(least * bound_by_minimums(plan), -1):
            old, least[r, i] = least[r, i], float_below(plan.load(r, i))
            total += exact(old) - plan.load(r, i)
            whose = f"{agent_label(problem, i)}{of_resource(problem, r)}"
            steps.append(f"{whose} from {plain(old)} to {plain(least[r, i])}")
        if not steps:
            return None
        text = f"Lower min_load by {plain(float(total))}: {listing(steps)}."
        shaped, (step, on_grid) = least if len(least) > 1 else least[0], _load_step(problem)
        return Mending(text, {"min_load": shaped.tolist()}, total / step if on_grid else math.inf)


class IdleAgents(Remedy):
    keyword = "optional_agents"

    def applies(self, problem: GAP) -> bool:
        minimums = problem.min_tasks is not None or problem.min_load is not None
        return minimums and not problem.optional_agents

    def relaxations(self, problem: GAP) -> Iterator[Attributes]:
        yield {"optional_agents": True}

    def mend(self, plan: Plan) -> Mending | None:
        text = "Exempt an agent that has no task from its minimums, with optional_agents."
        return Mending(text, {"optional_agents": True}, None)


class MoreAgents(Remedy):
    keyword = "max_agents"

    def relaxations(self, problem: GAP) -> Iterator[Attributes]:
        yield {"max_agents": None, "fixed_cost": np.ones(problem.n_agents)}

    def mend(self, plan: Plan) -> Mending | None:
        old, new = plan.problem.max_agents or 0, int(np.count_nonzero(plan.tasks_of_agent))
        text = f"Raise max_agents from {old} to {new}."
        return Mending(text, {"max_agents": new}, new) if new > old else None


class MoreChanges(Remedy):
    """The limit is an argument of `solve`, so none of `GAP` changes."""

    keyword = "max_changes"

    def relaxations(self, problem: GAP) -> Iterator[Attributes]:
        yield {"max_changes": None, "change_cost": 1.0}

    def mend(self, plan: Plan) -> Mending | None:
        old, new = plan.problem.max_changes or 0, changes(plan)
        return Mending(f"Raise max_changes from {old} to {new}.", {}, new) if new > old else None


def _new_counts(problem: GapData, verb: str, name: str, old: Floats, new: Floats) -> Mending | None:
    if not (agents := np.flatnonzero(old != new).tolist()):
        return None
    total = int(np.abs(old[agents] - new[agents]).sum())
    steps = [f"{agent_label(problem, i)} from {plain(old[i])} to {plain(new[i])}" for i in agents]
    counts = [int(count) if math.isfinite(count) else None for count in new.tolist()]
    return Mending(f"{verb} {name} by {total}: {listing(steps)}.", {name: counts}, total)


def _max_tasks(problem: GapData) -> Floats:
    return by_resource(problem, problem.max_tasks, np.inf)[0]


def _min_load(problem: GapData) -> Floats:
    return by_resource(problem, problem.min_load, 0)


def _load_step(problem: GapData) -> tuple[Fraction, bool]:
    """One that a solver can follow, and whether every load and minimum is a multiple of it."""
    least = _min_load(problem)
    places = decimal_places(np.r_[least.ravel(), problem.pairs.weight[least.any(axis=1)].ravel()])
    if places is not None and least.max() * 10**places <= LARGEST:
        return Fraction(1, 10**places), True
    return exact(least.max()) / LARGEST, False
