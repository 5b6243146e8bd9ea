"""Numbers as people write them: either decimal mark, and separators between thousands."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.common.errors import InputError
from mipgap.files.disk import QUOTED
from mipgap.files.tables.grid import Cell, Column, Gap, Grid, Unreadable, unshield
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

CellError = Callable[[Cell, str], InputError]  # from a cell and the cause


def is_text(cell: Cell) -> bool:
    """Whether the cell can only be a name."""
    if not isinstance(cell, str) or cell.lower() in MISSING:
        return False
    return not any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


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
    ) -> Floats:
        """An empty cell gives NaN. Each distinct cell is parsed once."""
        column = cells if isinstance(cells, Column) else Column.of(cells)

        def error(cell: Cell, cause: str) -> InputError:
            return InputError(f"{place(column.first(cell))}: {cause}")

        texts = [cell for cell in column.distinct if isinstance(cell, str)]
        mark = self._mark(grid, texts, error)
        if mark == "." and len(texts) == len(column.distinct) and _are_plain(texts):
            with suppress(ValueError):  # the slow way then names the cell
                values = np.array([text or "nan" for text in texts], np.float64)
                if not (np.abs(values) >= EXACT_LIMIT).any():
                    return values[column.code]
        numbers = (
            np.nan if role == "cost" and isinstance(cell, Gap) else _number(cell, mark, error)
            for cell in column.distinct
        )
        return np.fromiter(numbers, np.float64)[column.code]

    def notice(self, cells: Iterable[Cell]) -> None:
        """Note the decimal marks that these cells show, for a table that leaves it open."""
        shown, _ = _evidence([cell for cell in cells if isinstance(cell, str)])
        self.seen_elsewhere |= shown.keys()

    def _mark(self, grid: Grid, texts: list[str], error: CellError) -> str:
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
        if not is_text(cell):
            hint = f' The decimal mark is taken to be "{mark}".'
        raise error(cell, f'"{cell[:QUOTED]}" is not a number.{hint}')
    text = cell.translate(_PLAIN[mark])
    number = float(text)
    whole = text.lstrip("+-").isdigit()
    if abs(number) >= EXACT_LIMIT and (np.isinf(number) or (whole and loses_digits(int(text)))):
        raise error(cell, f"{cell[:QUOTED]} has too many digits. Use a larger unit.")
    return number
