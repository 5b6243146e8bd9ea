"""Give each column, and each matrix, its role."""

import logging
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mipgap.common.errors import InputError
from mipgap.files.tables import words
from mipgap.files.tables.grid import Cell
from mipgap.files.tables.numbers import Kind, dressings, kind_of, label, roughly
from mipgap.files.tables.parts import Part, Shape, folded
from mipgap.files.tables.roles import (
    AMOUNTS,
    KEYS,
    LIKELY,
    OF_A_WEIGHT,
    OTHER_RULES,
    PAIRWISE,
    PER_RESOURCE,
    SURE,
    Meaning,
    Roles,
    amount_of,
    english,
    flag,
    heads_labels,
    is_limit,
    keys_of,
    mentions,
    named_unit,
    per_what,
    plain_amount,
    unit_word,
)

_BY_FLAG = 9.0  # outranks every word
_PLAINLY = 0.25  # more, for a heading with no other words
_GENERIC = re.compile(
    r"(sheet|tabelle|planilha|hoja|feuil|table|data|matrix|plan)\w{0,2} ?\d*", re.I
)
log = logging.getLogger("mipgap")


@dataclass(eq=False)
class Line:
    """A column beside labels, or a whole matrix: what holds one amount or rule."""

    part: Part
    keys: tuple[str, ...]  # what it goes by; none if only its role can tell
    column: int | None = None
    role: str | None = None
    strength: float = 0.0
    said: str = ""  # the heading, title or sheet's name that gave the role
    doubt: str = ""  # to tell the user, if it is used
    lost: str | None = None  # the role that another line got

    @property
    def heading(self) -> str:
        return (
            self.part.group if self.column is None else label(self.part.block.headings[self.column])
        )

    @property
    def source(self) -> str:
        source, heading = self.part.block.source, self.heading
        what = "row" if self.part.block.grid.across else "column" + "s" * (self.column is None)
        return f'{source}, {what} "{heading}"' if heading else source

    @property
    def name(self) -> str:
        """By which a flag can mean it."""
        block = self.part.block
        if not self.heading:
            return block.names[0]
        return f"{block.names[0]}:{self.heading}" if block.has_neighbours else self.heading

    @cached_property
    def cells(self) -> list[Cell]:
        """The distinct ones."""
        block = self.part.block
        if self.column is not None:
            return block.column(self.column).distinct
        used = np.unique(block.code[int(block.headed) :, self.part.items])
        return [block.grid.packed.distinct[k] for k in used.tolist()]

    @cached_property
    def holds(self) -> Kind:
        holds = self.part.block.holds
        kinds = {holds[k] for k in (self.part.items if self.column is None else [self.column])}
        return next((k for k in (Kind.NUMBER, Kind.MARK, Kind.TEXT) if k in kinds), Kind.EMPTY)

    @property
    def is_matrix(self) -> bool:
        return self.column is None and len(self.keys) == 2

    def take(self, role: str, strength: float, said: str = "", doubt: str = "") -> None:
        self.role, self.strength, self.said, self.doubt = role, strength, said or self.said, doubt


def find_lines(parts: list[Part]) -> list[Line]:
    """A matrix's margins become lists of their own."""
    return [line for part in parts for own in _split(part) for line in _lines(own)]


def _split(part: Part) -> Iterator[Part]:
    block, down, across = part.block, part.down, part.across
    if part.shape is not Shape.MATRIX or not across:
        yield part
        return
    rows = [k for k, name in enumerate(down.labels()) if name in part.margin] if down else []
    keys, beside = (
        down.columns[:1] if down else [],
        [k for k in part.amounts if not down or k not in down.columns],
    )
    body = block.without(rows)
    part.block = body.only([*keys, *part.items])
    if part.items and len(body.body):
        yield part
    if beside and down and len(body.body):
        own = Part(Shape.LIST, body.only([*keys, *beside]), guessed=True).add_side(keys)
        own.sides[0].kind, own.sides[0].peers = down.kind, [down, *down.peers]
        yield own
    for k in beside if not down else ():
        yield Part(Shape.MATRIX, body.only([k]), items=[k], group=label(block.headings[k]))
    if rows and part.items:
        others = set(range(len(block.body))) - set(rows)
        own = Part(
            Shape.LIST, block.only([*keys, *part.items]).without(others).transposed(), guessed=True
        )
        own.add_side([0]).sides[0].kind, own.sides[0].peers = across.kind, [across, *across.peers]
        yield own


