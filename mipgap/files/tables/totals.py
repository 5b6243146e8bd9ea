"""Rows and columns that are no agent and no task: totals, and the headings of sections."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.common.errors import InputError
from mipgap.files.tables import words
from mipgap.files.tables.numbers import Kind, name_in, roughly
from mipgap.files.tables.parts import Part, Shape, Side, folded
from mipgap.files.tables.roles import Roles, english, flag, foreign_words, mentions, word_set

_SMALL = 20_000  # cells, up to which every line is tried, and not only those with a telling label
_MOST_LINES = 200  # likewise
_SURE = 8  # so many addends, in lines that are no multiples of each other, are no accident
_CENT = 0.011  # a sum may have been rounded
_TOTALS = word_set(words.TOTALS, words.SUMMARIES)
_ALSO = word_set(
    "row col column grand sub team staff agent task job cost profit weight load time hour of"
)
_MAY_BE_TOTAL = re.compile("|".join(sorted({word[:4] for word in foreign_words(_TOTALS)})))
_FOOTNOTE = re.compile(r"\*|(notes?|source)\b.*:|.{50}", re.IGNORECASE)
log = logging.getLogger("mipgap")


class _Line(NamedTuple):
    side: Side
    at: int  # of the row below the header, or of the item
    label: str
    addends: int  # how many other lines it is the sum of; 0 if it is none
    values: Floats  # its own, and those of the first of them
    is_last: bool

    @property
    def place(self) -> str:
        part, block = self.side.part, self.side.part.block
        if self.side.across:
            return block.grid.place(0, part.items[self.at])
        return block.grid.place(self.at + block.headed, self.side.column)


def drop_extras(parts: list[Part], roles: Roles) -> None:
    """Leave each table with the rows and columns of its agents and tasks."""
    sides = [s for p in parts for s in p.sides if not (s.across and p.shape is Shape.CHOICES)]
    lines: dict[tuple[object, str], list[_Line]] = defaultdict(list)
    for side in sides:
        for line in _candidates(side):
            key = side.kind or min([side, *side.peers], key=sides.index)
            lines[(key, folded(line.label)) if line.label else (side, str(line.at))].append(line)
    _drop([line for same in lines.values() if _is_total(same) for line in same])
    for part in parts:
        if part.shape is Shape.PAIRS:
            _fill_down(part)
    _drop([line for side in sides if not side.across for line in _sections(side, sides, roles)])


def _drop(lines: list[_Line]) -> None:
    for part in {line.side.part for line in lines}:
        own = [line for line in lines if line.side.part is part]
        columns = {part.items[line.at] for line in own if line.side.across}
        rows = {line.at for line in own if not line.side.across}
        part.block = part.block.without(rows, columns)
        part.items = [k for k in part.items if k not in columns]


def _values(side: Side) -> Floats:
    """A row for each of the side's lines."""
    part, block = side.part, side.part.block
    columns = part.items if side.across else [*part.items, *part.amounts]
    columns = [
        k
        for k in columns
        if side.across or (block.holds[k] == Kind.NUMBER and k not in side.columns)
    ]
    code = block.code[int(block.headed) :, columns]
    used, inverse = np.unique(code, return_inverse=True)
    values = roughly([block.grid.packed.distinct[k] for k in used.tolist()])[inverse].reshape(
        code.shape
    )
    if part.margin and part.down:
        values[np.isin(part.down.labels(), list(part.margin))] = np.nan
    return values.T if side.across else values


def _is_blank(side: Side) -> Mask:
    block = side.part.block
    return block.code[int(block.headed) :, side.column] == 0


