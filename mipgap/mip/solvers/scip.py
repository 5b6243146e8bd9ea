"""SCIP, through PySCIPOpt."""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_EVENTTYPE, SCIP_HEURTIMING, SCIP_LPPARAM, SCIP_RESULT

from mipgap.common.arrays import Floats, Ints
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

_ENDINGS = {
    "optimal": Ending.OPTIMAL,
    "infeasible": Ending.INFEASIBLE,
    "unbounded": Ending.UNBOUNDED,
    "inforunbd": Ending.UNBOUNDED,
}
_INFINITY = 1e20
# Nanoseconds, as timed: of a round of cuts at the root for each entry of the matrix; of a pivot,
# with more for each entry.
ROUND_ENTRY_EFFORT, PIVOT_EFFORT, PIVOT_ENTRY_EFFORT = 4000, 1e5, 15


def _finite(number: float) -> float:
    return float(min(max(number, -_INFINITY), _INFINITY))


def loaded(matrix: Matrix) -> tuple[Any, list[Any]]:
    """A model and its variables."""
    model = pyscipopt.Model()
    model.hideOutput()
    kinds = np.where(matrix.integer, "I", "C")
    kinds[matrix.integer & (matrix.lower >= 0) & (matrix.upper <= 1)] = "B"
    lower, upper = np.clip([matrix.lower, matrix.upper], -_INFINITY, _INFINITY).tolist()
    columns = zip(kinds.tolist(), lower, upper, matrix.cost.tolist(), strict=True)
    variables = [model.addVar("", *column) for column in columns]
    for row, bounds in enumerate(zip(matrix.row_lower, matrix.row_upper, strict=True)):
        span = slice(matrix.row_start[row], matrix.row_start[row + 1])
        model.addCons(_row(variables, matrix.column[span], matrix.coefficient[span], *bounds))
    return model, variables


def _row(variables: list[Any], columns: Ints, factors: Floats, lower: float, upper: float) -> Any:
    terms = zip(columns.tolist(), factors.tolist(), strict=True)
    total = pyscipopt.Expr({pyscipopt.scip.Term(variables[c]): factor for c, factor in terms})
    return pyscipopt.ExprCons(total, _finite(lower), _finite(upper))


class _Courier(pyscipopt.Heur):
    """Before each node and each round of cuts: lets SCIP pause, and hands it a new solution."""

    def __init__(self, variables: list[Any], pace: Callable[[], None]) -> None:
        self.variables, self.pace = variables, pace
        self.offered: Floats | None = None

    def heurexec(self, heurtiming: int, nodeinfeasible: bool) -> dict[str, Any]:
        self.pace()
        values, self.offered = self.offered, None
        if values is None:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        given = _filled(self.model, self.model.createOrigSol(self), self.variables, values)
        kept = self.model.trySol(given, printreason=False)
        return {"result": SCIP_RESULT.FOUNDSOL if kept else SCIP_RESULT.DIDNOTFIND}


def _filled(model: Any, solution: Any, variables: list[Any], values: Floats) -> Any:
    for column in np.flatnonzero(values).tolist():
        model.setSolVal(solution, variables[column], values[column])
    return solution


