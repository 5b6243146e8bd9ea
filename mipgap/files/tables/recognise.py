"""From grids to a problem, step by step: tables, shapes, sides, totals, roles and amounts."""

import logging
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from mipgap.common.errors import InputError
from mipgap.files.tables import concealed, words
from mipgap.files.tables.amounts import listed_agents, listed_pairs, readings
from mipgap.files.tables.assemble import assemble
from mipgap.files.tables.blocks import Block, find_blocks
from mipgap.files.tables.choices import is_maximised
from mipgap.files.tables.columns import give_roles
from mipgap.files.tables.eligibility import named_pairs
from mipgap.files.tables.grid import Grid
from mipgap.files.tables.lines import BY_FLAG, Line, find_lines
from mipgap.files.tables.long import LongTable
from mipgap.files.tables.numbers import Kind, Numbers, is_text, label, roughly
from mipgap.files.tables.parts import Part, Shape, other
from mipgap.files.tables.roles import (
    AMOUNTS,
    BESIDE_A_KEY,
    KEYS,
    OTHER_RULES,
    Roles,
    amount_of,
    flag,
    keys_of,
    mentions,
    named_unit,
)
from mipgap.files.tables.rule_columns import RuleColumns
from mipgap.files.tables.shapes import find_shapes
from mipgap.files.tables.sides import find_sides
from mipgap.files.tables.table import Table
from mipgap.files.tables.totals import drop_extras
from mipgap.problems.gap import GAP
from mipgap.problems.rules import RULES
from mipgap.problems.validate import Given

_MOST_NAMED = 6  # of the tables and columns that were not recognised, to keep the message short
_BINDING = {name for rule in RULES if rule.binds_agents for name in rule.keywords}
_MAY_MATTER = re.compile(  # in the name of a table or column of text that is not used
    r"allow|eligib|forbid|permit|overtime|quota|skill|choice|(?<![a-z])(min|max|fixed|lock|pin)"
    r"(imum|ed|ned)?(?![a-z])|needed|required|apart|together|must|only|assign|status|region|location|language",
    re.IGNORECASE,
)
log = logging.getLogger("mipgap")


@dataclass(frozen=True)
class Hints:
    """What a file cannot say for itself."""

    roles: Roles
    decimal: str | None = None
    rows: str | None = None
    given: Mapping[str, Given] = field(default_factory=dict)  # arguments of `GAP`, from flags
    hidden: str | None = None


@dataclass(frozen=True)
class Unused:
    """A sheet, table, column or parameter that has no role."""

    source: str
    name: str  # for a flag
    matters: bool = True  # it could change the answer
    keys: tuple[str, ...] = KEYS
    lost: str | None = None  # the role that another has


def problem_from(source: object, grids: list[Grid], hints: Hints) -> GAP:
    roles, numbers = hints.roles, Numbers(hints.decimal)
    rules, blocks, gone = RuleColumns(roles, numbers), list[Block](), set[str]()
    for grid in (grid for grid in grids if not roles.ignores(grid.name)):
        grid, skipped = concealed.settle(grid, hints.hidden)
        gone |= skipped
        blocks += [] if rules.take_quotas(grid) else find_blocks(grid, roles)
    blocks = [own for block in blocks if (own := _without_ignored(block, roles))]
    blocks = [replace(block, has_neighbours=len(blocks) > 1) for block in blocks]
    is_makespan = hints.given.get("objective") == "makespan"
    parts = find_shapes(blocks, roles, needs_cost=not is_makespan)
    find_sides(parts, roles, hints.rows)
    drop_extras(parts, roles)
    settings, unused = _settings(parts, roles)
    lines = find_lines(parts)
    give_roles(lines, roles, [*hints.given, *settings, *["makespan"] * is_makespan])
    roles.require_used(source)
    found = [[table] for table in named_pairs(lines)]
    for part in dict.fromkeys(
        [*(line.part for line in lines), *(p for p in parts if p.shape is Shape.PAIRS)]
    ):
        found += _read_part(
            part, [line for line in lines if line.part is part], rules, hints, unused
        )
    found += _bare_agents(parts, lines)
    held = {amount_of(tables[0].role) for tables in found} | rules.stated.keys()
    _require_mapped(lines, roles, {*held, *settings})
    unused += [
        own for role, (_, own) in settings.items() if role in held and role not in hints.given
    ]
    stated = {role: value for role, (value, _) in settings.items() if role not in held}
    hints = replace(hints, given=stated | dict(hints.given))
    problem = problem_from_tables(source, found, unused, hints, rules, gone)
    sides = [
        side
        for part in parts
        for side in part.sides
        if side.kind and not re.search(r"[/\\]", side.heading)
    ]
    worded = [side for side in sides if side.heading and not mentions(side.heading, words.FILLERS)]
    problem._headings = {str(s.kind): s.heading for s in worded[::-1]} | dict(problem._headings)
    return problem


