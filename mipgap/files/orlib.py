"""The OR-Library layout: m and n, the costs, the weights and the capacities.

A multi-problem file starts with the number of problems.
"""

from pathlib import Path

import numpy as np

from mipgap.arrays import Floats
from mipgap.errors import InputError
from mipgap.files.stream import Stream
from mipgap.problems.decimals import plain
from mipgap.problems.gap import GAP
from mipgap.problems.validate import MAX_ENTRIES


def read(path: Path, text: str, index: int | None, decimal: str | None) -> GAP:
    stream = Stream(path, text.replace(",", ".") if decimal == "," and "." not in text else text)
    head = stream.head(3)
    # A count stands alone on its line, while m stands beside n.
    counted = len(text.lstrip()[:200].partition("\n")[0].split()) == 1
    if not counted:
        _sizes(stream, np.array(head), 0)
    numbers = stream.numbers()
    starts = _problem_starts(stream, numbers, counted)
    start = starts[pick(path, len(starts), index)]
    m, n = _sizes(stream, numbers, start)
    cost, weight, capacity = np.split(numbers[start + 2 :][: m * (2 * n + 1)], [m * n, 2 * m * n])
    for name, values, at in (("weight", weight, m * n), ("capacity", capacity, 2 * m * n)):
        if values.min() < 0:
            k = int((values < 0).argmax())
            raise stream.error(start + 2 + at + k, f"the {name} {plain(values[k])} is negative.")
    try:
        return GAP(cost.reshape(m, n), weight.reshape(m, n), capacity)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def pick(path: object, problems: int, index: int | None) -> int:
    if index is None and problems > 1:
        raise InputError(
            f"{path}: it holds {problems} problems. Choose one with --index 0 to {problems - 1}."
        )
    if not 0 <= (index or 0) < problems:
        held = f"{problems} problems, 0 to {problems - 1}" if problems > 1 else "one problem, 0"
        raise InputError(f"{path}: there is no problem {index}. It holds {held}.")
    return index or 0


def _problem_starts(stream: Stream, numbers: Floats, counted: bool) -> list[int]:
    """Try the reading that the first line suggests, then the other."""
    try:
        return _walk(stream, numbers, counted)
    except InputError as error:
        try:
            return _walk(stream, numbers, not counted)
        except InputError:
            raise error from None


def _walk(stream: Stream, numbers: Floats, counted: bool) -> list[int]:
    problems = _whole(stream, numbers, 0, "the number of problems") if counted else 1
    starts, at = [], int(counted)
    for k in range(problems):
        m, n = _sizes(stream, numbers, at)
        starts.append(at)
        at += 2 + m * (2 * n + 1)
        what = f"{m} agents and {n} tasks" + (f" (problem {k})" if counted else "")
        if at > len(numbers):
            raise stream.error(
                len(numbers),
                f"the file is cut off: {what} need {_more(at - len(numbers))}.",
            )
    if at < len(numbers):
        raise stream.error(
            at, f"the file should end after {what}, but it has {_more(len(numbers) - at)}."
        )
    return starts


def _more(count: int) -> str:
    return "1 more number" if count == 1 else f"{count:,} more numbers"


def _sizes(stream: Stream, numbers: Floats, at: int) -> tuple[int, int]:
    m = _whole(stream, numbers, at, "the number of agents")
    n = _whole(stream, numbers, at + 1, "the number of tasks")
    if m * n > MAX_ENTRIES:
        raise stream.error(
            at, f"{m} agents × {n} tasks is too large. The limit is {MAX_ENTRIES:,} entries."
        )
    return m, n


def _whole(stream: Stream, numbers: Floats, at: int, what: str) -> int:
    if at >= len(numbers):
        raise stream.error(at, f"the file is cut off before {what}.")
    if numbers[at] < 1 or not numbers[at].is_integer():
        raise stream.error(at, f"{what} must be a whole number from 1, not {plain(numbers[at])}.")
    return int(numbers[at])


def text(problem: GAP) -> str:
    rows = [problem.cost.shape, *problem.cost, *problem.weight, problem.capacity]
    return "".join(" ".join(map(plain, row)) + "\n" for row in rows)
