"""`min_tasks`: the fewest tasks that an agent has."""

from collections.abc import Iterator

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.problems.decimals import plain
from mipgap.problems.gap_data import GapData, agent_label, crew_sizes
from mipgap.problems.gap_model import GapModel
from mipgap.problems.plan import Plan
from mipgap.problems.rules.arguments import amounts
from mipgap.problems.rules.rule import Rule, bound_by_minimums, counted
from mipgap.problems.validate import Given


class MinTasks(Rule):
    keywords = ("min_tasks",)

    def read(self, problem: GapData, *given: Given) -> tuple[Floats | None]:
        least = amounts(problem.axes.agents, given[0], "min_tasks", 0, whole=True)
        return (least if least.any() else None,)

    def violations(self, plan: Plan) -> Iterator[str]:
        least, found = _least(plan.problem), plan.tasks_of_agent
        for i in np.flatnonzero((found < least) & bound_by_minimums(plan)).tolist():
            has = counted(found[i], "task")
            yield f"{agent_label(plan.problem, i)} has {has}, but min_tasks is {plain(least[i])}"

    def add_rows(self, model: GapModel) -> None:
        least = _least(model.problem).clip(max=model.problem.n_tasks + 1)
        model.add_minimums("min_tasks", model.count, least)

    def contradictions(self, problem: GapData) -> Iterator[str]:
        if problem.optional_agents:
            return
        least, places = _least(problem), int(crew_sizes(problem).sum())
        if least.sum() > places:
            filled = counted(places, "place")
            yield f"min_tasks add up to {plain(least.sum())}, but the tasks fill only {filled}"
        choices = np.bincount(problem.pairs.agent, minlength=problem.n_agents)
        limits = {"max_tasks is": problem.max_tasks, "it may take only": choices}
        for cause, most in limits.items():
            if most is None:
                continue
            for i in np.flatnonzero(least > most).tolist():
                yield (
                    f"min_tasks of {agent_label(problem, i)} is {plain(least[i])}, but {cause} "
                    f"{plain(most[i])}"
                )


def _least(problem: GapData) -> Floats:
    assert problem.min_tasks is not None
    return problem.min_tasks
