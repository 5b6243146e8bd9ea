"""What shape each table has: a list, pairs, choices or a matrix, and where its labels are."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from mipgap.files.tables import words
from mipgap.files.tables.blocks import SAMPLE_ROWS, Block
from mipgap.files.tables.grid import MAX_COLUMNS, Cell
from mipgap.files.tables.numbers import Kind, is_plain_number, is_text, label, ordinal
from mipgap.files.tables.parts import Part, Shape, folded
from mipgap.files.tables.roles import (
    KEYS,
    LIKELY,
    PAIRWISE,
    SURE,
    Roles,
    corner_role,
    english,
    heads_labels,
    likely_side,
    mentions,
)

_MOST_KEYS = 4  # columns that are tried as the keys of pairs
_SHORTEST_HEADING = 3  # letters: "H" beside "A" and "B" is a name, and no hours
_BRACKETED = re.compile(r"(.+?)\s*\[(.+)\]", re.DOTALL)
_AFFIX = re.compile(r"[\s_:-]+")


def find_shapes(blocks: list[Block], roles: Roles, needs_cost: bool = True) -> list[Part]:
    """A table is judged by its own headings, and by the labels that the other tables have."""
    views = [_View(block, roles) for block in blocks]
    for view in views:
        view.others = [other for other in views if other is not view]
    shaped = {view: view.parts() for view in views}
    if needs_cost and not any(v.offers_cost(part) for v in views for part in shaped[v]):
        lists = [v for v in views if shaped[v][0].shape is Shape.LIST and v.may_be_matrix()]
        for view in sorted(lists, key=lambda view: -len(view.free))[:1]:
            shaped[view] = [view.matrix()]
            shaped[view][0].guessed = True
    parts = [part for own in shaped.values() for part in own]
    for part in parts:
        if part.shape is Shape.MATRIX and part.block.headed:
            _find_margins(part, [other for other in parts if other.block is not part.block], roles)
    return parts


class _View:
    """A block, as seen among the others."""

    def __init__(self, block: Block, roles: Roles) -> None:
        self.block, self.roles = block, roles
        self.others: list[_View] = []
        self.headings = {k: label(block.headings[k]) for k in block.columns}

    def key(self, column: int) -> str | None:
        return self.roles.key(self.headings[column], self.block.names)

    def given(self, column: int) -> list[str]:
        return self.roles.given(self.headings[column], self.block.names)

    def values(self, column: int) -> set[str]:
        return {folded(label(cell)) for cell in self.block.column(column).distinct} - {""}

    @cached_property
    def labels(self) -> set[str]:
        """All that could be the name of an agent or a task, down any column."""
        holds = self.block.holds
        own = (
            k for k in self.block.columns[:SAMPLE_ROWS] if holds[k] == Kind.TEXT or k in self.keys
        )
        return set().union(*map(self.values, own))

    @cached_property
    def elsewhere(self) -> set[str]:
        return set().union(*(other.labels for other in self.others))

    def is_elsewhere(self, column: int) -> bool:
        """Whether other tables have most of this column's labels, down or across."""
        if not self.others:
            return False
        across = {folded(name) for other in self.others for name in other.headings.values()}
        own = self.values(column)
        return 2 * len(own & (self.elsewhere | across)) > len(own)

    @cached_property
    def keys(self) -> list[int]:
        """The columns that may hold labels."""
        block, roles = self.block, self.roles
        if len(block.columns) == 1 or not block.headed:
            first = block.columns[0]
            return [first] * (block.holds[first] == Kind.TEXT)

        def may_label(k: int) -> bool:
            heading, is_first = self.headings[k], k == block.columns[0]
            if block.holds[k] == Kind.EMPTY or (given := self.given(k) if heading else []):
                return block.holds[k] != Kind.EMPTY and given[0] in KEYS
            if self.key(k):
                return True
            if block.holds[k] == Kind.TEXT:
                is_rule = any(
                    m.role not in ("cost", "weight", "capacity")
                    for m in roles.meanings(heading)[:1]
                )
                is_amount = roles.is_plain(heading) and not (
                    mentions(heading, "resource") and self.is_elsewhere(k)
                )
                return is_first or not (is_rule or is_amount or mentions(heading, words.REMARKS))
            if likely_side(heading) and len(english(heading)) == 1:  # "Store" may be a name too
                theirs = (
                    name for other in self.others for name in list(other.headings.values())[1:]
                )
                if len(block.body) == 1 or heading in theirs:
                    return False
            if is_first and (heads_labels(heading) or re.search(r"[/\\]", heading)):
                return not roles.is_plain(heading) or bool(corner_role(heading))
            return (
                bool(heading)
                and heads_labels(heading)
                and (
                    mentions(heading, words.FILLERS)
                    or not english(heading)
                    or k <= block.columns[1]
                )
                and heading != "no"
            )

        return list(filter(may_label, block.columns[:SAMPLE_ROWS]))

    @cached_property
    def numeric(self) -> list[int]:
        holds = self.block.holds
        return [k for k in self.block.columns if holds[k] != Kind.TEXT and k not in self.keys]

    @cached_property
    def free(self) -> list[int]:
        """The columns of amounts whose headings could be names."""
        return [
            k
            for k in self.numeric
            if not (self.roles.is_plain(heading := self.headings[k]) or self.given(k))
            and not mentions(heading, words.REMARKS)
        ]

    @cached_property
    def hits(self) -> list[int]:
        """The columns whose headings are labels in another table."""
        if not self.others:
            return []
        known = set(self.elsewhere)
        for other in self.others:
            is_alike = self.keys and self.values(self.keys[0]) & other.labels
            if is_alike and (self.named or other.named):
                known |= {folded(other.headings[k]) for k in other.free}
        rest = (k for k in self.block.columns if k not in self.keys[:1] and self.headings[k])
        found = [k for k in rest if folded(self.headings[k]) in known]
        return [k for k in found if not self.roles.is_plain(self.headings[k]) and not self.key(k)]

    @cached_property
    def named(self) -> str | None:
        """The role of a matrix that the table is named for."""
        corner = [self.headings[k] for k in self.keys[:1]]
        for name in (*self.block.names, *corner):
            found = self.roles.given(name) or [m.role for m in self.roles.meanings(name)]
            if role := next((role for role in found if role in PAIRWISE), None):
                return role
            if found and found[0] not in KEYS:
                ticks = any(self.block.holds[k] == Kind.MARK for k in self.numeric)
                return "allowed" if ticks else None
        return None

    def parts(self) -> list[Part]:
        block = self.block
        if block.has_both_keys and len(block.columns) > 1:
            items = block.columns[1:]
            return [
                Part(Shape.MATRIX, block, items=items)
                .add_side(block.columns[:1])
                .add_side([], True)
            ]
        if self._is_settings():
            return [Part(Shape.SETTINGS, block)]
        if not block.headed or not self.keys or len(block.columns) > MAX_COLUMNS:
            return [self.matrix()]
        if groups := self._groups():
            return list(self._grouped(groups))
        if choices := self._choices():
            keys = self._ranked([k for k in self.keys if k not in choices])
            part = Part(Shape.CHOICES, block, items=choices).add_side(keys or self.keys[:1])
            return [part.add_side([], across=True)]
        is_wide = len(self.hits) > 1 and 2 * len(self.hits) >= len(self.free)
        if not is_wide and (pair := self._pair()):
            return [Part(Shape.PAIRS, block).add_side(pair[0]).add_side(pair[1])]
        if is_wide or self._is_matrix():
            return [self.matrix()]
        return [Part(Shape.LIST, block).add_side(self._ranked(self.keys))]

    def _is_settings(self) -> bool:
        block, first = self.block, self.block.columns[0]
        numbers = [k for k in block.columns if block.holds[k] == Kind.NUMBER]
        if len(block.columns) < 2 or len(numbers) > 1 or len(block.body) > SAMPLE_ROWS:
            return False
        if (
            block.holds[first] != Kind.TEXT
            or self.key(first)
            or self.hits
            or self.is_elsewhere(first)
        ):
            return False
        names = block.labels(first)
        return (
            2 * sum(len(name) >= _SHORTEST_HEADING and self.roles.is_plain(name) for name in names)
            >= len(names)
            and not self.named
        )

    def _is_matrix(self) -> bool:
        free, roles = self.free, self.roles
        if self.hits and 2 * len(self.hits) >= len(free):
            return True
        if self.block.holds[self.keys[0]] == Kind.TEXT and len(self.block.body) <= SAMPLE_ROWS:
            names = self.block.labels(self.keys[0])
            if all(len(name) >= _SHORTEST_HEADING and roles.is_plain(name) for name in names):
                return len(free) > 1  # a list that lies on its side
        if not self.named:
            return False
        own = [self.headings[k] for k in self.numeric]
        for other in self.others:  # two tables that differ only in their names and numbers
            is_twin = other.named not in (None, self.named) and other.headings == self.headings
            if is_twin and self.values(self.keys[0]) == other.values(self.keys[0]):
                return True
        if self.named == "cost":
            said = [
                m.role
                for name in own
                if roles.is_plain(name)
                for m in roles.meanings(name)[:1]
                if m.strength > LIKELY or not free
            ]
            is_blank = not self.headings[self.keys[0]] and not {"cost", "rate"} & {
                self.roles.everyday(n) for n in own
            }
            return (
                len(free) > 1
                or (is_blank and len(own) == 1)
                or bool(free and not {"cost", "rate"} & set(said))
            )
        said = [m.role for name in own for m in roles.meanings(name)[:1]]
        return len(free) > 1 and (self.named not in said or len(free) > 2 * len(said) + 1)

    def may_be_matrix(self) -> bool:
        is_list = any(likely_side(name) and heads_labels(name) for name in self.block.names[:1])
        is_list |= all(self.roles.meanings(self.headings[k]) for k in self.free)
        return len(self.free) > 1 and not (is_list and self.others)

    def offers_cost(self, part: Part) -> bool:
        if part.shape is Shape.MATRIX:
            return self.named in ("cost", "rate") or (not self.named and bool(self.hits))
        names = [self.headings[k] for k in self.numeric]
        found = [
            m.role
            for name in names
            if self.roles.is_plain(name)
            for m in self.roles.meanings(name)[:1]
        ]
        found += [role for k in self.numeric for role in self.given(k)]
        is_wide = len(self.free) > 2 * len(found) and not self.others
        return part.shape in (Shape.PAIRS, Shape.CHOICES) or (
            bool({"cost", "rate"} & set(found)) and not is_wide
        )

    def _leading_keys(self) -> list[int]:
        """The labels of a matrix come before its numbers."""
        columns, holds = self.block.columns, self.block.holds

        def is_name(k: int) -> bool:
            """For numbers under "Store", but not under "Store ID"."""
            is_bare = likely_side(self.headings[k]) and not mentions(
                self.headings[k], words.FILLERS
            )
            return bool(is_bare) and holds[k] != Kind.TEXT and k != columns[0]

        leading = itertools.takewhile(
            lambda k: (k in self.keys and not is_name(k)) or holds[k] == Kind.TEXT, columns
        )
        found = [k for k in leading if k in self.keys and k not in self.hits]
        if not found and self.block.headed and len(columns) > 1 and holds[columns[0]] != Kind.EMPTY:
            return columns[:1] * (
                self.is_elsewhere(columns[0])
                and columns[0] not in self.hits
                and not self.roles.meanings(self.headings[columns[0]])
                and bool(self.hits)
            )
        return self._ranked(found)

    def matrix(self) -> Part:
        keys = self._leading_keys()
        part = Part(
            Shape.MATRIX, self.block, items=[k for k in self.block.columns if k not in keys]
        )
        if keys:
            part.add_side(keys)
        return part.add_side([], across=True) if self.block.headed else part

    def _is_unique(self, *columns: int) -> bool:
        """Whether the rows that fill the last of these columns all differ in them."""
        own = [self.block.column(k) for k in columns]
        key, filled = np.zeros(len(self.block.body), np.int64), np.zeros(0, bool)
        for column in own:
            filled = np.array([cell != "" for cell in column.distinct])[column.code]
            above = np.maximum.accumulate(np.arange(len(key)) * filled)
            key = key * len(column.distinct) + column.code[above]
        return 2 * filled.sum() > len(key) and bool(np.diff(np.sort(key[filled])).all())

    def _ranked(self, columns: list[int]) -> list[int]:
        """The likeliest labels first: unique, so headed, and names rather than numbers."""

        def merit(k: int) -> tuple[bool, ...]:
            heading, is_names = self.headings[k], self.block.holds[k] == Kind.TEXT
            is_headed = bool(self.key(k)) or (heads_labels(heading) and bool(english(heading)))
            is_id = mentions(heading, "id no nr number code ref")
            return (
                bool(self.given(k)),
                self._is_unique(k),
                not mentions(heading, words.REMARKS),
                is_names and is_headed and not is_id,
                bool(self.key(k)),
                is_names,
            )

        return sorted(columns, key=merit, reverse=True) if len(columns) > 1 else columns

    def _pair(self) -> tuple[list[int], list[int]] | None:
        """The columns of either key, if there is a row for each pair."""
        headed = [[k for k in self.keys if self.key(k) == kind] for kind in KEYS]
        for own in headed:
            own[:] = [k for k in own if self.given(k)] or own
        said = {m.role for k in self.numeric for m in self.roles.meanings(self.headings[k])[:1]}
        said |= {role for k in self.numeric for role in self.given(k)} | {self.named or ""}
        is_priced = bool(said & {"cost", "allowed", "forbidden"})
        if len(self.keys) == 2 and all(headed) and not self.others:
            return self._twins(*sorted(own[0] for own in headed))
        keys = self._ranked(self.keys)[:SAMPLE_ROWS]
        mapped = {k for k in keys if self.given(k)}
        options = [sorted(pair) for pair in itertools.product(*headed)]
        sure = len(options)
        first = sorted({*sorted(keys)[:_MOST_KEYS], *mapped, *itertools.chain(*headed)})
        options += [list(pair) for pair in itertools.combinations(first, 2) if mapped <= set(pair)]
        found = []
        for rank, (a, b) in enumerate(options):
            alone = [self._is_unique(k) for k in (a, b)]
            shared = [self.is_elsewhere(k) for k in (a, b)]
            is_unique = self._is_unique(a, b)
            if rank < sure:
                # In a list, "Team" or "Project" only describes the row's own label.
                is_list = bool(self.others) and any(map(self._is_unique, keys)) and not all(shared)
                has_agents = shared[self.key(b) == "agent"] or not any(shared)
                fits = not is_list or (is_priced and has_agents) or len(mapped) == 2
                fits |= not any(alone) and (is_priced or (is_unique and len(keys) == 2))
            else:
                is_list = any(self._is_unique(k) and self.is_elsewhere(k) for k in keys)
                fits = (
                    is_unique
                    and not any(alone)
                    and (all(shared) or not (is_list or (self.others and not is_priced)))
                )
                fits |= (
                    is_unique
                    and all(shared)
                    and not self._alike(a, b)
                    and (is_priced or not self.numeric)
                )
            if fits:
                sizes = len(self.block.column(a).distinct) * len(self.block.column(b).distinct)
                found.append(
                    (
                        not is_unique,
                        rank >= sure,
                        -sum(shared),
                        rank if rank >= sure else -sizes,
                        a,
                        b,
                    )
                )
        if found and sure and min(found)[1] and len(self.keys) == 2:
            return self._twins(*options[0])
        return self._twins(*min(found)[-2:]) if found else None

    def _alike(self, a: int, b: int) -> bool:
        """Whether two columns tell the rows apart in the same way, as an ID and a name do."""
        return np.array_equal(self.block.column(a).code, self.block.column(b).code)

    def _twins(self, a: int, b: int) -> tuple[list[int], list[int]]:
        def twins(k: int) -> list[int]:
            rest = (j for j in self.keys if j not in (a, b) and not self.given(k))
            same = [
                j
                for j in rest
                if self._alike(j, k) and (not self.key(k) or self.key(j) == self.key(k))
            ]
            return self._ranked([k, *same])

        return twins(a), twins(b)

    def _choices(self) -> list[int]:
        """In the order of their ranks; or one column that lists them all."""
        block = self.block
        own = [
            k
            for k in block.columns[1:]
            if mentions(self.headings[k], words.CHOICES)
            or (
                len(english(self.headings[k])) <= 2 < len(self.headings[k])
                and re.fullmatch(r"\d(st|nd|rd|th)", self.headings[k])
            )
        ]
        own = [
            k
            for k in own
            if block.holds[k] in (Kind.TEXT, Kind.EMPTY)
            or (ordinal(self.headings[k]) and self.is_elsewhere(k) and not self.hits)
        ]
        ranked = sorted((rank, k) for k in own if (rank := ordinal(self.headings[k])))
        if [rank for rank, _ in ranked] == list(range(1, len(ranked) + 1)) and len(ranked) > 1:
            return [k for _, k in ranked]
        return [k for k in own if any(";" in label(c) for c in block.column(k).distinct)][:1]

    def _groups(self) -> dict[str, dict[int, str]]:
        """Where the header holds several matrices, or one under a question: each one's labels."""
        columns, roles = [k for k in self.block.columns if k not in self.keys[:1]], self.roles
        columns = [k for k in columns if self.block.holds[k] != Kind.TEXT]
        above = [label(cell) for cell in self.block.above] + [""] * len(self.block.headings)
        over, group = dict[int, str](), ""
        for k in columns:
            over[k] = group = above[k] or group

        def is_role(name: str) -> bool:
            own = roles.given(name) or [
                m.role for m in roles.meanings(name)[:1] if roles.is_plain(name)
            ]
            return len(name) > 1 and any(role in PAIRWISE for role in own)

        def splits(k: int) -> Iterator[tuple[int, str, str]]:
            heading = self.headings[k]
            if bracketed := _BRACKETED.fullmatch(heading):
                yield 0, bracketed[1], bracketed[2]
            is_name = not roles.is_plain(heading) or len(heading) < _SHORTEST_HEADING
            if is_role(over[k]) and is_name and not is_role(heading) and heading != over[k]:
                yield 1, over[k], heading
            if is_role(heading) and over[k] and not roles.meanings(over[k]):
                yield 2, heading, over[k]
            for gap in _AFFIX.finditer(heading) if roles.meanings(heading) else ():
                ends = heading[: gap.start()].strip("()"), heading[gap.end() :].strip("()")
                for name, own in (ends, ends[::-1]):
                    if is_role(name) and folded(own) in self.elsewhere and not is_plain_number(own):
                        yield 3, name, own

        ways: dict[int, dict[str, dict[int, str]]] = defaultdict(lambda: defaultdict(dict))
        for k in columns[: SAMPLE_ROWS * 5]:
            for way, name, own in splits(k):
                ways[way][name][k] = own
        for way in sorted(ways):
            groups = {n: g for n, g in ways[way].items() if len(set(g.values())) == len(g) > 1}
            if len(groups) > 1 or (groups and way != 2):
                return groups
        return {}

    def _grouped(self, groups: dict[str, dict[int, str]]) -> Iterator[Part]:
        taken = {k for group in groups.values() for k in group}
        keys = self._ranked([k for k in self.keys if k < min(taken)]) or self.keys[:1]
        for name, group in groups.items():
            block = self.block.only([*keys, *group]).with_headings(dict(group))
            part = Part(Shape.MATRIX, block, items=list(group), group=name)
            yield part.add_side(list(keys)).add_side([], across=True)
        yield Part(Shape.LIST, self.block.without(columns=taken)).add_side(list(keys))


