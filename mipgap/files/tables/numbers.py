"""Numbers as people write them: either decimal mark, separators, money, units and durations."""

import logging
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.common.errors import InputError
from mipgap.files.disk import QUOTED
from mipgap.files.tables import words
from mipgap.files.tables.grid import Cell, Column, Gap, Grid, Unreadable, unshield
from mipgap.files.tables.roles import amount_of, english, unit_word
from mipgap.problems.decimals import EXACT_LIMIT, loses_digits, plain

MISSING = {"", "na", "n/a", "nan", "null", "none", "inf", "-inf", "+inf", "infinity"}
_SPACES = " '’\xa0\u202f\u2009"
_GROUPS = {".": "," + _SPACES, ",": "." + _SPACES}
_PATTERNS = {
    mark: re.compile(
        rf"[-+−]?((\d+|[1-9]\d{{0,2}}([{groups}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, groups in _GROUPS.items()
}
_PLAIN = {
    mark: str.maketrans({**dict.fromkeys(groups), mark: ".", "−": "-"})
    for mark, groups in _GROUPS.items()
}
_ONLY_DIGITS_AND_POINTS = re.compile(r"[-0-9.]*")
_GROUPED_BY_POINTS = re.compile(rf"\.\d{{3}}[.{_SPACES}]")
_WITH_UNIT = re.compile(r"[$€£¥]\s*[-\d]|[-+]?[\d.,\s]*\d\s*[^\d\s.,]+$")

_CURRENCY = "|".join(map(re.escape, words.CURRENCIES.split()))
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[-−+])?\s*(?P<before>{_CURRENCY})?\s*(?P<late_open>\()?"
    rf"(?P<number>[-−]?[.,]?\d(?:[\d.,{_SPACES}]*\d)?|[-–—])(?:[.,][-–])?\)?\s*(?P<after>{_CURRENCY})?"
    r"\s*(?P<unit>%|[^\W\d_]+3?)?\.?(?:\s*/\s*(?P<per>[^\W\d_]+))?\)?"
)
_CLOCK = re.compile(
    r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?h(?:rs?)?)?"
    r"|(\d+) ?h(?:rs?|ours?)? ?([0-5]?\d) ?(?:m|mins?|minutes?)?()",
    re.ASCII,
)
_RANK = re.compile(r"(?:choice )?#?(\d+)(?:st|nd|rd|th|[ºª°]|er|e)?(?: choice)?", re.ASCII)
_ORDINALS = words.ORDINALS.split()
YES, NO, DASHES = (set(text.split()) for text in (words.YES, words.NO, words.DASHES))
_CROSSED = {"x", "×", *NO, *DASHES, "n.a.", "n/d", "not allowed", "forbidden", "∞"}
SECONDS = {"seconds": 1, "minutes": 60, "hours": 3600}
_TICKS = set("✓✔☑✅√")
_SAME_MONEY = {"EUR": "€", "USD": "$", "US$": "$", "GBP": "£", "BRL": "R$"}
_NEARLY_A_THOUSAND = 100  # beside a whole number this large, 1.200 may well be 1200
CLOCK = "clock"  # the unit of "1:30"
_CACHED = 1 << 16  # texts, so that a table's cells are taken apart once

CellError = Callable[[Cell, str], InputError]  # from a cell and the cause


class Kind(IntEnum):
    """What a cell holds. A mark is a tick, a cross, a dash or a word such as "n/a"."""

    EMPTY = 0
    NUMBER = 1
    MARK = 2
    TEXT = 3


class Dressed(NamedTuple):
    """A number with a sign of money, a unit or brackets."""

    number: str | float  # as written, or a clock's seconds
    currency: str = ""
    unit: str = ""
    per: str = ""


