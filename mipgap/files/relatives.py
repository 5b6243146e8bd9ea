"""The public layouts of the GAP's relatives: facility location, p-medians and multiple knapsacks.

They are bare numbers that look alike, so each is read only when `--format` names it.
"""

import logging
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.common.errors import InputError
from mipgap.files.disk import read_text
from mipgap.files.orlib import pick
from mipgap.files.stream import Stream
from mipgap.problems.gap import GAP
from mipgap.problems.validate import Given, require_size

Arguments = dict[str, Given]  # of `GAP`


class _Cursor:
    """Takes a stream's numbers in turn."""

    def __init__(self, stream: Stream) -> None:
        self.stream, self.at = stream, 0

    def count(self, what: str) -> int:
        self.at += 1
        return self.stream.whole(self.stream.numbers, self.at - 1, f"the number of {what}")

    def table(self, rows: int, columns: int, what: str) -> Floats:
        start, self.at = self.at, self.at + rows * columns
        self.stream.require_up_to(self.at, what)
        return self.stream.numbers[start : self.at].reshape(rows, columns)


def _holmberg(numbers: _Cursor) -> Arguments:
    m, n = numbers.count("sites"), numbers.count("customers")
    capacity, fixed = numbers.table(m, 2, f"{m} capacities and fixed costs").T
    (demand,) = numbers.table(1, n, f"{n} demands")
    cost = numbers.table(m, n, f"{m} × {n} costs")
    return {"cost": cost, "weight": demand, "capacity": capacity, "fixed_cost": fixed}


def _diaz(numbers: _Cursor) -> Arguments:
    n, m = numbers.count("customers"), numbers.count("sites")
    cost = numbers.table(n, m, f"{n} × {m} costs").T
    (demand,) = numbers.table(1, n, f"{n} demands")
    fixed, capacity = numbers.table(2, m, f"{m} fixed costs and capacities")
    return {"cost": cost, "weight": demand, "capacity": capacity, "fixed_cost": fixed}


def _pmedcap(numbers: _Cursor) -> Arguments:
    """Its published optima hold for distances that are rounded down."""
    numbers.table(1, 2, "a problem's number and best value")
    n, p = numbers.count("points"), numbers.count("medians")
    capacity = numbers.table(1, 1, "the medians").item()
    _, x, y, demand = numbers.table(n, 4, f"{n} points").T
    cost = np.floor(_distances(numbers, x, y))
    return {"cost": cost, "weight": demand, "capacity": capacity, "max_agents": p}


def _sjc(numbers: _Cursor) -> Arguments:
    n, p = numbers.count("points"), numbers.count("medians")
    x, y, capacity, demand = numbers.table(n, 4, f"{n} points").T
    cost = _distances(numbers, x, y)
    return {"cost": cost, "weight": demand, "capacity": capacity, "max_agents": p}


def _knapsacks(numbers: _Cursor) -> Arguments:
    m, n = numbers.count("knapsacks"), numbers.count("items")
    (capacity,) = numbers.table(1, m, f"{m} capacities")
    weight, profit = numbers.table(n, 2, f"{n} weights and profits").T
    packing = {"maximize": True, "unassigned_cost": 0}
    return {"cost": profit, "weight": weight, "capacity": capacity, **packing}


def _distances(numbers: _Cursor, x: Floats, y: Floats) -> Floats:
    """By a square root, which is exact for a whole distance, as `hypot` need not be."""
    require_size(len(x) ** 2, f"{numbers.stream.path}: a table of {len(x)} points' distances")
    return np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2)


LAYOUTS: dict[str, Callable[[_Cursor], Arguments]] = {
    "holmberg": _holmberg,
    "yang": _holmberg,
    "diaz": _diaz,
    "pmedcap": _pmedcap,
    "sjc": _sjc,
    "knapsacks": _knapsacks,
}


def read(path: Path, layout: str, index: int | None, decimal: str | None) -> GAP:
    """`layout` is one of `LAYOUTS`."""
    # Some published files have leftovers after a NUL byte, or after the Ctrl-Z that ends DOS text.
    text, *rest = re.split("[\0\x1a]", read_text(path, padded=True), maxsplit=1)
    numbers = _Cursor(Stream(path, text, decimal))
    count = numbers.count("problems") if layout == "pmedcap" else 1
    chosen = pick(path, count, index)
    for k in range(count):
        found = LAYOUTS[layout](numbers)
        if k == chosen:
            arguments = found
    numbers.stream.require_end(numbers.at, f"the data of the {layout} layout")
    if rest and rest[0].strip():
        logging.getLogger("mipgap").info("%s: what follows the end of its data is skipped.", path)
    try:
        return GAP(**arguments)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
