"""Local branching within small cores of promising pairs, which the solver searches far faster.

What a core shows is not proven for the problem, so each cut is taken out again.
"""

from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import Protocol

from mipgap.common.arrays import Ints, Mask
from mipgap.mip.local_branching.cuts import Neighbourhoods
from mipgap.mip.local_branching.loop import Options, outcome_of
from mipgap.mip.reduced import PIVOT_EFFORT
from mipgap.mip.solvers.protocol import Ending
from mipgap.search.run import Run

FEWEST_ITEMS = 20  # a smaller problem needs no core
FIRST_ITEMS, FEWEST_FREE = 30, 10  # that have a choice in a core
GROWTH, SHRINKAGE = 1.05, 0.85  # of those, so that the solver just finishes most cores
NODES = 300  # many short searches gain more than a few long ones
BOLD, CAUTIOUS = 1.0, 0.2  # first merits: bold cores gain more often
LEAST_MERIT, MEMORY = 0.1, 0.8  # as a share of the first; and what is left of it after a core
SEARCH_COST = 5  # in patience, of a core that is searched; one that the guide rules out costs 1
CORE_EFFORT = 10**7  # to draw a core and to presolve it
PATIENCE = 400  # after that, whole neighbourhoods are the better hope


class Guide(Protocol):
    bound: float

    def useful(self, cutoff: float) -> Mask:
        """By option: all that a solution within the cutoff can use."""

    def core(self, centre: Ints, items: int, bold: bool) -> Mask | None:
        """Promising options, with a choice for about this many items; None if none can gain.

        A cautious core holds the centre. A bold one may move other items too.
        """


@dataclass
class _Kind:
    """A kind of core, with how large it is now and how often it has gained of late."""

    bold: bool
    merit: float
    least_merit: float
    items: float = FIRST_ITEMS


def search_cores(
    cuts: Neighbourhoods, guide: Guide, run: Run, options: Options
) -> Generator[int, None, None]:
    """The cores grow while the solver finishes them, and shrink when it does not.

    Yields the effort of each.
    """
    assert run.best is not None
    n, limits = len(run.best.choice), options.limits(run)
    limits = replace(limits, nodes=min(NODES, options.node_limit))
    bold, cautious, idle = (
        _Kind(True, BOLD, LEAST_MERIT * BOLD),
        _Kind(False, CAUTIOUS, LEAST_MERIT * CAUTIOUS),
        0,
    )
    while n > FEWEST_ITEMS and idle < min(PATIENCE, 2 * n) and not run.should_stop():
        centre, pivots = run.best, cuts.mip.pivots
        kind = (
            bold if run.random.random() * (bold.merit + cautious.merit) < bold.merit else cautious
        )
        keep = guide.core(centre.choice, round(kind.items), kind.bold)
        if keep is not None and not run.should_stop():
            # The items that the core itself moves do not use up the radius.
            radius = options.radius + n - int(keep[centre.choice].sum())
            cuts.mip.restrict(keep)
            answer = cuts.search(centre.choice, radius, replace(limits, cutoff=run.cutoff))
            cuts.release()
            outcome_of(answer, radius, run, f", core of {keep.sum()}")
            kind.items = max(
                FEWEST_FREE, kind.items * (SHRINKAGE if answer.ending is Ending.STOPPED else GROWTH)
            )
        gained = run.value < centre.value
        kind.merit = max(MEMORY * kind.merit + (1 - MEMORY) * gained, kind.least_merit)
        idle = 0 if gained else idle + (1 if keep is None else SEARCH_COST)
        yield CORE_EFFORT + PIVOT_EFFORT * (cuts.mip.pivots - pivots)