def _lines(part: Part) -> Iterator[Line]:
    block, kinds = part.block, [side.kind for side in part.sides]
    if part.shape is Shape.MATRIX:
        is_column, is_row = len(part.items) == 1, len(block.body) == 1
        is_thin = not block.headed and min(len(block.columns), len(block.body)) <= 2
        along, short = (part.down, part.across) if is_column else (part.across, part.down)
        if block.has_both_keys and part.names[0] not in AMOUNTS.keys() - PAIRWISE:
            yield Line(part, KEYS)
        elif (
            (is_column or is_row)
            and not (short and short.peers)
            and not (is_column and is_row and short and along)
        ):
            yield Line(part, (along.kind,) if along and along.kind else ())
        else:
            yield Line(part, () if is_thin or (is_column and is_row) else KEYS)
    elif part.shape is not Shape.SETTINGS:
        keys = KEYS if part.shape is Shape.PAIRS else tuple(filter(None, kinds[:1]))
        if part.shape is Shape.CHOICES:
            yield Line(part, KEYS, None, "cost", SURE, "Choice")
        twins = {k for side in part.sides for k in side.columns if heads_labels(block.headings[k])}
        for k in part.amounts:
            if k not in twins or (
                block.holds[k] == Kind.TEXT
                and block.headings[k] != ""
                and not mentions(block.headings[k], words.FILLERS)
            ):
                yield Line(part, keys, k)


def give_roles(lines: list[Line], roles: Roles, given: Collection[str]) -> None:
    """Each role goes to the line that most surely names it. `given` has the flags' arguments."""
    for line in list(lines):
        if line.role is None:
            lines += _claim(line, [own for own in lines if own.part is line.part], roles)
    for line in lines:
        if line.strength < _BY_FLAG and (
            line.role in roles.mapped
            or (line.role in ("cost", "rate") and {"cost", "rate"} & roles.mapped.keys())
        ):
            line.role = None
    _fall_back(lines, roles, given)
    _pair_resources(lines, roles)
    contests: dict[str, list[Line]] = {}
    for line in lines:
        if line.role and line.role not in ("allowed", "forbidden", *OTHER_RULES):
            contests.setdefault("cost" if line.role == "rate" else line.role, []).append(line)
    for role, rivals in contests.items():
        _settle(role, rivals)


def _claim(line: Line, beside: list[Line], roles: Roles) -> list[Line]:
    """By its own heading, or else by its table's name. Returns copies for further roles."""
    part, names = line.part, line.part.names
    amounts = [own for own in beside if own.holds in (Kind.NUMBER, Kind.MARK)]
    is_sole = line.column is None or (not part.guessed and (amounts or beside) == [line])
    meanings = [m for m in roles.meanings(line.heading) if _fitting(m, line)]
    mapped = roles.given(line.heading, names) if line.heading else []
    for name in names:
        own = [r for r in roles.given(name) if r not in KEYS]
        mapped += [
            r for r in own if r not in mapped and (is_sole or r in [m.role for m in meanings[:1]])
        ]
        line.said = line.said or name * bool(own and is_sole)
    mapped = [role for role in mapped if role not in KEYS and _may_hold(role, line)]
    if mapped:
        line.take(mapped[0], _BY_FLAG, line.heading if meanings else line.said or line.heading)
        return [replace(line, role=role) for role in mapped[1:]]
    if line.holds == Kind.EMPTY and line.column is not None and not roles.is_plain(line.heading):
        return []
    if line.column is None and not part.block.headed and not line.keys:
        names = [*names, label(part.block.grid.rows[0][part.block.columns[0]])]
    elif line.column is None and not line.is_matrix and len(part.items) == 1:
        names = [*names, label(part.block.headings[part.items[0]])]
    options = [line.heading] + names * (
        is_sole and not (line.column is not None and roles.meanings(line.heading))
    )
    found = [
        (name, fit) for name in options for m in roles.meanings(name) if (fit := _fitting(m, line))
    ]
    if not found:
        return []
    said, meaning = found[0]
    if meaning.role == "cost":  # a title, or the cells, may say that it is for each hour
        rates = [
            name
            for name in (*names, *filter(None, options))
            if [m.role for m in roles.meanings(name)] == ["rate"] and per_what(name)
        ]
        if rates and (is_sole or said != line.heading):
            said, meaning = rates[0], Meaning("rate", meaning.strength)
        elif any(d.per for d in dressings(line.cells[:20]).values()):
            meaning = Meaning("rate", meaning.strength)
    is_stray = (
        not any(side.peers or roles.key(side.heading) for side in part.sides)
        and part.sides
        and part.block.has_neighbours
    )
    strength = (
        meaning.strength
        + _PLAINLY * (roles.is_plain(said) + line.is_matrix / 2)
        - _PLAINLY * bool(is_stray)
        - 2 * (line.holds == Kind.EMPTY)
    )
    line.take(meaning.role, strength, said)
    if part.guessed and folded(said) == "max":
        line.doubt = f"is read as the capacity. Give {flag('capacity', line.name)} if that is right, or spell it otherwise if it is a name"
    if (
        meaning.role == "rate"
        and per_what(said) in ("unit", None)
        and not mentions(said, "wage")
        and not any(d.per for d in dressings(line.cells[:20]).values())
    ):
        line.doubt = f"is multiplied by the weight. If it is the cost of a whole task, give {flag('cost', line.name)}"
    return []


