"""One loaded solver, whose answers are checked before they count."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mipgap.arrays import Floats
from mipgap.mip.program import Program
from mipgap.run import Run, Solution
from mipgap.solvers import load_mip
from mipgap.solvers.protocol import Ending, Limits, Outcome
from mipgap.solvers.supervise import supervised

LARGEST_COST = 2.0**40  # solvers take much more for infinity
BLUR = 2e-9  # solvers may take two values for equal when they differ by this share


@dataclass(frozen=True)
class Answer:
    ending: Ending
    solution: Solution | None  # the best within the cutoff


class MipSearch:
    """Offers the run every feasible solution that the solver meets.

    Columns that cost more than `ceiling` are left out.
    """

    def __init__(self, program: Program, run: Run, ceiling: float = math.inf) -> None:
        self.program, self.run = program, run
        matrix, dear = program.matrix, program.matrix.cost > ceiling
        cost = np.where(dear, 0, matrix.cost)
        self.largest_cost = float(np.abs(cost).max())
        size = self.largest_cost or 1.0
        wanted = min(max(size, 1 if run.scale.whole else 1000), LARGEST_COST)
        self._unit = 2.0 ** round(math.log2(size / wanted))
        self.matrix = replace(matrix, cost=cost / self._unit, upper=np.where(dear, 0, matrix.upper))
        self.solver = load_mip(run.settings.solver, self.matrix, run.settings.seed)
        self.nodes = self.pivots = 0

    def solve(
        self, limits: Limits, start: Solution | None = None, beyond: float = -math.inf
    ) -> Answer:
        """`beyond` bounds the improving solutions that the model, as it now stands, leaves out.

        With it, the solver's bounds become bounds of the run.
        """
        run, best, cutoff = self.run, None, limits.cutoff
        deadline = run.clock.seconds + limits.seconds
        beyond = min(beyond, run.scale.above(cutoff))

        def hear(values: Floats | None, bound: float) -> bool:
            nonlocal best
            found = None if values is None else self.program.solution(values)
            if found is not None:
                run.accept(found)
                if found.value <= cutoff and (best is None or found.value < best.value):
                    best = found
            if math.isfinite(bound):
                bound = bound * self._unit + self.program.offset
                run.raise_bound(min(bound - 1e-5 * self._unit - self._blur(bound), beyond))
            return run.should_stop()

        while not run.should_stop():
            seconds = min(run.remaining, max(deadline - run.clock.seconds, 0.0))
            slack = 0.1 + self._blur(cutoff) if run.scale.whole else 0.0
            solver_cutoff = (cutoff + slack - self.program.offset) / self._unit
            allowed = replace(limits, seconds=seconds, cutoff=solver_cutoff)
            guess = self.program.values(start) if start else None
            outcome = supervised(self.solver, allowed, guess, hear, run.should_stop)
            self.nodes, self.pivots = self.nodes + outcome.nodes, self.pivots + outcome.pivots
            if outcome.ending is Ending.UNBOUNDED:
                return Answer(Ending.UNBOUNDED, None)
            hear(
                outcome.values, -math.inf if outcome.ending is Ending.INFEASIBLE else outcome.bound
            )
            if (proven := self._proven_bound(outcome)) is not None:
                run.raise_bound(min(proven, beyond))
                return Answer(Ending.INFEASIBLE if best is None else Ending.OPTIMAL, best)
            misled = outcome.ending is Ending.OPTIMAL or (limits.first_solution and best is None)
            if outcome.values is None or not misled or run.should_stop():
                break
            # The solver's tolerances let through something that is not so. Cut it off.
            run.count("tolerance_cuts")
            for columns, most in self.program.cuts(outcome.values):
                self.solver.add_row(columns, np.ones(len(columns)), -math.inf, most)
            start = best
        return Answer(Ending.STOPPED, best)

    def _blur(self, value: float) -> float:
        return BLUR * max(self.largest_cost, abs(value - self.program.offset))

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
        if found.value - claimed > blur + (0.5 if self.run.scale.whole else 1e-5 * self._unit):
            return None
        counts_units = found.value - self.run.scale.below(found.value) == 1
        in_proportion = self.largest_cost <= 100 * abs(found.value)
        return found.value if in_proportion and not counts_units else found.value - blur
