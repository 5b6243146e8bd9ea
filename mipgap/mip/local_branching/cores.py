"""Local branching within small cores of promising pairs, which the solver searches far faster.

What a core shows is not proven for the problem, so each cut is taken out again.
"""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from mipgap.common.arrays import Ints, Mask
from mipgap.mip.local_branching.cuts import Neighbourhoods
from mipgap.mip.local_branching.loop import Options, outcome_of
from mipgap.mip.solvers.protocol import Ending
from mipgap.search.run import Run

FEWEST_ITEMS = 20  # a smaller problem needs no core
FIRST_ITEMS = 30
NODES = 300
PATIENCE = 400  # less is spent on a core that the guide rules out than on one that is searched


class Guide(Protocol):
    bound: float

    def useful(self, cutoff: float) -> Mask:
        """Options × items: all that a solution within the cutoff can use."""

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


def search_cores(cuts: Neighbourhoods, guide: Guide, run: Run, options: Options) -> None:
    """The cores grow while the solver finishes them, and shrink when it does not."""
    assert run.best is not None
    n, limits = len(run.best.choice), options.limits(run)
    limits = replace(limits, nodes=min(NODES, options.node_limit))
    bold, cautious, idle = _Kind(True, 1.0, 0.1), _Kind(False, 0.2, 0.02), 0
    while n > FEWEST_ITEMS and idle < min(PATIENCE, 2 * n) and not run.should_stop():
        centre = run.best
        kind = (
            bold if run.random.random() * (bold.merit + cautious.merit) < bold.merit else cautious
        )
        keep = guide.core(centre.choice, round(kind.items), kind.bold)
        if keep is not None and not run.should_stop():
            # The items that the core itself moves do not use up the radius.
            radius = options.radius + n - int(keep[centre.choice, np.arange(n)].sum())
            cuts.mip.restrict(keep)
            answer = cuts.search(centre.choice, radius, replace(limits, cutoff=run.cutoff))
            cuts.release()
            outcome_of(answer, radius, run, f", core of {keep.sum()}")
            kind.items = max(10, kind.items * (0.85 if answer.ending is Ending.STOPPED else 1.05))
        gained = run.value < centre.value
        kind.merit = max(0.8 * kind.merit + 0.2 * gained, kind.least_merit)
        idle = 0 if gained else idle + (1 if keep is None else 5)
