"""From grids to a problem: which grid holds what."""

import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from mipgap.common.errors import InputError
from mipgap.files.tables.assemble import assemble
from mipgap.files.tables.grid import Grid
from mipgap.files.tables.long import LongTable, find_header
from mipgap.files.tables.matrix import Matrix, split_capacity
from mipgap.files.tables.numbers import Numbers
from mipgap.files.tables.roles import AMOUNTS, REQUIRED, Roles, is_profit, require_one_unit
from mipgap.files.tables.table import Table
from mipgap.problems.gap import GAP
from mipgap.problems.validate import Given

_MOST_NAMED = 6  # of the tables and columns that were not recognised, to keep the message short


@dataclass(frozen=True)
class Hints:
    """What a file cannot say for itself."""

    roles: Roles
    decimal: str | None = None
    rows: str | None = None
    given: Mapping[str, Given] = field(default_factory=dict)  # arguments of `GAP`, from flags


def problem_from(source: object, grids: list[Grid], hints: Hints) -> GAP:
    """Each grid is a long table, a matrix or a list, or else is ignored with a note."""
    numbers, found, ignored = Numbers(hints.decimal), [], []
    for grid in (grids := _with_capacity(source, grids, hints.roles)):
        role, header = hints.roles.of(grid.name), find_header(grid, hints.roles)
        if header is not None:
            long = LongTable(grid, header, hints.roles)
            if role and role in AMOUNTS and role not in long.columns and len(long.spare) == 1:
                long.columns[role] = long.spare[0]
            tables = long.tables(numbers)
            if is_profit(grid.name) and not hints.roles.of(
                long.headings[long.columns.get("cost", 0)]
            ):
                tables = [replace(table, profit=True) for table in tables]
            found += [[table] for table in tables]
            used = {table.role for table in tables} | {"agent", "task"}
            unused = long.spare + [k for name, k in long.columns.items() if name not in used]
            ignored += [f'{grid.source}, column "{long.headings[k]}"' for k in unused]
        elif (role := role or _role_by_heading(grid, hints.roles)) in AMOUNTS and len(grids) > 1:
            found.append(list(Matrix(grid, str(role), numbers).readings()) or _no_list(grid, role))
        elif role in ("agent", "task") and (role := _role_by_heading(grid, hints.roles)):
            found.append(list(Matrix(grid, role, numbers).readings()) or _no_list(grid, role))
        else:
            ignored.append(grid.source)
    return problem_from_tables(source, found, ignored, hints, single=len(grids) == 1)


def _with_capacity(source: object, grids: list[Grid], roles: Roles) -> list[Grid]:
    """If no table holds the capacities, they may stand at the edge of a matrix."""
    named, matrices = set(), []
    for grid in grids:
        header, role = find_header(grid, roles), roles.of(grid.name)
        named |= {role, _role_by_heading(grid, roles)}
        named |= set() if header is None else set(map(roles.of, grid.rows[header]))
        matrices.append(header is None and role in ("cost", "weight"))
    if "capacity" not in named:
        parts = (
            split_capacity(g, roles) if m else [g] for g, m in zip(grids, matrices, strict=True)
        )
        grids = [part for split in parts for part in split]
    roles.require_used(source)
    return grids


def problem_from_tables(
    source: object, found: list[list[Table]], ignored: list[str], hints: Hints, single: bool = False
) -> GAP:
    """`found` holds the readings of each table."""
    hints.roles.require_used(source)
    readings: dict[str, list[Table]] = {}
    for tables in found:
        role = tables[0].role
        if role in readings:
            raise InputError(
                f"{readings[role][0].source} and {tables[0].source} could both be the {role}. "
                f"Choose with --map {role}=NAME. Several resources need the JSON layout."
            )
        readings[role] = [replace(t, profit=t.profit or hints.roles.profit) for t in tables]
    if single and not readings:
        raise InputError(
            f"{source}: expected a header with agent, task, cost, weight and capacity. For other "
            "names, give --map agent=NAME and so on. For separate tables, give each a sheet, "
            "or name their folder."
        )
    for role in REQUIRED:
        if role not in readings:
            seen = f" Not recognised: {'; '.join(ignored[:_MOST_NAMED])}." if ignored else ""
            raise InputError(
                f"{source}: found no {role}. It needs a sheet or file of its own, or a column in "
                f"a long table. Name that with --map {role}=NAME.{seen}"
            )
    require_one_unit(readings["weight"][0].source, readings["capacity"][0].source)
    problem = assemble(source, {r: readings[r] for r in AMOUNTS if r in readings}, hints.rows)
    if ignored:
        text = "; ".join(ignored)
        matters = re.search(r'(?i)"[^"]*(allow|eligib|forbid|permit)[^"]*"', text)
        logging.getLogger("mipgap").log(
            logging.WARNING if matters else logging.INFO, "  not used: %s", text
        )
    return problem


def _role_by_heading(grid: Grid, roles: Roles) -> str | None:
    """For a list such as "name, capacity", in a file whose own name does not help."""
    for row in grid.rows[:3]:
        cells = [cell for cell in row if cell != ""]
        if len(cells) <= 2 and (role := roles.of(cells[-1])) in AMOUNTS and role != "cost":
            return role
    return None


def _no_list(grid: Grid, role: str | None) -> list[Table]:
    if role in ("cost", "weight"):
        raise InputError(
            f"{grid.source}: expected a table of numbers, with labels on both sides or none."
        )
    raise InputError(
        f"{grid.source}: expected the {role} as one list of numbers, with or without labels. "
        f'If there are more columns, head them "agent" or "task", and "{role}".'
    )
