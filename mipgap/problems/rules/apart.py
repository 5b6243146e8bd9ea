"""`apart`: lists of tasks, of which no two share an agent."""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.common.errors import InputError
from mipgap.problems.gap_data import (
    GapData,
    agent_label,
    both_tasks,
    crew_sizes,
    optional_tasks,
    task_label,
)
from mipgap.problems.gap_model import GapModel
from mipgap.problems.plan import Plan
from mipgap.problems.rows import Terms
from mipgap.problems.rules.arguments import task_groups
from mipgap.problems.rules.pinned import pinned_agents
from mipgap.problems.rules.rule import Rule, counted, flattened
from mipgap.problems.rules.together import leaders
from mipgap.problems.validate import Given

LARGEST_GROWN = 50  # tasks in a list; a longer one is a tight clique already, and slow to grow


class Apart(Rule):
    keywords = ("apart",)
    across_agents = True
    _listed: tuple[Ints, Ints] | None = None

    def read(self, problem: GapData, *given: Given) -> tuple[list[list[int]] | None]:
        groups = task_groups(problem, given[0], "apart")
        for k, group in enumerate(groups):
            if len(set(group)) < len(group):
                twice = task_label(problem, Counter(group).most_common(1)[0][0])
                raise InputError(f"apart[{k}]: {twice} is listed twice.")
        return ([group for group in groups if len(group) > 1] or None,)

    def violations(self, plan: Plan) -> Iterator[str]:
        problem = plan.problem
        self._listed = group, task = self._listed or flattened(problem.apart or [])
        entry, agent = plan.pairs_of(task)
        keys = group[entry] * problem.n_agents + agent
        order = np.argsort(keys, kind="stable")
        for k in np.flatnonzero(np.diff(keys[order]) == 0).tolist():
            both = both_tasks(problem, *task[entry[order[k : k + 2]]])
            yield f"{both} must be apart, but share {agent_label(problem, agent[order[k]])}"

    def add_rows(self, model: GapModel) -> None:
        clique, task = flattened(cliques(model.problem.apart or []))
        entry, column = model.pairs_of(task)
        m = len(model.agents)
        keys = clique[entry] * m + model.agent[column]
        keys, row, sizes = np.unique(keys, return_inverse=True, return_counts=True)
        index = np.column_stack(np.divmod(keys, m))
        model.add_rows("apart", index, Terms(row, column), upper=1, only=sizes > 1)

    def contradictions(self, problem: GapData) -> Iterator[str]:
        leader, pins = leaders(problem), pinned_agents(problem)
        needed = crew_sizes(problem) * ~optional_tasks(problem)
        m = problem.n_agents
        most = m if problem.max_agents is None else min(problem.max_agents, m)
        for group in cliques(problem.apart or []):
            if needed[group].sum() > most:
                yield (
                    f"{task_label(problem, group[0])} and {len(group) - 1} more must be apart, "
                    f"which takes more than {counted(most, 'agent')}"
                )
            seen: dict[tuple[str, int], int] = {}
            for j in group:
                ties = [("together", leader[j]), *(("pinned", i) for i in pins.get(j, ()))]
                for kind, key in ties:
                    other = seen.setdefault((kind, key), j)
                    if other != j and (kind == "pinned" or needed[j] or needed[other]):
                        why = "together" if kind == "together" else "pinned to one agent"
                        yield f"{both_tasks(problem, other, j)} must be both apart and {why}"


def cliques(groups: list[list[int]]) -> list[list[int]]:
    """The lists, each grown by tasks that are apart from all of it. That tightens their rows."""
    rivals: dict[int, set[int]] = defaultdict(set)
    small = [group for group in groups if len(group) <= LARGEST_GROWN]
    for group in small:
        for j in group:
            rivals[j].update(group)
    found = {frozenset(group): None for group in groups if len(group) > LARGEST_GROWN}
    holding: dict[int, set[frozenset[int]]] = defaultdict(set)
    for group in small:
        if set.intersection(*(holding[j] for j in group)):
            continue
        clique = set(group)
        candidates = set.intersection(*(rivals[j] for j in group)) - clique
        while candidates:
            clique.add(joining := min(candidates))
            candidates = (candidates & rivals[joining]) - {joining}
        found[grown := frozenset(clique)] = None
        for j in grown:
            holding[j].add(grown)
    return [sorted(clique) for clique in found]
