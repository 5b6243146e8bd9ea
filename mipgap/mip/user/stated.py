"""What a user's Pyomo model states beyond the problem, in exact arithmetic."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any

import pyomo.environ as pyo

from mipgap.common.errors import InputError
from mipgap.mip.linear import Box, Exact, Inequality, magnitude
from mipgap.mip.user.expressions import CONSTANT, Number, Reader, Sum, Unreadable, number
from mipgap.models.compact import variables_of
from mipgap.problems.decimals import exact
from mipgap.problems.rows import LinearModel, Rows

ROUNDING = Fraction(1, 10**14)  # how far a computed number may be off, after some float operations
MOST_ALLOWANCE = Fraction(1, 10**9)  # of a rule's least coefficient, whatever its big-M is off by
FIXING_SLACK = 1e-6  # users fix variables at values that a solver gave them
_UNDERSTOOD = {pyo.Var, pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Param, pyo.Block}
_UNDERSTOOD |= {pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck}

Side = tuple[str, Sum, Sum, int]  # a rule's name, its body, a limit, and 1 for ≤ or −1 for ≥


@dataclass(frozen=True)
class Stated:
    """The problem's columns come first. The objective is sign × (constant + Σ cost × column)."""

    box: Box
    rules: list[Inequality]
    cost: dict[int, Exact]
    constant: Exact
    sign: int
    added: dict[str, int]  # the user's own variables: their columns, by name
    fixed: dict[str, float]  # and the values of those that are fixed

    @property
    def is_makespan(self) -> bool:
        """Whether the objective is to lower the variable `makespan`, and nothing else."""
        column = self.added.get("makespan")
        return column is not None and list(self.cost) == [column] and self.cost[column] > 0


def stated_by(
    model: Any, linear: LinearModel, options: int, rows: list[Rows]
) -> tuple[Stated, list[Any]]:
    """Returns the variables too, by column.

    `linear` is the problem's model, whose first columns are the `options`. Its other variables
    count as the user's, and so do these of its `rows`. Variables that can only be 0 come last.
    """
    if strange := model.collect_ctypes(active=True) - _UNDERSTOOD:
        part = next(model.component_objects(next(iter(strange)), active=True))
        raise InputError(
            f'The rule "{part.name}" is a {part.ctype.__name__}. The model must be linear: '
            "state it as a Constraint."
        )
    built_in, unusable = variables_of(model, linear.variables)
    own, variables = built_in[:options], built_in[:options]
    columns: dict[int, int | None] = {id(x): k for k, x in enumerate(own)}
    columns |= dict.fromkeys(map(id, unusable))
    others = {id(v): v for v in model.component_data_objects(pyo.Var) if id(v) not in columns}

    def column_of(variable: Any) -> int | None:
        if (key := id(variable)) not in columns:
            if key not in others:
                raise Unreadable(
                    f"uses {variable.name}, which is not a variable of this model. After clone(), "
                    "use the clone's own variables"
                )
            columns[key] = None if variable.fixed else len(variables)
            variables.extend([] if variable.fixed else [variable])
        return columns[key]

    reader, goal = Reader(column_of), next(model.component_data_objects(pyo.Objective, active=True))
    sides = [*_built_in_sides(rows, built_in, column_of), *_sides(model, reader)]
    sign = 1 if goal.is_minimizing() else -1
    try:
        cost = {k: sign * value for k, value in reader.read(goal.expr).terms.items() if value}
    except Unreadable as error:
        raise InputError(f'The objective "{goal.name}" {error}.') from None
    box = _box(variables, len(own))
    rules = [_inequality(*side, box) for side in sides]
    rules += [Inequality(x.name, {}, -1) for x in unusable if not _can_be_zero(x)]
    rules += [Inequality(v.name, {}, -1) for v in others.values() if not _has_a_value(v)]
    names = {v.name: v for v in others.values()}
    added = {name: k for name, v in names.items() if (k := columns.get(id(v))) is not None}
    fixed = {name: v.value for name, v in names.items() if v.fixed}
    stated = Stated(box, rules, cost, cost.pop(CONSTANT, 0), sign, added, fixed)
    return stated, variables + [x for x in unusable if not x.fixed]


