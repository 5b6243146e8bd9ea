"""A text file of numbers, in which line breaks mean nothing."""

import re
from functools import cached_property
from itertools import islice
from pathlib import Path

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.common.errors import InputError
from mipgap.files.disk import QUOTED
from mipgap.problems.decimals import EXACT_LIMIT, loses_digits, plain
from mipgap.problems.validate import MAX_ENTRIES

_WORD = re.compile(r"\S+")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_COMMENT = re.compile(r"#.*")
_HEAD = 2000  # characters, which hold the lines that tell layouts apart
_CHUNK = 1 << 22  # characters split at a time, which keeps the list of words small


class Stream:
    """The numbers, and the place of each for messages. They are parsed when first asked for."""

    def __init__(self, path: Path, text: str, decimal: str | None = None) -> None:
        text = text.replace(",", ".") if decimal == "," and "." not in text else text
        self.path = path
        self._text = _COMMENT.sub("", text) if "#" in text else text

    @property
    def is_huge(self) -> bool:
        """Whether it has room for more numbers than a problem may have."""
        return len(self._text) > 2 * MAX_ENTRIES

    def head(self, count: int) -> list[float]:
        """The first numbers, without reading the rest."""
        words = [word[0] for word in islice(_WORD.finditer(self._text), count)]
        return self._parse(words, 0).tolist()

    def line_lengths(self, count: int) -> list[int]:
        """How many numbers each of the first lines has."""
        lines = (line.split() for line in self._text[:_HEAD].splitlines())
        return [len(words) for words in lines if words][:count]

    @cached_property
    def numbers(self) -> Floats:
        text, parts, done, at = self._text, [np.empty(0)], 0, 0
        while at < len(text):
            word = _WORD.search(text, at + _CHUNK)
            end = word.end() if word else len(text)
            parts.append(self._parse(text[at:end].split(), done))
            done, at = done + len(parts[-1]), end
        return np.concatenate(parts)

    def whole(self, numbers: Floats, at: int, what: str) -> int:
        """The number at this position, which must be a count."""
        if at >= len(numbers):
            raise self.error(at, f"the file is cut off before {what}.")
        if numbers[at] < 1 or not numbers[at].is_integer():
            raise self.error(at, f"{what} must be a whole number from 1, not {plain(numbers[at])}.")
        return int(numbers[at])

    def require_up_to(self, end: int, what: str) -> None:
        """Refuse fewer numbers than `end`."""
        if (short := end - len(self.numbers)) > 0:
            raise self.error(end, f"the file is cut off: {what} need {_more(short)}.")

    def require_end(self, end: int, what: str) -> None:
        """Refuse more numbers than `end`."""
        if (extra := len(self.numbers) - end) > 0:
            raise self.error(end, f"the file should end after {what}, but it has {_more(extra)}.")

    def error(self, position: int, cause: str) -> InputError:
        """An error at the number with this position, or at the end if there is none."""
        word = next(islice(_WORD.finditer(self._text), position, None), None)
        at = word.start() if word else len(self._text.rstrip())
        line, column = self._text.count("\n", 0, at) + 1, at - self._text.rfind("\n", 0, at)
        return InputError(f"{self.path}, line {line}, column {column}: {cause}")

    def _parse(self, words: list[str], offset: int) -> Floats:
        try:
            numbers = np.array(words, np.float64)
        except ValueError:
            suspects = np.arange(len(words))
        else:
            suspects = np.flatnonzero(~(np.abs(numbers) < EXACT_LIMIT))
        for k in suspects.tolist():
            word = words[k]
            if not _NUMBER.fullmatch(word) or not np.isfinite(float(word)):
                hint = (
                    " Separate numbers by spaces. For a decimal comma, give --decimal ,"
                    if "," in word
                    else ""
                )
                raise self.error(offset + k, f'"{word[:QUOTED]}" is not a number.{hint}')
            if word.lstrip("+-").isdigit() and loses_digits(int(word)):
                raise self.error(offset + k, f"{word} has too many digits. Use a larger unit.")
        return numbers


def _more(count: int) -> str:
    return "1 more number" if count == 1 else f"{count:,} more numbers"
