"""CSV files, alone or in a folder."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from mipgap.common.errors import InputError
from mipgap.files.disk import read_text, require_bytes, write_text
from mipgap.files.tables.grid import HEADER_ROWS, MAX_COLUMNS, Grid, PackedRows, shield
from mipgap.problems.decimals import plain
from mipgap.problems.validate import MAX_ENTRIES, require_size

if TYPE_CHECKING:
    from _csv import Reader

Row = Sequence[str | float | None]

SUFFIXES = (".csv", ".tsv")
_DELIMITERS = (";", "\t", "|", ",")  # a comma last, because it may be a decimal mark
_ANNOUNCED = re.compile(r'"?sep=(.)"?\n')
_ONE_NUMBER = re.compile(r"\s*[-+]?[\d.]+(,\d+)?\s*")
_PADDING = " \t\n\xa0\u200b\u202f\u3000\ufeff"
_OTHER_DELIMITER = re.compile("[;\t|]")
_PLAIN_COMMA = re.compile(r"(?<!\d),|,(?!\d)")  # one that is no decimal mark
_QUOTED_CELL = re.compile(r'(?<![^,;\t|\n ])"(?:[^"\n]|"")*+"')
_SAMPLE = 100_000  # characters that show how a file is laid out
_SAMPLE_ROWS = 200  # enough to outnumber the titles
_NEARLY_BEST = 0.6  # a delimiter that splits this share as many rows alike as the best may win
_CHUNK = 1 << 20  # characters split into lines at a time, since a StringIO takes 4 bytes for each
_MATRIX_COLUMNS = 1000  # a table with more is no long one, so that each cell is an entry


def grid(path: Path, text: str, commas_are_decimal: bool = False, *, alone: bool = True) -> Grid:
    """The cells of a CSV. One that stands `alone`, without others, can only be a long table."""
    skipped = 0
    if announced := _ANNOUNCED.match(text):
        delimiter, text, skipped = announced[1], text[announced.end() :], 1
    else:
        delimiter = _delimiter(text, commas_are_decimal)
    _require_limits(path, text, delimiter, alone)
    reader = _reader(text, delimiter)
    try:
        rows = PackedRows.of(reader)
    except csv.Error as error:
        raise InputError(
            f"{path}, line {reader.line_num + skipped}: {error}. Is a quote left open?"
        ) from None
    rows.distinct = [str(cell).strip(_PADDING) for cell in rows.distinct]
    rows, kept = rows.filled()
    return Grid(str(path), path.stem, rows, kept + 1 + skipped, delimiter)


def _require_limits(path: Path, text: str, delimiter: str, alone: bool) -> None:
    """Refuse at once, by counting delimiters and lines, what is plainly too large."""
    head = [line[0] for line in islice(re.finditer(".+", text), 2 * HEADER_ROWS)]
    widths = sorted(line.count(delimiter) + 1 for line in head) or [0]
    if alone and widths[-1] > MAX_COLUMNS:
        raise InputError(
            f"{path}: it has {widths[-1]:,} columns, and a long table may have {MAX_COLUMNS:,}. "
            "Give a row per pair, or put each matrix in a file of its own and name their folder."
        )
    width, rows = widths[len(widths) // 2], text.count("\n") - text.endswith("\n")
    # Empty rows and empty costs are no pairs, so where they are common the lines tell nothing.
    ends = text[:_SAMPLE] + text[-_SAMPLE:]
    empty = re.findall(rf"\n[ \t]*\n|{re.escape(delimiter)} *{re.escape(delimiter)}", ends)
    if width > _MATRIX_COLUMNS and not alone and len(ends.split("\n\n")) <= HEADER_ROWS:
        rows -= text.count("\n\n") + sum(other < width - 1 for other in widths)
        require_size(rows * (width - 1), f"{path}: a matrix of this size")
    elif len(empty) <= HEADER_ROWS:
        rows -= len(empty) + sum(other < width for other in widths)
        if rows > MAX_ENTRIES:
            raise InputError(f"{path}: it has {rows:,} rows. The limit is {MAX_ENTRIES:,} pairs.")


def folder_grids(folder: Path, commas_are_decimal: bool) -> list[Grid]:
    """A grid for each CSV in the folder."""
    paths = tables_in(folder)
    if not paths:
        raise InputError(f"{folder}: the folder holds no CSV files.")
    require_bytes(folder, sum(path.stat().st_size for path in paths))
    texts = {path: read_text(path) for path in paths}
    # A single column of "2,5" has no separator of its own to tell by.
    commas_are_decimal |= any(_delimiter(text, False) == ";" for text in texts.values())
    alone = len(paths) == 1
    return [grid(path, text, commas_are_decimal, alone=alone) for path, text in texts.items()]


def tables_in(folder: Path) -> list[Path]:
    """Without hidden files, and the locks that spreadsheets leave."""
    files = (path for path in folder.glob("*") if not path.name.startswith((".", "~")))
    return sorted(path for path in files if path.suffix.lower() in SUFFIXES and path.is_file())


def _reader(text: str, delimiter: str) -> "Reader":
    def chunks() -> Iterator[TextIO]:
        start = 0
        while start < len(text):
            end = text.find("\n", start + _CHUNK) + 1 or len(text)
            yield io.StringIO(text[start:end])
            start = end

    return csv.reader(chain.from_iterable(chunks()), delimiter=delimiter, skipinitialspace=True)


def _delimiter(text: str, commas_are_decimal: bool) -> str:
    """The one that splits most rows alike. `csv.Sniffer` is misled by titles and decimal commas."""
    sample = text[:_SAMPLE]
    lines = [line for line in sample.splitlines()[:_SAMPLE_ROWS] if line.strip()]
    numeric = [bool(_ONE_NUMBER.fullmatch(line)) for line in lines]
    if True in numeric and all(numeric[numeric.index(True) :]):
        heading = lines[: numeric.index(True)][-1:]
        uneven = len({"," in line for line in heading + lines[numeric.index(True) :]}) > 1
        if commas_are_decimal or uneven:
            return ";" if any("," in line for line in lines[numeric.index(True) :]) else ","

    # Read with the wrong delimiter, a quoted cell would show the delimiters inside it.
    sample = _QUOTED_CELL.sub("x", sample)

    def even_rows(delimiter: str) -> int:
        try:
            widths = Counter(len(row) for row in islice(_reader(sample, delimiter), _SAMPLE_ROWS))
        except csv.Error:
            return 0
        return max((count for width, count in widths.items() if width > 1), default=0)

    scores = {delimiter: even_rows(delimiter) for delimiter in _DELIMITERS}
    best = max(scores.values())
    # Cells may list skills between semicolons, but then the header has none.
    has_commas = scores[","] >= len(lines) and all(map(_PLAIN_COMMA.search, lines))
    if has_commas and lines and not _OTHER_DELIMITER.search(lines[0]):
        return ","
    return next(d for d in _DELIMITERS if scores[d] > _NEARLY_BEST * best) if best else ","


def write(path: Path, rows: Iterable[Row]) -> None:
    text = lines(rows)
    # Excel reads accents rightly only after a byte-order mark.
    write_text(path, text, "utf-8" if text.isascii() else "utf-8-sig")


def lines(rows: Iterable[Row]) -> str:
    """The rows as the text of a CSV."""

    def cell(value: str | float | None) -> str:
        return shield(value) if isinstance(value, str) else "" if value is None else plain(value)

    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    # Names with another separator in them are quoted, so that it cannot be taken for ours.
    careful = csv.writer(buffer, lineterminator="\n", quoting=csv.QUOTE_ALL)
    for row in rows:
        cells = list(map(cell, row))
        (careful if _OTHER_DELIMITER.search("".join(cells)) else writer).writerow(cells)
    return buffer.getvalue()
