"""The restricted master: stated once in Pyomo, then changed in place on the solver."""

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.mip.solvers import load_lp
from mipgap.mip.solvers.protocol import Columns, solve_lp
from mipgap.models.compiled import compile_model
from mipgap.models.partitioning import master
from mipgap.problems.gap_form import GapForm
from mipgap.result import Column
from mipgap.search.bound_run import BoundRun


class Master:
    """Two artificial columns per task hold its price between a floor and a ceiling.

    While one of them is in use, the master's value is not that of any mix of real columns.
    """

    def __init__(self, form: GapForm, run: BoundRun, first: list[Column], size: float) -> None:
        """`size` is that of the largest price to expect."""
        self.form, self.run = form, run
        problem, n = form.problem, form.problem.n_tasks
        self._unit = max(form.cost_scale, size / 1e5)
        # Each agent's empty column keeps its row in the model. Cheap single tasks do so for tasks.
        cheapest = form.cost.argmin(axis=0).tolist()
        first = [*first, *((i, ()) for i in range(problem.n_agents))]
        first += [(i, (j,)) for j, i in enumerate(cheapest) if i < problem.n_agents]
        self._first = list(dict.fromkeys(first))
        model = master(problem, self._first)
        compiled = compile_model(model)
        costs = [form.cost[i, list(tasks)].sum() for i, tasks in self._first]
        matrix = compiled.matrix
        matrix.cost[compiled.columns(model.y.values())] = costs
        matrix.cost[compiled.columns(model.unassigned.values())] = form.cost[
            -1, [*model.unassigned]
        ]
        matrix.cost /= self._unit
        self._solver = load_lp(run.solver, matrix)
        self._artificial = np.arange(2 * n) + len(matrix.cost)
        rows, signs = np.tile(np.arange(n), 2), np.repeat([1.0, -1.0], n)
        self._solver.add_columns(Columns(np.zeros(2 * n), np.arange(2 * n + 1), rows, signs))
        self._fixed = len(matrix.cost) + 2 * n
        self._added: list[Column] = []
        self._known = set(self._first)
        self.value, self.outside = np.inf, np.inf
        self.prices, self.agent_prices = np.zeros(n), np.zeros(len(form.cost))
        self.reduced_costs = np.zeros(0)  # of the added columns, at the last solve

    @property
    def columns(self) -> list[Column]:
        return self._first + self._added

    def confine(self, floor: Floats, ceiling: Floats) -> None:
        if self.form.problem.unassigned_cost is not None:
            floor = np.minimum(floor, self.form.cost[-1])  # no price can pass that of leaving out
        self._solver.set_costs(self._artificial, np.r_[ceiling, -floor] / self._unit)

    def solve(self) -> bool:
        """Returns false if the run or the solver stopped first."""
        solution = solve_lp(self._solver, self.run.should_stop, pivots=500, primal=True)
        if solution is None:
            return False
        problem, duals = self.form.problem, solution.duals * self._unit
        self.value = solution.value * self._unit
        self.prices = duals[: problem.n_tasks]
        self.agent_prices[: problem.n_agents] = duals[problem.n_tasks :]
        self.reduced_costs = solution.reduced_costs[self._fixed :] * self._unit
        self.outside = float(solution.values[self._artificial].sum())
        self.run.count("iterations")
        if self.is_real:
            self.run.show_master(self.value)
        return True

    @property
    def is_real(self) -> bool:
        return self.outside < 1e-8

    def new_columns(self, agent: Ints, task: Ints, *, attractive: bool = True) -> list[Column]:
        """Of these knapsack solutions, the new ones; if `attractive`, only those that price out."""
        m = self.form.problem.n_agents
        reduced = np.bincount(agent, self.form.cost[agent, task] - self.prices[task], m)[:m]
        wanted = (reduced - self.agent_prices[:m] < -1e-9 * self._unit) | (not attractive)
        columns = [c for c in as_columns(agent, task, wanted) if c not in self._known]
        self._known.update(columns)
        return columns

    def add(self, columns: list[Column]) -> None:
        if not columns:
            return
        n, sizes = self.form.problem.n_tasks, [len(tasks) + 1 for _, tasks in columns]
        rows = np.array([row for i, tasks in columns for row in (*tasks, n + i)])
        start = np.r_[0, np.cumsum(sizes)]
        agent = np.repeat(rows[start[1:] - 1] - n, sizes)
        entries = np.where(rows < n, self.form.cost[agent, rows % n], 0)
        cost = np.add.reduceat(entries, start[:-1]) / self._unit
        self._solver.add_columns(Columns(cost, start, rows, np.ones(len(rows))))
        self._added += columns

    def remove(self, unwanted: Mask) -> None:
        """Drop some of the added columns. Only non-basic ones go, so the basis stays."""
        positions = np.flatnonzero(unwanted & (self.reduced_costs > 1e-7 * self._unit))
        self._solver.remove_columns(positions + self._fixed)
        gone = {self._added[k] for k in positions.tolist()}
        self._known -= gone
        self._added = [column for column in self._added if column not in gone]
        self.run.count("columns_removed", len(gone))


def as_columns(agent: Ints, task: Ints, wanted: Mask) -> list[Column]:
    """The wanted agents' tasks, from pairs that are sorted by agent."""
    edges, tasks = np.searchsorted(agent, np.arange(len(wanted) + 1)).tolist(), task.tolist()
    return [(i, tuple(tasks[edges[i] : edges[i + 1]])) for i in np.flatnonzero(wanted).tolist()]
