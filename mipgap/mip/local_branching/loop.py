"""The loop of local branching: Fischetti and Lodi's, with their diversifications.

Their k is `radius`. The α and β of the GAP thesis are `shrink` and `widen`.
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
    start: str | None = option(None, "The heuristic that finds the first centre, or `solver`")
    core: bool = option(True, "Whether cores are searched before whole neighbourhoods")
    radius: int = option(10, "The most tasks that may differ from the centre", 1)
    node_limit: int = option(1000, "Nodes for each neighbourhood", 1)
    neighbourhood_time: float | None = option(None, "Seconds for each neighbourhood", 0.001)
    shrink: float = option(2.0, "Divides the radius after a search that found nothing", 1.001)
    widen: float = option(1.5, "Multiplies the radius in a diversification", 1.001)
    diversifications: int = option(3, "Strong diversifications before the loop ends")
    thesis: bool = option(False, "Run the GAP thesis's algorithm in place of ours")

    @property
    def warm_start(self) -> str | None:
        return self.start or ("solver" if self.thesis else None)

    def limits(self, run: Run) -> Limits:
        """Without a time limit only nodes count, so that a seed gives the same answer again."""
        usual = math.inf if self.thesis else max(TIME_SHARE * run.time_limit, LEAST_SECONDS)
        seconds = self.neighbourhood_time or usual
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
        outcome, better = improve(cuts, centre, radius, limits, run)
        if better is not None:
            centre, radius, failures = better, options.radius, 0
            continue
        if outcome == "nothing":
            radius = max(1, math.floor(radius / options.shrink))
        elif radius >= len(centre.choice):
            return
        elif failures == 0:
            run.count("weak_diversifications")
            radius = _wider(radius, options)
        failures += 1


def improve(
    cuts: Neighbourhoods, centre: Solution, radius: int, limits: Limits, run: Run
) -> tuple[str, Solution | None]:
    """Search one neighbourhood for a better solution, and cut off what that has ruled out."""
    better = replace(limits, cutoff=run.scale.below(centre.value))
    answer = cuts.search(centre.choice, radius, better)
    match outcome := outcome_of(answer, radius, run):
        case "optimal" | "infeasible":
            cuts.exclude()
        case "improved":
            cuts.make_tabu(centre.choice, limits)
        case "nothing":
            cuts.release()
    return outcome, answer.solution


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
