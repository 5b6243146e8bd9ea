"""`max_agents`: the most agents that have a task."""

from collections.abc import Iterator

import numpy as np

from mipgap.problems.decimals import exact_sum, plain
from mipgap.problems.gap_data import (
    GapData,
    by_resource,
    capacities,
    crew_sizes,
    of_resource,
    optional_tasks,
    overtime_limits,
)
from mipgap.problems.gap_model import GapModel
from mipgap.problems.items import ListedItems
from mipgap.problems.plan import Plan
from mipgap.problems.rows import ALONE, Terms
from mipgap.problems.rules.arguments import whole_number
from mipgap.problems.rules.rule import Rule, counted
from mipgap.problems.validate import Given


class MaxAgents(Rule):
    keywords = ("max_agents",)

    def read(self, problem: GapData, *given: Given) -> tuple[int | None]:
        return (whole_number(given[0], "max_agents"),)

    def violations(self, plan: Plan) -> Iterator[str]:
        most, found = _most(plan.problem), int(np.count_nonzero(plan.tasks_of_agent))
        if found > most:
            yield f"the plan uses {counted(found, 'agent')}, but max_agents is {most}"

    def add_rows(self, model: GapModel) -> None:
        assert model.used is not None
        model.add_rows("max_agents", ALONE, Terms(0, model.used), upper=_most(model.problem))

    def contradictions(self, problem: GapData) -> Iterator[str]:
        most, required = _most(problem), ~optional_tasks(problem)
        if (crew := crew_sizes(problem)[required].max(initial=0)) > most:
            yield f"max_agents is {most}, but a task needs {counted(crew, 'agent')}"
        minimums = by_resource(problem, problem.min_load, 0).any(axis=0)
        minimums |= by_resource(problem, problem.min_tasks, 0).any(axis=0)
        if minimums.sum() > most and not problem.optional_agents:
            yield (
                f"max_agents is {most}, but {minimums.sum()} agents have a minimum. To exempt "
                "those without a task, give optional_agents"
            )
        tasks = ListedItems(problem.pairs.task, problem.n_tasks)
        limits = np.where(overtime_limits(problem) > 0, np.inf, capacities(problem))
        for r, weight in enumerate(problem.pairs.weight):
            largest, lightest = np.sort(limits[r])[::-1][:most], tasks.least(weight)[required]
            if np.isfinite([*largest, *lightest]).all():
                need, have = exact_sum(lightest), exact_sum(largest)
                if need > have:
                    yield (
                        f"max_agents is {most}, and so many have a capacity of at most "
                        f"{plain(float(have))}{of_resource(problem, r)}, but the tasks need "
                        f"{plain(float(need))}"
                    )


def _most(problem: GapData) -> int:
    assert problem.max_agents is not None
    return problem.max_agents