def _bare_agents(parts: list[Part], lines: list[Line]) -> list[list[Table]]:
    """Where no amount goes by the agents, as with equal machines, their list alone names them."""
    if any(line.role and line.keys != ("task",) for line in lines):
        return []
    lists = [p for p in parts if p.shape is Shape.LIST and p.sides[0].kind == "agent"]
    return [[listed_agents(part)] for part in lists[:1]]


def _require_mapped(lines: list[Line], roles: Roles, read: set[str]) -> None:
    """Refuse a `--map` whose column has come to nothing, since a rule would then be lost."""
    held = {*KEYS, *read, *(amount_of(line.role) for line in lines)}
    if any(line.role == "names" and line.strength == BY_FLAG for line in lines):
        held |= {"allowed", "forbidden"}
    for line in [line for line in lines if line.holds != Kind.EMPTY]:
        for role in set(roles.given(line.heading, line.part.names)) - held:
            need = f"It must stand beside the {' or the '.join(f'{k}s' for k in keys_of(role))}."
            if role in ("allowed", "forbidden"):
                need = "It must hold ticks, names, or skills that one column of the other side has."
            raise InputError(f"{line.source}: {flag(role, line.name)} cannot be used. {need}")


def _without_ignored(block: Block, roles: Roles) -> Block | None:
    """`--ignore` may name the table, a column, or a row by its label."""
    if not roles.ignored:
        return block
    if any(map(roles.ignores, block.titles)) or roles.ignores(block.name):
        return None
    names = block.names
    above = [*block.above, *[""] * len(block.headings)]
    columns = [
        k
        for k in block.columns
        if block.headings[k] != "" and roles.ignores(block.headings[k], names)
    ]
    columns += [k for k in block.columns if above[k] != "" and roles.ignores(above[k], names)]
    rows = np.zeros(len(block.body), bool)
    for k in (k for k in block.columns if block.holds[k] == Kind.TEXT and k in block.columns[:3]):
        cells = block.column(k)
        rows |= np.array([is_text(c) and roles.ignores(c, names) for c in cells.distinct], bool)[
            cells.code
        ]
    block = block.without(np.flatnonzero(rows).tolist(), columns)
    return block if block.columns and len(block.body) else None


def _settings(
    parts: list[Part], roles: Roles
) -> tuple[dict[str, tuple[float, Unused]], list[Unused]]:
    """The values that hold for all agents or tasks, such as "Max jobs per person, 3"."""
    found, unused = dict[str, tuple[float, Unused]](), []
    for block in (part.block for part in parts if part.shape is Shape.SETTINGS):
        for row in block.body:
            name, value, *_ = [*(cell for cell in row if cell != ""), ""]
            own = Unused(f'{block.source}, row "{label(name)}"', label(name), keys=())
            said = roles.given(name) or [
                m.role for m in roles.meanings(name)[:1] if roles.is_plain(name)
            ]
            role, (number,) = next(iter(said), ""), roughly([value])
            is_single = role == "max_agents" or (role in AMOUNTS and len(keys_of(role)) == 1)
            is_hours = named_unit(label(name)) in (None, "hours") and not mentions(
                name, "total budget day daily"
            )
            if (
                is_single
                and is_hours
                and np.isfinite(number)
                and role not in found
                and re.fullmatch(r"[^.,]*([.,]\d\d?)?\D*|[\d.]*0\.\d+", label(value))
            ):
                found[role] = int(number) if number % 1 == 0 else number, own
                log.info("  %s: %s", role, own.source)
            else:
                unused.append(own)
    return found, unused


