"""From grids to a problem: which grid holds what."""

import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from mipgap.common.errors import InputError
from mipgap.files.tables.assemble import assemble
from mipgap.files.tables.grid import HEADER_ROWS, Cell, Grid
from mipgap.files.tables.long import LongTable, find_header
from mipgap.files.tables.matrix import Matrix, split_lists
from mipgap.files.tables.numbers import Numbers, is_text
from mipgap.files.tables.resources import pair_resources
from mipgap.files.tables.roles import (
    AMOUNTS,
    BESIDE_A_KEY,
    KEYS,
    OTHER_RULES,
    Roles,
    amount_of,
    is_profit,
    key_role,
    keys_of,
    require_one_unit,
)
from mipgap.files.tables.rule_columns import RuleColumns
from mipgap.files.tables.table import Table
from mipgap.problems.gap import GAP
from mipgap.problems.rules import RULES
from mipgap.problems.validate import Given

_MOST_NAMED = 6  # of the tables and columns that were not recognised, to keep the message short
_BINDING = {name for rule in RULES if rule.binds_agents for name in rule.keywords}
_MAY_MATTER = re.compile(  # in the name of a table or column that is not used
    r'"[^"]*(allow|eligib|forbid|permit|overtime|quota|(?<![a-z])(min|max|fixed|lock|pin)'
    r'(imum|ed|ned)?(?![a-z])|needed|required|apart|together)[^"]*"',
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Hints:
    """What a file cannot say for itself."""

    roles: Roles
    decimal: str | None = None
    rows: str | None = None
    given: Mapping[str, Given] = field(default_factory=dict)  # arguments of `GAP`, from flags


def problem_from(source: object, grids: list[Grid], hints: Hints) -> GAP:
    """Each grid is a long table, a matrix or a list, or else is ignored with a note."""
    numbers, found, ignored, roles = Numbers(hints.decimal), [], [], hints.roles
    rules = RuleColumns(roles, numbers)
    grids = [grid for grid in grids if not rules.take_quotas(grid)]
    pair_resources(roles, *_names(grids, roles))
    for grid in (grids := _with_lists(source, grids, hints)):
        role, header = roles.of(grid.name), find_header(grid, roles)
        enough = len(grids) > 1 or bool({*hints.given, *rules.stated} & {"capacity", *_BINDING})
        if header is not None:
            long = LongTable(grid, header, roles)
            if amount_of(role) in AMOUNTS and role not in long.columns and len(long.spare) == 1:
                long.columns[str(role)] = long.spare[0]
            taken = rules.take_columns(long)
            tables = long.tables(numbers)
            if is_profit(grid.name) and not roles.of(long.headings[long.columns.get("cost", 0)]):
                tables = [replace(table, profit=True) for table in tables]
            found += [[table] for table in tables]
            taken += [
                long.columns[r] for r in (*KEYS, *(t.role for t in tables)) if r in long.columns
            ]
            unused = (name for k, name in enumerate(long.headings) if name != "" and k not in taken)
            ignored += [f'{grid.source}, column "{name}"' for name in unused]
        elif role in OTHER_RULES and role != "objective":
            raise InputError(f'{grid.source}: found no header for "{role}". {BESIDE_A_KEY}')
        elif amount_of(role := role or _role_by_heading(grid, roles)) in AMOUNTS and enough:
            found.append(list(Matrix(grid, str(role), numbers).readings()) or _no_list(grid, role))
        elif role in KEYS and (role := _role_by_heading(grid, roles)):
            found.append(list(Matrix(grid, role, numbers).readings()) or _no_list(grid, role))
        else:
            named = [row[0] for row in grid.rows[:HEADER_ROWS] if roles.of(row[0]) in _BINDING]
            ignored.append(grid.source + "".join(f', row "{name}"' for name in named))
    return problem_from_tables(source, found, ignored, hints, len(grids) == 1, rules)


def _names(grids: list[Grid], roles: Roles) -> tuple[list[str], list[str]]:
    """The names that head an amount if they have a role, and others that may be a weight's."""
    sure, others = [], [grid.name for grid in grids]
    for grid in grids:
        if (header := find_header(grid, roles)) is not None:
            sure += grid.rows[header]
        else:
            sure += [grid.name] if keys_of(roles.of(grid.name)) else _list_headings(grid)
            keyed = (row for row in grid.rows[:HEADER_ROWS] if key_role(row[0]) == "task")
            others += next(keyed, [])
    return [name for name in sure if isinstance(name, str)], list(map(str, others))


def _with_lists(source: object, grids: list[Grid], hints: Hints) -> list[Grid]:
    """Rules may stand beside a matrix, and so may the capacities if no table holds them."""
    roles, named, matrices = hints.roles, set(), []
    for grid in grids:
        header, role = find_header(grid, roles), roles.of(grid.name)
        if header is not None and _is_wide(grid, header, roles):
            header = None
        named |= {role, _role_by_heading(grid, roles)}
        named |= set() if header is None else set(map(roles.of, grid.rows[header]))
        matrices.append(header is None and len(keys_of(role)) == 2)
    parts = (
        split_lists(grid, roles, "capacity" not in named) if is_matrix else [grid]
        for grid, is_matrix in zip(grids, matrices, strict=True)
    )
    grids = [part for split in parts for part in split]
    roles.require_used(source)
    return grids


def _is_wide(grid: Grid, header: int, roles: Roles) -> bool:
    """Whether a table that is named for a matrix is one, though its header has a key and a list."""
    role, found = roles.of(grid.name), list(map(roles.of, grid.rows[header]))
    if len(keys_of(role)) != 2 or role in found or set(KEYS) <= set(found):
        return False
    below = (zip(found, row, strict=False) for row in grid.rows[header + 1 :][:HEADER_ROWS])
    unknown = [cell for cells in below for own, cell in cells if not own]
    return found.count(None) > 1 and not any(map(is_text, unknown))


def problem_from_tables(
    source: object,
    found: list[list[Table]],
    ignored: list[str],
    hints: Hints,
    single: bool = False,
    rules: RuleColumns | None = None,
) -> GAP:
    """`found` holds the readings of each table."""
    hints.roles.require_used(source)
    rules = rules or RuleColumns(hints.roles, Numbers(hints.decimal))
    readings: dict[str, list[Table]] = {}
    for tables in found:
        role = tables[0].role
        if role in readings:
            raise InputError(
                f"{readings[role][0].source} and {tables[0].source} could both be the {role}. "
                f"Choose with --map {amount_of(role)}=NAME. A further resource needs a pair of "
                "names, such as volume and volume_capacity."
            )
        readings[role] = [replace(t, profit=t.profit or hints.roles.profit) for t in tables]
    if single and not readings:
        raise InputError(
            f"{source}: expected a header with agent, task, cost, weight and capacity. For other "
            "names, give --map agent=NAME and so on. For separate tables, give each a sheet, "
            "or name their folder."
        )
    makespan = (rules.settings | dict(hints.given)).get("objective") == "makespan"
    if makespan and "cost" not in readings and (weights := readings.get("weight")):
        readings["weight"] = [table for table in weights if len(table.axes) == 2]
        if not readings["weight"]:
            raise InputError(
                f"{weights[0].source}: with no cost, a makespan needs a weight for each pair of "
                "agent and task. Give a matrix, or a row for each pair."
            )
    stated = {*readings, *rules.stated, *hints.given} - (set() if makespan else {"objective"})
    for role in _required(set(readings), stated, hints.roles, bool(ignored)):
        if role not in readings:
            seen = f" Not recognised: {'; '.join(ignored[:_MOST_NAMED])}." if ignored else ""
            raise InputError(
                f"{source}: found no {role}. It needs a sheet or file of its own, or a column in "
                f"a long table. Name that with --map {amount_of(role)}=NAME.{seen}"
            )
    for role, (capacity, *_) in readings.items():
        if amount_of(role) == "capacity":
            require_one_unit(
                readings[role.replace("capacity", "weight", 1)][0].source, capacity.source
            )
    in_order = [amount + ending for amount in AMOUNTS for ending in hints.roles.resources]
    readings = {role: readings[role] for role in in_order if role in readings}
    problem = assemble(
        source, readings, hints.rows, lambda *sides: rules.arguments(*sides) | dict(hints.given)
    )
    log = logging.getLogger("mipgap")
    for role, place in rules.stated.items():
        log.info("  %s: %s", role, place)
    if ignored:
        text = "; ".join(ignored)
        log.log(
            logging.WARNING if _MAY_MATTER.search(text) else logging.INFO, "  not used: %s", text
        )
    if "weight" in readings and not stated & {"capacity", "min_load", "objective"}:
        advice = "If there is a capacity, name it with --map capacity=NAME."
        log.warning("%s: nothing limits this weight. %s", readings["weight"][0].source, advice)
    return problem


def _required(found: set[str], stated: set[str], roles: Roles, any_ignored: bool) -> list[str]:
    """The tables that there must be. `stated` has those `found`, the other rules and the flags."""
    weighed = stated & {"capacity", "min_load", "objective"}
    # With a flag alone, each task counts as 1, unless its weight may be what was not recognised.
    counted = weighed == {"capacity"} and "capacity" not in found and not any_ignored
    limited = stated & _BINDING and "overtime_cost" not in stated
    needs = {
        "cost": "objective" not in stated,
        "weight": (weighed and not counted) or not (limited or counted),
        "capacity": not limited and "capacity" not in stated,
    }
    further = [amount + r for r in roles.resources for amount in ("weight", "capacity")]
    return [role for role in needs if needs[role]] + further * (len(roles.resources) > 1)


def _list_headings(grid: Grid) -> list[Cell]:
    """The cells that may head a list, with or without labels."""
    filled = ([cell for cell in row if cell != ""] for row in grid.rows[:3])
    return [cells[-1] for cells in filled if len(cells) <= 2]


def _role_by_heading(grid: Grid, roles: Roles) -> str | None:
    """For a list such as "name, capacity", in a file whose own name does not help."""
    found = map(roles.of, _list_headings(grid))
    return next((r for r in found if amount_of(r) in AMOUNTS and r != "cost"), None)


def _no_list(grid: Grid, role: str | None) -> list[Table]:
    if len(keys_of(role)) == 2:
        raise InputError(
            f"{grid.source}: expected a table of numbers, with labels on both sides or none."
        )
    raise InputError(
        f"{grid.source}: expected the {role} as one list of numbers, with or without labels. "
        f'If there are more columns, head them "agent" or "task", and "{role}".'
    )
