"""HiGHS, through highspy."""

import math
import time
from typing import Any

import highspy
import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.mip.solvers import threads
from mipgap.mip.solvers.protocol import (
    Columns,
    Ending,
    Limits,
    Listener,
    LpSolution,
    Outcome,
    Pacer,
)
from mipgap.problems.rows import Matrix

Status = highspy.HighsModelStatus
_ENDINGS = {
    Status.kOptimal: Ending.OPTIMAL,
    Status.kInfeasible: Ending.INFEASIBLE,
    Status.kUnbounded: Ending.UNBOUNDED,
}
_NO_LIMIT = 2**31 - 1
# HiGHS counts nothing but nodes while it runs, so effort goes by its callbacks, as timed. Those at
# the root also stand for the sub-MIPs that follow them, which never call back.
ROOT_EFFORT, ROOT_ENTRY_EFFORT, SMALL_ROOT_ENTRY_EFFORT = 3e7, 4000, 15_000
NODE_EFFORT, NODE_ENTRY_EFFORT = 2e5, 500
_THOROUGH = (  # what a quick solve goes without
    "mip_allow_restart",
    "mip_detect_symmetry",
    "mip_heuristic_run_feasibility_jump",
    "mip_heuristic_run_rens",
    "mip_heuristic_run_rins",
    "mip_heuristic_run_root_reduced_cost",
)


def _ok(status: Any) -> None:
    """HiGHS returns its errors instead of raising them."""
    if status == highspy.HighsStatus.kError:
        raise RuntimeError("HiGHS refused a call")


def _optimise(highs: Any) -> None:
    """Never on the caller's thread: HiGHS fixes its number of `threads` at a thread's first run."""
    highs.run()
    if highs.getModelStatus() == Status.kMemoryLimit:
        raise MemoryError


def configure(highs: Any, **options: object) -> None:
    for name, value in options.items():
        _ok(highs.setOptionValue(name, value))


def loaded(matrix: Matrix) -> Any:
    highs = highspy.Highs()
    configure(highs, output_flag=False, small_matrix_value=1e-12)
    sizes = len(matrix.cost), len(matrix.row_lower), len(matrix.column)
    _ok(
        highs.passModel(
            *sizes,
            int(highspy.MatrixFormat.kRowwise),
            int(highspy.ObjSense.kMinimize),
            0.0,
            *(matrix.cost, matrix.lower, matrix.upper, matrix.row_lower, matrix.row_upper),
            matrix.row_start.astype(np.int32),
            matrix.column.astype(np.int32),
            matrix.coefficient,
            matrix.integer.astype(np.int32),
        )
    )
    return highs


