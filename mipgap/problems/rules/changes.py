"""`change_cost` and `max_changes`, which `solve` adds to a problem with its previous plan."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import zip_longest
from typing import Any

import numpy as np

from mipgap.problems.decimals import exact
from mipgap.problems.gap_data import GapData
from mipgap.problems.gap_model import GapModel
from mipgap.problems.plan import Plan
from mipgap.problems.previous import Agent, Previous
from mipgap.problems.rows import ALONE, Terms
from mipgap.problems.rules.rule import Rule, counted


class ChangeCost(Rule):
    """Forms and models have it in their options' costs, so every method honours it."""

    part = "changes"
    binds_agents = False

    def applies(self, problem: GapData) -> bool:
        return problem.change_cost is not None

    def cost(self, plan: Plan) -> Fraction:
        return exact(plan.problem.change_cost or 0) * changes(plan)


class MaxChanges(Rule):
    binds_agents = False
    across_agents = True

    def applies(self, problem: GapData) -> bool:
        return problem.max_changes is not None

    def violations(self, plan: Plan) -> Iterator[str]:
        if (found := changes(plan)) > (most := plan.problem.max_changes or 0):
            yield f"the plan has {counted(found, 'change')}, but max_changes is {most}"

    def add_rows(self, model: GapModel) -> None:
        previous = _previous(model.problem)
        kept = previous.places.sum() - (model.problem.max_changes or 0)
        terms = Terms(0, model.x[previous.held[model.pairs]])
        model.add_rows("max_changes", ALONE, terms, lower=kept, only=np.array([kept > 0]))

    def contradictions(self, problem: GapData) -> Iterator[str]:
        previous, most = _previous(problem), problem.max_changes or 0
        open_to = np.bincount(problem.pairs.task[previous.held], minlength=problem.n_tasks)
        if (forced := (previous.places - open_to).clip(0).sum()) > most:
            yield (
                f"max_changes is {most}, but agents that are gone or forbidden force "
                f"{counted(forced, 'change')}"
            )


def changes(plan: Plan) -> int:
    return _previous(plan.problem).changes(plan.pairs)


def moves(plan: Plan) -> list[dict[str, Any]]:
    """One for each change, by name where there are names. `to` is None for a task left out."""
    problem, previous = plan.problem, _previous(plan.problem)
    lost = previous.places - np.bincount(plan.task, previous.held[plan.pairs], problem.n_tasks)

    def shown(agent: Agent | None) -> Agent | None:
        names = problem.agents or ()
        return names[agent] if isinstance(agent, int) and agent < len(names) else agent

    found = []
    for j in np.flatnonzero(lost > 0).tolist():
        before, now, task = previous.agents[j], plan.agents_of(j), problem.tasks
        swaps = zip_longest((i for i in before if i not in now), sorted({*now} - {*before}))
        for old, new in list(swaps)[: int(lost[j])]:
            found.append({"task": task[j] if task else j, "from": shown(old), "to": shown(new)})
    return found


def _previous(problem: GapData) -> Previous:
    assert problem.previous is not None
    return problem.previous
