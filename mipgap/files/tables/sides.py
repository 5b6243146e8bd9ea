"""Which labels are the agents and which the tasks, whatever their headings."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np

from mipgap.files.tables.numbers import Kind, is_plain_number, label
from mipgap.files.tables.parts import Part, Shape, Side, folded
from mipgap.files.tables.roles import (
    KEYS,
    PAIRWISE,
    Roles,
    corner_role,
    heads_labels,
    keys_of,
    likely_side,
    mentions,
)

# Votes for a side. Whoever has the capacity is the agent, even if it is called a project.
_BY_FLAG, _BY_CHOICES, _BY_CAPACITY, _BY_ROWS = 1000, 100, 20, 10
_BY_RULE, _BY_WORD, _BY_HINT = 3, 2, 1
_SIGN = {"agent": 1, "task": -1, None: 0}
_NEARLY_ALL = 0.7  # numbers are the same labels only if this share of both tables' agree


def find_sides(parts: list[Part], roles: Roles, rows: str | None) -> None:
    """Tie the tables by their labels, and let all that speaks of a side vote on it."""
    sides = [side for part in parts for side in part.sides]
    family = {side: (side, 1) for side in sides}  # whom it goes by, and whether it is of its kind

    def join(a: Side, b: Side, sign: int) -> bool:
        (first, of_a), (second, of_b) = family[a], family[b]
        if first is not second:
            for side in [side for side in sides if family[side][0] is second]:
                family[side] = first, family[side][1] * of_a * of_b * sign
        return family[a][1] * family[b][1] == sign

    for part in parts:
        if len(part.sides) == 2:
            join(part.sides[0], part.sides[1], -1)
    if len(parts) > 1:
        names = {side: [side.names(k) for k in side.columns or [0]] for side in sides}
        for a, b in _matches(parts, names, roles):
            if join(a, b, 1):
                a.peers.append(b)
                b.peers.append(a)
        _choose_columns(sides, names, roles)
    votes = Counter[Side]()
    for side in sides:
        votes[family[side][0]] += family[side][1] * _vote(side, roles)
    for part in [p for p in parts if p.shape is Shape.MATRIX and p.down and p.across and rows][:1]:
        leader, sign = family[part.sides[0]]
        votes[leader] += sign * _BY_ROWS * (1 if rows == "agents" else -1) * (not votes[leader])
    leaders = sorted(votes, key=lambda leader: votes[leader])
    are_lists = len(leaders) == 2 and all(len(part.sides) < 2 for part in parts)
    if are_lists and votes[leaders[0]] != votes[leaders[1]]:  # they must be of the two sides
        votes[leaders[0]], votes[leaders[1]] = -1, 1
    for side in sides:
        if total := votes[family[side][0]] * family[side][1]:
            side.kind = "agent" if total > 0 else "task"


def _matches(
    parts: list[Part], names: dict[Side, list[set[str]]], roles: Roles
) -> list[tuple[Side, Side]]:
    """The sides that share most of their labels, the surest first."""
    both = set[str]()  # labels that stand on both sides tell nothing
    for part in parts:
        if len(part.sides) == 2:
            both |= names[part.sides[0]][0] & names[part.sides[1]][0]
    telling = {side: [own - both for own in names[side]] for side in names}
    counted = {side: [all(map(is_plain_number, own)) for own in names[side]] for side in names}
    found = []
    for a, b in itertools.combinations(names, 2):
        share = 0.0
        for (i, one), (j, two) in itertools.product(enumerate(telling[a]), enumerate(telling[b])):
            if a.part is b.part or not (common := len(one & two)):
                continue
            if (i and not _may_stand_for(a, i, b, roles)) or (
                j and not _may_stand_for(b, j, a, roles)
            ):
                continue
            if not counted[a][i] and not counted[b][j]:
                own = common / min(len(one), len(two)) - 1 / 2 + 1e-9
                share = max(share, own + (own > 0 and not i and not j))
            elif all(counted[a]) or all(counted[b]) or "1" not in one:
                are_opposed = _by_heading(a, roles) * _by_heading(b, roles) < 0
                share = max(
                    share, (common / max(len(one), len(two)) - _NEARLY_ALL) * (not are_opposed)
                )
        found += [(share, a, b)] * (share > 0)
    return [(a, b) for _, a, b in sorted(found, key=lambda match: -match[0])]


def _may_stand_for(side: Side, choice: int, peer: Side, roles: Roles) -> bool:
    """Whether another table may go by this further column: an ID, or a grade that has a rate."""
    block, column = side.part.block, side.columns[choice]
    if _is_rates(peer, roles):
        return True
    is_unique = len(side.names(column)) >= len(side.names())
    return is_unique and (peer.part.shape is not Shape.LIST or heads_labels(block.headings[column]))


def _is_rates(side: Side, roles: Roles) -> bool:
    block = side.part.block
    own = [m.role for k in side.part.amounts for m in roles.meanings(block.headings[k])[:1]]
    return side.part.shape is Shape.LIST and own == ["rate"]


def _choose_columns(sides: list[Side], names: dict[Side, list[set[str]]], roles: Roles) -> None:
    """Of an ID and a name, take what the other tables use. If they differ, translate them."""
    for side in (side for side in sides if len(side.columns) > 1 and side.peers):
        theirs = [set().union(*names[peer]) for peer in side.peers if not _is_rates(peer, roles)]
        merit = [sum(len(own & other) for other in theirs) for own in names[side]]
        order = sorted(range(len(merit)), key=lambda k: -merit[k])
        side.columns, names[side] = (
            [side.columns[k] for k in order],
            [names[side][k] for k in order],
        )
    for side in (side for side in sides if len(side.columns) > 1):
        for peer in (
            peer for peer in side.peers if peer.part.shape is not Shape.CHOICES or not peer.across
        ):
            merit = [len(own & peer.names()) for own in names[side]]
            if (best := merit.index(max(merit))) and not merit[0]:
                aliases = list(map(folded, side.part.block.labels(side.columns[best])))
                if _is_rates(peer, roles):
                    _look_up(peer, aliases, side.labels())
                elif len(names[side][best]) >= len(side.names()):  # a team names no one agent
                    _translate(peer, dict(zip(aliases, side.labels(), strict=True)))


def _look_up(side: Side, grades: list[str], labels: list[str]) -> None:
    """Make a list by grade one by agent."""
    block = side.part.block
    row_of = {folded(name): k for k, name in enumerate(side.labels(), 1)}
    known = [(row_of[g], name) for g, name in zip(grades, labels, strict=True) if g in row_of]
    if len(row_of) == len(block.body):  # else a grade has two rates, which is refused later
        grid = block.grid.with_codes(block.code, np.array([0, *(row for row, _ in known)]))
        side.part.block = replace(block, grid=grid).with_labels(side.column, [n for _, n in known])


def _translate(side: Side, to: dict[str, str]) -> None:
    part, labels = side.part, [to.get(folded(name), name) if name else "" for name in side.labels()]
    if side.across:
        part.block = part.block.with_headings(dict(zip(part.items, labels, strict=True)))
    else:
        part.block = part.block.with_labels(side.column, labels)


def _by_heading(side: Side, roles: Roles) -> int:
    block, votes = side.part.block, [0]
    for heading in (label(block.headings[k]) for k in side.columns):
        if kind := next((r for r in roles.given(heading, block.names) if r in KEYS), None):
            return _BY_FLAG * _SIGN[kind]
        sure = roles.key(heading) or (side.part.shape is Shape.MATRIX and corner_role(heading))
        votes.append(
            _BY_WORD * _SIGN[sure or None]
            or _BY_HINT * _SIGN[likely_side(heading)] * heads_labels(heading)
        )
    return next(filter(None, votes), 0)


def _vote(side: Side, roles: Roles) -> int:
    """Above 0 for the agents, and below for the tasks."""
    part, block = side.part, side.part.block
    vote = _by_heading(side, roles)
    if part.shape is Shape.CHOICES:
        return vote + _BY_CHOICES * side.across
    if part.shape is Shape.PAIRS:
        return vote + _BY_CAPACITY * any(_is_capacity_of(side, k, roles) for k in part.amounts)
    if side.across:
        beside = sorted(part.margin)
    else:
        beside = [
            label(block.headings[k])
            for k in part.amounts
            if block.holds[k] != Kind.TEXT or roles.is_plain(block.headings[k])
        ]
    is_line = len(part.sides) == 1 and (
        part.shape is Shape.LIST or len(block.body) == 1 or len(part.items) == 1
    )
    if is_line:
        for name in block.names[:2]:
            if kind := next((r for r in roles.given(name) if r in KEYS), None):
                return _BY_FLAG * _SIGN[kind]
            vote += _SIGN[likely_side(name)] * _BY_WORD * heads_labels(name)
        name = next((n for n in block.names if roles.meanings(n) or roles.given(n)), "")
        if len(beside) <= 1 and (roles.is_plain(name) or not any(map(roles.meanings, beside))):
            beside = [*beside, name]
    said = {
        name: roles.given(name, block.names) or [m.role for m in roles.meanings(name)]
        for name in beside
    }
    has_weight = len(part.amounts) + len(part.margin) > 1 and ["weight"] in [
        own[:1] for own in said.values()
    ]
    return vote + sum(
        _by_role(name, own, has_weight, roles, block.names) for name, own in said.items() if own
    )


def _by_role(name: str, own: list[str], has_weight: bool, roles: Roles, within: list[str]) -> int:
    """What an amount beside a side says of it."""
    role = own[0]
    if role == "weight" and roles.given(name, within):
        return -_BY_RULE
    if role == "weight" and roles.may_limit(name):
        return _BY_WORD
    if role in ("capacity", "max_tasks"):
        is_sure = roles.is_plain(name) and own == [role] and not mentions(name, "budget limit")
        if role in roles.mapped or (is_sure and not has_weight):
            return _BY_CAPACITY
        return _BY_RULE if roles.is_plain(name) and not has_weight else _BY_HINT
    if role in PAIRWISE:
        needed = _BY_WORD if mentions(name, "needed required demand duration") else _BY_HINT
        return {"weight": -needed, "rate": _BY_WORD}.get(role, 0)
    return _BY_RULE * _SIGN[next(iter(keys_of(role)), None)] * (role != "fixed_cost")


def _is_capacity_of(side: Side, column: int, roles: Roles) -> bool:
    """Whether a column of capacities has one value for each of this side's labels."""
    block = side.part.block
    heading = block.headings[column]
    own = roles.given(heading, block.names) or [m.role for m in roles.meanings(heading)]
    if own[:1] not in (["capacity"], ["max_tasks"]):
        return False
    key, amount = block.column(side.column), block.column(column)
    labelled, filled = (
        np.array([cell != "" for cell in c.distinct])[c.code] for c in (key, amount)
    )
    owner = key.code[np.maximum.accumulate(np.arange(len(labelled)) * labelled)][filled]
    values = np.zeros(len(key.distinct), np.int32)
    values[owner] = amount.code[filled]
    is_telling = 2 * len(key.distinct) <= len(labelled) + 2 * ("" in key.distinct)
    agrees = bool((values[owner] == amount.code[filled]).all())
    covered = np.count_nonzero(np.bincount(owner)) >= len(key.distinct) - 1
    rival = next(other for other in side.part.sides if other is not side)
    return agrees and (bool(covered) if is_telling else _by_heading(rival, roles) <= 0)