def _find_margins(part: Part, others: list[Part], roles: Roles) -> None:
    """Set apart the rows and columns that stand beside a matrix, such as capacities and notes."""
    block = part.block
    listed, shared = set[str](), set[str]()
    for other in others:
        is_matrix = other.shape is Shape.MATRIX and len(other.sides) == 2
        for side in other.sides:
            for column in side.columns or [0]:
                (shared if is_matrix else listed).update(side.names(column))
    named = {m.role for o in others for n in o.block.names[:1] for m in roles.meanings(n)[:1]}

    def margin(names: Sequence[str]) -> set[int]:
        known = listed | shared
        is_matched = any(folded(name) in known for name in names)

        def stands_beside(name: str) -> bool:
            if (
                len(name) < _SHORTEST_HEADING
                or folded(name) in listed
                or not (own := roles.meanings(name))
            ):
                return False
            role, strength = own[0]
            if folded(name) in shared:
                return (
                    roles.is_plain(name)
                    and role == "capacity" not in named
                    and folded(name) != "max"
                )
            # A task may well be called "Quote", but hardly "Places".
            is_sure = (
                strength >= SURE or role in ("capacity", "weight", "rate") or len(english(name)) > 1
            )
            return is_matched or (
                roles.is_plain(name)
                and (is_sure or not name.isascii())
                and role not in named - {"cost"}
            )

        def is_rule(name: str) -> bool:
            if roles.given(name, block.names):
                return folded(name) not in listed
            own = roles.meanings(name) if folded(name) not in listed else []
            return any(m.role not in (*PAIRWISE, "capacity", "unassigned_cost") for m in own[:1])

        found = {k for k, name in enumerate(names) if is_text(name) and is_rule(name)}
        for order in (range(len(names)), range(len(names))[::-1]):
            for k in order:
                if stands_beside(names[k]) and (
                    k or len(english(names[k])) > 1 or not mentions(names[k], "max")
                ):
                    found.add(k)
                elif (
                    k not in found
                    and names[k]
                    and not mentions(names[k], words.TOTALS, words.REMARKS)
                ):
                    break
        return found

    def is_note(column: int, heading: Cell) -> bool:
        if folded(label(heading)) in listed:
            return False
        is_remark = mentions(heading, words.REMARKS) and len(english(heading)) == 1
        return block.holds[column] == Kind.TEXT or (
            is_remark and block.holds[column] != Kind.NUMBER
        )

    if not part.group and len(block.body):
        items = [k for k in part.items if not is_note(k, block.headings[k])]
        beside = margin([label(block.headings[k]) for k in items])
        part.items = [k for at, k in enumerate(items) if at not in beside]
    if part.down:
        names = part.down.labels()
        part.margin = {names[k] for k in margin(names)}
