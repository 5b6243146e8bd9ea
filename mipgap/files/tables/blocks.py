"""Find the tables on a sheet: where each lies, its titles, and its header."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mipgap.common.arrays import Ints
from mipgap.common.errors import InputError
from mipgap.files.tables import words
from mipgap.files.tables.grid import (
    HEADER_ROWS,
    MAX_CELLS,
    Cell,
    Column,
    Grid,
    PackedRows,
    column_letters,
)
from mipgap.files.tables.numbers import Kind, is_text, kind_of, label, may_be_name, name_in
from mipgap.files.tables.roles import (
    Roles,
    corner_role,
    english,
    heads_labels,
    key_role,
    likely_side,
    mentions,
    unit_word,
)

SAMPLE_ROWS = 200  # show what a column holds
_MOST_BREAKS = 2000  # with more gaps and lone cells than this, they are how one table is written
_WIDE_ENOUGH = 0.6  # of the widest row: a narrower one above the table is a remark
_SENTENCE = re.compile(r"\S+(\s+\S+){2,}[.!]")  # alone under a table, it is a note and no label
_MOST_SETTING_CELLS = 3  # a name, a value and a unit


@dataclass(frozen=True, eq=False)
class Block:
    """One table. Its grid starts with the header, and is blank where the table has no column."""

    grid: Grid
    titles: tuple[str, ...] = ()  # the nearest first
    above: Sequence[Cell] = ()  # the row over the header, which may head groups of columns
    headed: bool = False  # the first row holds no amounts
    alone: bool = True  # on its sheet
    has_neighbours: bool = False  # in its file or folder

    @cached_property
    def code(self) -> Ints:
        return self.grid.packed.matrix()

    @cached_property
    def body(self) -> PackedRows:
        return self.grid.packed[int(self.headed) :]

    @cached_property
    def columns(self) -> list[int]:
        return np.flatnonzero(_used(self.code)).tolist()

    @cached_property
    def headings(self) -> list[Cell]:
        first = self.grid.rows[0] if self.headed else []
        return [*first, *[""] * (self.code.shape[1] - len(first))]

    @cached_property
    def holds(self) -> list[Kind]:
        """What each column mostly holds. Marks among numbers or names are some of those."""
        body = self.code[int(self.headed) :]
        kinds = _kinds(self.grid, body[:SAMPLE_ROWS])
        numbers, marks, texts = ((kinds == kind).sum(axis=0) for kind in list(Kind)[1:])
        found = np.select([texts > numbers, numbers > 0, marks > 0], [3, 1, 2], 0)
        found[(texts > 0) & (marks > 2 * texts + numbers) & (found == Kind.TEXT)] = Kind.MARK
        for k in np.flatnonzero(found == Kind.EMPTY).tolist() if len(body) > SAMPLE_ROWS else ():
            found[k] = kind_of(self.grid.packed.distinct[body[:, k].max()])
        return list(map(Kind, found.tolist()))

    @property
    def name(self) -> str:
        """By which a flag can mean it and no other."""
        if self.alone:
            return self.grid.name
        corner = f"{column_letters(self.columns[0])}{self.grid.numbers[0]}"
        return self.titles[0] if self.titles else f"{self.grid.name} {corner}"

    @property
    def names(self) -> list[str]:
        """What it may be called. A sheet's name says more of its only table than a title does."""
        return list(dict.fromkeys([self.name, *self.titles, self.grid.name]))

    @property
    def has_both_keys(self) -> bool:
        """Whether its corner says "machine / job" or the like, as only a matrix's does."""
        corner = self.headings[self.columns[0]]
        return (
            bool(corner_role(corner)) and len({key_role(w) for w in english(corner)} - {None}) == 2
        )

    @property
    def source(self) -> str:
        if self.alone:
            return self.grid.source
        where = f'"{self.titles[0]}"' if self.titles else f"at row {self.grid.numbers[0]}"
        return f"{self.grid.source}, table {where}"

    def column(self, column: int) -> Column:
        """Below the header."""
        return self.body.column(column)

    def labels(self, column: int) -> list[str]:
        """Row by row, below the header."""
        cells = self.column(column)
        names = [name_in(self.grid, cell) for cell in cells.distinct]
        return list(map(names.__getitem__, cells.code.tolist()))

    def without(self, rows: Iterable[int] = (), columns: Iterable[int] = ()) -> "Block":
        """The rows count from the first below the header."""
        rows, columns = [k + self.headed for k in rows], list(columns)
        if not rows and not columns:
            return self
        code = self.code.copy()
        code[:, columns] = 0
        kept = np.delete(np.arange(len(code)), rows)
        kept = kept[code[kept].any(axis=1) | (kept < self.headed)]
        return replace(self, grid=self.grid.with_codes(code, kept))

    def only(self, columns: Iterable[int]) -> "Block":
        return self.without(columns=set(self.columns).difference(columns))

    def with_headings(self, headings: dict[int, Cell]) -> "Block":
        packed, code = self.grid.packed, self.code.copy()
        new = {k: heading for k, heading in headings.items() if heading != ""}
        code[0, list(headings)] = 0
        code[0, list(new)] = len(packed.distinct) + np.arange(len(new))
        width = np.append(max(packed.width[0], max(headings, default=0) + 1), packed.width[1:])
        rows = PackedRows([*packed.distinct, *new.values()], packed.code, packed.start, width)
        return replace(self, grid=replace(self.grid, rows=rows).with_codes(code))

    def with_codes(self, code: Ints) -> "Block":
        return replace(self, grid=self.grid.with_codes(code))

    def with_labels(self, column: int, labels: list[str]) -> "Block":
        packed, code, new = self.grid.packed, self.code.copy(), Column.of(labels)
        is_filled = np.array([cell != "" for cell in new.distinct])[new.code]
        code[int(self.headed) :, column] = (len(packed.distinct) + new.code) * is_filled
        rows = PackedRows(
            [*packed.distinct, *new.distinct], packed.code, packed.start, packed.width
        )
        return replace(self, grid=replace(self.grid, rows=rows).with_codes(code))

    def transposed(self) -> "Block":
        code = np.ascontiguousarray(self.code[:, self.columns].T)
        start, width = np.arange(len(code)) * code.shape[1], np.full(len(code), code.shape[1])
        rows = PackedRows(self.grid.packed.distinct, code.ravel(), start, width)
        numbers, across = [k + 1 for k in self.columns], list(self.grid.numbers)
        grid = replace(self.grid, rows=rows, numbers=numbers, across=across)
        return replace(self, grid=grid, above=(), headed=True)


