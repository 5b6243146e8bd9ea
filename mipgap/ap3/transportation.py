"""The AP3 over classes of indices: an integer three-dimensional transportation problem.

A solution's value depends only on how many triples it takes from each three classes, and any
counts that fit the classes' sizes make a solution. So the two problems have the same optimum, and
a bound on one holds for the other.
"""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from mipgap.ap3.classes import Classes
from mipgap.common.arrays import Floats, Ints
from mipgap.mip.cover import Cut
from mipgap.mip.program import Program
from mipgap.mip.whole import whole_turns
from mipgap.problems.ap3_form import Ap3Form
from mipgap.problems.rows import LinearModel, Terms
from mipgap.search.run import Run, Solution


@dataclass(frozen=True, eq=False, kw_only=True)
class Transportation(Program):
    """A column counts the triples from three classes. No option has a column of its own."""

    form: Ap3Form
    classes: list[Classes]
    cells: Ints  # by column: its place in the cube of classes, rising

    @property
    def shape(self) -> list[int]:
        return [len(classes.size) for classes in self.classes]

    def choice(self, values: Floats) -> Ints:
        """Each class hands out its indices in order. Counts that do not fit give no triples."""
        counts = np.rint(values[: len(self.cells)]).astype(np.int64).clip(0)
        taken = np.unravel_index(np.repeat(self.cells, counts), self.shape)
        indices = []
        for classes, wanted in zip(self.classes, taken, strict=True):
            uses = np.bincount(wanted, minlength=len(classes.size))
            if (uses > classes.size).any():
                return np.zeros(0, np.int64)
            by_class = np.argsort(classes.of, kind="stable")
            rank = np.arange(len(by_class)) - np.repeat(
                classes.size.cumsum() - classes.size, classes.size
            )
            index = np.empty_like(wanted)
            index[np.argsort(wanted, kind="stable")] = by_class[rank < uses.repeat(classes.size)]
            indices.append(index)
        return np.sort(np.ravel_multi_index(indices, self.form.cube.shape))

    def values(self, solution: Solution) -> Floats | None:
        if len(self.matrix.cost) > len(self.cells):  # a zoom has added a column
            return None
        indices = zip(self.classes, self.form.indices(solution.choice), strict=True)
        cells = np.ravel_multi_index([classes.of[index] for classes, index in indices], self.shape)
        columns = np.searchsorted(self.cells, cells)
        return np.bincount(columns, minlength=len(self.cells)).astype(np.float64)

    def cuts(self, values: Floats) -> list[Cut]:
        """No row removes just one setting of general integers."""
        return []

    def fault(self, values: Floats) -> None:
        """The tree makes the proof instead, so the user has nothing to mend."""


def transportation(form: Ap3Form, classes: list[Classes]) -> Transportation:
    """Some triple must be usable."""
    cube = form.cube[np.ix_(*(each.first for each in classes))]
    cells = np.flatnonzero(np.isfinite(cube))
    places = np.unravel_index(cells, cube.shape)
    most = np.min([each.size[place] for each, place in zip(classes, places, strict=True)], axis=0)
    model = LinearModel()
    columns = model.add_variables("count", cells, cube[places], most)
    for name, each, place in zip("ijk", classes, places, strict=True):
        least = each.size if len(each.of) == form.problem.n else -np.inf
        index = np.arange(len(each.size))
        model.add_rows(name, index, Terms(place, columns), lower=least, upper=each.size)
    matrix = model.matrix()
    return Transportation(
        form=form,
        matrix=matrix,
        column_of=np.zeros(0, np.int64),
        stated_rows=matrix,
        classes=classes,
        cells=cells,
    )


def transportation_turns(
    form: Ap3Form, classes: list[Classes], run: Run
) -> Generator[int, None, None]:
    """Yields efforts. It ends with the run still open if the solver cannot resolve the costs."""
    return whole_turns(transportation(form, classes), run)