@lru_cache(_CACHED)
def undressed(text: str) -> Dressed | None:
    """None if the text is no such number."""
    if clock := _CLOCK.fullmatch(text):
        hours, minutes, seconds = clock.group(1, 2, 3) if clock[1] else clock.group(4, 5, 6)
        return Dressed(60 * (60 * int(hours) + int(minutes)) + float(seconds or 0), unit=CLOCK)
    if (rank := _RANK.fullmatch(text.lower())) and not text.startswith("#"):
        return Dressed(rank[1])
    if text.lower().endswith(" choice") and (place := ordinal(text)):
        return Dressed(str(place))
    if not (found := _DRESSED.fullmatch(text)) or text.count("(") != text.count(")"):
        return None
    number, currency = found["number"], found["before"] or found["after"] or ""
    unit = found["unit"] if found["unit"] in ("%", None) else unit_word(found["unit"])
    if number in DASHES:  # an accountant's zero
        return Dressed("0", currency) if currency else None
    # A seat "3D" or a class "5G" is a name.
    if found["unit"] and (not unit or re.fullmatch(r"\d+[A-GI-Z]", text)):
        return None
    if not is_plain_number(number) or (found["per"] and not (currency or unit)):
        return None
    negative = "(" in text or found["sign"] in ("-", "−")
    return Dressed("-" * negative + number, currency, unit or "", found["per"] or "")


def ordinal(name: object) -> int | None:
    """The 2 of "2nd choice", "Choice 2" and "Second choice"."""
    found = (
        int(w) if w.isdecimal() else _ORDINALS.index(w) + 1 if w in _ORDINALS else 0
        for w in english(name, brackets=True)
    )
    return next(filter(None, found), None)


def is_plain_number(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in _PATTERNS.values())


def kind_of(cell: Cell) -> Kind:
    if not isinstance(cell, str):
        return Kind.NUMBER
    if not cell:
        return Kind.EMPTY
    if is_plain_number(cell) or undressed(cell):
        return Kind.NUMBER
    lower = cell.lower().rstrip("\ufe0f")
    return Kind.MARK if lower in MISSING or lower in _CROSSED or lower in YES else Kind.TEXT


def is_text(cell: Cell) -> bool:
    """Whether the cell can only be a name."""
    return kind_of(cell) == Kind.TEXT


def may_be_name(cell: Cell) -> bool:
    """Whether it is more than a bare number, as "X" and "9:00" are."""
    return isinstance(cell, str) and cell.lower() not in MISSING and not is_plain_number(cell)