class Mip:
    def __init__(self, matrix: Matrix, seed: int, presolve: bool) -> None:
        self._model, self._variables = loaded(matrix)
        self._model.setParam("randomization/randomseedshift", seed)
        self._model.setParam("presolving/maxrounds", -1 if presolve else 0)
        self._model.setParam("misc/catchctrlc", False)
        self._model.setParam("limits/maxorigsol", 1)
        self._rows: list[Any] = []
        self._listener: Listener | None = None
        self._stopping, self._heard = False, -math.inf
        # Not DUALBOUNDIMPROVED: it also fires while an interrupted node is out of the tree, and
        # then reports the incumbent's value as a bound.
        events = [SCIP_EVENTTYPE.BESTSOLFOUND, SCIP_EVENTTYPE.LPEVENT, SCIP_EVENTTYPE.NODEFOCUSED]
        self._model.attachEventHandlerCallback(self._hear, events)
        self._pacer: Pacer | None = None
        self._entries, self._pivots = len(matrix.column), 0
        self._courier = _Courier(self._variables, self._pace)
        timing = SCIP_HEURTIMING.BEFORENODE | SCIP_HEURTIMING.DURINGLPLOOP
        self._model.includeHeur(self._courier, "courier", "", "!", timingmask=timing)

    def add_row(self, columns: Ints, coefficients: Floats, lower: float, upper: float) -> int:
        row = _row(self._variables, columns, coefficients, lower, upper)
        self._rows.append(self._model.addCons(row))
        return len(self._rows) - 1

    def remove_row(self, row: int) -> None:
        self._model.delCons(self._rows[row])
        self._rows[row] = None

    def set_row_bounds(self, row: int, lower: float, upper: float) -> None:
        self._model.chgLhs(self._rows[row], -_INFINITY)  # the sides may never cross
        self._model.chgRhs(self._rows[row], _finite(upper))
        self._model.chgLhs(self._rows[row], _finite(lower))

    def set_column_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        for column, low, high in zip(columns.tolist(), lower, upper, strict=True):
            variable = self._variables[column]
            if low > variable.getUbOriginal():
                self._model.chgVarUb(variable, _finite(high))
            self._model.chgVarLb(variable, _finite(low))
            self._model.chgVarUb(variable, _finite(high))

    def tighten(self) -> bool:
        before = self._model.getParam("numerics/feastol")
        self._model.setParam("numerics/feastol", 1e-9)
        return before > 1e-9

    def interrupt(self) -> None:
        self._stopping = True
        if self._model.getStage() in (
            pyscipopt.SCIP_STAGE.PRESOLVING,
            pyscipopt.SCIP_STAGE.SOLVING,
        ):
            with suppress(Exception):  # the stage may have just ended
                self._model.interruptSolve()

    def solve(
        self, limits: Limits, start: Floats | None, listener: Listener, pacer: Pacer | None = None
    ) -> Outcome:
        model = self._model
        self._pacer, self._pivots, self._courier.offered = pacer, 0, None
        model.setParam("heuristics/courier/freq", -1 if pacer is None else 1)
        model.setParam("presolving/maxrestarts", 0 if limits.quick else -1)
        model.setParam("separating/maxroundsroot", 5 if limits.quick else -1)
        model.setParam("limits/time", _finite(limits.seconds))
        model.setParam("limits/totalnodes", -1 if limits.nodes is None else limits.nodes)
        # SCIP wants a solution to be strictly below its limit.
        model.setObjlimit(_finite(limits.cutoff + 1e-6 + 1e-12 * abs(limits.cutoff)))
        if start is not None:
            model.addSol(_filled(model, model.createSol(), self._variables, start))
        self._stopping, self._heard = False, -math.inf
        self._listener = lambda values, bound: (
            listener(values, bound) or (limits.first_solution and values is not None)
        )
        model.setParam("limits/solutions", 1 if limits.first_solution else -1)
        model.optimizeNogil()
        ending = _ENDINGS.get(model.getStatus(), Ending.STOPPED)
        solving = model.getStage() >= pyscipopt.SCIP_STAGE.SOLVING
        found = model.getNSols() and model.getSolObjVal(model.getBestSol()) < model.getObjlimit()
        outcome = Outcome(
            Ending.INFEASIBLE if ending is Ending.OPTIMAL and not found else ending,
            self._best() if found else None,
            self._bound(),
            model.getNTotalNodes(),
            model.getNLPIterations() if solving else 0,
        )
        model.freeTransform()  # so that the model can be changed again
        return outcome

    def _hear(self, model: Any, event: Any) -> None:
        assert self._listener is not None
        if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
            if model.getSolObjVal(model.getBestSol()) < model.getObjlimit():
                self._stopping |= self._listener(self._best(), -math.inf)
        elif not self._stopping and self._heard < self._bound() < model.getPrimalbound():
            self._heard = self._bound()
            self._stopping |= self._listener(None, self._heard)
        if self._stopping:
            self.interrupt()

    def _pace(self) -> None:
        if self._pacer is None or self._stopping:
            return
        model, before = self._model, self._pivots
        self._pivots = model.getNLPIterations() + model.getNStrongbranchLPIterations()
        effort = ROUND_ENTRY_EFFORT * self._entries * (model.getDepth() == 0)
        effort += (self._pivots - before) * (PIVOT_EFFORT + PIVOT_ENTRY_EFFORT * self._entries)
        if resumed := self._pacer(effort, model.getNTotalNodes()):
            if resumed.solution is not None:
                self._courier.offered = resumed.solution
            # SCIP's clock has run on, even while the run's stood still.
            model.setParam("limits/time", _finite(model.getSolvingTime() + resumed.seconds))

    def _best(self) -> Floats:
        best = self._model.getBestSol()
        return np.array([self._model.getSolVal(best, variable) for variable in self._variables])

    def _bound(self) -> float:
        bound = self._model.getDualbound()
        return bound if abs(bound) < _INFINITY else -math.inf


class Lp:
    """SCIP's LP interface. A SCIP model would lose its basis and blur its duals at each change."""

    def __init__(self, matrix: Matrix) -> None:
        self._lp = lp = pyscipopt.LP(sense="minimize")
        lp.setRealParam(SCIP_LPPARAM.FEASTOL, 1e-9)
        lp.setRealParam(SCIP_LPPARAM.DUALFEASTOL, 1e-9)
        lp.setIntParam(SCIP_LPPARAM.PRESOLVING, 0)

        def limited(numbers: Floats) -> list[float]:
            return np.clip(numbers, -lp.infinity(), lp.infinity()).tolist()

        if count := len(matrix.cost):
            bounds = limited(matrix.lower), limited(matrix.upper)
            lp.addCols([[]] * count, matrix.cost.tolist(), *bounds)
        rows = _entries(matrix.row_start, matrix.column, matrix.coefficient)
        lp.addRows(rows, limited(matrix.row_lower), limited(matrix.row_upper))

    def add_columns(self, columns: Columns) -> None:
        if len(columns.cost):
            self._lp.addCols(_entries(*columns[1:]), columns.cost.tolist())

    def remove_columns(self, columns: Ints) -> None:
        for span in np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1)[::-1]:
            if len(span):
                self._lp.delCols(int(span[0]), int(span[-1]))

    def set_costs(self, columns: Ints, cost: Floats) -> None:
        for column, value in zip(columns.tolist(), cost.tolist(), strict=True):
            self._lp.chgObj(column, value)

    def iterate(self, pivots: int, primal: bool) -> Ending | None:
        self._lp.setIntParam(SCIP_LPPARAM.LPITLIM, pivots)
        try:
            self._lp.solve(dual=not primal)
        except Exception:  # how PySCIPOpt reports numerical trouble
            return Ending.STOPPED
        if self._lp.isOptimal():
            return Ending.OPTIMAL
        return None if self._lp.getNIterations() >= pivots else Ending.STOPPED

    def solution(self) -> LpSolution:
        parts = self._lp.getPrimal(), self._lp.getDual(), self._lp.getRedcost()
        return LpSolution(self._lp.getObjVal(), *map(np.array, parts))


def _entries(start: Ints, index: Ints, coefficient: Floats) -> list[list[tuple[int, float]]]:
    pairs = list(zip(index.tolist(), coefficient.tolist(), strict=True))
    return [pairs[first:last] for first, last in pairwise(start.tolist())]
