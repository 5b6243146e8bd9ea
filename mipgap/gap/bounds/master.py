"""The restricted master, changed in place on the solver."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.gap.bounds.lp import LARGEST_PRICE, SOLVER_TOLERANCE
from mipgap.mip.solvers import load_lp
from mipgap.mip.solvers.protocol import Columns, solve_lp
from mipgap.problems.gap_form import GapForm
from mipgap.problems.pairs import starts
from mipgap.problems.rows import empty_matrix
from mipgap.result import Column
from mipgap.search.bound_run import BoundRun

PIVOTS = 500  # between looks at the clock
UNUSED = 1e-8  # a total share of the artificial columns that is only the solver's noise
NON_BASIC = 1e-7  # a reduced cost, in the solver's unit, that no basic column can show

ColumnCosts = dict[Column, float]


class MasterRows(NamedTuple):
    """The rows that have a price come first."""

    lower: Floats
    upper: Floats
    leaving_cost: Floats  # by priced row: of filling it without an agent, or infinite
    paid: float = 0.0  # whatever the columns


class Master(ABC):
    """Two artificial columns per priced row hold its price between a floor and a ceiling.

    While one of them is in use, the master's value is not that of any mix of real columns.
    """

    def __init__(
        self, form: GapForm, run: BoundRun, limits: MasterRows, first: ColumnCosts, top_price: float
    ) -> None:
        """The `first` columns are never removed. `top_price` is the largest size to expect."""
        self.form, self.run, self._first, self._paid = form, run, first, limits.paid
        self._unit = max(form.cost_scale, top_price / LARGEST_PRICE)
        self._solver = load_lp(run.settings.solver, empty_matrix(limits.lower, limits.upper))
        self._load(first)

        self._leaving_cost, n = limits.leaving_cost, len(limits.leaving_cost)
        optional = np.flatnonzero(np.isfinite(self._leaving_cost))
        rows = np.r_[optional, np.arange(n), np.arange(n)]
        cost = np.r_[self._leaving_cost[optional] / self._unit, np.zeros(2 * n)]
        signs = np.repeat([1.0, -1.0], [len(optional) + n, n])
        self._solver.add_columns(Columns(cost, np.arange(len(rows) + 1), rows, signs))
        self._is_inequality = np.isinf(limits.upper[:n])
        self._fixed = len(self._first) + len(rows)
        self._artificial = np.arange(self._fixed - 2 * n, self._fixed)
        self._added: list[Column] = []
        self._known = set(self._first)
        self.value, self._artificial_share = np.inf, np.inf
        self.prices, self.agent_prices = np.zeros(n), np.zeros(len(limits.lower) - n)
        self.reduced_costs = np.zeros(0)  # of the added columns, at the last solve

    @property
    def columns(self) -> list[Column]:
        return [*self._first, *self._added]

    @property
    def is_real(self) -> bool:
        """Whether the last solution does without the artificial columns."""
        return self._artificial_share < UNUSED

    def confine(self, floor: Floats, ceiling: Floats) -> None:
        """Hold the task prices in this box."""
        floor = np.minimum(floor, self._leaving_cost)  # no price can pass that of leaving out
        floor, ceiling = np.where(
            self._is_inequality, np.maximum([floor, ceiling], 0), [floor, ceiling]
        )
        floor[self._is_inequality & (floor == 0)] = -self._unit  # then the row's own slack is used
        self._solver.set_costs(self._artificial, np.r_[ceiling, -floor] / self._unit)

    def solve(self) -> bool:
        """Returns false if the run or the solver stopped first."""
        solution = solve_lp(self._solver, self.run.should_stop, pivots=PIVOTS, primal=True)
        if solution is None:
            return False
        self.value = solution.value * self._unit + self._paid
        self.prices, self.agent_prices = np.split(solution.duals * self._unit, [len(self.prices)])
        self.reduced_costs = solution.reduced_costs[self._fixed :] * self._unit
        self._artificial_share = float(solution.values[self._artificial].sum())
        self.run.iterations += 1
        if self.is_real:
            self.run.show_master(self.value)
        return True

    @abstractmethod
    def new_columns(self, taken: Ints) -> ColumnCosts:
        """Of the agents' sets in these pairs, the new ones with a negative reduced cost."""

    def add(self, columns: ColumnCosts) -> None:
        self._load(columns)
        self._added += columns

    def remove(self, unwanted: Mask) -> None:
        """Drop some of the added columns. Only non-basic ones go, so the basis stays."""
        positions = np.flatnonzero(unwanted & (self.reduced_costs > NON_BASIC * self._unit))
        self._solver.remove_columns(positions + self._fixed)
        gone = {self._added[k] for k in positions.tolist()}
        self._known -= gone
        self._added = [column for column in self._added if column not in gone]
        self.run.count("columns_removed", len(gone))

    @abstractmethod
    def _entries(self, column: Column) -> tuple[Ints, Floats]:
        """Its rows, and its amounts in them."""

    def _unknown(self, found: ColumnCosts) -> ColumnCosts:
        columns = {column: cost for column, cost in found.items() if column not in self._known}
        self._known.update(columns)
        return columns

    def _load(self, columns: ColumnCosts) -> None:
        if columns:
            rows, amounts = zip(*map(self._entries, columns), strict=True)
            start, cost = (
                np.cumsum([0, *map(len, rows)]),
                np.array([*columns.values()]) / self._unit,
            )
            self._solver.add_columns(Columns(cost, start, np.hstack(rows), np.hstack(amounts)))


class PlainMaster(Master):
    """Its rows: the tasks, then the agents."""

    def __init__(self, form: GapForm, run: BoundRun, first: ColumnCosts, top_price: float) -> None:
        m, n = form.problem.n_agents, form.n_tasks
        leaving = np.full(n, np.inf)
        leaving[form.task[form.origin < 0]] = form.cost[form.origin < 0]
        limits = MasterRows(np.r_[np.ones(n), np.full(m, -np.inf)], np.ones(n + m), leaving)
        # With these, `models.master` has a row for each agent and task, whatever else is removed.
        cheapest = form.agent[form.items.cheapest(form.cost)].tolist()
        first = first | {(i, ()): 0.0 for i in range(m)}
        first |= {(i, (j,)): 0.0 for j, i in enumerate(cheapest) if i < m}
        super().__init__(form, run, limits, first, top_price)

    def new_columns(self, taken: Ints) -> ColumnCosts:
        form, m = self.form, len(self.agent_prices)
        net = np.bincount(form.agent[taken], form.cost[taken] - self.prices[form.task[taken]], m)
        attractive = net[:m] - self.agent_prices < -SOLVER_TOLERANCE * self._unit
        return self._unknown(as_columns(form, taken, np.flatnonzero(attractive)))

    def _entries(self, column: Column) -> tuple[Ints, Floats]:
        agent, tasks = column
        return np.array([*tasks, self.form.n_tasks + agent]), np.ones(len(tasks) + 1)


def as_columns(form: GapForm, taken: Ints, agents: Ints) -> ColumnCosts:
    """What each of these agents has among the `taken` pairs, which are sorted."""
    agent, tasks = form.agent[taken], form.task[taken].tolist()
    start = starts(agent, form.n_agents).tolist()
    cost = np.bincount(agent, form.cost[taken], form.n_agents).tolist()
    return {(i, tuple(tasks[start[i] : start[i + 1]])): cost[i] for i in agents.tolist()}
