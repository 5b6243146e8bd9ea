"""`max_tasks`: the most tasks that an agent has."""

from collections.abc import Iterator

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.problems.decimals import plain
from mipgap.problems.gap_data import GapData, agent_label, crew_sizes, optional_tasks
from mipgap.problems.gap_model import GapModel
from mipgap.problems.plan import Plan
from mipgap.problems.rows import Terms
from mipgap.problems.rules.arguments import amounts
from mipgap.problems.rules.rule import Rule, counted
from mipgap.problems.validate import Given


class MaxTasks(Rule):
    keywords = ("max_tasks",)

    def read(self, problem: GapData, *given: Given) -> tuple[Floats | None]:
        most = amounts(problem.axes.agents, given[0], "max_tasks", np.inf, whole=True)
        return (most if np.isfinite(most).any() else None,)

    def violations(self, plan: Plan) -> Iterator[str]:
        most, found = _most(plan.problem), plan.tasks_of_agent
        for i in np.flatnonzero(found > most).tolist():
            has = counted(found[i], "task")
            yield f"{agent_label(plan.problem, i)} has {has}, but max_tasks is {plain(most[i])}"

    def add_rows(self, model: GapModel) -> None:
        """An agent that is not `used` has none."""
        most = _most(model.problem)
        binding = most < np.bincount(model.agent, minlength=len(most))
        terms, most = [model.count], np.where(binding, most, 0)
        if model.used is not None:
            terms, most = [*terms, Terms(model.agents, model.used, -most)], 0 * most
        model.add_rows("max_tasks", model.agents, *terms, upper=most, only=binding)

    def contradictions(self, problem: GapData) -> Iterator[str]:
        needed, most = int(crew_sizes(problem)[~optional_tasks(problem)].sum()), _most(problem)
        if most.sum() < needed:
            yield f"max_tasks add up to {plain(most.sum())}, but the tasks need {needed}"


def _most(problem: GapData) -> Floats:
    assert problem.max_tasks is not None
    return problem.max_tasks
