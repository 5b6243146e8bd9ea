"""An AP3 as text: its sizes, in one of three ways, and then the costs, last index fastest."""

import math
import re
from pathlib import Path

import numpy as np

from mipgap.common.errors import InputError
from mipgap.files import orlib
from mipgap.files.stream import Stream
from mipgap.problems.ap3 import AP3, require_sizes, size_text
from mipgap.problems.decimals import plain

_AAP = re.compile(r"(?im)^[ \t]*N[ \t]*=[ \t]*(\d+)\b.*(\s*^[ \t]*=+[ \t]*$)?")
HEADING_WITHIN = 1000  # characters; a title may come before it
SIZES_END = 4  # Grundel's layout starts with this many numbers: 3, and the three sizes
LARGEST_N = 1000  # far past the size limit, and its cube cannot overflow
RULE = "=" * 45  # under a heading, as in Balas and Saltzman's files
# A cube of n = 3 starts with 3 as well. Its file has this many numbers, or these lines.
NUMBERS_OF_THREE, LINES_OF_THREE = 1 + 3**3, [1] + [3] * 3**2


def is_aap(text: str) -> bool:
    """Whether it has a heading of Balas and Saltzman's layout."""
    return bool(_AAP.search(text[:HEADING_WITHIN]))


def read_aap(path: Path, text: str, index: int | None, decimal: str | None) -> AP3:
    """Balas and Saltzman's layout, in which each problem has a heading such as N = 4."""
    heads = list(_AAP.finditer(text))
    k = orlib.pick(path, len(heads), index)
    head, end = heads[k], heads[k + 1].start() if k + 1 < len(heads) else len(text)
    # Blank lines stand in for what comes before, so that messages name the right line.
    body = "\n" * text.count("\n", 0, head.end()) + text[head.end() : end]
    return _cube(Stream(path, body, decimal), 0, (int(head[1]),) * 3)


def read(stream: Stream, index: int | None) -> AP3:
    """Grundel's layout, which starts with 3 and n₁ n₂ n₃; or else n alone."""
    orlib.pick(stream.path, 1, index)
    head = np.array(stream.head(SIZES_END))
    if has_three_sizes(stream):
        return _cube(
            stream, SIZES_END, tuple(stream.whole(head, k, "a set's size") for k in (1, 2, 3))
        )
    return _cube(stream, 1, (stream.whole(head, 0, "the size n"),) * 3)


def has_three_sizes(stream: Stream) -> bool:
    """Whether it is in Grundel's layout. Unequal sizes must have the second line to themselves."""
    head = stream.head(SIZES_END)
    if len(head) < SIZES_END or head[0] != 3:
        return False
    count = SIZES_END + math.prod(head[1:])
    if stream.line_lengths(2) == [1, 3]:
        if len(stream.head(NUMBERS_OF_THREE + 1)) != NUMBERS_OF_THREE:
            return True
        lines = stream.line_lengths(len(LINES_OF_THREE) + 1)
        return count == NUMBERS_OF_THREE and lines != LINES_OF_THREE
    return head[1] == head[2] == head[3] < LARGEST_N and len(stream.numbers) == count


def fits(stream: Stream) -> bool:
    """Whether it has as many numbers as its sizes ask for."""
    n = stream.head(1)[0]
    if has_three_sizes(stream):
        return len(stream.numbers) == SIZES_END + math.prod(stream.head(SIZES_END)[1:])
    return n < LARGEST_N and len(stream.numbers) == 1 + n**3


def _cube(stream: Stream, start: int, shape: tuple[int, ...]) -> AP3:
    try:
        require_sizes(shape)
    except InputError as error:
        raise InputError(f"{stream.path}: {error}") from None
    end, what = start + math.prod(shape), f"the costs of an AP3 with {size_text(shape)}"
    stream.require_up_to(end, what)
    stream.require_end(end, what)
    try:
        return AP3(stream.numbers[start:].reshape(shape))
    except InputError as error:
        raise InputError(f"{stream.path}: {error}") from None


def text(problem: AP3, aap: bool) -> str:
    """In Balas and Saltzman's layout, or else in Grundel's."""
    if aap and len(set(problem.shape)) > 1:
        raise InputError("An .aap file cannot hold sets of different sizes. Write .txt or .json.")
    sizes = " ".join(map(str, problem.shape))
    head = f"N = {problem.n}   PROBLEM = 1\n{RULE}\n" if aap else f"3\n{sizes}\n"
    # In lines of three, a file of this length would read as a cube of n = 3.
    one_line = SIZES_END + problem.cost.size == NUMBERS_OF_THREE
    rows = problem.cost.reshape(-1, problem.cost.size if one_line else problem.shape[2])
    return head + "".join(" ".join(map(plain, row)) + "\n" for row in rows.tolist())
