"""Turn what users pass into arrays and names, or say what is wrong with it."""

from collections import Counter
from collections.abc import Callable, Iterable
from numbers import Integral
from typing import Any

import numpy as np

from mipgap.common.arrays import Floats, Mask
from mipgap.common.errors import InputError
from mipgap.problems.decimals import EXACT_LIMIT, loses_digits, plain

MAX_ENTRIES = 20_000_000
MAX_NUMBER = 1e100  # leaves room to square and sum without overflow


def require_size(entries: int, what: str) -> None:
    if entries > MAX_ENTRIES:
        raise InputError(f"{what} makes {entries:,} entries. The limit is {MAX_ENTRIES:,}.")


def numbers(values: Any, name: str) -> Floats:
    """A private float copy of `values`. None and masked entries become NaN."""
    try:
        given = np.asarray(values)
    except ValueError:
        raise InputError(f"{name}: its rows are not all of one length.") from None
    require_size(int(np.prod(given.shape[-2:])), name)
    if given.dtype in (np.float16, np.float32):
        given = given.astype(str)  # keeps 0.1 as 0.1, not 0.10000000149
    if given.dtype.kind not in "biufOU":
        raise InputError(f"{name}: expected real numbers, got {given.dtype}.")
    try:
        result = given.astype(np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        place, value = next((p, v) for p, v in np.ndenumerate(given) if not _is_number(v))
        raise InputError(f"{name}{list(place)}: {str(value)[:40]!r} is not a number.") from None
    if isinstance(values, np.ndarray) and hasattr(values, "mask"):
        result[values.mask] = np.nan
    if given.dtype.kind in "iuO":
        for value in given[np.abs(result) >= EXACT_LIMIT]:
            if isinstance(value, Integral) and loses_digits(int(value)):
                raise InputError(f"{name}: {value} has too many digits. Use a larger unit.")
    return result


def _is_number(value: Any) -> bool:
    try:
        return value is None or float(value) is not None
    except (TypeError, ValueError, OverflowError):
        return False


def mask(values: Any, name: str, shape: tuple[int, ...]) -> Mask:
    flags = numbers(values, name)
    if flags.shape != shape:
        raise InputError(f"{name}: expected {shape_text(shape)}, got {shape_text(flags.shape)}.")
    if not np.isin(flags, (0, 1)).all():
        raise InputError(f"{name}: expected only true and false.")
    return flags == 1


def names(values: Iterable[Any] | None, name: str, count: int) -> tuple[str, ...] | None:
    if values is None:
        return None
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name}: expected a list of {count} names.")
    result = tuple(str(value) for value in values)
    if len(result) != count:
        raise InputError(f"{name}: expected {count} names, got {len(result)}.")
    if any(not text.strip() for text in result):
        raise InputError(f"{name}: a name is empty.")
    if broken := [text for text in result if text.encode(errors="replace").decode() != text]:
        raise InputError(f"{name}: {broken[0]!r} is not valid Unicode text.")
    text, times = Counter(text.strip() for text in result).most_common(1)[0]
    if times > 1:
        raise InputError(f'{name}: "{text}" appears {times} times. Each name must be unique.')
    return result


def refuse(bad: Mask, values: Floats, place: Callable[..., str], cause: str) -> None:
    """Name the first entry that `bad` marks."""
    if bad.any():
        index = np.unravel_index(int(bad.argmax()), bad.shape)
        shown = "empty" if np.isnan(values[index]) else plain(values[index])
        raise InputError(f"{place(*map(int, index))} is {shown}. {cause}")


def shape_text(shape: tuple[int, ...]) -> str:
    if len(shape) == 1:
        return f"a list of {shape[0]}"
    return " × ".join(map(str, shape)) or "one number"


def same_fields(one: object, other: object) -> bool:
    return all(np.array_equal(value, getattr(other, key)) for key, value in vars(one).items())
