"""Numbers as people write them: either decimal mark, and separators between thousands."""

import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.common.errors import InputError
from mipgap.files.tables.grid import Gap, Grid, Unreadable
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
_WITH_UNIT = re.compile(r"[$€£¥]\s*[-\d]|[-+]?[\d.,\s]*\d\s*[^\d\s.,]+$")


def is_text(cell: Any) -> bool:
    """Whether the cell can only be a name."""
    if not isinstance(cell, str) or cell.lower() in MISSING:
        return False
    return not any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def label(cell: Any) -> str:
    return cell if isinstance(cell, str) else plain(cell)


class Numbers:
    """Reads a grid's cells under the decimal mark that they, or the user, show."""

    def __init__(self, decimal: str | None) -> None:
        self.decimal = decimal
        self.seen_elsewhere: set[str] = set()  # marks that the problem's other tables leave open

    def read(
        self, grid: Grid, cells: list[Any], place: Callable[[int], str], role: str = ""
    ) -> Floats:
        """An empty cell gives NaN. Each distinct cell is parsed once."""
        distinct = dict.fromkeys(cells)
        texts = [cell for cell in distinct if isinstance(cell, str)]

        def error(cell: Any, cause: str) -> InputError:
            return InputError(f"{place(cells.index(cell))}: {cause}")

        mark = self._mark(grid, texts, error)
        for cell in distinct:
            forbidden = role == "cost" and isinstance(cell, Gap)
            distinct[cell] = np.nan if forbidden else _number(cell, mark, error)
        return np.fromiter(map(distinct.__getitem__, cells), np.float64, len(cells))

    def notice(self, cells: Iterable[Any]) -> None:
        self.seen_elsewhere |= _evidence([c for c in set(cells) if isinstance(c, str)])[0].keys()

    def _mark(self, grid: Grid, texts: list[str], error: Callable[[Any, str], InputError]) -> str:
        if self.decimal:
            return self.decimal
        shown, doubtful = _evidence(texts)
        if len(shown) == 2:
            cause = f'"{shown[","]}" has a decimal comma, but "{shown["."]}" has a decimal point.'
            raise error(shown[","], f"{cause} Use one of them.")
        if shown or not doubtful:
            return next(iter(shown), ".")
        # A file that commas separate does not also use points between thousands.
        commas = "," in self.seen_elsewhere or any("," in text for text in doubtful)
        if grid.delimiter in (",", "\t", "|") and not commas:
            return "."
        if len(self.seen_elsewhere) == 1:
            return next(iter(self.seen_elsewhere))
        readings = " or ".join(plain(float(doubtful[0].translate(_PLAIN[m]))) for m in ".,")
        cause = f'"{doubtful[0]}" could be {readings}. Give --decimal . or --decimal ,'
        raise error(doubtful[0], cause)


def _evidence(texts: list[str]) -> tuple[dict[str, str], list[str]]:
    """For each mark, a text that only it can read; and the texts that read two ways."""
    shown: dict[str, str] = {}
    doubtful = []
    for text in texts:
        if "." in text or "," in text:
            marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(text)]
            if len(marks) == 2:
                doubtful.append(text)
            elif marks:
                shown.setdefault(marks[0], text)
    return shown, doubtful


def _number(cell: Any, mark: str, error: Callable[[Any, str], InputError]) -> float:
    if isinstance(cell, Unreadable):
        raise error(cell, cell.cause)
    if not isinstance(cell, str):
        return float(cell)
    if cell.lower() in MISSING:
        return np.nan
    if not _PATTERNS[mark].fullmatch(cell):
        hint = " Remove the unit." if _WITH_UNIT.match(cell) else " Correct it, or leave it empty."
        if not is_text(cell):
            hint = f' The decimal mark is taken to be "{mark}".'
        raise error(cell, f'"{cell[:40]}" is not a number.{hint}')
    text = cell.translate(_PLAIN[mark])
    number = float(text)
    whole = text.lstrip("+-").isdigit()
    if abs(number) >= EXACT_LIMIT and (np.isinf(number) or (whole and loses_digits(int(text)))):
        raise error(cell, f"{cell[:40]} has too many digits. Use a larger unit.")
    return number
