"""Give each column, and each matrix, its role."""

import re
from collections.abc import Collection
from dataclasses import replace

from mipgap.common.errors import InputError
from mipgap.files.tables import words
from mipgap.files.tables.blocks import SAMPLE_ROWS
from mipgap.files.tables.lines import BY_FLAG, Line
from mipgap.files.tables.numbers import Kind, label
from mipgap.files.tables.parts import Shape, folded
from mipgap.files.tables.resources import pair_resources
from mipgap.files.tables.roles import (
    KEYS,
    LIKELY,
    OF_A_WEIGHT,
    OTHER_RULES,
    SURE,
    Meaning,
    Roles,
    amount_of,
    english,
    flag,
    mentions,
    named_unit,
    per_what,
    plain_amount,
)
from mipgap.files.tables.stand_ins import StandIns

_PLAINLY = 0.25  # more strength, for a heading with no other words
_PRICES = {"cost", "rate"}
_TICK_CELLS = 3  # distinct ones: yes, no and empty


def give_roles(lines: list[Line], roles: Roles, given: Collection[str]) -> None:
    """Each role goes to the line that most surely names it. `given` has the flags' arguments."""
    for line in [line for line in lines if line.role is None]:
        beside = [own for own in lines if own.part is line.part]
        amounts = [own for own in beside if own.holds in (Kind.NUMBER, Kind.MARK)]
        is_sole = line.column is None or (not line.part.guessed and (amounts or beside) == [line])
        if mapped := _mapped(line, is_sole, roles):
            line.take(mapped[0], BY_FLAG)
            lines += [replace(line, role=role) for role in mapped[1:]]
        else:
            _claim(line, is_sole, roles)
    taken = {*roles.mapped, *(_PRICES if _PRICES & roles.mapped.keys() else ())}
    for line in lines:
        if line.strength < BY_FLAG and line.role in taken:
            line.role = None
    StandIns(lines, roles, given).fill()
    pair_resources(lines, roles)
    contests: dict[str, list[Line]] = {}
    for line in lines:
        if line.role and line.role not in ("allowed", "forbidden", *OTHER_RULES):
            contests.setdefault("cost" if line.role == "rate" else line.role, []).append(line)
    for role, rivals in contests.items():
        _settle(role, rivals)


def _mapped(line: Line, is_sole: bool, roles: Roles) -> list[str]:
    """The roles that `--map` gives it, by its heading or by its table's name."""
    own = [m.role for m in roles.meanings(line.heading) if _fitting(m, line)][:1]
    found = dict.fromkeys(roles.given(line.heading, line.part.names), line.heading)
    for name in line.part.names:
        for role in roles.given(name):
            if is_sole or role in own:
                found.setdefault(role, line.heading if own else name)
    found = {role: said for role, said in found.items() if role not in KEYS and line.may_hold(role)}
    line.said = next(iter(found.values()), "")
    return list(found)


def _names(line: Line, is_sole: bool, roles: Roles) -> list[str]:
    """What may name it: its heading, and its table's names if that says nothing."""
    part, block = line.part, line.part.block
    if line.column is not None:
        # On a sheet "Weight", a column "Value" holds weights.
        is_weak = all(m.strength < SURE and m.role != "rate" for m in roles.meanings(line.heading))
        sure = [name for name in part.names[:1] if is_weak and plain_amount(name)]
        return [*sure, line.heading, *part.names] if is_sole else [line.heading]
    if not block.headed and not line.keys:
        return [*part.names, label(block.grid.rows[0][block.columns[0]])]
    if not line.is_matrix and len(part.items) == 1:
        return [*part.names, label(block.headings[part.items[0]])]
    return part.names


def _claim(line: Line, is_sole: bool, roles: Roles) -> None:
    """Take the first role that a name gives it, and that can hold where it stands."""
    part, is_empty = line.part, line.holds == Kind.EMPTY
    if is_empty and line.column is not None and not roles.is_plain(line.heading):
        return
    names = _names(line, is_sole, roles)
    found = (
        (name, own) for name in names for m in roles.meanings(name) if (own := _fitting(m, line))
    )
    said, (role, strength) = next(found, ("", Meaning("", 0)))
    if not role:
        return
    if role == "cost":  # a title, or the cells, may say that it is for each hour
        titles = [name for name in part.names if is_sole and not part.group and per_what(name)]
        rates = [name for name in titles if [m.role for m in roles.meanings(name)] == ["rate"]]
        said, role = [*rates, said][0], "rate" if rates or line.has_rates else role
    is_tied = not part.sides or any(side.peers or roles.key(side.heading) for side in part.sides)
    merits = roles.is_plain(said) + line.is_matrix / 2 - (part.block.has_neighbours and not is_tied)
    line.take(role, strength + _PLAINLY * merits - LIKELY * is_empty, said)
    if part.guessed and folded(said) == "max":  # someone's name, perhaps
        line.guess(role)
    is_vague = per_what(said) in ("unit", None) and not (mentions(said, "wage") or line.has_rates)
    if role == "rate" and is_vague:
        whole = f"If it is the cost of a whole task, give {flag('cost', line.name)}"
        line.doubt = f"is multiplied by the weight. {whole}"


def _fitting(meaning: Meaning, line: Line) -> Meaning | None:
    """What the meaning comes to where the line stands, if it can hold there at all."""
    (role, strength), keys, holds = meaning, line.keys, line.holds
    if role in OTHER_RULES:
        return meaning if line.column is not None and line.may_hold(role) else None
    if role in ("allowed", "forbidden"):
        is_tick = holds == Kind.MARK or (holds == Kind.NUMBER and len(keys) == 2)
        return meaning if (is_tick and keys != ("task",)) or holds == Kind.TEXT else None
    if role == "capacity" and _ticks_availability(line):
        return Meaning("allowed", LIKELY)
    if holds == Kind.TEXT:  # mistyped amounts keep their role, so that the message names the cell
        has_digits = any(re.match(r"\W*\d", label(cell)) for cell in line.cells[:SAMPLE_ROWS])
        if strength < SURE or not has_digits:
            return None
    if role == "weight" and keys == ("agent",):
        is_used = not OF_A_WEIGHT.isdisjoint(english(line.heading))
        return None if is_used else Meaning("capacity", strength - 1)
    if role in _PRICES and keys == ("task",):  # it yields to any cost of the pairs
        return Meaning(role, strength / SURE)
    if role == "cost" and keys == ("agent",) and not (line.column is None and line.part.across):
        return Meaning(role, 1) if per_what(line.heading) else None
    if role == "capacity" and mentions(line.heading, "budget") and not named_unit(line.heading):
        meaning = Meaning(role, LIKELY - 1 / 2)  # money, perhaps, so it yields to plain hours
    return meaning if line.may_hold(role) else None


def _ticks_availability(line: Line) -> bool:
    is_ticked = line.holds == Kind.MARK or (line.is_matrix and len(line.cells) <= _TICK_CELLS)
    name = line.heading or " ".join(line.part.names)
    return is_ticked and line.keys != ("task",) and mentions(name, "available availability")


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
