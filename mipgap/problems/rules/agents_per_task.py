"""Each task gets its agents: one, or as many as `agents_per_task` says."""

from collections.abc import Iterator

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.problems.gap_data import (
    GapData,
    crew_sizes,
    optional_tasks,
    task_label,
)
from mipgap.problems.gap_model import GapModel
from mipgap.problems.plan import Plan
from mipgap.problems.rows import Terms
from mipgap.problems.rules.rule import (
    Rule,
    amounts,
    counted,
)
from mipgap.problems.validate import Given, refuse


class AgentsPerTask(Rule):
    keywords = ("agents_per_task",)
    binds_agents = False

    def read(self, problem: GapData, *given: Given) -> tuple[Ints | None]:
        tasks = problem.axes.tasks
        sizes = amounts(tasks, given[0], "agents_per_task", 1, whole=True)
        cause = "It must be at least 1. To let a task go without an agent, give unassigned_cost."
        refuse(sizes == 0, sizes, lambda j: f"agents_per_task of {tasks.label(j)}", cause)
        return (sizes.astype(np.int64) if sizes.max() > 1 else None,)

    def applies(self, problem: GapData) -> bool:
        return True

    def violations(self, plan: Plan) -> Iterator[str]:
        """A task with no agent at all voids the objective, so `check` itself reports it."""
        sizes, found = crew_sizes(plan.problem), plan.agents_of_task
        for j in np.flatnonzero((found != sizes) & (found > 0)).tolist():
            has = counted(found[j], "agent")
            yield f"{task_label(plan.problem, j)} has {has}, but needs {sizes[j]}"

    def add_rows(self, model: GapModel) -> None:
        sizes = crew_sizes(model.problem).clip(max=len(model.agents) + 1)
        terms = Terms(model.task, model.x), Terms(model.optional, model.out, sizes[model.optional])
        model.add_rows("assign", np.arange(len(sizes)), *terms, lower=sizes, upper=sizes)

    def contradictions(self, problem: GapData) -> Iterator[str]:
        sizes = crew_sizes(problem)
        choices = np.bincount(problem.pairs.task, minlength=len(sizes))
        for j in np.flatnonzero((choices < sizes) & (sizes > 1) & ~optional_tasks(problem)):
            yield (
                f"{task_label(problem, int(j))} needs {sizes[j]} agents (agents_per_task), but "
                f"only {choices[j]} may take it"
            )