def _may_hold(role: str, line: Line) -> bool:
    """Whether the line goes by the keys that the role needs."""
    if role in PAIRWISE or not line.keys:
        return role != "weight" or line.keys != ("agent",)
    return not line.is_matrix and set(keys_of(role)) <= set(line.keys)


def _fitting(meaning: Meaning, line: Line) -> Meaning | None:
    """What the meaning comes to where the line stands, if it can hold there at all."""
    role, keys, holds = meaning.role, line.keys, line.holds
    if role in OTHER_RULES:
        return meaning if line.column is not None and _may_hold(role, line) else None
    if role in ("allowed", "forbidden"):
        is_tick = holds == Kind.MARK or (holds == Kind.NUMBER and len(keys) == 2)
        return meaning if (is_tick and (keys != ("task",))) or holds == Kind.TEXT else None
    if holds == Kind.MARK or (
        len(line.cells) <= 3 and len(keys) == 2 and role == "capacity" and line.is_matrix
    ):
        if (
            role == "capacity"
            and mentions(line.heading or " ".join(line.part.names), "available availability")
            and keys != ("task",)
        ):
            return Meaning("allowed", LIKELY)
    if holds == Kind.TEXT and (
        meaning.strength < SURE
        or not any(
            kind_of(c) == Kind.NUMBER or re.search(r"^\W*\d", label(c)) for c in line.cells[:50]
        )
    ):
        return None
    if role == "weight" and keys == ("agent",):
        is_used = not OF_A_WEIGHT.isdisjoint(english(line.heading))
        return None if is_used else Meaning("capacity", min(meaning.strength - 1, LIKELY))
    if role in ("cost", "rate") and len(keys) == 1:
        if (
            line.column is None
            and len(line.part.sides) == 2
            and keys == ("agent",)
            and role == "cost"
        ):
            line.keys = KEYS  # a matrix with one agent, or one task
        elif role == "cost" and keys == ("agent",):
            return Meaning("cost", 1) if per_what(line.heading) else None
        elif keys == ("task",):
            return Meaning(role, meaning.strength / 3)
    if role == "capacity" and mentions(line.heading, "budget") and not named_unit(line.heading):
        return Meaning(role, LIKELY - 1 / 2) if _may_hold(role, line) else None
    return meaning if _may_hold(role, line) else None