def dressings(cells: Iterable[Cell]) -> dict[Cell, Dressed]:
    """Those of the cells that are numbers with something around them."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if _are_plain(texts):
        return {}
    found = ((text, undressed(text)) for text in texts if not is_plain_number(text))
    return {text: dressed for text, dressed in found if dressed}


def unit_of(cells: Iterable[Dressed], named: str | None) -> str | None:
    """The unit in which cells are read: the time that their heading names, or else their own."""
    units = {dressed.unit for dressed in cells} - {""}
    if not units or (named in SECONDS and units <= {CLOCK, *SECONDS}):
        return named
    return "hours" if CLOCK in units or (len(units) > 1 and units <= {*SECONDS}) else min(units)


def roughly(cells: list[Cell]) -> Floats:
    """For a look at the numbers before they have a role. NaN for whatever is none."""
    dressed = dressings(cells)
    shown, _ = _evidence(_bare(cells, dressed))
    marks = [*shown, *".,"]

    def value(cell: Cell) -> float:
        for mark in marks:
            with suppress(InputError):
                return _amount(cell, dressed.get(cell), mark, "hours", lambda *_: InputError())
        return np.nan

    return np.array([value(cell) for cell in cells], np.float64)


def label(cell: Cell) -> str:
    """The cell as a name."""
    if isinstance(cell, Unreadable):
        return ""
    return cell if isinstance(cell, str) else plain(float(cell))


def name_in(grid: Grid, cell: Cell) -> str:
    """The label without the apostrophe that shields it in a CSV."""
    return unshield(label(cell)) if grid.delimiter else label(cell)


class Numbers:
    """Reads a grid's cells under the decimal mark that they, or the user, show."""

    def __init__(self, decimal: str | None) -> None:
        self.decimal = decimal
        self.seen_elsewhere: set[str] = set()  # marks that the problem's other tables leave open

    def read(
        self,
        grid: Grid,
        cells: Column | Iterable[Cell],
        place: Callable[[int], str],
        role: str = "",
        unit: str | None = None,
    ) -> Floats:
        """An empty cell gives NaN, and a duration counts in `unit`. Each cell is parsed once."""
        column = cells if isinstance(cells, Column) else Column.of(cells)

        def error(cell: Cell, cause: str) -> InputError:
            return InputError(f"{place(column.first(cell))}: {cause}")

        if amount_of(role) in ("allowed", "forbidden"):
            return ticks_of(column.distinct, error)[column.code]
        dressed = dressings(column.distinct) if role else {}
        _require_alike(column.distinct, dressed, error)
        texts = _bare(column.distinct, dressed)
        mark = self._mark(grid, texts, dressed, error)
        if mark == "." and not dressed and len(texts) == len(column.distinct) and _are_plain(texts):
            with suppress(ValueError):  # the slow way then names the cell
                values = np.array([text or "nan" for text in texts], np.float64)
                if not (np.abs(values) >= EXACT_LIMIT).any():
                    return values[column.code]
        crossed = _CROSSED if amount_of(role) in ("cost", "rate", "distance", "weight") else DASHES

        def number(cell: Cell) -> float:
            if role and isinstance(cell, str) and cell.lower() in crossed:
                return np.nan
            if role == "cost" and isinstance(cell, Gap):
                return np.nan
            return _amount(cell, dressed.get(cell), mark, unit, error)

        return np.fromiter(map(number, column.distinct), np.float64)[column.code]

    def notice(self, cells: Iterable[Cell]) -> None:
        """Note the decimal marks that these cells show, for a table that leaves it open."""
        cells = list(cells)
        shown, _ = _evidence(_bare(cells, dressings(cells)))
        self.seen_elsewhere |= shown.keys()

    def _mark(
        self, grid: Grid, texts: list[str], dressed: dict[Cell, Dressed], error: CellError
    ) -> str:
        if self.decimal:
            return self.decimal
        shown, doubtful = _evidence(texts)
        cell_of = {own.number: cell for cell, own in dressed.items()}
        if len(shown) == 2:
            cause = f'"{shown[","]}" has a decimal comma, but "{shown["."]}" has a decimal point.'
            raise error(cell_of.get(shown[","], shown[","]), f"{cause} Use one of them.")
        if shown or not doubtful:
            return next(iter(shown), ".")
        cell = cell_of.get(doubtful[0], doubtful[0])
        currency = dressed[cell].currency if cell in dressed else ""
        beside_whole = any(text.isdecimal() and int(text) >= _NEARLY_A_THOUSAND for text in texts)
        # Money has no three decimals beside none, and dollars and pounds have no decimal comma.
        if currency and (beside_whole or (currency in "$£" and "," in doubtful[0])):
            return "." if "," in doubtful[0] else ","
        readings = " or ".join(plain(float(doubtful[0].translate(_PLAIN[m]))) for m in ".,")
        doubt = error(cell, f'"{cell}" could be {readings}. Give --decimal . or --decimal ,')
        # A file that commas separate does not also use points between thousands.
        commas = "," in self.seen_elsewhere or any("," in text for text in doubtful)
        if grid.delimiter in (",", "\t", "|") and not commas:
            if currency or (beside_whole and not self.seen_elsewhere):
                logging.getLogger("mipgap").warning("%s (it is read as the first).", doubt)
            return "."
        if len(self.seen_elsewhere) == 1:
            return next(iter(self.seen_elsewhere))
        raise doubt


def _bare(cells: list[Cell], dressed: dict[Cell, Dressed]) -> list[str]:
    """The texts among the cells, without what stands around a number."""
    own = (
        (dressed[cell].number if cell in dressed else cell for cell in cells) if dressed else cells
    )
    return [cell for cell in own if isinstance(cell, str)]


