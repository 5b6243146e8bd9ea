"""A linear model as free MPS or CPLEX LP, in the dialect that solvers have in common."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mipgap.files.disk import replacing
from mipgap.problems.decimals import plain
from mipgap.problems.dispatch import Problem, is_maximised, names_of
from mipgap.problems.rows import LinearModel, Matrix, Rows, Variables
from mipgap.problems.textbook import textbook

COMMENT_WIDTH = 200  # SCIP reads the rest of a long line as a new one, and older readers allow 255
_RELATIONS = {"E": "=", "G": ">=", "L": "<="}


@dataclass(frozen=True)
class NamedMatrix:
    """Names and comments are ASCII, and names have no spaces."""

    name: str
    matrix: Matrix
    columns: Sequence[str]
    rows: Sequence[str]
    maximize: bool = False  # the file then maximises the negated cost
    comments: Sequence[str] = ()


def named_textbook(problem: Problem) -> NamedMatrix:
    """The variables go by index, so comments keep the names."""
    key = [
        f"{side.removesuffix('s')} {k}: {json.dumps(name)}"
        for side, names in names_of(problem).items()
        for k, name in enumerate(names or ())
    ]
    return named(type(problem).__name__.lower(), textbook(problem), is_maximised(problem), key)


def named(
    name: str, model: LinearModel, maximize: bool = False, comments: Sequence[str] = ()
) -> NamedMatrix:
    """Each variable and row is called after its family and its indices, as in x(0_7)."""
    if not any(len(family.indices) for family in model.variables):  # a file must have a variable
        model.add_variables("nothing", np.empty((1, 0), np.int64), cost=0, upper=0)
    columns, rows = _names(model.variables), _names(model.rows)
    return NamedMatrix(name, model.matrix(), columns, rows, maximize, comments)


def _names(families: Sequence[Variables | Rows]) -> list[str]:
    return [
        f"{family.name}({'_'.join(map(str, index))})" if index else family.name
        for family in families
        for index in family.indices.tolist()
    ]


def write(path: Path, model: NamedMatrix) -> None:
    """As MPS or as LP, by the suffix."""
    mark, lines = ("*", _mps(model)) if path.suffix.lower() == ".mps" else ("\\", _lp(model))
    with replacing(path) as scratch, scratch.open("w", encoding="ascii") as file:
        for comment in model.comments:
            for start in range(0, len(comment), COMMENT_WIDTH):
                file.write(f"{mark} {comment[start : start + COMMENT_WIDTH]}\n")
        file.writelines(f"{line}\n" for line in lines)


def _limits(model: NamedMatrix) -> Iterator[tuple[int, str, str, float]]:
    """Row, name, kind and right-hand side. A range makes two, since GLPK's LP files have none."""
    matrix = model.matrix
    for row, name in enumerate(model.rows):
        lower, upper = matrix.row_lower[row], matrix.row_upper[row]
        sides = [("e", "E", lower)] if lower == upper else [("l", "G", lower), ("u", "L", upper)]
        for letter, kind, side in sides:
            if math.isfinite(side):
                yield row, f"c_{letter}_{name}_", kind, side


def _costs(model: NamedMatrix) -> list[float]:
    return (-model.matrix.cost if model.maximize else model.matrix.cost).tolist()


def _domains(model: NamedMatrix) -> Iterator[tuple[str, float, float, bool]]:
    matrix = model.matrix
    sides = matrix.lower.tolist(), matrix.upper.tolist(), matrix.integer.tolist()
    return zip(model.columns, *sides, strict=True)


def _mps(model: NamedMatrix) -> Iterator[str]:
    matrix, limits = model.matrix, list(_limits(model))
    yield f"NAME {model.name}"
    if model.maximize:  # GLPK refuses this section, so a minimisation goes without
        yield "OBJSENSE\n MAX"
    yield "ROWS\n N  objective"
    names: list[list[str]] = [[] for _ in model.rows]
    for row, name, kind, _ in limits:
        names[row].append(name)
        yield f" {kind}  {name}"
    yield "COLUMNS"
    order = np.argsort(matrix.column, kind="stable")
    rows = np.repeat(np.arange(len(names)), np.diff(matrix.row_start))[order]
    starts = np.searchsorted(matrix.column[order], np.arange(len(model.columns) + 1))
    coefficients, marked = matrix.coefficient[order], False
    for k, (column, cost) in enumerate(zip(model.columns, _costs(model), strict=True)):
        if matrix.integer[k] != marked:
            marked = not marked
            yield _marker(marked)
        yield f"     {column} objective {plain(cost)}"
        for entry in range(starts[k], starts[k + 1]):
            for name in names[rows[entry]]:
                yield f"     {column} {name} {plain(coefficients[entry])}"
    if marked:
        yield _marker(False)
    yield "RHS"
    yield from (f"     RHS {name} {plain(side)}" for _, name, _, side in limits)
    yield "BOUNDS"
    for column, lower, upper, integer in _domains(model):
        if integer and (lower, upper) == (0, 1):
            yield f" BV BOUND {column}"
        else:  # both ends, because readers differ in what they assume for an integer
            yield (
                f" LO BOUND {column} {plain(lower)}" if lower > -math.inf else f" MI BOUND {column}"
            )
            yield (
                f" UP BOUND {column} {plain(upper)}" if upper < math.inf else f" PL BOUND {column}"
            )
    yield "ENDATA"


def _marker(integer: bool) -> str:
    return f"     MARKER 'MARKER' '{'INTORG' if integer else 'INTEND'}'"


def _lp(model: NamedMatrix) -> Iterator[str]:
    matrix, columns = model.matrix, model.columns
    yield "max" if model.maximize else "min"
    yield "objective:"
    yield from map(_term, _costs(model), columns)
    yield "s.t."
    for row, name, kind, side in _limits(model):
        yield f"{name}:"
        entries = range(matrix.row_start[row], matrix.row_start[row + 1])
        yield from (_term(matrix.coefficient[k], columns[matrix.column[k]]) for k in entries)
        if not entries:
            yield _term(0, columns[0])
        yield f"{_RELATIONS[kind]} {plain(side)}"
    yield "bounds"
    # Some readers let `binary` overrule the bounds, so a fixed variable is `general`.
    sections: dict[str, list[str]] = {"binary": [], "general": []}
    for column, lower, upper, integer in _domains(model):
        binary = integer and (lower, upper) == (0, 1)
        if not binary:
            yield f" {_signed(lower)} <= {column} <= {_signed(upper)}"
        if integer:
            sections["binary" if binary else "general"].append(f" {column}")
    for section, members in sections.items():
        if members:
            yield from (section, *members)
    yield "end"


def _signed(number: float) -> str:
    return ("" if number < 0 else "+") + plain(number)


def _term(coefficient: float, column: str) -> str:
    return f"{_signed(coefficient)} {column}"
