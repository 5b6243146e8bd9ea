"""Hidden and struck-out cells: whether they count."""

import logging

import numpy as np

from mipgap.common.arrays import Ints, Mask
from mipgap.files.tables.grid import Grid, column_letters
from mipgap.files.tables.numbers import Kind, kind_of, label

_MOST_LISTED = 5  # rows or columns in a warning


def settle(grid: Grid, choice: str | None) -> tuple[Grid, set[str]]:
    """The grid without the cells that are skipped, and what those held.

    Without a choice, hidden cells count, since a filter hides rows too. Struck-out ones do not.
    """
    concealed = grid.concealed
    if choice == "keep" or not (concealed.rows or concealed.columns or concealed.struck):
        return grid, set()
    code, numbers = grid.packed.matrix(), np.asarray(grid.numbers)
    rows = np.isin(numbers - 1, concealed.rows)
    columns = np.isin(np.arange(code.shape[1]), concealed.columns) & code.any(axis=0)
    skipped = _struck(grid, code)
    if choice == "skip":
        skipped |= rows[:, None] | columns
    else:
        read = "read all the same. Give --hidden skip to leave out what is hidden, or --hidden keep"
        _warn(grid, "hidden row", numbers[rows].tolist(), read)
        _warn(
            grid, "hidden column", list(map(column_letters, np.flatnonzero(columns).tolist())), read
        )
        left_out = "left out. Give --hidden keep to read what is struck out, or --hidden skip"
        _warn(grid, "struck-out cells in row", numbers[skipped.any(axis=1)].tolist(), left_out)
    gone = {label(grid.packed.distinct[k]) for k in np.unique(code[skipped]).tolist()}
    code = np.where(skipped, 0, code)
    kept = np.flatnonzero(code.any(axis=1))
    grid = grid.with_codes(code, kept)
    return grid, gone


def _struck(grid: Grid, code: Ints) -> Mask:
    """A struck-out label takes its row of the table with it, and a heading its column."""
    found, distinct = np.zeros(code.shape, bool), grid.packed.distinct
    row_of = {number - 1: k for k, number in enumerate(np.asarray(grid.numbers).tolist())}
    side_by_side = np.cumsum(~code.any(axis=0))
    stacked = np.cumsum(np.diff(grid.numbers, prepend=0) > 1)
    for number, j in grid.concealed.struck:
        if (i := row_of.get(number)) is None or j >= code.shape[1] or not code[i, j] or found[i, j]:
            continue
        found[i, j], beside = True, side_by_side == side_by_side[j]
        if kind_of(distinct[code[i, j]]) != Kind.TEXT:
            continue
        kinds = np.array([kind_of(distinct[k]) for k in code[i].tolist()]) * beside
        amounts = np.flatnonzero((kinds == Kind.NUMBER) | (kinds == Kind.MARK))
        is_first = not code[:, :j][:, beside[:j]].any()
        if is_first or (len(amounts) and j < amounts[-1]):
            found[i, beside] = True
        elif not len(amounts) and np.count_nonzero(code[:i, j][stacked[:i] == stacked[i]]) == 0:
            found[i:, j] |= stacked[i:] == stacked[i]
    return found & (code != 0)


def _warn(grid: Grid, what: str, places: list[int] | list[str], outcome: str) -> None:
    if places:
        more = f" and {len(places) - _MOST_LISTED} more" * (len(places) > _MOST_LISTED)
        listed = ", ".join(map(str, places[:_MOST_LISTED])) + more
        plural = "s" * (len(places) > 1)
        logging.getLogger("mipgap").warning(
            "%s, %s%s %s: %s.", grid.source, what, plural, listed, outcome
        )
