"""The columns and matrices that hold one amount or rule each."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mipgap.files.tables import words
from mipgap.files.tables.blocks import SAMPLE_ROWS
from mipgap.files.tables.grid import Cell
from mipgap.files.tables.numbers import Kind, dressings, label
from mipgap.files.tables.parts import Part, Shape
from mipgap.files.tables.roles import (
    AMOUNTS,
    KEYS,
    PAIRWISE,
    SURE,
    flag,
    heads_labels,
    keys_of,
    mentions,
)

BY_FLAG = 9.0  # the strength of a role that `--map` gives, which outranks every word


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

    @property
    def has_rates(self) -> bool:
        """Whether its cells say what they are for, as "$20/h" does."""
        return any(own.per for own in dressings(self.cells[:SAMPLE_ROWS]).values())

    def may_hold(self, role: str) -> bool:
        """Whether it goes by the keys that the role needs."""
        if role in PAIRWISE or not self.keys:
            return role != "weight" or self.keys != ("agent",)
        return not self.is_matrix and set(keys_of(role)) <= set(self.keys)

    def guess(self, role: str, *instead: str) -> None:
        """Take a role that no word names, and tell the user so."""
        others = "".join(f", or {flag(own, self.name)}" for own in instead)
        doubt = f"is read as the {role}. Give {flag(role, self.name)} if that is right{others}"
        self.take(role, 1, self.heading, doubt)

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
