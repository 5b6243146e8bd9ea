"""A table once its shape is known, and the sides along which it has labels."""

import unicodedata
from dataclasses import dataclass, field
from enum import Enum
from functools import lru_cache

from mipgap.files.tables.blocks import Block
from mipgap.files.tables.numbers import label, name_in

_CACHED = 1 << 16  # names


@lru_cache(_CACHED)
def folded(name: str) -> str:
    """The same for names that a person would take for one."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def other(kind: str) -> str:
    return "task" if kind == "agent" else "agent"


class Shape(Enum):
    LIST = "a row for each agent, or for each task"
    PAIRS = "a row for each pair"
    CHOICES = "a row for each task, with the agents that it ranks"
    MATRIX = "numbers in rows and columns, perhaps with labels, or in one line"
    SETTINGS = "a row for each value that holds for all"


@dataclass(eq=False)
class Part:
    shape: Shape
    block: Block
    sides: list["Side"] = field(default_factory=list)
    items: list[int] = field(default_factory=list)  # the columns of a matrix, or of the choices
    margin: set[str] = field(default_factory=set)  # labels of the rows that stand beside a matrix
    group: str = ""  # what heads the items, where one header holds several matrices
    guessed: bool = False  # it is taken for a matrix only because nothing else can be the cost

    def add_side(self, columns: list[int], across: bool = False) -> "Part":
        self.sides.append(Side(self, columns, across))
        return self

    @property
    def down(self) -> "Side | None":
        return next((side for side in self.sides if not side.across), None)

    @property
    def across(self) -> "Side | None":
        return next((side for side in self.sides if side.across), None)

    @property
    def names(self) -> list[str]:
        """What it may be called, the most telling first. A matrix's corner may name it."""
        block, down = self.block, self.down
        corner = [label(block.headings[down.column])] if down and self.shape is Shape.MATRIX else []
        return [name for name in (self.group, *block.names, *corner) if name]

    @property
    def amounts(self) -> list[int]:
        """The columns that hold no labels, and are no items."""
        taken = {*self.items, *(side.column for side in self.sides if not side.across)}
        return [k for k in self.block.columns if k not in taken]


@dataclass(eq=False)
class Side:
    """Where a table names the agents, or the tasks."""

    part: Part
    columns: list[int]  # that could hold the labels, such as an ID and a name; the chosen one first
    across: bool = False  # the labels head a matrix's items, or stand in the choices
    kind: str | None = None
    peers: list["Side"] = field(default_factory=list)  # those of other tables with these labels

    @property
    def column(self) -> int:
        return self.columns[0]

    @property
    def heading(self) -> str:
        return "" if self.across else label(self.part.block.headings[self.column])

    def labels(self) -> list[str]:
        """One for each row, or for each item of a matrix."""
        block = self.part.block
        if self.across:
            return [name_in(block.grid, block.headings[k]) for k in self.part.items]
        return block.labels(self.column)

    def names(self, column: int | None = None) -> set[str]:
        """Its distinct labels, folded."""
        part, block = self.part, self.part.block
        if not self.across:
            cells = block.column(self.column if column is None else column).distinct
            return {folded(name_in(block.grid, c)) for c in cells} - {"", *map(folded, part.margin)}
        if part.shape is Shape.MATRIX:
            return set(map(folded, self.labels())) - {""}
        cells = [cell for k in part.items for cell in block.column(k).distinct]
        return {folded(name) for cell in cells for name in label(cell).split(";")} - {""}