def _read_part(
    part: Part, lines: list[Line], rules: RuleColumns, hints: Hints, unused: list[Unused]
) -> list[list[Table]]:
    """The readings of each of its lines that holds amounts. Its rules go to `rules`."""
    roles, block, found = hints.roles, part.block, []
    named = next(
        (
            role
            for name in block.names[:1]
            for role in roles.given(name) or [m.role for m in roles.meanings(name)[:1]]
        ),
        None,
    )
    is_bare = part.shape is Shape.PAIRS and not any(
        line.role or line.holds == Kind.NUMBER for line in lines
    )
    is_listing = is_bare and named in ("allowed", "forbidden", "pinned")
    long = None
    if part.shape is not Shape.MATRIX and (
        is_listing or any(line.role not in (None, "names") for line in lines)
    ):
        long = LongTable(
            block,
            _key_columns(part, lines),
            [line.column for line in lines if line.role and line.column is not None],
        )
    if long and is_listing and named == "pinned":
        rules.take_column("pinned", long, long.columns["agent"])
    elif long and is_listing:
        found.append([listed_pairs(str(named), block.source, long)])
    elif named in OTHER_RULES and named != "objective" and not any(line.role for line in lines):
        raise InputError(f'{block.source}: found no header for "{named}". {BESIDE_A_KEY}')
    elif is_bare and not lines:
        unused.append(Unused(block.source, block.name))
    for line in lines:
        if line.role in OTHER_RULES and not (
            long and rules.take_column(line.role, long, line.column or 0)
        ):
            line.role = None
        if line.role is None and line.lost != "" and line.holds != Kind.EMPTY:
            is_count = (
                line.holds == Kind.NUMBER
                and len(line.cells) > 2
                and list(map(label, line.cells)) == [str(k + 1) for k in range(len(block.body))]
                and not line.heading
            )
            matters = line.holds != Kind.TEXT or bool(_MAY_MATTER.search(line.heading or line.name))
            matters |= line.column is None and any(side.peers for side in part.sides)
            unused.append(
                Unused(
                    line.source,
                    line.name,
                    matters and not is_count,
                    line.keys * (line.holds == Kind.NUMBER),
                    line.lost,
                )
            )
        elif line.role and line.role not in (*OTHER_RULES, "names"):
            if line.doubt:
                log.warning("%s %s.", line.source, line.doubt)
            profit = line.role in ("cost", "rate") and is_maximised(
                line, roles, "maximize" in hints.given
            )
            found.append([replace(t, profit=profit) for t in readings(line, long, rules.numbers)])
    return found


def _key_columns(part: Part, lines: list[Line]) -> dict[str, int]:
    sides = [side for side in part.sides if not side.across]
    if part.shape is Shape.LIST and not sides[0].kind:  # its role tells
        role = next(line.role for line in lines if line.role)
        return {"agent" if role == "rate" else keys_of(role)[-1]: sides[0].column}
    if not sides[0].kind:
        names = [side.heading for side in sides]
        raise InputError(
            f'{part.block.source}: either "{names[0]}" or "{names[-1]}" could be the agents. '
            f"Give {flag('agent', names[0])} or {flag('agent', names[-1])}."
        )
    return {side.kind or other(sides[0].kind): side.column for side in sides}


def problem_from_tables(
    source: object,
    found: list[list[Table]],
    unused: list[Unused],
    hints: Hints,
    rules: RuleColumns | None = None,
    gone: set[str] | None = None,
) -> GAP:
    """`found` holds the readings of each table, and `gone` the labels of skipped rows."""
    hints.roles.require_used(source)
    rules = rules or RuleColumns(hints.roles, Numbers(hints.decimal))
    by_role: dict[str, list[Table]] = {}
    for tables in found:
        role = tables[0].role
        if role in ("allowed", "forbidden"):
            role = f"allowed of {len(by_role)}"
        if role in by_role:
            raise InputError(
                f"{by_role[role][0].source} and {tables[0].source} could both be the {role}. "
                f"Choose one, as with {flag(amount_of(role), tables[0].name)}."
            )
        by_role[role] = [
            replace(t, role=role, profit=t.profit or hints.roles.profit) for t in tables
        ]
    makespan = (rules.settings | dict(hints.given)).get("objective") == "makespan"
    if makespan and not by_role.keys() & {"cost", "rate"} and (weights := by_role.get("weight")):
        by_role["weight"] = [table for table in weights if len(table.axes) == 2] or weights
    stated = {*by_role, *rules.stated, *hints.given} - (set() if makespan else {"objective"})
    _require_tables(source, by_role, stated, unused, hints.roles)
    order = ["cost", "rate", *(a + ending for a in AMOUNTS for ending in hints.roles.resources)]
    by_role = {role: by_role[role] for role in dict.fromkeys([*order, *by_role]) if role in by_role}
    problem = assemble(
        source,
        by_role,
        hints.rows,
        lambda *sides: rules.arguments(*sides),
        hints.given,
        gone or set(),
    )
    problem._headings = {
        f"{amount}_{r}" if r else amount: own[0].heading
        for r, ending in enumerate(hints.roles.resources)
        for amount in AMOUNTS
        if (own := by_role.get(amount + ending)) and own[0].heading
    }
    for role, place in rules.stated.items():
        log.info("  %s: %s", role, place)
    _report(unused)
    if "weight" in by_role and not stated & {"capacity", "min_load", "objective", "rate"}:
        log.warning(
            "%s: nothing limits this weight. If it has a limit, add a column of capacities.",
            by_role["weight"][0].source,
        )
    return problem


