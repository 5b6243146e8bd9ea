"""A problem as linear rows. Pyomo's model, the solvers' matrix, .mps and .lp are made from them."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mipgap.common.arrays import Floats, Ints, Mask

ALONE = np.zeros((1, 0), np.int64)  # the indices of a family of one variable or row


@dataclass
class Matrix:
    """Minimise cost · x, with x and each row's sum between their bounds. Rows are compressed."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Mask
    row_start: Ints
    column: Ints
    coefficient: Floats
    row_lower: Floats
    row_upper: Floats

    def rows_where(self, marked: Mask) -> Ints:
        """The rows that hold a marked entry."""
        return np.flatnonzero(np.diff(np.append(0, np.cumsum(marked))[self.row_start]))


class Variables(NamedTuple):
    """A family of variables from 0 up."""

    name: str
    indices: Ints  # a row of indices for each variable; the one variable of its family has none
    cost: Floats  # to be minimised
    upper: Floats
    integer: bool


class Terms(NamedTuple):
    """Entries of a family of rows. Any part may be one number for all."""

    row: ArrayLike  # within the family
    column: ArrayLike
    coefficient: ArrayLike = 1.0


class Rows(NamedTuple):
    """A family of rows, compressed."""

    name: str
    indices: Ints  # as for variables
    start: Ints
    column: Ints
    coefficient: Floats
    lower: Floats
    upper: Floats


@dataclass
class LinearModel:
    """In the user's own numbers. Columns count through the families of variables in order."""

    variables: list[Variables] = field(default_factory=list)
    rows: list[Rows] = field(default_factory=list)

    def add_variables(
        self, name: str, index: Ints, cost: ArrayLike, upper: ArrayLike = 1.0, integer: bool = True
    ) -> Ints:
        """Returns their columns."""
        first, count = sum(len(family.indices) for family in self.variables), len(index)
        amounts = _each(cost, count), _each(upper, count)
        self.variables.append(Variables(name, _as_table(index), *amounts, integer))
        return np.arange(first, first + count)

    def add_rows(
        self,
        name: str,
        index: Ints,
        *terms: Terms,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        only: Mask | None = None,
    ) -> None:
        """lower ≤ Σ coefficient × column ≤ upper, for each index, or `only` for those marked.

        No column stands twice in one row.
        """
        parts = zip(*(map(np.ravel, np.broadcast_arrays(*part)) for part in terms), strict=True)
        row, column, coefficient = map(np.concatenate, parts)
        row, count = row.astype(np.int64), len(index)
        only = np.ones(count, bool) if only is None else only
        order = np.argsort(row, kind="stable")
        order = order[(coefficient[order] != 0) & only[row[order]]]
        start = np.searchsorted(row[order], np.append(np.flatnonzero(only), count))
        entries = start, column[order].astype(np.int64), coefficient[order].astype(np.float64)
        limits = _each(lower, count)[only], _each(upper, count)[only]
        self.rows.append(Rows(name, _as_table(index)[only], *entries, *limits))

    def matrix(self) -> Matrix:
        columns, rows = self.variables, self.rows
        cost = np.concatenate([family.cost for family in columns])
        sizes = [np.diff(family.start) for family in rows]
        return Matrix(
            cost=cost,
            lower=np.zeros(len(cost)),
            upper=np.concatenate([family.upper for family in columns]),
            integer=np.concatenate([np.full(len(v.cost), v.integer) for v in columns]),
            row_start=np.cumsum(np.concatenate([[0], *sizes])),
            column=np.concatenate([family.column for family in rows]),
            coefficient=np.concatenate([family.coefficient for family in rows]),
            row_lower=np.concatenate([family.lower for family in rows]),
            row_upper=np.concatenate([family.upper for family in rows]),
        )


def _each(amount: ArrayLike, count: int) -> Floats:
    return np.zeros(count) + np.asarray(amount, np.float64)


def _as_table(index: Ints) -> Ints:
    return index[:, None] if index.ndim == 1 else index


def empty_matrix(row_lower: Floats, row_upper: Floats) -> Matrix:
    none, starts = np.zeros(0), np.zeros(len(row_lower) + 1, np.int64)
    return Matrix(none, none, none, none > 0, starts, starts[:0], none, row_lower, row_upper)
