"""A GAP's linear model while its rules write it."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from mipgap.common.arrays import Floats, Ints
from mipgap.problems.gap_data import GapData, option_costs
from mipgap.problems.pairs import spans, starts
from mipgap.problems.rows import LinearModel, Terms

SUM_ERROR = 1e-7  # relative; far more than a float sum can be off by


class GapModel(LinearModel):
    """The first columns are `x`, by pair, and then `out`, by task that may be left out."""

    used: Ints | None = None  # columns by agent, if a rule needs to know which have a task
    overtime = Terms([], [], [])  # what the rows of `load` may pass their capacities by

    def __init__(self, problem: GapData, pairs: Ints, optional: Ints) -> None:
        """On these places in the problem's list, and with these tasks free to be left out."""
        super().__init__()
        listed, sign = problem.pairs, -1 if problem.maximize else 1
        self.problem, self.pairs, self.optional = problem, pairs, optional
        self.agent, self.task = listed.agent[pairs], listed.task[pairs]
        self.weight = listed.weight[:, pairs]
        indices = np.column_stack([self.agent, self.task])
        cost = sign * option_costs(problem, pairs, optional)
        self.x = self.add_variables("x", indices, cost[: len(indices)])
        self.out = self.add_variables("unassigned", optional, cost[len(indices) :])
        self.agents = np.arange(problem.n_agents)
        self.places = np.arange(problem.n_resources * problem.n_agents).reshape(
            -1, problem.n_agents
        )

    @property
    def count(self) -> Terms:
        """An agent's number of tasks, in a row for each of `agents`."""
        return Terms(self.agent, self.x)

    @property
    def load(self) -> Terms:
        """An agent's load, in a row for each of `places`."""
        return Terms(self.places[:, self.agent], self.x, self.weight)

    @cached_property
    def total_weight(self) -> Floats:
        """By place: no load is greater."""
        totals = [np.bincount(self.agent, row, len(self.agents)) for row in self.weight]
        return np.array(totals, np.float64) * (1 + SUM_ERROR)

    def pairs_of(self, tasks: ArrayLike) -> tuple[Ints, Ints]:
        """All the pairs of these tasks: for each, its task's place in `tasks`, and its column."""
        order, start = self._by_task
        which = np.asarray(tasks, np.int64)
        sizes = start[which + 1] - start[which]
        return np.repeat(np.arange(len(which)), sizes), order[spans(start, which)]

    def add_minimums(self, name: str, amount: Terms, least: Floats) -> None:
        """`least` is by agent or by place, as the rows of `amount` are."""
        index, kept = np.argwhere(least >= 0), least.ravel() > 0
        if self.problem.optional_agents:
            assert self.used is not None
            exempt = Terms(np.arange(least.size), self.used[index[:, -1]], -least.ravel())
            self.add_rows(name, index, amount, exempt, lower=0, only=kept)
        else:
            self.add_rows(name, index, amount, lower=least.ravel(), only=kept)

    @cached_property
    def _by_task(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.task, kind="stable")
        return order, starts(self.task[order], self.problem.n_tasks)
