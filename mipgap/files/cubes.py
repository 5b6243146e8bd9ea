"""An AP3 as text: its size, in one of three ways, and then n³ costs with the last index fastest."""

import math
import re
from pathlib import Path

import numpy as np

from mipgap.common.errors import InputError
from mipgap.files import orlib
from mipgap.files.stream import Stream
from mipgap.problems.ap3 import AP3, require_cube
from mipgap.problems.decimals import plain

_AAP = re.compile(r"(?im)^[ \t]*N[ \t]*=[ \t]*(\d+)\b.*(\s*^[ \t]*=+[ \t]*$)?")


def is_aap(text: str) -> bool:
    return bool(_AAP.search(text[:1000]))


def read_aap(path: Path, text: str, index: int | None, decimal: str | None) -> AP3:
    """Balas and Saltzman's layout, in which each problem has a heading such as N = 4."""
    heads = list(_AAP.finditer(text))
    k = orlib.pick(path, len(heads), index)
    head, end = heads[k], heads[k + 1].start() if k + 1 < len(heads) else len(text)
    # Blank lines stand in for what comes before, so that messages name the right line.
    body = "\n" * text.count("\n", 0, head.end()) + text[head.end() : end]
    return _cube(Stream(path, body, decimal), 0, (int(head[1]),) * 3)


def read(stream: Stream, index: int | None) -> AP3:
    """Grundel's layout, which starts with 3 and n n n; or else n alone."""
    orlib.pick(stream.path, 1, index)
    head = np.array(stream.head(4))
    if has_three_sizes(stream):
        return _cube(stream, 4, tuple(stream.whole(head, k, "a set's size") for k in (1, 2, 3)))
    return _cube(stream, 1, (stream.whole(head, 0, "the size n"),) * 3)


def has_three_sizes(stream: Stream) -> bool:
    head = stream.head(4)
    if len(head) < 4 or head[0] != 3:
        return False
    if stream.line_lengths(2) == [1, 3]:
        in_threes = stream.line_lengths(11) == [1] + [3] * 9  # then it is n = 3
        return len(stream.head(29)) != 28 or (math.prod(head[1:]) == 24 and not in_threes)
    return head[1] == head[2] == head[3] < 1000 and len(stream.numbers) == 4 + head[1] ** 3


def fits(stream: Stream) -> bool:
    n = stream.head(1)[0]
    if has_three_sizes(stream):
        return len(stream.numbers) == 4 + math.prod(stream.head(4)[1:])
    return n < 1000 and len(stream.numbers) == 1 + n**3


def _cube(stream: Stream, start: int, shape: tuple[int, ...]) -> AP3:
    try:
        require_cube(shape)
    except InputError as error:
        raise InputError(f"{stream.path}: {error}") from None
    end, what = start + shape[0] ** 3, f"the costs of an AP3 with n = {shape[0]}"
    stream.require_up_to(end, what)
    stream.require_end(end, what)
    try:
        return AP3(stream.numbers[start:].reshape(shape))
    except InputError as error:
        raise InputError(f"{stream.path}: {error}") from None


def text(problem: AP3, aap: bool) -> str:
    n = problem.n
    head = f"N = {n}   PROBLEM = 1\n{'=' * 45}\n" if aap else f"3\n{n} {n} {n}\n"
    return head + "".join(
        " ".join(map(plain, row)) + "\n" for row in problem.cost.reshape(-1, n).tolist()
    )
