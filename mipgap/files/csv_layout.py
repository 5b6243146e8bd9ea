"""CSV files, alone or in a folder."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from pathlib import Path
from typing import Any

from mipgap.common.errors import InputError
from mipgap.files.disk import read_text, require_bytes, write_text
from mipgap.files.tables.grid import Grid, shield
from mipgap.problems.decimals import plain

SUFFIXES = (".csv", ".tsv")
_DELIMITERS = (";", "\t", "|", ",")  # a comma last, because it may be a decimal mark
_ANNOUNCED = re.compile(r'"?sep=(.)"?\n')
_ONE_NUMBER = re.compile(r"\s*[-+]?[\d.]+(,\d+)?\s*")
_PADDING = " \t\n\xa0\u200b\u202f\u3000\ufeff"


def grid(path: Path, text: str, commas_are_decimal: bool = False) -> Grid:
    skipped = 0
    if announced := _ANNOUNCED.match(text):
        delimiter, text, skipped = announced[1], text[announced.end() :], 1
    else:
        delimiter = _delimiter(text, commas_are_decimal)
    rows, numbers = [], []
    shared: dict[str, str] = {}  # names repeat, so a long table stays small
    reader = _reader(text, delimiter)
    try:
        for number, row in enumerate(reader, 1 + skipped):
            cells = [shared.get(c) or shared.setdefault(c, c.strip(_PADDING)) for c in row]
            if any(cells):
                rows.append(cells)
                numbers.append(number)
    except csv.Error as error:
        raise InputError(
            f"{path}, line {reader.line_num + skipped}: {error}. Is a quote left open?"
        ) from None
    return Grid(str(path), path.stem, rows, numbers, delimiter)


def folder_grids(folder: Path, commas_are_decimal: bool) -> list[Grid]:
    paths = tables_in(folder)
    if not paths:
        raise InputError(f"{folder}: the folder holds no CSV files.")
    require_bytes(folder, sum(path.stat().st_size for path in paths))
    texts = {path: read_text(path) for path in paths}
    # A single column of "2,5" has no separator of its own to tell by.
    commas_are_decimal |= any(_delimiter(text, False) == ";" for text in texts.values())
    return [grid(path, text, commas_are_decimal) for path, text in texts.items()]


def tables_in(folder: Path) -> list[Path]:
    files = (path for path in folder.glob("*") if not path.name.startswith((".", "~")))
    return sorted(path for path in files if path.suffix.lower() in SUFFIXES and path.is_file())


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)


def _delimiter(text: str, commas_are_decimal: bool) -> str:
    """The one that splits most rows alike. `csv.Sniffer` is misled by titles and decimal commas."""
    sample = text[:100_000]
    lines = [line for line in sample.splitlines()[:200] if line.strip()]
    numeric = [bool(_ONE_NUMBER.fullmatch(line)) for line in lines]
    if True in numeric and all(numeric[numeric.index(True) :]):
        heading = lines[: numeric.index(True)][-1:]
        uneven = len({"," in line for line in heading + lines[numeric.index(True) :]}) > 1
        if commas_are_decimal or uneven:
            return ";" if any("," in line for line in lines[numeric.index(True) :]) else ","

    def even_rows(delimiter: str) -> int:
        try:
            widths = Counter(len(row) for row in islice(_reader(sample, delimiter), 200))
        except csv.Error:
            return 0
        return max((count for width, count in widths.items() if width > 1), default=0)

    scores = {delimiter: even_rows(delimiter) for delimiter in _DELIMITERS}
    best = max(scores.values())
    return next(d for d in _DELIMITERS if scores[d] > 0.6 * best) if best else ","


def write(path: Path, rows: Iterable[list[Any]]) -> None:
    text = lines(rows)
    # Excel reads accents rightly only after a byte-order mark.
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")


def lines(rows: Iterable[list[Any]]) -> str:
    def cell(value: Any) -> str:
        return shield(value) if isinstance(value, str) else "" if value is None else plain(value)

    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    # Names with another separator in them are quoted, so that it cannot be taken for ours.
    careful = csv.writer(buffer, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in rows:
        cells = list(map(cell, row))
        (careful if re.search("[;\t|]", "".join(cells)) else writer).writerow(cells)
    return buffer.getvalue()