class Mip:
    def __init__(self, matrix: Matrix, seed: int, presolve: bool) -> None:
        self._highs, self._cost = loaded(matrix), matrix.cost
        configure(self._highs, threads=1, mip_rel_gap=0.0, mip_abs_gap=1e-9, random_seed=seed)
        configure(self._highs, presolve="choose" if presolve else "off")
        self._own_rows = len(matrix.row_lower)
        self._added: list[int] = []  # the numbers given out, in the order of their rows
        self._given_out = 0
        entries = len(matrix.column)
        self._root_effort = min(
            ROOT_EFFORT + ROOT_ENTRY_EFFORT * entries, SMALL_ROOT_ENTRY_EFFORT * entries
        )
        self._node_effort = NODE_EFFORT + NODE_ENTRY_EFFORT * entries
        self._stopping = False

    def add_row(self, columns: Ints, coefficients: Floats, lower: float, upper: float) -> int:
        _ok(self._highs.addRow(lower, upper, len(columns), columns.astype(np.int32), coefficients))
        self._given_out += 1
        self._added.append(self._given_out)
        return self._given_out

    def remove_row(self, row: int) -> None:
        _ok(self._highs.deleteRows(1, np.array([self._position(row)], np.int32)))
        self._added.remove(row)

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        _ok(self._highs.changeRowBounds(self._position(row), lower, upper))

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        _ok(self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper))

    def tighten(self) -> bool:
        before = self._highs.getOptions().mip_feasibility_tolerance
        configure(self._highs, mip_feasibility_tolerance=1e-10)
        return before > 1e-10

    def interrupt(self) -> None:
        self._stopping = True

    def solve(
        self, limits: Limits, start: Floats | None, listener: Listener, pacer: Pacer | None = None
    ) -> Outcome:
        highs, cutoff_row = self._highs, None
        if limits.cutoff < math.inf:  # HiGHS ignores `objective_bound` for a MIP
            priced = np.flatnonzero(self._cost)
            cutoff_row = self.add_row(priced, self._cost[priced], -math.inf, limits.cutoff)
        configure(
            highs,
            time_limit=float(limits.seconds),
            mip_max_nodes=_NO_LIMIT if limits.nodes is None else min(limits.nodes, _NO_LIMIT),
            mip_max_improving_sols=1 if limits.first_solution else _NO_LIMIT,
        )
        quick = limits.quick and not limits.first_solution
        configure(
            highs, **dict.fromkeys(_THOROUGH, not quick), mip_pscost_minreliable=8 * (not quick)
        )
        _ok(highs.clearSolver())
        if start is not None:  # after the last change to the model, which would discard it
            _ok(highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start))
        self._run(listener, pacer)
        outcome = self._outcome()  # before the next change, which would erase it
        if cutoff_row is not None:
            self.remove_row(cutoff_row)
        return outcome

    def _position(self, row: int) -> int:
        return self._own_rows + self._added.index(row)

    def _run(self, listener: Listener, pacer: Pacer | None) -> None:
        highs, heard = self._highs, -math.inf
        offered: Floats | None = None
        self._stopping = False

        def improved(event: Any) -> None:
            self._stopping |= listener(np.array(event.data_out.mip_solution), -math.inf)

        def poll(event: Any) -> None:
            nonlocal heard
            if heard < event.data_out.mip_dual_bound < math.inf:
                heard = event.data_out.mip_dual_bound
                self._stopping |= listener(None, heard)
            if pacer is not None and not self._stopping:
                pace(pacer, event.data_out)
            event.interrupt(self._stopping)

        def pace(pacer: Pacer, state: Any) -> None:
            nonlocal offered
            nodes, began = max(state.mip_node_count, 0), time.perf_counter()
            if resumed := pacer(self._node_effort if nodes else self._root_effort, nodes):
                offered = offered if resumed.solution is None else resumed.solution
                # HiGHS's clock has run on, even while the run's stood still.
                now = state.running_time + time.perf_counter() - began
                configure(highs, time_limit=now + resumed.seconds)

        def take(event: Any) -> None:
            nonlocal offered
            event.data_in.user_has_solution = False
            if offered is not None:
                event.data_in.setSolution(offered)
                offered = None

        if pacer is not None:
            highs.cbMipUserSolution.subscribe(take)
        highs.cbMipImprovingSolution.subscribe(improved)
        highs.cbMipInterrupt.subscribe(poll)
        try:
            _optimise(highs)
            if highs.getModelStatus() in (Status.kUnboundedOrInfeasible, Status.kSolveError):
                configure(highs, presolve="off")
                _optimise(highs)
        finally:
            highs.clearCallbacks()

    def _outcome(self) -> Outcome:
        info, status = self._highs.getInfo(), self._highs.getModelStatus()
        if status == Status.kUnboundedOrInfeasible:
            return Outcome(Ending.UNBOUNDED)
        found = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        return Outcome(
            _ENDINGS.get(status, Ending.STOPPED),
            np.array(self._highs.getSolution().col_value) if found else None,
            info.mip_dual_bound if info.valid and info.mip_node_count >= 0 else -math.inf,
            max(info.mip_node_count, 0),
            max(info.simplex_iteration_count, 0),
        )


class Lp:
    def __init__(self, matrix: Matrix) -> None:
        self._highs = loaded(matrix)
        configure(self._highs, threads=1, presolve="off", solver="simplex")
        configure(self._highs, dual_feasibility_tolerance=1e-9, primal_feasibility_tolerance=1e-9)

    def add_columns(self, columns: Columns) -> None:
        count, (cost, start, row, coefficient) = len(columns.cost), columns
        bounds = np.zeros(count), np.full(count, np.inf)
        entries = start[:-1].astype(np.int32), row.astype(np.int32), coefficient
        _ok(self._highs.addCols(count, cost, *bounds, len(row), *entries))

    def remove_columns(self, columns: Ints) -> None:
        _ok(self._highs.deleteCols(len(columns), columns.astype(np.int32)))

    def set_costs(self, columns: Ints, cost: Floats) -> None:
        _ok(self._highs.changeColsCost(len(columns), columns.astype(np.int32), cost))

    def iterate(self, pivots: int, primal: bool) -> Ending | None:
        configure(self._highs, simplex_iteration_limit=pivots, simplex_strategy=4 if primal else 1)
        threads.run_apart(lambda: _optimise(self._highs))
        if self._highs.getModelStatus() not in (Status.kOptimal, Status.kIterationLimit):
            _ok(self._highs.clearSolver())  # numerical trouble: try once from a fresh basis
            configure(self._highs, simplex_strategy=1)
            threads.run_apart(lambda: _optimise(self._highs))
        status = self._highs.getModelStatus()
        return None if status == Status.kIterationLimit else _ENDINGS.get(status, Ending.STOPPED)

    def solution(self) -> LpSolution:
        found = self._highs.getSolution()
        parts = found.col_value, found.row_dual, found.col_dual
        return LpSolution(self._highs.getObjectiveValue(), *map(np.array, parts))
