"""Turn exact rules into rows that a floating-point solver can resolve, or refuse them by name.

The rows admit an optimal solution of the rules, and may admit solutions that break them. So the
solver's bounds hold, and its solutions need the exact check.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from statistics import median_high

import numpy as np

from mipgap.common.errors import InputError
from mipgap.mip.linear import Bound, Box, Exact, Inequality, common_unit, magnitude, narrow
from mipgap.mip.whole_rows import LARGEST
from mipgap.problems.rows import Matrix

SMALLEST = Fraction(1, 1 << 10)  # a thousand times their feasibility tolerance
WIDEST_SPAN = LARGEST / SMALLEST  # between the coefficients of one row
ORDINARY_SPAN = 10_000  # within it, a solver's own presolve is safe, and quicker than ours
LARGEST_VALUE = 10**12  # of a column or a row's sum; beyond it, a float loses what solvers keep
NATURAL_SIZES = Fraction(1, 1 << 7), 1 << 10  # a continuous variable of such steps is not scaled


@dataclass(frozen=True)
class Conditioned:
    """The user's variable is shift + factor × the matrix's column. A vast integer is continuous."""

    matrix: Matrix  # without costs
    shift: dict[int, Exact]
    factor: dict[int, Exact]


def conditioned(
    rules: list[Inequality], box: Box, cost: dict[int, Exact], names: dict[int, str]
) -> Conditioned | None:
    """None if the rules cannot hold. `names` has the columns that stand in no other rows."""
    box, sizes = box.copy(), [magnitude(value) for value in cost.values()]
    if any(low > high for low, high in zip(box.lower, box.upper, strict=True)):
        return None
    if max(sizes, default=0) > WIDEST_SPAN * min(sizes, default=0) or not all(
        _is_ordinary(rule, box) for rule in rules
    ):
        if narrow(box, rules):
            return None
        _drop_idle_values(box, rules, cost, names)
        if narrow(box, rules):
            return None
        rules = [tight for rule in rules if (tight := tightened(rule, box))]
        vast = _vast_integers(rules, box, names)
        box.integer = [integer and k not in vast for k, integer in enumerate(box.integer)]
    if any(rule.limit < 0 for rule in rules if not rule.terms):
        return None
    factor = _natural_units(rules, box, names)
    # A reward becomes a penalty for going without it, so that large ones do not cancel.
    shift: dict[int, Exact] = {k: 1 for k in names if box.is_binary(k) and cost.get(k, 0) < 0}
    factor |= dict.fromkeys(shift, -1)
    fixed = {k: Fraction(box.lower[k]) for k in names if box.lower[k] == box.upper[k]}
    shift, factor = shift | fixed, factor | dict.fromkeys(fixed, 1)
    for k, by in factor.items():
        ends = (_divided(end, shift.get(k, 0), by) for end in (box.lower[k], box.upper[k]))
        box.lower[k], box.upper[k] = sorted(ends)
    rows = (_substituted(rule, shift, factor) if factor else rule for rule in rules if rule.terms)
    return Conditioned(
        as_matrix([_resolvable(row, box) for row in rows], box, names), shift, factor
    )


def _is_ordinary(rule: Inequality, box: Box) -> bool:
    sizes = set(map(magnitude, rule.terms.values())) or {1}
    if max(max(sizes), magnitude(rule.limit)) > ORDINARY_SPAN * min(sizes):
        return False
    natural = NATURAL_SIZES[0] <= min(sizes) and max(sizes) <= LARGEST
    return natural or all(box.integer[k] for k in rule.terms)


def _drop_idle_values(
    box: Box, rules: list[Inequality], cost: dict[int, Exact], names: dict[int, str]
) -> None:
    """A variable that gains nothing by growing need never pass what its rules can ask of it."""
    for sign in (1, -1):
        asked: dict[int, Bound] = {
            k: sign * box.least_at(k, sign) for k in names if sign * cost.get(k, 0) >= 0
        }
        for rule in rules:
            least, unbounded = box.least(rule.terms, -1)
            for k, coefficient in rule.terms.items():
                if k in asked and sign * coefficient < 0:
                    at = box.least_at(k, sign)
                    others = -least - (0 if isinstance(at, float) else coefficient * at)
                    need = Fraction(others - rule.limit, magnitude(coefficient))
                    asked[k] = max(asked[k], math.inf if unbounded not in ([], [k]) else need)
        for k, most in asked.items():
            if not isinstance(most, float):
                box.cap(k, sign * (math.ceil(most) if box.integer[k] else most), sign)


def tightened(rule: Inequality, box: Box) -> Inequality | None:
    """Without fixed columns, and with no big-M larger than it must be. None if it always holds."""
    least, unbounded = box.least(rule.terms, -1)
    surplus, terms, limit = -least - rule.limit, {}, rule.limit
    if surplus <= 0 and not unbounded:
        return None
    for k, coefficient in rule.terms.items():
        kept = coefficient
        if box.lower[k] == box.upper[k]:
            kept = 0
        elif box.integer[k] and not unbounded:
            kept = max(-surplus, min(coefficient, surplus))
        if kept != coefficient:
            limit -= (coefficient - kept) * Fraction(box.least_at(k, -coefficient))
        if kept:
            terms[k] = kept
    return Inequality(rule.name, terms, limit)


def _vast_integers(rules: list[Inequality], box: Box, names: dict[int, str]) -> set[int]:
    """Those that other columns move by millions. A solver branches on them to false proofs."""
    wide = {k for k in names if box.integer[k] and box.upper[k] - box.lower[k] > LARGEST}
    vast = set()
    for rule in rules if wide else ():
        largest = max(map(magnitude, rule.terms.values()), default=0)
        vast |= {
            k for k in wide & rule.terms.keys() if magnitude(rule.terms[k]) * LARGEST < largest
        }
    return vast


def _natural_units(rules: list[Inequality], box: Box, names: dict[int, str]) -> dict[int, Exact]:
    """For each continuous column of an odd size, the finest step that a rule gives it."""
    continuous = {k for k in names if not box.integer[k]}
    mixed = [rule for rule in rules if not continuous.isdisjoint(rule.terms)] if continuous else []
    unit: dict[int, Exact] = {}
    while True:
        steps = defaultdict(list)
        for rule in mixed:
            known = [
                magnitude(c) * unit.get(k, 1)
                for k, c in rule.terms.items()
                if box.integer[k] or k in unit
            ]
            if size := median_high(known or [magnitude(rule.limit)]):
                for k in continuous.intersection(rule.terms) - unit.keys():
                    steps[k].append(Fraction(size, magnitude(rule.terms[k])))
        if not steps:
            break
        unit |= {k: min(found) for k, found in steps.items()}
    factor: dict[int, Exact] = {}
    for k in continuous:
        farthest, nearest = max(box.upper[k], -box.lower[k]), max(box.lower[k], -box.upper[k], 0)
        step = min(unit.get(k, 1 if farthest > LARGEST_VALUE else farthest), farthest)
        step = max(step, Fraction(nearest) / LARGEST)
        if step and not NATURAL_SIZES[0] <= step <= NATURAL_SIZES[1]:
            factor[k] = _power_of_two(Fraction(step))
    return factor


def _power_of_two(size: Exact) -> Fraction:
    """Within a factor of two."""
    return Fraction(2) ** (size.numerator.bit_length() - size.denominator.bit_length())


def _divided(bound: Bound, shift: Exact, factor: Exact) -> Bound:
    return bound if isinstance(bound, float) else Fraction(bound - shift, factor)


def _substituted(rule: Inequality, shift: dict[int, Exact], factor: dict[int, Exact]) -> Inequality:
    moved = sum(c * shift[k] for k, c in rule.terms.items() if k in shift)
    terms = {k: c * factor.get(k, 1) for k, c in rule.terms.items()}
    return Inequality(rule.name, terms, rule.limit - moved)


def _resolvable(row: Inequality, box: Box) -> Inequality:
    """Integer rows get small whole numbers, if need be by rounding so that they admit more."""
    if all(box.integer[k] for k in row.terms):
        unit = common_unit(set(row.terms.values()))
        size = max(max(map(magnitude, row.terms.values())), magnitude(row.limit))
        if size > LARGEST * unit:
            if not all(map(box.is_binary, row.terms)):
                return _scaled(row, box)
            unit *= size // (LARGEST * unit) + 1
        whole = {c: c // unit for c in set(row.terms.values())}
        terms: dict[int, Exact] = {k: whole[c] for k, c in row.terms.items() if whole[c]}
        return Inequality(row.name, terms, row.limit // unit)
    return _scaled(row, box)


def _scaled(row: Inequality, box: Box) -> Inequality:
    """A term that a solver would lose beside the largest counts at its least."""
    largest = max(map(magnitude, row.terms.values()))
    unseen = {
        k: c
        for k, c in row.terms.items()
        if max(box.upper[k], -box.lower[k]) < largest / Fraction(magnitude(c) * LARGEST)
    }
    terms = {k: c for k, c in row.terms.items() if k not in unseen}
    smallest = min(map(magnitude, terms.values()), default=largest)
    limit = row.limit - box.least(unseen)[0]
    if smallest * WIDEST_SPAN < largest:
        raise _too_wide(row)
    scale: Exact = 1
    if smallest < SMALLEST or largest > LARGEST:
        scale = _power_of_two(min(Fraction(1, smallest), Fraction(LARGEST, largest)))
    if magnitude(limit * scale) > LARGEST_VALUE:
        raise _too_wide(row)
    return Inequality(row.name, {k: c * scale for k, c in terms.items()}, limit * scale)


def _too_wide(row: Inequality) -> InputError:
    return InputError(
        f'The numbers of the rule "{row.name}" lie further apart than a solver can resolve. '
        "Give its variables bounds, and use a smaller big-M or other units."
    )


def as_matrix(rows: list[Inequality], box: Box, names: dict[int, str]) -> Matrix:
    """The two sides of an equation or a range become one row again."""
    lower, upper, terms = list[Bound](), list[Exact](), list[dict[int, Exact]]()
    for before, row in zip([None, *rows], rows, strict=False):
        twin = before and before.name == row.name and lower[-1] == -math.inf
        if twin and -row.limit <= upper[-1] and terms[-1] == {k: -c for k, c in row.terms.items()}:
            lower[-1] = -row.limit
        else:
            lower.append(-math.inf)
            upper.append(row.limit)
            terms.append(row.terms)
    for k, name in names.items():
        if max(box.lower[k], -box.upper[k]) > LARGEST_VALUE:
            raise InputError(f"The rules make {name} too large for a solver. Use a larger unit.")
        box.lower[k] = box.lower[k] if box.lower[k] >= -LARGEST_VALUE else -math.inf
        box.upper[k] = box.upper[k] if box.upper[k] <= LARGEST_VALUE else math.inf
    return Matrix(
        cost=np.zeros(len(box.integer)),
        lower=np.array(box.lower, np.float64),
        upper=np.array(box.upper, np.float64),
        integer=np.array(box.integer, bool),
        row_start=np.cumsum([0, *map(len, terms)]),
        column=np.array([k for row in terms for k in row], np.int64),
        coefficient=np.array([c for row in terms for c in row.values()], np.float64),
        row_lower=np.array(lower, np.float64),
        row_upper=np.array(upper, np.float64),
    )