def _require_tables(
    source: object,
    found: dict[str, list[Table]],
    stated: set[str],
    unused: list[Unused],
    roles: Roles,
) -> None:
    """`stated` has the roles that were `found`, the other rules and the flags."""
    limits = found.get("capacity", [])[:1]
    spare = [own for own in unused if own.matters and "task" in own.keys]
    is_count = any(mentions(t.heading, words.PLACES) for t in limits)
    is_count |= any(mentions(t.heading, words.CHOICES) for t in found.get("cost", []))
    # Each task counts as 1, unless the capacity has a unit, or the weight may have been missed.
    counted = not any(t.unit for t in limits) and (is_count or not spare)
    limited = stated & _BINDING and "overtime_cost" not in stated
    needs = {
        "cost": not stated & {"objective", "rate"},
        "weight": bool(stated & {"min_load", "objective"})
        or ("rate" in stated and "distance" not in stated)
        or ("capacity" in stated and not counted),
        "capacity": not limited and "capacity" not in stated,
    }
    further = [amount + r for r in roles.resources for amount in ("weight", "capacity")]
    for role in [role for role in needs if needs[role]] + further * (len(roles.resources) > 1):
        if role not in found:
            seen = "; ".join(own.source for own in unused[:_MOST_NAMED])
            advice = _advice(role, found, unused) + f" Not recognised: {seen}." * bool(seen)
            raise InputError(f"{source}: found no {role}. {advice}")


def _advice(role: str, found: dict[str, list[Table]], unused: list[Unused]) -> str:
    """For a table that is missing."""

    def spare(*keys: str) -> list[str]:
        return [own.name for own in unused if own.matters and set(keys) <= set(own.keys)]

    amount, weights = amount_of(role), found.get("weight", [])[:1]
    options = [flag(amount, name) for name in spare(*keys_of(role)[amount == "weight" :])]
    if amount == "cost":
        options += [flag("cost", table.name) for table in weights if len(table.axes) == 2]
        options += [flag("rate", name) for name in spare("agent") if weights]
    if not options and not found:
        return "Expected a header with agent, task, cost, weight and capacity, or a cost matrix."
    advice = f"Name it, as with {options[0]}." if options else f'Add a column named "{role}".'
    if role == "capacity":
        return f"{advice} If each agent takes one task, give --max-tasks 1."
    may_count = "rate" not in found and not any(t.unit for t in found.get("capacity", []))
    if role == "weight" and options and may_count:
        ignored = " ".join(flag("ignore", name) for name in spare("task"))
        return f"{advice} If each task counts as 1, give {ignored}."
    return advice


def _report(unused: list[Unused]) -> None:
    if remarks := [own.source for own in unused if not own.matters]:
        log.info("  not used: %s", "; ".join(remarks))
    rest = sorted((own for own in unused if own.matters), key=lambda own: not own.lost)
    for own in rest[:_MOST_NAMED]:
        instead = f", or {flag(own.lost, own.name)} to use it instead" if own.lost else ""
        log.warning(
            "%s is not used. Give %s if that is right%s.",
            own.source,
            flag("ignore", own.name),
            instead,
        )
    if rest[_MOST_NAMED:]:
        log.warning("Also not used: %s.", "; ".join(own.source for own in rest[_MOST_NAMED:]))