def find_blocks(grid: Grid, roles: Roles) -> list[Block]:
    """An empty row or column parts two tables only where a new header or new labels follow it."""
    packed = grid.packed
    if not len(packed):
        return []
    if len(packed) * int(packed.width.max()) > MAX_CELLS + len(packed.code):
        raise InputError(f"{grid.source}: one row is far longer than the others. Correct it.")
    blocks, titles = [], tuple[str, ...]()
    for piece in _pieces(_with_corner(grid), roles):
        block = _block(piece, roles)
        if block is None:  # a title over several tables, or a note
            titles = tuple(label(c) for row in piece.rows[:HEADER_ROWS] for c in row if c != "")
        else:
            blocks.append(replace(block, titles=block.titles or titles))
            titles = ()
    tables = sum(len(b.grid.rows) > 2 or (b.headed and Kind.NUMBER in b.holds) for b in blocks)
    main = max(blocks, key=lambda block: np.count_nonzero(block.code[:SAMPLE_ROWS]), default=None)
    return [b if tables <= 1 and b is main else replace(b, alone=False) for b in blocks]


def _used(code: Ints) -> np.ndarray:
    """Which columns hold anything. The first rows mostly settle it."""
    used = np.asarray(code[:SAMPLE_ROWS].any(axis=0))
    used[~used] = code[SAMPLE_ROWS:, ~used].any(axis=0)
    return used


def _kinds(grid: Grid, code: Ints) -> Ints:
    own, inverse = np.unique(code, return_inverse=True)
    kinds = [kind_of(grid.packed.distinct[k]) for k in own.tolist()]
    return np.array(kinds, np.int8)[inverse].reshape(code.shape)


def _with_corner(grid: Grid) -> Grid:
    """R writes a matrix with no cell for the corner."""
    width, first = grid.packed.width, grid.rows[0]
    if not (grid.delimiter and len(width) > 1 < len(first) and (width[1:] == width[0] + 1).all()):
        return grid
    if not all(map(may_be_name, first)) or not grid.packed[1:].matrix()[:, -1].any():
        return grid
    if heads_labels(first[0]):
        return grid
    return replace(grid, rows=PackedRows.of([["", *first], *grid.rows[1:]]))


def _pieces(grid: Grid, roles: Roles) -> Iterator[Grid]:
    """Cut at empty rows, then at empty columns, then wherever a header starts."""
    code = grid.packed.matrix()
    for cut in (_at_gaps, _at_columns, _at_headers):
        if pieces := cut(grid, code, roles):
            for piece in pieces:
                yield from _pieces(piece, roles)
            return
    yield grid


