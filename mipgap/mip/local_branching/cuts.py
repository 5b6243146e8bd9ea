"""Local-branching cuts on one loaded model. They know items and options, not GAP from AP3."""

import math

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.mip.search import Answer, MipSearch
from mipgap.mip.solvers.protocol import Ending, Limits


class Neighbourhoods:
    """The distance between two solutions is the number of items whose options differ.

    `open` and `search` leave their cut in place. `exclude`, `make_tabu` or `release` must follow.
    """

    def __init__(self, mip: MipSearch) -> None:
        self.mip = mip
        self._row = self._radius = self._items = 0

    def open(self, centre: Ints, radius: int) -> None:
        kept = self.mip.program.column_of[centre]
        kept, self._items, self._radius = kept[kept >= 0], len(centre), radius
        self._row = self.mip.solver.add_row(
            kept, np.ones(len(kept)), len(centre) - radius, math.inf
        )

    def search(self, centre: Ints, radius: int, limits: Limits) -> Answer:
        self.open(centre, radius)
        return self.mip.solve(limits)

    def exclude(self) -> None:
        """Reverse the cut: the neighbourhood is known to hold nothing better."""
        self._at_least(self._radius + 1)

    def make_tabu(self, centre: Ints, limits: Limits) -> None:
        """Remove only the centre, once no setting of the other variables can improve on it."""
        if self.mip.run.should_stop():
            return
        others = self.mip.program.has_other_variables
        if not others or self.mip.complete(centre, limits).ending is not Ending.STOPPED:
            self._at_least(1)
        else:
            self.release()

    def release(self) -> None:
        if not self.mip.run.should_stop():
            self.mip.solver.remove_row(self._row)

    def _at_least(self, distance: int) -> None:
        if not self.mip.run.should_stop():
            self.mip.solver.set_row_bounds(self._row, -math.inf, self._items - distance)