def _fall_back(lines: list[Line], roles: Roles, given: Collection[str]) -> None:
    """Where nothing names a role that is needed, find the one line that can have it."""

    def having(*wanted: str) -> list[Line]:
        return [line for line in lines if line.role in wanted]

    def spare(*keys: tuple[str, ...]) -> list[Line]:
        own = [line for line in lines if line.role is None and line.holds == Kind.NUMBER]
        own = [line for line in own if line.keys in keys and any(s.peers for s in line.part.sides)]
        return [line for line in own if not roles.meanings(line.heading)]

    def formerly(role: str, *rules: str) -> list[Line]:
        """Those named like a rule, which hold this role if nothing else does."""
        own = [line for line in lines if line.strength < _BY_FLAG and line.role in (*rules, None)]
        named = ((line, line.said or line.heading or line.part.names[0]) for line in own)
        found = [
            line
            for line, name in named
            if plain_amount(name) == role and roles.rule_of(name) in rules and name != "max_tasks"
        ]
        return found * (role not in roles.mapped)

    if any(
        unit_word(per_what(rate.said) or "") in ("kilometres", "miles") for rate in having("rate")
    ):
        for line in lines:
            if (
                line.role in (None, "cost")
                and line.strength < _BY_FLAG
                and mentions(line.said, "distance km mile")
            ):
                line.take("distance", SURE)
    if len(having("weight")) > 1 and not having("capacity") and "capacity" not in roles.mapped:
        limits = [
            line
            for line in having("weight")
            if roles.may_limit(line.said) and _may_hold("capacity", line)
        ]
        for line in limits if len(limits) == 1 else ():
            line.take("capacity", LIKELY)
    is_costless = "makespan" in given or bool(having("objective"))
    if not having("cost", "rate") and not is_costless:
        for line in formerly("cost", "fixed_cost", "overtime_cost"):
            if len(line.keys) == 2 or line.column is None:
                line.take("cost", SURE, line.said or line.heading)
    if (
        not any(len(line.keys) != 1 or line.role == "rate" for line in having("cost", "rate"))
        and not is_costless
        and not {"cost", "rate"} & roles.mapped.keys()
    ):
        unnamed = [
            line for line in lines if line.is_matrix and line.holds == Kind.NUMBER and not line.role
        ]
        for line in unnamed if len(unnamed) == 1 and not having("cost") else ():
            is_usual = (
                _GENERIC.fullmatch(line.part.names[0])
                or line.part.margin
                or any(d.currency for d in dressings(line.cells).values())
            )
            doubt = f"is read as the cost. Give {flag('cost', line.name)} if that is right, or {flag('profit', line.name)}"
            line.take("cost", 1, "", "" if is_usual or "maximize" in given else doubt)
    for line in having("cost"):  # the hours may be both what is minimised and what is limited
        if (
            line.strength == _BY_FLAG
            and not having("weight")
            and having("capacity")
            and "weight" in [m.role for m in roles.meanings(line.said)[:1]]
        ):
            lines.append(replace(line, role="weight"))
    if not having("weight") and (having("capacity") or "capacity" in given):
        for line in formerly("weight", "min_load"):
            if line.keys != ("agent",):
                line.take("weight", SURE, line.said or line.heading)
    if (
        having("weight")
        and not having("capacity", "min_load", "rate")
        and not is_costless
        and "capacity" not in given
    ):
        for line in formerly("capacity", "max_tasks"):
            if np.nanmax(roughly(line.cells), initial=0) >= np.nanmedian(
                roughly(having("weight")[0].cells)
            ) or not named_unit(having("weight")[0].said):
                line.take(
                    "capacity",
                    SURE,
                    doubt=f"limits the weight. If it counts tasks, give {flag('max_tasks', line.name)}",
                )
    by_agent, by_task = spare(("agent",)), spare(("task",))
    if (
        not having("capacity", "max_tasks")
        and not {"capacity", "max_tasks"} & {*given, *roles.mapped}
        and not is_costless
    ):
        alike = {folded(line.heading) for line in (*by_task, *having("weight"))}
        shared = [line for line in by_agent if folded(line.heading) in alike]
        for line in shared or by_agent * (
            len(by_agent) == 1 and not having("min_tasks", "min_load", "fixed_cost", "max_agents")
        ):
            line.take(
                "capacity",
                1,
                line.heading,
                f"is read as the capacity. Give {flag('capacity', line.name)} if that is right",
            )
    limits = having("capacity")
    is_counted = any(mentions(line.said, words.PLACES) for line in limits) or any(
        mentions(line.said, words.CHOICES) for line in having("cost")
    )
    if limits and not having("weight") and "weight" not in roles.mapped and not is_counted:
        alike = {folded(line.heading) for line in limits}
        by_task += spare(KEYS) * (not by_task)
        for line in (
            by_task
            if len(by_task) == 1
            and folded(by_task[0].heading) not in alike
            and not any(
                roles.telling_words(by_task[0].heading)[:1] == [w]
                for own in limits
                for w in english(own.said)
            )
            else ()
        ):
            line.take(
                "weight",
                1,
                line.heading,
                f"is read as the weight. Give {flag('weight', line.name)} if that is right, or {flag('ignore', line.name)}",
            )


