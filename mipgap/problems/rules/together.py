"""`together`: lists of tasks that have the same agents, or are all left out."""

from collections.abc import Iterator

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.problems.gap_data import GapData, both_tasks, crew_sizes, optional_tasks, task_label
from mipgap.problems.gap_model import GapModel
from mipgap.problems.plan import Plan
from mipgap.problems.rows import Terms
from mipgap.problems.rules.arguments import task_groups
from mipgap.problems.rules.pinned import pinned_agents
from mipgap.problems.rules.rule import Rule, flattened
from mipgap.problems.validate import Given


class Together(Rule):
    keywords = ("together",)
    binds_agents = False
    _listed: tuple[Ints, Ints] | None = None

    def read(self, problem: GapData, *given: Given) -> tuple[list[list[int]] | None]:
        groups = (list(dict.fromkeys(g)) for g in task_groups(problem, given[0], "together"))
        return ([group for group in groups if len(group) > 1] or None,)

    def violations(self, plan: Plan) -> Iterator[str]:
        problem, count = plan.problem, plan.agents_of_task
        self._listed = group, task = self._listed or flattened(problem.together or [])
        first = task[np.searchsorted(group, group)]
        entry, agent = plan.pairs_of(task)
        differs = count[task] != count[first]
        differs[entry[~plan.has(agent, first[entry])]] = True
        for one, other in zip(first[differs].tolist(), task[differs].tolist(), strict=True):
            yield f"{both_tasks(problem, one, other)} must be together, but are not"

    def add_rows(self, model: GapModel) -> None:
        """Each agent takes a task just if it takes its leader. Solvers merge such columns."""
        leader, m = leaders(model.problem), len(model.agents)
        followers = np.flatnonzero(leader != np.arange(len(leader)))
        (one, own), (other, led) = model.pairs_of(followers), model.pairs_of(leader[followers])
        column = np.r_[own, led]
        keys = followers[np.r_[one, other]] * m + model.agent[column]
        keys, row = np.unique(keys, return_inverse=True)
        terms = Terms(row, column, np.repeat([1, -1], [len(own), len(led)]))
        model.add_rows("together", np.column_stack(np.divmod(keys, m)), terms, lower=0, upper=0)

    def contradictions(self, problem: GapData) -> Iterator[str]:
        sizes, optional, pins = crew_sizes(problem), optional_tasks(problem), pinned_agents(problem)
        pinned_in: dict[int, int] = {}  # by leader, a task with all its agents pinned
        leader = leaders(problem)
        for j, first in enumerate(leader.tolist()):
            if sizes[j] != sizes[first] and not (optional[j] and optional[first]):
                both = both_tasks(problem, first, j)
                yield f"{both} must be together, but agents_per_task differs"
            if len(pins.get(j, ())) == sizes[j]:
                other = pinned_in.setdefault(first, j)
                if set(pins[other]) != set(pins[j]):
                    yield f"{both_tasks(problem, other, j)} must be together, but are pinned apart"
        size, m = np.bincount(leader, minlength=len(leader)), problem.n_agents
        keys = leader[problem.pairs.task] * m + problem.pairs.agent
        keys, allowed = np.unique(keys, return_counts=True)
        hosts = np.bincount(keys[allowed == size[keys // m]] // m, minlength=len(leader))
        for j in np.flatnonzero(~optional & (size[leader] > 1) & (hosts[leader] == 0)).tolist():
            yield (
                f"{task_label(problem, j)} and {size[leader[j]] - 1} more must be together, but no "
                "agent may take them all"
            )


def leaders(problem: GapData) -> Ints:
    """By task, the first of all those that it must be together with, also by way of others."""
    leader = list(range(problem.n_tasks))

    def find(j: int) -> int:
        while leader[j] != j:
            leader[j] = leader[leader[j]]
            j = leader[j]
        return j

    for group in problem.together or ():
        found = list(map(find, group))
        first = min(found)
        for j in found:
            leader[j] = first
    return np.array([find(j) for j in range(problem.n_tasks)] if problem.together else leader)
