"""Cuts that remove an answer which breaks a row by less than the solver's tolerance."""

from bisect import bisect_left
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.mip.linear import Exact, magnitude
from mipgap.problems.decimals import exact, exact_sum
from mipgap.problems.rows import Matrix


class Cut(NamedTuple):
    """Σ sign × column ≤ most, over binary columns."""

    columns: Ints
    signs: Floats
    most: int


def cover_cuts(rows: Matrix, values: Floats) -> list[Cut]:
    """One for each row over binary columns that the values break, in exact arithmetic."""
    binary, ones = rows.integer & (rows.upper <= 1), values[: len(rows.cost)] > 1 / 2
    chosen, cuts = set(np.flatnonzero(ones).tolist()), []
    for row in rows.rows_where(np.abs(rows.coefficient) != 1).tolist():
        span = slice(rows.row_start[row], rows.row_start[row + 1])
        column, coefficient = rows.column[span], rows.coefficient[span]
        total = exact_sum(coefficient[ones[column]])
        for sign, limit in ((1, rows.row_upper[row]), (-1, rows.row_lower[row])):
            if np.isfinite(limit) and sign * (total - exact(limit)) > 0 and binary[column].all():
                terms = dict(zip(column.tolist(), map(exact, sign * coefficient), strict=True))
                cuts.append(cover_cut(terms, sign * exact(limit), chosen))
    return [cut for cut in cuts if cut]


def cover_cut(terms: Mapping[int, Exact], limit: Exact, ones: set[int]) -> Cut | None:
    """An extended cover cut for Σ coefficient × binary column ≤ limit, if `ones` break that."""
    # A column with a negative coefficient weighs when it is 0.
    weight = {column: magnitude(coefficient) for column, coefficient in terms.items()}
    limit -= sum(coefficient for coefficient in terms.values() if coefficient < 0)
    order = sorted(terms, key=weight.__getitem__)
    cover = [column for column in order if (column in ones) == (terms[column] > 0)]
    excess = sum(weight[column] for column in cover) - limit
    if excess <= 0 or limit < 0:
        return None
    while weight[cover[0]] < excess:
        excess -= weight[cover.pop(0)]
    inside = set(cover)
    others = [column for column in order if column not in inside]

    def overloads(first: int) -> bool:
        """Any len(cover) of a set break the row, as long as its lightest len(cover) do."""
        lightest = sorted(weight[column] for column in cover + others[first:])[: len(cover)]
        return sum(lightest) > limit

    columns = cover + others[bisect_left(range(len(others)), True, key=overloads) :]
    signs = np.array([1.0 if terms[column] > 0 else -1.0 for column in columns])
    return Cut(np.array(columns), signs, len(cover) - 1 - int((signs < 0).sum()))
