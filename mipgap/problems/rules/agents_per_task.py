"""Each task gets its agents: one, or as many as `agents_per_task` says."""

from collections.abc import Iterator

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.problems.gap_data import GapData, crew_sizes, optional_tasks, task_label
from mipgap.problems.gap_model import GapModel
from mipgap.problems.pairs import PairList
from mipgap.problems.plan import Plan
from mipgap.problems.rows import Terms
from mipgap.problems.rules.arguments import amounts
from mipgap.problems.rules.rule import Rule, counted
from mipgap.problems.validate import Given


class AgentsPerTask(Rule):
    keywords = ("agents_per_task",)
    binds_agents = False

    def read(self, problem: GapData, *given: Given) -> tuple[Ints | None]:
        sizes = amounts(problem.axes.tasks, given[0], "agents_per_task", 1, whole=True)
        return (sizes.astype(np.int64) if (sizes != 1).any() else None,)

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


def leave_out_unneeded_tasks(problem: GapData) -> None:
    """Restate a task that needs 0 agents as one that nobody may take, and is free to leave out.

    So no method has to know of such tasks.
    """
    if problem.agents_per_task is None or not (unneeded := problem.agents_per_task == 0).any():
        return
    pairs, sizes = problem.pairs, problem.agents_per_task.clip(1)
    kept = ~unneeded[pairs.task]
    columns = (pairs.agent, pairs.task, pairs.cost, pairs.weight)
    problem.pairs = PairList(*problem.axes.shape, *(c.compress(kept, axis=-1) for c in columns))
    stated = np.inf if problem.unassigned_cost is None else problem.unassigned_cost
    problem.unassigned_cost = np.where(unneeded, 0.0, stated)
    problem.agents_per_task = sizes if sizes.max() > 1 else None
