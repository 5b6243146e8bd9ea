"""Who may do what, where cells name skills, agents or tasks."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from mipgap.common.arrays import Mask
from mipgap.common.errors import InputError
from mipgap.files.tables.lines import BY_FLAG, Line
from mipgap.files.tables.numbers import DASHES, MISSING, Kind, label, ticks_of
from mipgap.files.tables.parts import Part, Shape, folded, other
from mipgap.files.tables.roles import KEYS, flag, words_of
from mipgap.files.tables.table import Axis, Table
from mipgap.problems.validate import require_size

_SEPARATORS = re.compile(r"[;,|\n]")
_ANY = {"all", "any", "anyone", "anything", "everything", "everyone", "*", "alle", "todos", "tous"}
Listed = dict[str, set[str]]  # by label, the folded words of its cell


def named_pairs(lines: list[Line]) -> Iterator[Table]:
    """A table of allowed pairs for each column of names, and for skills that tasks need.

    The lines that these come from are marked as used, and those that fit nothing lose their role.
    """
    own = [line for line in lines if line.role in ("allowed", "forbidden")]
    texts = [
        line
        for line in own
        if line.holds == Kind.TEXT and line.column is not None and len(line.keys) == 1
    ]
    known = {kind: _labels([line.part for line in lines], kind, own) for kind in KEYS if texts}
    skills: dict[str, list[tuple[Line, Listed]]] = {"agent": [], "task": []}
    for line in texts:
        kind = line.keys[0]
        listed = _listed(line, known[other(kind)])
        named = set().union(*listed.values()) - _ANY
        # A column of skills that all differ looks like one of IDs, unless a cell is empty.
        are_names = named <= known[other(kind)].keys() and "" not in known[other(kind)]
        if (
            line.strength == BY_FLAG
            and not are_names
            and (partner := _partner(line, named, lines, texts))
        ):
            skills[kind].append((line, _listed(line, {})))
            skills[other(kind)].append((partner, _listed(partner, {})))
            line.role = None
        elif 2 * len(named & known[other(kind)].keys()) >= len(named):
            yield _by_name(line, listed, known[other(kind)])
            line.role = "names"
        else:
            skills[kind].append((line, listed))
            line.role = None
    for need, needed in skills["task"]:
        wanted = set().union(*needed.values()) - _ANY
        have = [*skills["agent"], *_ticked(lines, wanted)]
        if have := [(line, held) for line, held in have if wanted & set().union(*held.values())]:
            held = {
                name: set().union(*(own.get(name, ()) for _, own in have)) for name in have[0][1]
            }
            require_size(len(held) * len(needed), need.source)
            fits = [
                [own - _ANY <= has or bool(has & _ANY) for own in needed.values()]
                for has in held.values()
            ]
            source = f"{need.source} and {have[0][0].source}"
            yield _table(source, "agent", list(held), list(needed), np.array(fits))
            for line in (need, *(line for line, _ in have)):
                line.role = "names"
    for line in own:
        if line.holds == Kind.TEXT and line.role != "names":
            line.role = None
    for line in [line for line in lines if line.role is None and line.keys == ("task",)]:
        # "Language" beside the tasks and "Languages" beside the agents may be skills.
        if words_of(line.heading) in (words_of(own.heading) for own in _across_from(line, lines)):
            line.lost = "allowed" if line.holds == Kind.TEXT else line.lost


def _partner(line: Line, named: set[str], lines: list[Line], taken: list[Line]) -> Line | None:
    """For skills that `--map` names, the one column of the other side that has most of them."""
    shared = {
        own: len(named & set().union(*_listed(own, {}).values()))
        for own in _across_from(line, lines)
        if own not in taken and line.role == "allowed"
    }
    best = [own for own in shared if shared[own] == max(shared.values()) > 0]
    return best[0] if len(best) == 1 else None


def _across_from(line: Line, lines: list[Line]) -> list[Line]:
    """The unused columns of text beside the other side's labels."""
    spare = (own for own in lines if own.role is None and own.holds == Kind.TEXT)
    return [own for own in spare if own.column is not None and own.keys == (other(line.keys[0]),)]


