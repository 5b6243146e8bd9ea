"""One loaded solver, whose answers are checked before they count."""

import logging
import math
from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.common.errors import InputError
from mipgap.mip.program import Program
from mipgap.mip.solvers import load_mip
from mipgap.mip.solvers.protocol import Ending, Limits, Outcome, Resumption
from mipgap.mip.solvers.supervise import Turns, supervised, supervised_turns
from mipgap.search.run import Run, Solution
from mipgap.search.scheduler import finish

_log = logging.getLogger("mipgap")
LARGEST_COST = 2.0**40  # solvers take much more for infinity
PRECISION = 1e-5  # of the objective; solvers bend a continuous variable by a tenth of that
BLUR = 2e-9  # solvers may take two values for equal when they differ by this share
STEP_BLUR = 2e-8  # where a continuous column must tell single steps: ten times the worst seen
LEAST_COST = 1000  # that the largest is scaled up to, unless costs are whole
GAP = 1e-5  # in the solver's units: ten times what it may take for 0
WHOLE_SLACK = 0.1  # above a whole cutoff: clear of the tolerances, and of the next value
WHOLE_BLUR = 0.9  # up to which a solver tells whole values apart
SHAVING = 3e-6  # of a continuous column's cost: thrice what bending a row within tolerance gains
SHAVED_SHARE = 0.1  # of the precision, at most
WIDEST_COSTS = 100  # times the value; larger costs blur it by more than the promised tolerance
FINEST_OBJECTIVE = 1000  # times the finest cost: an objective near 0 counts as that large


@dataclass(frozen=True)
class Answer:
    ending: Ending
    solution: Solution | None  # the best within the cutoff