def _candidates(side: Side) -> Iterator[_Line]:
    """The lines that may be totals, each with what it is the sum of."""
    part, block = side.part, side.part.block
    code: Ints
    if side.across:
        names, code = side.labels(), np.arange(len(part.items))
    else:
        cells = block.column(side.column)
        names, code = [name_in(block.grid, cell) for cell in cells.distinct], cells.code
    if len(code) < 2:
        return
    worded = np.zeros(len(names), bool)
    if _MAY_BE_TOTAL.search("\n".join(names).casefold()):
        worded[:] = [bool(_MAY_BE_TOTAL.search(n.casefold())) and _has_word(n) for n in names]
    tried, starts = worded[code], np.zeros(len(code), bool)
    is_small = block.code.size <= _SMALL
    if part.shape is Shape.PAIRS:
        outer, inner = part.sides
        rival = outer if side is inner else inner
        if side is outer:
            tried |= _is_blank(inner)
        if is_small or tried.any():
            theirs = block.column(rival.column).code
            theirs = theirs[np.maximum.accumulate(np.arange(len(code)) * ~_is_blank(rival))]
            starts[1:] = theirs[1:] != theirs[:-1]
            tried |= is_small & (code == code[-1]) & (names[code[-1]] != "")
    else:
        tried |= is_small and len(code) <= _MOST_LINES
        tried |= np.array([name == "" for name in names])[code]
    if not tried.any():
        return
    values = _values(side)
    is_empty = np.asarray(np.isnan(values).all(axis=1))
    starts[1:] |= is_empty[:-1]
    counted, start, after = ~is_empty, 0, 0
    begun = np.maximum.accumulate(np.arange(len(code)) * starts)
    for k in np.flatnonzero(tried).tolist():
        name, start = names[code[k]], int(begun[k])
        if name in part.margin or (is_empty[k] and not worded[code[k]]):
            continue
        spans = [range(s, k) for s in dict.fromkeys((max(start, after), after, 0))]
        spans += [range(1, len(code))] * (k == 0)
        addends = next(
            (
                own
                for own in (np.flatnonzero(counted[s.start : s.stop]) + s.start for s in spans)
                if _sums_up(values, k, own, bool(worded[code[k]]))
            ),
            np.zeros(0, int),
        )
        if len(addends) and (worded[code[k]] or not name or np.isfinite(values[k]).sum() > 2):
            counted[k], after = False, k + 1
        elif worded[code[k]] and _is_only_total(name):
            counted[k] = False
        shown = values[[k, *addends[:1]]]
        yield _Line(side, k, name, len(addends), shown, not counted[k + 1 :].any() or k == 0)


def _sums_up(values: Floats, line: int, addends: Ints, worded: bool) -> bool:
    """A cell of a total may also be empty, or repeat what all its addends say."""
    if len(addends) < 2 - worded:
        return False
    own, others = values[line], values[addends]
    total = np.nansum(others, axis=0)
    slack = np.where(total % 1 == 0, 0, _CENT) + 1e-9 * np.abs(total)
    sums = np.abs(own - total) <= slack
    telling = sums & (own != 0) & (np.count_nonzero(np.nan_to_num(others), axis=0) > 1 - worded)
    if worded and len(addends) > 1:
        means = np.abs(own - total / np.maximum(np.isfinite(others).sum(axis=0), 1)) <= 5 * _CENT
        return bool(
            2 * telling.sum() >= np.isfinite(own).sum() > 0
            or ((means | np.isnan(own)).all() and means.sum() > 1 and (others != own).any())
        )
    return bool(telling.any() and (sums | np.isnan(own) | (others == own).all(axis=0)).all())


def _has_word(name: str) -> bool:
    return not _TOTALS.isdisjoint(english(name))


def _is_only_total(name: str) -> bool:
    """For "Grand total", but not for "Total refit"."""
    return _has_word(name) and set(english(name)) <= _TOTALS | _ALSO


def _is_total(lines: list[_Line]) -> bool:
    """Judge one label by all the lines that bear it."""
    first, sums = lines[0], [line for line in lines if line.addends]
    name, kind = first.label, first.side.kind or "label"
    if not sums and not _is_only_total(name):
        return False
    peers = {peer for line in lines for peer in line.side.peers}
    untried = [peer for peer in peers if peer not in {line.side for line in lines}]
    missing = [p for p in untried if folded(name) not in p.names()]
    is_absent = any(p.part.shape in (Shape.LIST, Shape.MATRIX) for p in missing)
    all_sum = all(line.addends or np.isnan(line.values).all() for line in lines)
    is_lone = first.side.part.shape is Shape.PAIRS and any(
        _is_blank(s)[first.at] for s in first.side.part.sides[1:]
    )
    ignore = flag("ignore", name)
    if _is_only_total(name):
        if all_sum and (sums or is_absent or is_lone or not peers):
            return True
        if sums or is_absent or is_lone:
            log.warning(
                '%s: "%s" is left out as a total, though it does not add up. '
                "Give %s if that is right.",
                first.place,
                name,
                ignore,
            )
            return True
        doubt = f'{first.place}: "{name}" looks like a total, but does not add up.'
        if (
            first.side.part.shape is Shape.MATRIX
            and first.is_last
            and first.at > 1
            and mentions(name, words.TOTALS, "average avg mean")
        ):
            raise InputError(f"{doubt} Leave it out with {ignore}, or rename it.")
        if mentions(name, words.TOTALS):
            log.warning("%s It is read as a %s. To leave it out, give %s.", doubt, kind, ignore)
        return False
    if not all_sum or len(missing) < len(untried):
        return False
    if (
        not name
        or is_lone
        or (
            _has_word(name)
            and mentions(name, words.TOTALS)
            and (is_absent or max(line.addends for line in sums) > 1 or _evidence(sums) > 1)
        )
    ):
        return True
    is_sure, at_end = _evidence(sums) >= _SURE, any(line.is_last for line in lines)
    doubt = f'{first.place}: "{name}" is the sum of other {kind}s'
    if is_sure or (is_absent and at_end):
        if not (is_sure and is_absent):
            log.warning("%s, and is left out as a total. Give %s if that is right.", doubt, ignore)
        return True
    if all(line.is_last for line in lines) and sums[0].addends > 2:
        log.warning("%s, but is read as one of them. To leave it out, give %s.", doubt, ignore)
    return False


