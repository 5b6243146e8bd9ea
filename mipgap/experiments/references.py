"""Best known values, from a table with a row per instance."""

import logging
import math
from pathlib import Path, PurePath

from mipgap.common.errors import InputError
from mipgap.experiments.design import Instance
from mipgap.files import csv_layout
from mipgap.files.disk import read_text
from mipgap.files.tables.grid import unshield
from mipgap.files.tables.numbers import Numbers
from mipgap.files.tables.parts import folded

NAMES = ("instance", "file", "name")
VALUES = ("best_value", "optimum", "reference", "best", "value", "objective")


def read_references(path: Path, instances: list[Instance], index: int | None) -> dict[str, float]:
    """By the instances' labels. A name in the table may leave out the folder and the suffix."""
    grid = csv_layout.grid(path, read_text(path))
    lowered = ([cell.lower().replace(" ", "_") for cell in row] for row in grid.rows)
    top, heads = next(((k, row) for k, row in enumerate(lowered) if set(row) & set(NAMES)), (0, []))

    def column(*wanted: str) -> list[str]:
        at = next((heads.index(name) for name in wanted if name in heads), None)
        if at is None:
            raise InputError(f"{path}: expected a column named one of {', '.join(wanted)}.")
        places.append(at)
        return [row[at] if at < len(row) else "" for row in grid.rows[top + 1 :]]

    places: list[int] = []
    names, found = [folded(unshield(name)) for name in column(*NAMES)], {}
    if "index" in heads:
        names = [
            n if i in ("", str(index or 0)) else ""
            for n, i in zip(names, column("index"), strict=True)
        ]
    for instance in instances:
        cells = column("maximum" if instance.maximize else "minimum", *VALUES)
        values = Numbers(None).read(grid, cells, lambda k: grid.place(top + 1 + k, places[-1]))
        label = PurePath(folded(instance.label))
        name = next((n for n in (label.as_posix(), label.name, label.stem) if n in names), None)
        rows = [k for k, other in enumerate(names) if other == name and not math.isnan(values[k])]
        if len(set(values[rows])) > 1:
            raise grid.error(
                top + 1 + rows[-1], places[0], "this instance has another value above."
            )
        if rows:
            found[instance.label] = float(values[rows[0]])
        else:
            logging.getLogger("mipgap").warning('%s has no value for "%s".', path, instance.label)
    return found
