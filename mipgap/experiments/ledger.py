"""runs.csv: a row is added as each run ends, so that an experiment can be taken up again."""

import logging
import os
from pathlib import Path
from typing import Any, get_args

from mipgap.errors import InputError
from mipgap.experiments.design import Design
from mipgap.experiments.record import Record, limits_of, versions
from mipgap.files import csv_layout
from mipgap.files.disk import read_text, write_text
from mipgap.files.tables.grid import Grid, unshield
from mipgap.problems.decimals import plain
from mipgap.result import FORMAT_VERSION

_FLAGS = {"gap_limit": "gap", "iteration_limit": "iterations", "time_limit": "time-limit"}


class Ledger:
    def __init__(self, folder: Path, design: Design) -> None:
        """A row that was cut off is dropped, and so is a failure that will be tried again."""
        self.path = folder / "runs.csv"
        stored = read_records(self.path) if self.path.exists() and self.path.stat().st_size else []
        self._require_alike(stored, design)
        wanted = {trial.key for trial in design.trials()}
        self.records = {r.key: r for r in stored if r.status != "failed" or r.key not in wanted}
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot make the folder: {error.strerror}.") from None
        rows: list[Any] = [list(Record._fields), *map(list, self.records.values())]
        write_text(self.path, csv_layout.lines(rows))

    def add(self, record: Record) -> None:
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
        for record in stored:
            for name, now in limits_of(design.settings).items():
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
    grid = csv_layout.grid(path, read_text(path))
    if not grid.rows or tuple(grid.rows[0]) != Record._fields:
        raise InputError(
            f"{path}: its columns are not those that this mipgap writes. Choose another --output."
        )
    whole = len(grid.rows) - (len(grid.rows[-1]) < len(Record._fields) or not grid.rows[-1][-1])
    return [_record(grid, row) for row in range(1, whole)]


def _record(grid: Grid, row: int) -> Record:
    cells: list[Any] = []
    if len(grid.rows[row]) != len(Record._fields):
        raise grid.error(row, 0, f"expected {len(Record._fields)} cells. Remove the row.")
    for column, (name, hint) in enumerate(Record.__annotations__.items()):
        text, kinds = grid.rows[row][column], get_args(hint) or (hint,)
        try:
            if text == "" and type(None) in kinds:
                cells.append(None)
            else:
                cells.append(
                    unshield(text) if str in kinds else kinds[0](float(text.replace(",", ".")))
                )
        except (ValueError, OverflowError):
            raise grid.error(row, column, f'"{text[:40]}" is not a number.', name) from None
    if cells[-1] > FORMAT_VERSION:
        raise grid.error(row, len(cells) - 1, "a later mipgap wrote this row. Upgrade mipgap.")
    return Record(*cells)
