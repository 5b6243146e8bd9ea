"""The OR-Library layout: m and n, the costs, the weights and the capacities.

A multi-problem file starts with the number of problems.
"""

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.common.errors import InputError
from mipgap.files.stream import Stream
from mipgap.problems.decimals import plain
from mipgap.problems.gap import GAP
from mipgap.problems.gap_data import capacities
from mipgap.problems.validate import MAX_ENTRIES


def read(stream: Stream, index: int | None) -> GAP:
    path, starts = stream.path, problem_starts(stream)
    numbers = stream.numbers
    start = starts[pick(path, len(starts), index)]
    m, n = sizes(stream, numbers, start)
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
    """Which of a file's problems `--index` chooses."""
    if index is None and problems > 1:
        raise InputError(
            f"{path}: it holds {problems} problems. Choose one with --index 0 to {problems - 1}."
        )
    if not 0 <= (index or 0) < problems:
        held = f"{problems} problems, 0 to {problems - 1}" if problems > 1 else "one problem, 0"
        raise InputError(f"{path}: there is no problem {index}. It holds {held}.")
    return index or 0


def problem_starts(stream: Stream) -> list[int]:
    """Try the reading that the first line suggests, then the other."""
    counted = stream.line_lengths(1) == [1]  # a count stands alone, while m stands beside n
    if not counted:
        sizes(stream, np.array(stream.head(3)), 0)
    numbers = stream.numbers
    try:
        return _walk(stream, numbers, counted)
    except InputError as error:
        try:
            return _walk(stream, numbers, not counted)
        except InputError:
            raise error from None


def _walk(stream: Stream, numbers: Floats, counted: bool) -> list[int]:
    """Where each problem starts, if the file is `counted`, or else its only one."""
    problems = stream.whole(numbers, 0, "the number of problems") if counted else 1
    starts, at = [], int(counted)
    for k in range(problems):
        m, n = sizes(stream, numbers, at)
        starts.append(at)
        at += 2 + m * (2 * n + 1)
        what = f"{m} agents and {n} tasks" + (f" (problem {k})" if counted else "")
        stream.require_up_to(at, what)
    stream.require_end(at, what)
    return starts


def sizes(stream: Stream, numbers: Floats, at: int) -> tuple[int, int]:
    m = stream.whole(numbers, at, "the number of agents")
    n = stream.whole(numbers, at + 1, "the number of tasks")
    if m * n > MAX_ENTRIES:
        raise stream.error(
            at, f"{m} agents × {n} tasks is too large. The limit is {MAX_ENTRIES:,} entries."
        )
    return m, n


def text(problem: GAP) -> str:
    rows = [np.array(problem.cost.shape), *problem.cost, *problem.weight, *capacities(problem)]
    return "".join(" ".join(map(plain, row)) + "\n" for row in rows)