def _at_gaps(grid: Grid, code: Ints, roles: Roles) -> list[Grid]:
    return _cut_rows(grid, code, roles, np.flatnonzero(np.diff(grid.numbers) > 1) + 1, True)


def _at_headers(grid: Grid, code: Ints, roles: Roles) -> list[Grid]:
    """Where a title stands over a header, or a header comes again."""
    filled = (code != 0) @ np.ones(code.shape[1], np.int32)
    first = int((filled > 1).argmax())
    lead = int((code[first] != 0).argmax())
    again = np.flatnonzero(code[:, lead] == code[first, lead])[:_MOST_BREAKS]
    again = again[(again > first) & (code[again] == code[first]).all(axis=1)]
    again = again[filled[again - 1] > 1] if _is_wordy(grid.rows[first]) else again[:0]
    titles = np.flatnonzero((filled[1:] == 1) & (filled[:-1] > 1)) + 1
    return _cut_rows(grid, code, roles, np.union1d(titles, again), False)


def _cut_rows(grid: Grid, code: Ints, roles: Roles, breaks: Ints, gap: bool) -> list[Grid]:
    if not 0 < len(breaks) <= _MOST_BREAKS:
        return []
    filled, starts, repeated = np.count_nonzero(code, axis=1), [0], []
    for row in breaks.tolist():
        before = starts[-1] + np.flatnonzero(filled[starts[-1] : row][:SAMPLE_ROWS] > 1)
        if not len(before):
            if filled.max() == 1 and is_text(max(grid.rows[row], key=bool)) and row > 1:
                starts.append(row)
            continue
        header = row + int((filled[row : row + HEADER_ROWS] > 1).argmax())
        titles = [label(max(grid.rows[k], key=bool)) for k in range(row, header)]
        named = any(roles.meanings(title) or roles.given(title) for title in titles)
        if (code[header] == code[before[0]]).all() and _is_wordy(grid.rows[header]):
            # Under "Name, Hours" stand the staff as well as the jobs.
            is_one_side = any(map(likely_side, grid.rows[header])) or (
                filled[header] > _MOST_SETTING_CELLS and not any(map(likely_side, titles))
            )
            if is_one_side and not named and _goes_on(grid, code, before[1:], header):
                repeated.append(header)
            else:
                starts.append(row)
        elif _starts_table(grid, code, roles, before, header, titles, gap):
            starts.append(row)
    if len(starts) == 1 and not repeated:
        return []
    spans = zip(starts, [*starts[1:], len(code)], strict=True)
    return [grid.with_codes(code, np.setdiff1d(np.arange(*span), repeated)) for span in spans]


def _goes_on(grid: Grid, code: Ints, before: Ints, header: int) -> bool:
    """Whether the rows under a repeated header have new labels, as on a second page."""
    if header + 1 == len(code) or not len(before):
        return True
    first = int((code[header + 1] != 0).argmax())
    own = [k for k, cell in enumerate(grid.rows[header + 1]) if is_text(cell)][:2] or [first]
    return not (code[before][:, own] == code[header + 1, own]).all(axis=1).any()


def _is_wordy(cells: Sequence[Cell]) -> bool:
    """Whether a row has only names, or names and a few numbers."""
    kinds = list(map(kind_of, cells))
    return kinds.count(Kind.TEXT) > 2 * kinds.count(Kind.NUMBER)


def _starts_table(
    grid: Grid, code: Ints, roles: Roles, before: Ints, row: int, titles: list[str], gap: bool
) -> bool:
    """Whether a row is unlike the table whose rows are `before` it."""
    cells = [cell for cell in grid.rows[row] if cell != ""]
    above, own = _kinds(grid, code[before[len(before) > 1 :]]), _kinds(grid, code[row])
    amounts = ((above == Kind.NUMBER) | (above == Kind.MARK)).sum(axis=0)
    amounts = amounts > (above == Kind.TEXT).sum(axis=0)
    texts, numbers = own == Kind.TEXT, own == Kind.NUMBER
    if len(cells) == 1:  # a list in one column, or a note
        if gap and _SENTENCE.fullmatch(label(cells[0])):
            return bool(np.count_nonzero(code[row:], axis=1).max() == 1)
        is_list = row + 1 < len(code) and Kind.NUMBER in _kinds(grid, code[row + 1])
        return gap and is_list and roles.is_plain(cells[0]) and np.count_nonzero(code[row + 1]) == 1
    known = sum(is_text(c) and (roles.is_plain(c) or heads_labels(c)) for c in cells)
    is_announced = gap or known or any(roles.meanings(t) or likely_side(t) for t in titles)
    if is_announced and (texts & amounts).sum() > (numbers & amounts).sum():
        return True
    if gap and any(roles.is_plain(title) or roles.given(title) for title in titles):
        return True
    is_header = _is_wordy(cells) and known > 0
    if not numbers.any():
        if known > 1 and is_header:
            return True
        is_wider = len(cells) > np.count_nonzero(code[before], axis=1).max()
        return (gap and is_header and not amounts.any()) or (
            gap and (is_wider or (len(before) == 1 and is_header))
        )
    is_narrow = len(cells) <= _MOST_SETTING_CELLS and numbers.sum() == 1 < amounts.sum()
    is_setting = is_narrow and is_text(cells[0]) and bool(roles.meanings(cells[0]))
    return gap and (is_setting or (is_text(cells[0]) and bool(roles.key(cells[0]))))