def _require_alike(cells: list[Cell], dressed: dict[Cell, Dressed], error: CellError) -> None:
    """Refuse two currencies, and two units unless both are times."""
    currencies = {
        _SAME_MONEY.get(d.currency, d.currency): c for c, d in dressed.items() if d.currency
    }
    units = {
        "time" if d.unit in (CLOCK, *SECONDS) else d.unit: c for c, d in dressed.items() if d.unit
    }
    if units and units.keys() != {"time"}:
        bare = (c for c in cells if c not in dressed and kind_of(c) == Kind.NUMBER)
        if (other := next((c for c in bare if label(c) not in ("0", "")), None)) is not None:
            cell = next(iter(units.values()))
            cause = f'"{cell}" is not a number. Remove the unit, or give "{label(other)}" one too.'
            raise error(cell, cause)
    for first, second, *_ in (list(own.values()) for own in (currencies, units) if len(own) > 1):
        raise error(second, f'"{second}" and "{first}" are in different units. Give both in one.')


def _amount(
    cell: Cell, dressed: Dressed | None, mark: str, unit: str | None, error: CellError
) -> float:
    if dressed is None:
        return _number(cell, mark, error)
    number = _number(dressed.number, mark, lambda _, cause: error(cell, cause))
    if dressed.unit == "%":
        return float(f"{number / 100:.15g}")
    if unit in SECONDS and dressed.unit in (CLOCK, *SECONDS):
        return number * SECONDS.get(dressed.unit, 1) / SECONDS[unit]
    return number


def ticks_of(cells: list[Cell], error: CellError) -> Floats:
    """1 for yes and 0 for no. An empty cell is a no, unless only the noes were written."""

    def tick(cell: Cell) -> float:
        if isinstance(cell, Unreadable):
            raise error(cell, cell.cause)
        if not (text := label(cell).lower().rstrip("\ufe0f")):
            return np.nan
        if text == "x" and has_other_yes:
            return 0
        if text in YES or text in _CROSSED or text in MISSING:
            return text in YES
        if kind_of(cell) != Kind.NUMBER:
            raise error(cell, f'expected yes or no, got "{text[:QUOTED]}".')
        return float(roughly([cell])[0] > 0)

    texts = {label(cell).lower().rstrip("\ufe0f") for cell in cells}
    has_other_yes = bool(texts & _TICKS)  # beside a tick, an x is a cross
    values = np.array(list(map(tick, cells)), np.float64)
    return np.nan_to_num(values, nan=float(0 in values and 1 not in values))


def _are_plain(texts: list[str]) -> bool:
    return bool(_ONLY_DIGITS_AND_POINTS.fullmatch("".join(texts)))


def _evidence(texts: list[str]) -> tuple[dict[str, str], list[str]]:
    """For each mark, a text that only it can read; and the texts that read two ways."""
    shown: dict[str, str] = {}
    doubtful, joined = [], "\n".join(texts)
    # Only a comma, or points between thousands, can speak against a point that has been seen.
    contested = "," in joined or _GROUPED_BY_POINTS.search(joined)
    for text in texts:
        if "." in shown and not contested:
            break
        if "." in text or "," in text:
            marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
            if len(marks) == 2:
                doubtful.append(text)
            elif marks:
                shown.setdefault(marks[0], text)
    return shown, doubtful


def _number(cell: Cell, mark: str, error: CellError) -> float:
    if isinstance(cell, Unreadable):
        raise error(cell, cell.cause)
    if not isinstance(cell, str):
        return float(cell)
    if cell.lower() in MISSING:
        return np.nan
    if not _PATTERNS[mark].fullmatch(cell):
        hint = " Remove the unit." if _WITH_UNIT.match(cell) else " Correct it, or leave it empty."
        if is_plain_number(cell):
            hint = f' The decimal mark is taken to be "{mark}".'
        raise error(cell, f'"{cell[:QUOTED]}" is not a number.{hint}')
    text = cell.translate(_PLAIN[mark])
    number = float(text)
    whole = text.lstrip("+-").isdigit()
    if abs(number) >= EXACT_LIMIT and (np.isinf(number) or (whole and loses_digits(int(text)))):
        raise error(cell, f"{cell[:QUOTED]} has too many digits. Use a larger unit.")
    return number
