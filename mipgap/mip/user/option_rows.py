"""A user's rules as rows on a form's options, in whole numbers that lose nothing."""

from collections.abc import Iterable

from mipgap.common.arrays import Ints
from mipgap.mip.linear import Box, Inequality, common_unit, magnitude
from mipgap.mip.user.conditioning import as_matrix, tightened
from mipgap.problems.rows import Matrix

LARGEST_TERM = 1 << 30  # so that a float holds the sum of any row exactly


def option_rows(rules: Iterable[Inequality], column_of: Ints) -> Matrix | None:
    """None if the numbers are too large, or if a rule plainly cannot hold.

    A column that stands for no option counts as 0.
    """
    count, rows = len(column_of), []
    option_of = {k: option for option, k in enumerate(column_of.tolist()) if k >= 0}
    box = Box([0] * count, (column_of >= 0).astype(int).tolist(), [True] * count)
    for rule in rules:
        terms = {option_of[k]: c for k, c in rule.terms.items() if k in option_of}
        if box.least(terms)[0] > rule.limit:
            return None
        if row := tightened(Inequality(rule.name, terms, rule.limit), box):
            unit = common_unit(sizes := set(row.terms.values()))
            if max(map(magnitude, sizes)) > LARGEST_TERM * unit:
                return None
            whole = {c: c // unit for c in sizes}
            terms = {option: whole[c] for option, c in row.terms.items()}
            rows.append(Inequality(row.name, terms, row.limit // unit))
    return as_matrix(rows, box, {})