def _at_columns(grid: Grid, code: Ints, roles: Roles) -> list[Grid]:
    used = np.flatnonzero(_used(code))
    groups = np.split(used, np.flatnonzero(np.diff(used) > 1) + 1)
    tables = groups[:1]
    for group in groups[1:]:
        if _stands_apart(grid, code[:SAMPLE_ROWS], roles, tables[-1], group):
            tables.append(group)
        else:
            tables[-1] = np.append(tables[-1], group)
    pieces = []
    for columns in tables if len(tables) > 1 else ():
        own = np.zeros((len(code), columns[-1] + 1), np.int32)
        own[:, columns] = code[:, columns]
        pieces.append(grid.with_codes(own, np.flatnonzero(own.any(axis=1))))
    return pieces


def _stands_apart(grid: Grid, code: Ints, roles: Roles, left: Ints, right: Ints) -> bool:
    """Whether the columns on the right have labels of their own."""
    if len(left) < 2 or len(right) < 2:
        return False
    rows = [np.flatnonzero(np.count_nonzero(code[:, side], axis=1) > 1) for side in (left, right)]
    if not len(rows[1]):
        return False
    first = code[rows[1], right[0]]
    heading = grid.packed.distinct[first[0]]
    has_names = 2 * (_kinds(grid, first[1:]) == Kind.TEXT).sum() >= len(first)
    if not (has_names or roles.key(heading) or (is_text(heading) and heads_labels(heading))):
        return not np.isin(rows[1], rows[0]).all()
    if not np.array_equal(rows[0], rows[1]):
        return not mentions(heading, words.REMARKS)
    is_beside = roles.is_plain(heading) and not roles.meanings(heading)[0].role.startswith(
        ("cost", "weight")
    )
    return len(set(first.tolist())) == len(first) and not is_beside


def _block(grid: Grid, roles: Roles) -> Block | None:
    """None if it is only text, a cell to a row."""
    code = grid.packed.matrix()
    kinds = _kinds(grid, code[: 2 * HEADER_ROWS])
    for i, j in np.argwhere((kinds[:-1] == Kind.NUMBER) & (kinds[1:] == Kind.TEXT))[
        :SAMPLE_ROWS
    ].tolist():
        if may_be_name(grid.packed.distinct[code[i, j]]) and Kind.NUMBER not in kinds[i + 1 :, j]:
            kinds[i, j] = Kind.TEXT  # "1st choice" over names
    filled, numbers = (kinds != Kind.EMPTY).sum(axis=1), (kinds == Kind.NUMBER).sum(axis=1)
    if filled.max() == 1:
        if not numbers.any():
            is_list = len(code) > 2 and heads_labels(max(grid.rows[0], key=bool))
            return Block(grid, headed=True) if is_list else None
        top, headed = int(numbers.argmax()), False
    else:
        top, headed = _header(grid, kinds, roles)
    rows = [[cell for cell in grid.rows[k] if cell != ""] for k in range(top)]
    titles = tuple(" ".join(map(label, row)) for row in rows[::-1])
    above = grid.rows[top - 1] if top and grid.numbers[top] - grid.numbers[top - 1] == 1 else []
    own = replace(grid, rows=grid.packed[top:], numbers=grid.numbers[top:])
    block = Block(own, titles, above, headed)
    return _with_full_names(_with_whole_headings(block)) if headed else block


