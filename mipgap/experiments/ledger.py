"""runs.csv: a row is added as each run ends, so that an experiment can be taken up again."""

import logging
import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import get_args

from filelock import FileLock, Timeout

from mipgap.common.errors import InputError
from mipgap.experiments.design import Design
from mipgap.experiments.record import Cells, Record, limits_of, versions
from mipgap.files import csv_layout
from mipgap.files.disk import read_text, write_text
from mipgap.files.tables.grid import Grid, unshield
from mipgap.files.tables.numbers import Numbers
from mipgap.problems.decimals import plain
from mipgap.problems.plan_tables import Rows
from mipgap.result import FORMAT_VERSION

_FLAGS = {"gap_limit": "gap", "iteration_limit": "iterations", "time_limit": "time-limit"}
_KINDS = {name: get_args(hint) or (hint,) for name, hint in Record.__annotations__.items()}


@contextmanager
def opened(folder: Path, design: Design) -> Iterator["Ledger"]:
    """For one command at a time, or two would do the same runs."""
    lock = FileLock(folder / ".lock", timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(
            f"{folder}: another command is using it. Wait, or choose another --output."
        ) from None
    except OSError as error:
        raise InputError(f"{folder}: cannot use the folder: {error.strerror}.") from None
    try:
        yield Ledger(folder, design)
    finally:
        lock.release()


class Ledger:
    """The records in a folder's runs.csv."""

    def __init__(self, folder: Path, design: Design) -> None:
        """A row that was cut off is dropped, and so is a failure that will be tried again."""
        self.path = folder / "runs.csv"
        stored = read_records(self.path) if self.path.exists() and self.path.stat().st_size else []
        self._require_alike(stored, design)
        wanted = {trial.key for trial in design.trials()}
        self.records = {r.key: r for r in stored if r.status != "failed" or r.key not in wanted}
        rows: Rows = [list(Record._fields), *map(list, self.records.values())]
        write_text(self.path, csv_layout.lines(rows))

    def add(self, record: Record) -> None:
        """It is on the disk when this returns."""
        self.records[record.key] = record
        try:
            with self.path.open("a", encoding="utf-8", newline="") as file:
                file.write(csv_layout.lines([list(record)]))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(f"{self.path}: cannot write it: {error.strerror}.") from None

    def _require_alike(self, stored: list[Record], design: Design) -> None:
        digests = {instance.label: instance.digest for instance in design.instances}
        limits = limits_of(design.settings)
        for record in stored:
            for name, now in limits.items():
                if (then := getattr(record, name)) != now:
                    then, now = (
                        x if isinstance(x, str) else "none" if x is None else plain(x)
                        for x in (then, now)
                    )
                    raise InputError(
                        f"{self.path}: its runs had --{_FLAGS.get(name, name)} {then}, not {now}. "
                        "Give the same, or choose another --output."
                    )
            if digests.get(record.instance, record.digest) != record.digest:
                raise InputError(
                    f'{self.path}: its "{record.instance}" was another problem, or was read with '
                    "other flags. Choose another --output."
                )
        if {record.versions for record in stored} - {None, versions()}:
            message = "%s holds runs from other versions. Its column `versions` tells them apart."
            logging.getLogger("mipgap").warning(message, self.path)


def read_records(path: Path) -> list[Record]:
    """The table may have been through a spreadsheet."""
    grid = csv_layout.grid(path, read_text(path))
    columns = _columns(grid)
    rows = list(range(1, len(grid.rows)))
    if rows and not "".join(grid.rows[-1][columns["format_version"] :][:1]):
        rows.pop()  # the last column is written last, so this row was cut off
    for row in rows:
        if len(grid.rows[row]) <= max(columns.values()):
            raise grid.error(row, 0, f"expected {len(columns)} cells. Remove the row.")
    numeric = [columns[name] for name, kinds in _KINDS.items() if str not in kinds]
    places = [(row, column) for row in rows for column in numeric]
    cells = [grid.rows[row][column] for row, column in places]
    values = Numbers(None).read(grid, cells, lambda k: grid.place(*places[k]))
    numbers = dict(zip(places, values.tolist(), strict=True))
    return [_record(grid, row, columns, numbers) for row in rows]


def _columns(grid: Grid) -> dict[str, int]:
    """Where each field stands. Any other column would be lost when the table is written again."""
    heads = [head.lower().replace(" ", "_") for head in grid.rows[0]] if grid.rows else []
    if missing := [name for name in Record._fields if name not in heads]:
        raise InputError(
            f'{grid.source}: it has no column "{missing[0]}" in its first row, so it is not a '
            "table of runs. Choose another --output."
        )
    columns = {name: heads.index(name) for name in Record._fields}
    for row, cells in enumerate(grid.rows):
        for column in sorted(set(range(len(cells))) - set(columns.values())):
            if cells[column]:
                cause = (
                    "mipgap does not write this column. Move it out, or choose another --output."
                )
                raise grid.error(row, column, cause, "".join(grid.rows[0][column : column + 1]))
    return columns


def _record(
    grid: Grid, row: int, columns: dict[str, int], numbers: dict[tuple[int, int], float]
) -> Record:
    cells: Cells = {}
    for name, column in columns.items():
        text, number, kinds = grid.rows[row][column], numbers.get((row, column)), _KINDS[name]
        if text == "" if number is None else math.isnan(number):
            if type(None) not in kinds:
                raise grid.error(row, column, "this cell is empty. Remove the row.", name)
            cells[name] = None
        else:
            cells[name] = unshield(text) if number is None else kinds[0](number)
    if cells["format_version"] > FORMAT_VERSION:
        cause = "a later mipgap wrote this row. Upgrade mipgap."
        raise grid.error(row, columns["format_version"], cause)
    return Record(**cells)