def _built_in_sides(
    families: list[Rows], variables: list[Any], column_of: Callable[[Any], int | None]
) -> Iterator[Side]:
    """The problem's numbers are meant to the last digit, so none gets the benefit of rounding."""
    exactly = cache(lambda x: Number(int(exact(x)) if x.is_integer() else exact(x)))
    for rows in families:
        columns, coefficients = rows.column.tolist(), rows.coefficient.tolist()
        for r, (first, end) in enumerate(pairwise(rows.start.tolist())):
            name, body = f"{rows.name}{rows.indices[r].tolist() or ''}", Sum()
            for k, coefficient in zip(columns[first:end], coefficients[first:end], strict=True):
                if (column := column_of(variables[k])) is None:
                    body.add(CONSTANT, exactly(coefficient).times(number(variables[k].value)))
                else:
                    body.add(column, exactly(coefficient))
            for limit, sign in ((float(rows.upper[r]), 1), (float(rows.lower[r]), -1)):
                if math.isfinite(limit):
                    yield name, body, Sum({CONSTANT: exactly(limit).value}), sign


def _sides(model: Any, reader: Reader) -> Iterator[Side]:
    """Those of the user's own rules."""
    sealed = {id(expression) for rows in model._rules.values() for expression in rows}
    for family in model.component_objects(pyo.Constraint, active=True):
        stem = family.name
        for index, rule in family.items():
            if not rule.active or id(rule.expr) in sealed:
                continue
            name = stem if index is None else f"{stem}[{str(index).strip('()')}]"
            try:
                lower, expression, upper = rule.to_bounded_expression()
                body = reader.read(expression)
                for limit, sign in ((upper, 1), (lower, -1)):
                    value = None if limit is None else pyo.value(limit, exception=False)
                    if value == -sign * math.inf:
                        yield name, Sum(), reader.read(-1), 1
                    elif limit is not None and value != sign * math.inf:
                        yield name, body, reader.read(limit), sign
            except Unreadable as error:
                raise InputError(f'The rule "{name}" {error}.') from None
            except ValueError:  # how Pyomo refuses variables in the limits of a range
                raise InputError(f'The rule "{name}" must be linear, with fixed limits.') from None


def _inequality(name: str, body: Sum, limit: Sum, sign: int, box: Box) -> Inequality:
    """A computed number gets the benefit of its rounding, so that 1/3 + 1/3 + 1/3 reaches 1."""
    terms = {column: sign * value for column, value in body.terms.items() if value}
    room = sign * limit.terms[CONSTANT] - terms.pop(CONSTANT, 0)
    if body.rounded or limit.rounded:
        most = MOST_ALLOWANCE * min(map(magnitude, terms.values())) if terms else math.inf
        for column, size in [*body.rounded.items(), *limit.rounded.items()]:
            allowance = Fraction(min(ROUNDING * size, most))
            if column == CONSTANT:
                room += allowance
            elif column in terms:
                terms[column] -= allowance * ((box.lower[column] >= 0) - (box.upper[column] <= 0))
    return Inequality(name, terms, room)


def _box(variables: list[Any], own: int) -> Box:
    """The first `own` are binary, whatever their domain now says."""
    others = variables[own:]
    for variable in others:
        if not (variable.is_integer() or variable.is_continuous()):
            raise InputError(f"The variable {variable.name} must be integer or continuous.")
    box = Box(
        [0] * own + [-math.inf] * len(others),
        [1] * own + [math.inf] * len(others),
        [True] * own + [variable.is_integer() for variable in others],
    )
    for column, variable in enumerate(variables):
        if (bounds := _bounds(variable)) != (0, 1) or column >= own:
            for bound, sign in zip(bounds, (-1, 1), strict=True):
                if bound is not None:
                    value, rounded = number(bound)
                    box.cap(column, value + sign * rounded * ROUNDING * magnitude(value), sign)
    return box


def _bounds(variable: Any) -> tuple[float | None, float | None]:
    return (variable.value, variable.value) if variable.fixed else variable.bounds


def _can_be_zero(variable: Any) -> bool:
    lower, upper = _bounds(variable)
    return (lower or 0) <= 0 <= (upper or 0)


def _has_a_value(variable: Any) -> bool:
    """Whether its bounds, its domain and its fixed value agree, even if no rule uses it."""
    sides = zip(variable.bounds, (-math.inf, math.inf), strict=True)
    lower, upper = (default if side is None else side for side, default in sides)
    if variable.fixed:
        lower, upper = max(lower, variable.value), min(upper, variable.value)
    if variable.is_integer() and math.isfinite(lower):
        lower = math.ceil(lower - FIXING_SLACK)
    return bool(lower <= upper + FIXING_SLACK)