def _header(grid: Grid, kinds: Ints, roles: Roles) -> tuple[int, bool]:
    """The table's first row, and whether it is a header."""
    filled, numbers = (kinds != Kind.EMPTY).sum(axis=1), (kinds == Kind.NUMBER).sum(axis=1)
    wide = (filled > 1) & (filled >= _WIDE_ENOUGH * filled.max())

    def known(row: int) -> int:
        cells = [cell for cell in grid.rows[row][:SAMPLE_ROWS] if is_text(cell)]
        within = [grid.name]
        return sum(
            bool(roles.is_plain(c) or heads_labels(c) or roles.given(c, within)) for c in cells
        )

    for row in np.flatnonzero(filled[:HEADER_ROWS] > 1).tolist():
        if wide[row] and known(row) > 1 and _is_wordy(grid.rows[row]):
            return row, True
    data = np.flatnonzero(wide & (numbers > 0))
    end = int(data[0]) if len(data) else min(len(kinds), HEADER_ROWS)
    options = [k for k in range(end) if filled[k] > 1 and not _is_units(grid.rows[k])]
    # The corner may be empty, so a header can be one cell short.
    options = [k for k in options if wide[k] or filled[k] + 1 >= filled[end:][:1].sum()]
    if options:
        sign = 1 if len(data) else -1  # over numbers the last row of text, and else the first
        names = (kinds == Kind.TEXT).sum(axis=1) + (kinds[:, kinds.any(axis=0).argmax()] == 0)
        return max(options, key=lambda k: (names[k] + filled[k] * (sign < 0), sign * k)), True
    top = int(data[0]) if len(data) else int((filled > 1).argmax())
    while (
        top and (numbers[top - 1] or Kind.MARK in kinds[top - 1]) and not _is_remark(kinds, top - 1)
    ):
        top -= 1
    first = int(kinds[top:].any(axis=0).argmax())
    if top and filled[top - 1] == 1 and filled[top] == 2 and not kinds[top - 1, : first + 1].any():
        return top - 1, True  # over a list, with an empty corner
    corner = [*grid.rows[top], ""][first]
    is_corner = corner == "" or (
        is_text(corner)
        and (
            roles.key(corner) or (heads_labels(corner) and (filled[top] > 2 or "/" in str(corner)))
        )
    )
    names_down = is_text(corner) or Kind.TEXT in kinds[top:, first]
    is_mixed = (kinds[top, first + 1 :] == Kind.TEXT).any() and not (
        kinds[top + 1 :, first + 1 :] == Kind.TEXT
    ).any()
    return top, bool(top + 1 < len(kinds) and (is_mixed or (is_corner and names_down)))


def _is_remark(kinds: Ints, row: int) -> bool:
    """Whether it is such as "Week, 12", over a header whose corner is empty."""
    first = int(kinds.any(axis=0).argmax())
    return bool(kinds[row, first] == Kind.TEXT and kinds[row + 1, first] == Kind.EMPTY)


def _is_units(cells: Sequence[Cell]) -> bool:
    """Whether a row only gives the units of the columns."""
    texts = [label(cell).strip("()[] ") for cell in cells if cell != ""]
    money = words.CURRENCIES.split()
    parts = [part for text in texts for part in text.split("/")]
    sure = any(len(text) > 1 or text in money for text in texts)
    return sure and all(part in money or part == "%" or unit_word(part) for part in parts)


def _with_whole_headings(block: Block) -> Block:
    """A heading takes in a unit under it, and an empty one the text over it."""
    headings, above = block.headings, block.above
    changed: dict[int, Cell] = {}
    if sum(cell != "" for cell in above) > 1:
        empty = [k for k in block.columns[1:] if headings[k] == "" and k < len(above)]
        changed = {k: above[k] for k in empty if above[k] != ""}
    first = block.columns[0]
    if (
        len(block.body) > 1
        and block.body[0][first:][:1] == [""]
        and _is_units(units := block.body[0])
    ):
        changed |= {
            k: f"{headings[k]} ({label(unit).strip('()[]')})"
            for k, unit in enumerate(units)
            if unit != ""
        }
        block = block.without(rows=[0])
    return block.with_headings(changed) if changed else block


def _with_full_names(block: Block) -> Block:
    """The column of last names takes in the first names, which may serve as labels too."""
    texts = [k for k in block.columns[:SAMPLE_ROWS] if block.holds[k] == Kind.TEXT]
    said = {" ".join(english(block.headings[k])): k for k in texts}
    first, last = (
        next((said[name] for name in names.split("|") if name in said), None)
        for names in (words.FIRST_NAMES, words.LAST_NAMES)
    )
    if first is None or last is None:
        return block
    full = [
        " ".join(own).strip() for own in zip(block.labels(first), block.labels(last), strict=True)
    ]
    return block.with_labels(last, full).with_headings({last: "Full name"})