def _evidence(sums: list[_Line]) -> int:
    """Costs that are a rate times hours add up wherever the hours do, which counts once."""
    shares = np.concatenate(
        [line.values[1] / np.where(line.values[0], line.values[0], np.nan) for line in sums]
    )
    patterns = len(np.unique(shares[np.isfinite(shares) & (shares != 1)].round(3)))
    return patterns * max(line.addends for line in sums) if patterns > 1 else patterns


def _fill_down(part: Part) -> None:
    """An empty label means "as above", in a column that never repeats the label above."""
    for side in part.sides:
        block, blank = part.block, _is_blank(side)
        if (
            not blank.any()
            or blank[0]
            or blank.sum()
            <= (np.count_nonzero(block.code[1:][blank], axis=1) == 1).sum()
            * (side is part.sides[1])
        ):
            continue
        code = block.code[1:, side.column]
        if not ((code[1:] == code[:-1]) & ~blank[1:]).any() and (
            side is part.sides[0]
            or (not _is_blank(part.sides[0]).any() and 2 * blank.sum() >= len(blank))
        ):
            filled = block.code.copy()
            filled[1:, side.column] = code[np.maximum.accumulate(np.arange(len(code)) * ~blank)]
            part.block = block.with_codes(filled)


def _bare_rows(side: Side) -> Ints:
    """The rows that have one cell, or text alone and no label."""
    part, block = side.part, side.part.block
    body, blank = block.code[int(block.headed) :], _is_blank(side)
    if part.shape is Shape.PAIRS:
        blank = blank | _is_blank(part.sides[1])
        rows = np.flatnonzero(blank)
        return (
            rows[np.count_nonzero(body[rows], axis=1) == 1] if side is part.sides[0] else rows[:0]
        )
    amounts = [
        k
        for k in block.columns
        if block.holds[k] in (Kind.NUMBER, Kind.MARK) and k not in side.columns
    ]
    is_lone = (np.count_nonzero(body, axis=1) == 1) & (len(block.columns) > 1)
    return np.flatnonzero(
        (is_lone & (~blank | ~body[:, amounts].any(axis=1)))
        | (blank & ~body[:, amounts].any(axis=1) & bool(amounts))
    )


def _sections(side: Side, sides: list[Side], roles: Roles) -> Iterator[_Line]:
    """A row with just a label is an agent or a task only if the tables agree that it is one."""
    part, block = side.part, side.part.block
    if not len(rows := _bare_rows(side)):
        return
    labels, real, everywhere = side.labels(), set[str](), None
    for peer in (s for s in sides if s in side.peers or (s is not side and s.kind == side.kind)):
        own = peer.names()
        if peer in side.peers and peer.part.shape in (Shape.LIST, Shape.MATRIX):
            everywhere = own if everywhere is None else everywhere & own
        if not peer.across and peer.part.shape is not Shape.PAIRS:
            theirs = peer.labels()
            own = own - {folded(theirs[k]) for k in _bare_rows(peer).tolist()}
        real |= own
    starts_table = rows[0] == 0 and 1 < len(rows) <= len(labels) / 2
    needs_amount = any(_needs_amount(own, roles) for own in (side, *side.peers))
    for k in rows.tolist():
        name = labels[k]
        line = _Line(side, k, name, 0, np.zeros(0), False)
        if part.shape is Shape.PAIRS or not name or name in part.margin:
            yield line
        elif folded(name) in real:
            continue
        elif _FOOTNOTE.match(name) or (
            everywhere is not None
            and folded(name) not in everywhere
            and (
                side.kind != "task"
                or starts_table
                or part.shape is Shape.MATRIX
                or rows[0] == k == 0
            )
        ):
            yield line
        elif (
            (starts_table and not block.has_both_keys)
            or (needs_amount and part.shape is not Shape.CHOICES and side.kind != "task")
            or (everywhere is not None and folded(name) not in everywhere)
        ):
            if not starts_table:
                log.warning(
                    '%s: "%s" has no values, and is left out. Give %s if that is right.',
                    line.place,
                    name,
                    flag("ignore", name),
                )
            yield line


def _needs_amount(side: Side, roles: Roles) -> bool:
    """Whether every real label has a number beside it here."""
    block = side.part.block
    own = [m.role for k in side.part.amounts for m in roles.meanings(block.headings[k])[:1]]
    return not side.across and "capacity" in own
