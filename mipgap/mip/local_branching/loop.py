"""The local-branching loop of the thesis, with Fischetti and Lodi's tabu cut.

The thesis's k is `radius`, its α is `shrink` and its β is `widen`.
"""

import math
from dataclasses import dataclass, replace

from mipgap.common.arrays import Ints
from mipgap.common.options import option
from mipgap.mip.local_branching.cuts import Neighbourhoods
from mipgap.mip.search import Answer
from mipgap.mip.solvers.protocol import Ending, Limits
from mipgap.search.run import Run, Solution

OUTCOMES = ("optimal", "infeasible", "improved", "nothing")
TIME_SHARE, LEAST_SECONDS = 0.1, 3.0  # for a neighbourhood; in less, a solver gets nowhere


@dataclass(frozen=True)
class Options:
    start: str | None = option(None)
    core: bool = option(True)
    radius: int = option(10, 1)
    node_limit: int = option(1000, 1)
    neighbourhood_time: float | None = option(None, 0.001)
    shrink: float = option(2.0, 1.001)
    widen: float = option(1.5, 1.001)
    diversifications: int = option(3)

    def limits(self, run: Run) -> Limits:
        """Without a time limit only nodes count, so that a seed gives the same answer again."""
        seconds = self.neighbourhood_time or max(TIME_SHARE * run.time_limit, LEAST_SECONDS)
        return Limits(seconds=seconds, nodes=self.node_limit, quick=True)


def outcome_of(answer: Answer, radius: int, run: Run, label: str = "") -> str:
    """Count and report how a neighbourhood ended."""
    if answer.ending is Ending.STOPPED:
        outcome = "improved" if answer.solution else "nothing"
    else:
        outcome = "optimal" if answer.solution else "infeasible"
    run.iterations += 1
    run.count(outcome)
    run.report(f"radius {radius}{label}: {outcome}")
    return outcome


def branch(cuts: Neighbourhoods, centre: Solution, run: Run, options: Options) -> None:
    """Descend and diversify until the diversifications are spent. The cuts stay in the model."""
    limits, radius = options.limits(run), options.radius
    failures, jumps = 0, 0  # neighbourhoods in a row without a gain; strong diversifications
    while not run.should_stop():
        if failures >= 2:
            if jumps == options.diversifications:
                return
            jumps += 1
            run.count("strong_diversifications")
            radius = _wider(max(radius, options.radius), options)
            farther = jump(cuts, centre.choice, radius, limits, run)
            if farther is not None:
                centre, radius, failures = farther, options.radius, 0
            continue
        better = replace(limits, cutoff=run.scale.below(centre.value))
        answer = cuts.search(centre.choice, radius, better)
        match outcome_of(answer, radius, run):
            case "optimal":
                cuts.exclude()
            case "improved":
                cuts.make_tabu(centre.choice, limits)
            case "infeasible":
                cuts.exclude()
                if radius >= len(centre.choice):
                    return
                if failures == 0:
                    run.count("weak_diversifications")
                    radius = _wider(radius, options)
            case "nothing":
                cuts.release()
                radius = max(1, math.floor(radius / options.shrink))
        if answer.solution is None:
            failures += 1
        else:
            centre, radius, failures = answer.solution, options.radius, 0


def jump(
    cuts: Neighbourhoods, centre: Ints, radius: int, limits: Limits, run: Run
) -> Solution | None:
    """The first feasible solution within the radius, at any cost, other than the centre."""
    cuts.open(centre, 0)
    cuts.make_tabu(centre, limits)
    if run.should_stop():
        return None
    answer = cuts.search(centre, radius, replace(limits, first_solution=True))
    if outcome_of(answer, radius, run, ", any cost") == "infeasible":
        cuts.exclude()
    else:
        cuts.release()
    return answer.solution


def _wider(radius: int, options: Options) -> int:
    return max(radius + 1, math.floor(radius * options.widen))