def _pair_resources(lines: list[Line], roles: Roles) -> None:
    """Further resources, which pairs of names such as "volume" and "volume capacity" show.

    A weight and a capacity with no such partner are the first resource, and else the first pair is.
    """
    free = [line for line in lines if line.strength < _BY_FLAG and line.holds != Kind.TEXT]
    told = {
        line: roles.telling_words(line.said or line.heading or line.part.names[0]) for line in free
    }
    found: dict[tuple[str, ...], dict[Line, str]] = {}
    for limit in [line for line in free if line.role == "capacity"]:
        resource = tuple(word for word in told[limit] if not is_limit(word))
        own = {
            line: role for line in free if (role := _of_resource(line, told[line], resource, roles))
        }
        if "weight" in own.values() and resource not in found:
            found[resource] = own
    paired = {line for own in found.values() for line in own}
    rest = {line.role for line in lines if line not in paired and line.strength >= LIKELY}
    has_first = {"weight", "capacity"} <= rest
    if not has_first and "capacity" in rest and found:  # "Capacity" beside "Hours" and "Max hours"
        plain = [
            line
            for line in lines
            if line not in paired and line.role == "capacity" and line.strength >= SURE + _PLAINLY
        ]
        if plain and len(found) == 1:
            return
    # Numbered resources go by their numbers, whatever the order of their files' names.
    for resource in sorted(found, key=lambda r: int(r[0]) if r[0].isdecimal() else 0):
        ending = f" of {' '.join(resource)}" if has_first else ""
        for line, role in found[resource].items():
            line.take(
                role + ending,
                max(line.strength, LIKELY) + (role == "weight" or line.strength >= SURE) * 1,
                line.said or line.heading,
                line.doubt,
            )
        roles.resources += [ending] * has_first
        has_first = True


def _of_resource(
    line: Line, told: list[str], resource: tuple[str, ...], roles: Roles
) -> str | None:
    """What the line holds of this resource, if it speaks of it."""
    if not resource or not set(resource) <= set(told):
        return None
    rest = [word for word in told if word not in resource]
    if all(map(is_limit, rest)) and line.role == "capacity":
        return "capacity"
    if set(rest) <= {
        *OF_A_WEIGHT,
        "weight",
        "demand",
        "requirement",
        "usage",
        "consumption",
    } and line.role in (None, "weight"):
        return (
            "weight" if line.keys != ("agent",) and (rest or not resource[0].isdecimal()) else None
        )
    rule = roles.rule(rest) or roles.rule([*rest, "load"])
    return rule if rule in PER_RESOURCE and _may_hold(rule, line) else None


def _settle(role: str, rivals: list[Line]) -> None:
    best, *others = sorted(rivals, key=lambda line: -line.strength)
    for line in others:
        if _are_copies(best, line):
            line.role, line.lost = None, ""
        elif line.strength == best.strength:
            asked = (
                "profit"
                if role == "cost" and mentions(best.said, words.PROFITS)
                else amount_of(best.role)
            )
            raise InputError(
                f"{best.source} and {line.source} could both be the {role}. Choose one, as with "
                f"{flag(asked, best.name)}. A further resource needs a pair of names, such as "
                "volume and volume_capacity."
            )
        else:
            line.role, line.lost = None, amount_of(line.role)


def _are_copies(one: Line, two: Line) -> bool:
    """Whether two lists give each label the same cell, as the margins of two matrices do."""

    def entries(line: Line) -> set[tuple[str, str]]:
        block, side = line.part.block, line.part.sides[0]
        return set(zip(side.labels(), block.labels(line.column or 0), strict=True))

    are_lists = one.part.shape is two.part.shape is Shape.LIST and one.part is not two.part
    return are_lists and entries(one) == entries(two)
