"""Read a line that has its role as a table of amounts, with their unit."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from mipgap.common.errors import InputError
from mipgap.files.tables.choices import choice_table
from mipgap.files.tables.eligibility import as_allowed
from mipgap.files.tables.lines import Line
from mipgap.files.tables.long import LongTable
from mipgap.files.tables.matrix import Matrix
from mipgap.files.tables.numbers import Numbers, dressings, unit_of
from mipgap.files.tables.parts import Part, Shape
from mipgap.files.tables.roles import PAIRWISE, amount_of, named_unit, per_what
from mipgap.files.tables.table import Table


def readings(line: Line, long: LongTable | None, numbers: Numbers) -> list[Table]:
    """The ways to read it, the likeliest first. Only a matrix or a bare list has several."""
    role, part = str(line.role), line.part
    is_sole = line.column is None or len(part.amounts) == 1
    titles = [title for title in part.block.titles if is_sole or " in " in f" {title.lower()}"]
    names = [line.heading, line.said, *titles, *part.names * is_sole]
    if line.column is None and len(part.items) == 1:
        names.append(str(part.block.headings[part.items[0]]))
    named = next(filter(None, map(named_unit, names)), None)
    dressed = dressings(line.cells).values()
    unit = unit_of(dressed, named)
    if long and line.column is not None:
        found = [long.table(role, line.column, numbers, unit)]
    elif long and part.shape is Shape.CHOICES:
        found = [choice_table(line, long)]
    else:
        found = list(_of_matrix(line, Matrix(part.block.grid, role, numbers, unit)))
    if not found:
        what = (
            "a table of numbers, with labels on both sides or none"
            if amount_of(role) in PAIRWISE
            else "one list of numbers, with or without labels"
        )
        raise InputError(f"{line.source}: expected the {role} as {what}.")
    per = per_what(line.said) or next((own.per for own in dressed if own.per), None)
    written = any(own.unit for own in dressed)
    if role in ("allowed", "forbidden"):
        found = list(map(as_allowed, found))
    return [
        replace(
            table,
            source=line.source,
            read=cache(table.read),
            name=line.name,
            heading=line.said,
            unit=unit,
            per=per,
            written=written,
        )
        for table in found
    ]


def _of_matrix(line: Line, matrix: Matrix) -> Iterator[Table]:
    """Those of its readings that agree with what is known of its sides."""
    part, role = line.part, amount_of(line.role)
    down, across = (side.kind if side else None for side in (part.down, part.across))
    for table in matrix.readings(
        sure=len(part.sides) == 2 and line.is_matrix and bool(down) and not _is_counted(line)
    ):
        if len(table.axes) == 2 and (len(line.keys) != 1 or role in ("cost", "weight")):
            if line.is_matrix:
                kinds = zip(table.axes, (down, across), strict=True)
                table = replace(table, axes=tuple(replace(a, kind=k or a.kind) for a, k in kinds))
            yield table
        elif len(table.axes) == 1 and (role != "cost" or len(line.keys) == 1):
            kind = (
                line.keys[0]
                if len(line.keys) == 1 and role in PAIRWISE
                else "agent"
                if role == "rate"
                else None
            )
            yield replace(table, axes=(replace(table.axes[0], kind=kind),))


def _is_counted(line: Line) -> bool:
    """Whether its corner is a name, and its first row could be data."""
    return not any(side.peers for side in line.part.sides)


def listed_pairs(role: str, source: str, long: LongTable) -> Table:
    """A table with no amounts, which only lists the pairs that are allowed or forbidden."""
    keys = long.key("agent"), long.key("task")
    entries = tuple(key.position for key in keys)
    axes = tuple(key.axis for key in keys)
    table = Table(
        role,
        source,
        axes,
        lambda: np.ones(len(entries[0])),
        lambda *_: source,
        listed=True,
        entries=entries,
    )
    return as_allowed(table)


def listed_agents(part: Part) -> Table:
    """A list with no amounts, which only names the agents. Each may take every task."""
    source, long = part.block.source, LongTable(part.block, {"agent": part.sides[0].column}, [])
    long.require_unique([long.key("agent")])
    axis = long.key("agent").axis
    return Table("allowed", source, (axis,), lambda: np.ones(axis.size), lambda *_: source)
