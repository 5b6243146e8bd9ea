"""`min_load`: an agent's least load."""

from collections.abc import Iterator, Mapping

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.common.errors import InputError
from mipgap.problems.decimals import exact_sum, plain
from mipgap.problems.gap_data import (
    GapData,
    agent_label,
    by_resource,
    capacities,
    crew_sizes,
    of_resource,
    overtime_limits,
)
from mipgap.problems.gap_model import GapModel
from mipgap.problems.items import ListedItems
from mipgap.problems.plan import Plan
from mipgap.problems.rules.arguments import amounts_by_resource, is_list
from mipgap.problems.rules.rule import Rule, bound_by_minimums
from mipgap.problems.validate import Given


class MinLoad(Rule):
    keywords = ("min_load",)

    def read(self, problem: GapData, *given: Given) -> tuple[Floats | None]:
        least = amounts_by_resource(problem, given[0], "min_load", 0)
        if least.ndim < 2 and problem.n_resources > 1:
            if is_list(given[0]) or isinstance(given[0], Mapping):
                raise InputError(
                    f"min_load: expected {problem.n_resources} resources × {problem.n_agents} "
                    "agents, as capacity. Give 0 where there is no minimum."
                )
            least = by_resource(problem, least, 0)
        return (least if least.any() else None,)

    def violations(self, plan: Plan) -> Iterator[str]:
        problem = plan.problem
        least = by_resource(problem, problem.min_load, 0) * bound_by_minimums(plan)
        for r, i in plan.beyond(least, -1):
            yield (
                f"{agent_label(problem, i)} carries {plain(float(plan.load(r, i)))}"
                f"{of_resource(problem, r)}, but min_load is {plain(least[r, i])}"
            )

    def add_rows(self, model: GapModel) -> None:
        least = by_resource(model.problem, model.problem.min_load, 0)
        beyond_reach = np.maximum(2 * model.total_weight, 1)  # and no needless big-M
        model.add_minimums("min_load", model.load, np.minimum(least, beyond_reach))

    def contradictions(self, problem: GapData) -> Iterator[str]:
        if problem.optional_agents:
            return
        least, capacity = by_resource(problem, problem.min_load, 0), capacities(problem)
        for r, i in np.argwhere((least > capacity) & (overtime_limits(problem) == 0)).tolist():
            yield (
                f"min_load of {agent_label(problem, i)} is {plain(least[r, i])}"
                f"{of_resource(problem, r)}, but its capacity is {plain(capacity[r, i])}"
            )
        tasks = ListedItems(problem.pairs.task, problem.n_tasks)
        sizes = crew_sizes(problem).clip(max=problem.n_agents)
        for r, weight in enumerate(problem.pairs.weight):
            heaviest = (-tasks.least(-weight)).clip(0)
            need, have = exact_sum(least[r]), exact_sum(heaviest.repeat(sizes))
            if need > have:
                yield (
                    f"min_load adds up to {plain(float(need))}{of_resource(problem, r)}, but the "
                    f"tasks weigh at most {plain(float(have))}"
                )