def _labels(parts: list[Part], kind: str, marks: list[Line]) -> dict[str, str]:
    """By the folded label or ID, the label."""
    found: dict[str, str] = {}
    ticks = {line.part for line in marks if line.column is None}
    for part in dict.fromkeys(parts):
        for side in part.sides:
            if (
                side.kind == kind
                and (side.peers or part not in ticks)
                and not (side.across and part.shape is Shape.CHOICES)
            ):
                labels = side.labels()
                for names in [
                    labels,
                    *map(
                        part.block.labels, (k for k in side.columns[1:] if k in part.block.columns)
                    ),
                ]:
                    if len(set(names)) == len(set(labels)):
                        found = dict(zip(map(folded, names), labels, strict=True)) | found
    return found


def _listed(line: Line, known: dict[str, str]) -> Listed:
    def split(text: str) -> set[str]:
        parts = [text] if folded(text) in known else _SEPARATORS.split(text)
        parts = [
            own
            for part in parts
            for own in ([part] if folded(part) in known else re.split(r"[/+&]| and ", part))
        ]
        return {folded(part) for part in parts} - (MISSING | DASHES) - {""} | (
            {folded(text)} & known.keys()
        )

    cells = line.part.block.labels(line.column or 0)
    return dict(zip(line.part.sides[0].labels(), map(split, cells), strict=True))


def _by_name(line: Line, listed: Listed, known: dict[str, str]) -> Table:
    """An empty cell sets no limit."""
    kind, names = line.keys[0], list(dict.fromkeys(known.values()))
    require_size(len(listed) * len(names), line.source)
    index, marked = (
        {name: k for k, name in enumerate(names)},
        np.zeros((len(listed), len(names)), bool),
    )
    for row, own in enumerate(listed.values()):
        for name in sorted(own - _ANY - known.keys())[:1]:
            place = line.part.block.grid.place(row + 1, line.column or 0, line.heading)
            raise InputError(
                f'{place}: there is no {other(kind)} "{name}". '
                f"Correct it, or give {flag('ignore', line.name)}."
            )
        marked[row, [index[known[name]] for name in own & known.keys()]] = True
        marked[row] |= bool(own & _ANY - known.keys()) or (not own and line.role == "allowed")
    if line.role == "allowed" and kind == "agent" and not all(listed.values()):
        logging.getLogger("mipgap").warning(
            "%s: an agent whose cell is empty may do every task.", line.source
        )
    return _table(
        line.source, kind, list(listed), names, marked if line.role == "allowed" else ~marked
    )


def _ticked(lines: list[Line], wanted: set[str]) -> Iterator[tuple[Line, Listed]]:
    """The skills that agents have by a tick under the skill's name."""
    for line in lines:
        part, block = line.part, line.part.block
        if (
            line.role not in (None, "allowed")
            or line.holds == Kind.TEXT
            or not part.down
            or part.shape is Shape.PAIRS
        ):
            continue
        columns = part.items if line.column is None else [line.column]
        cells = {k: block.column(k) for k in columns}
        names = {k: folded(label(block.headings[k])) for k in columns}
        is_turned = part.down.kind == "task" and bool(wanted & part.down.names())
        if not (wanted & set(names.values()) or is_turned) or (
            is_turned and line.column is not None
        ):
            continue
        flat = [column.distinct[code] for column in cells.values() for code in column.code.tolist()]
        ticks = ticks_of(flat, partial(_error, line.source)).reshape(len(columns), -1)
        across, down = [label(block.headings[k]) for k in columns], part.down.labels()
        agents, skills, ticks = (across, down, ticks) if is_turned else (down, across, ticks.T)
        yield (
            line,
            {
                name: {folded(skills[k]) for k in np.flatnonzero(row)}
                for name, row in zip(agents, ticks, strict=True)
            },
        )


def _error(source: str, _: object, cause: str) -> InputError:
    return InputError(f"{source}: {cause}")


def _table(source: str, kind: str, down: list[str], across: list[str], allowed: Mask) -> Table:
    axes = Axis(len(down), tuple(down), kind), Axis(len(across), tuple(across), other(kind))
    return Table(
        "allowed", source, axes, lambda: allowed.astype(np.float64), lambda *_: source, default=1.0
    )


def as_allowed(table: Table) -> Table:
    """A table of ticks, with 1 where the pair may be chosen. A list of pairs is all there are."""
    read, is_forbidden = table.read, table.role == "forbidden"
    if table.entries:
        table = replace(
            table, default=float(is_forbidden) if table.default is None else table.default
        )
    return replace(table, read=lambda: 1 - read()) if is_forbidden else table