class MipSearch:
    """Offers the run every feasible solution that the solver meets, or a quick solve's best.

    Columns that cost more than `ceiling` are left out.
    """

    def __init__(self, program: Program, run: Run, ceiling: float = math.inf) -> None:
        self.program, self.run = program, run
        matrix, dear = program.matrix, program.dear(ceiling)
        cost = np.where(dear, 0, matrix.cost)
        self.largest_cost = float(np.abs(cost).max())
        size = self.largest_cost or 1.0
        wanted = min(max(size, 1 if run.scale.whole else LEAST_COST), LARGEST_COST)
        self._unit = 2.0 ** round(math.log2(size / wanted))
        self.matrix = replace(matrix, cost=cost / self._unit, upper=np.where(dear, 0, matrix.upper))
        self.solver = load_mip(run.settings.solver, self.matrix, run.settings.seed)
        self.nodes = self.pivots = 0
        in_steps = program.step < math.inf and not run.scale.whole
        self._blur_share = STEP_BLUR if in_steps else BLUR
        # By bending a row within its tolerance, a solver can "improve" a continuous variable.
        self._shaving = SHAVING * float(np.abs(cost[~matrix.integer]).sum() + self._unit)
        self._shaving *= not matrix.integer.all()
        self._upper = self.matrix.upper.copy()
        self._keep: Mask | None = None

    def solve(
        self, limits: Limits, start: Solution | None = None, beyond: float = -math.inf
    ) -> Answer:
        """`beyond` bounds the improving solutions that the model, as it now stands, leaves out.

        With it, the solver's bounds become bounds of the run.
        """
        return finish(self.turns(limits, start, beyond, pausing=False))

    def turns(
        self, limits: Limits, start: Solution | None, beyond: float, pausing: bool
    ) -> Generator[int, None, Answer]:
        """As `solve`. If `pausing`, it yields the effort of each turn, and counts `iterations`.

        After each pause the solver is offered the run's incumbent, if that is news to it.
        """
        run, best, cutoff = self.run, None, limits.cutoff
        known, counted = math.inf if start is None else start.value, self.nodes
        deadline = run.clock.seconds + limits.seconds
        beyond = min(beyond, run.scale.above(cutoff))

        def hear(values: Floats | None, bound: float) -> bool:
            nonlocal best, known
            found = None if values is None else self.program.solution(values)
            if found is not None:
                known = min(known, found.value)
                if not limits.quick or found.value > cutoff:
                    run.accept(found)
                if found.value <= cutoff and (best is None or found.value < best.value):
                    best = found
            if math.isfinite(bound):
                bound = bound * self._unit + self.program.offset
                run.raise_bound(min(bound - GAP * self._unit - self._blur(bound), beyond))
            return run.should_stop()

        def seconds_left() -> float:
            return min(run.remaining, max(deadline - run.clock.seconds, 0.0))

        def paused(nodes: int) -> None:
            nonlocal counted
            more = max(self.nodes + nodes - counted, 0)
            run.iterations, counted = run.iterations + more, counted + more

        def resume() -> Resumption:
            nonlocal known
            news, known = run.value < known, run.value
            return Resumption(
                seconds_left(), self.program.values(run.best) if news and run.best else None
            )

        turns = Turns(run.time_limit < math.inf, paused, resume) if pausing else None
        while not run.should_stop():
            slack = WHOLE_SLACK + self._blur(cutoff)
            if not run.scale.whole and cutoff < math.inf:
                slack = -min(self._shaving, SHAVED_SHARE * self._precision(cutoff))
            solver_cutoff = (cutoff + slack - self.program.offset) / self._unit
            allowed = replace(limits, seconds=seconds_left(), cutoff=solver_cutoff)
            guess = self.program.values(start) if start else None
            outcome = yield from supervised_turns(
                self.solver, allowed, guess, hear, run.should_stop, turns
            )
            if pausing:
                paused(outcome.nodes)
            self.nodes, self.pivots = self.nodes + outcome.nodes, self.pivots + outcome.pivots
            if outcome.ending is Ending.UNBOUNDED:
                outcome = self._unbounded_or_infeasible()
            hear(
                outcome.values, -math.inf if outcome.ending is Ending.INFEASIBLE else outcome.bound
            )
            if best is not None:
                run.accept(best)
            if (proven := self._proven_bound(outcome)) is not None:
                run.raise_bound(min(proven, beyond))
                return Answer(Ending.INFEASIBLE if best is None else Ending.OPTIMAL, best)
            misled = outcome.ending is Ending.OPTIMAL or (limits.first_solution and best is None)
            if outcome.values is None or not misled or run.should_stop():
                break
            # The solver's tolerances let through something that is not so. Cut it off.
            run.count("tolerance_cuts")
            cuts = self.program.cuts(outcome.values)
            if not cuts and not self.solver.tighten():
                if fault := self.program.fault(outcome.values):
                    _log.warning(
                        "The solver cannot resolve %s, so there is no proof. Use a smaller big-M.",
                        fault,
                    )
                break
            for columns, signs, most in cuts:
                self.solver.add_row(columns, signs, -math.inf, most)
            start, known = best, math.inf
        return Answer(Ending.STOPPED, best)

    def restrict(self, keep: Mask | None) -> None:
        """From now on use only these options, or all again."""
        column_of = self.program.column_of
        columns = column_of[column_of >= 0]
        lower, upper = self.matrix.lower[columns], self.matrix.upper[columns]
        if keep is not None:
            upper = np.maximum(lower, upper * keep[column_of >= 0])
        changed = upper != self._upper[columns]
        self.solver.set_column_bounds(columns[changed], lower[changed], upper[changed])
        self._upper[columns], self._keep = upper, keep

    def complete(self, choice: Ints, limits: Limits) -> Answer:
        """The best setting of the other variables for this assignment."""
        if self.run.should_stop():
            return Answer(Ending.STOPPED, None)
        before, keep = self._keep, np.zeros(self.program.column_of.shape, bool)
        keep[choice] = True
        self.restrict(keep)
        answer = self.solve(limits)
        if not self.run.should_stop():
            self.restrict(before)
        return answer

    def is_sharp(self, value: float) -> bool:
        """Whether a solver's proof of this value counts as ours."""
        if value - self.run.scale.below(value) == 1:
            return self._blur(value) < WHOLE_BLUR
        if self.program.penalties_only:
            return self.largest_cost <= WIDEST_COSTS * abs(value)
        return self._blur(value) <= min(self._precision(value), WHOLE_BLUR * self.program.step)

    def _precision(self, value: float) -> float:
        """How close to the optimum a solution with other variables' costs must be proven."""
        scale = self.run.scale
        return (
            PRECISION
            * max(abs(scale.to_user(value)), min(1, FINEST_OBJECTIVE * scale.finest))
            / scale.unit
        )

    def _unbounded_or_infeasible(self) -> Outcome:
        """Solvers do not always say which. Without the objective, only one is possible."""
        aimless = replace(self.matrix, cost=np.zeros_like(self.matrix.cost))
        solver, run = load_mip(self.run.settings.solver, aimless), self.run
        outcome = supervised(solver, Limits(run.remaining), None, lambda *_: False, run.should_stop)
        if outcome.values is not None:
            raise InputError("The model is unbounded. Give its variables bounds.")
        return Outcome(outcome.ending)

    def _blur(self, value: float) -> float:
        return self._blur_share * max(self.largest_cost, abs(value - self.program.offset))

    def _proven_bound(self, outcome: Outcome) -> float | None:
        """None unless the solver finished, on a feasible solution that is worth what it says."""
        if outcome.ending is Ending.INFEASIBLE:
            return math.inf
        if outcome.ending is not Ending.OPTIMAL or outcome.values is None:
            return None
        found = self.program.solution(outcome.values)
        if found is None:
            return None
        claimed = float(self.matrix.cost @ outcome.values) * self._unit + self.program.offset
        blur = self._blur(claimed)
        if found.value - claimed > blur + (1 / 2 if self.run.scale.whole else GAP * self._unit):
            return None
        return found.value if self.is_sharp(found.value) else found.value - blur
