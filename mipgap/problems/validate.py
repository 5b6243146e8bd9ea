"""Turn what users pass into arrays and names, or say what is wrong with it."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, ValuesView
from numbers import Integral
from typing import Any

import numpy as np

from mipgap.common.arrays import Floats, Mask
from mipgap.common.errors import InputError
from mipgap.problems.decimals import EXACT_LIMIT, loses_digits, plain

Given = Any  # an argument as the user passed it, of whatever type

MAX_ENTRIES = 20_000_000  # allowed pairs, or entries of a dense array; a solve then needs gigabytes
QUOTED = 40  # characters of a bad value, so that the message stays one line
MAX_NUMBER = 1e100  # leaves room to square and sum without overflow


def require_size(entries: int, what: str) -> None:
    """Refuse `what` if it has more entries than the limit."""
    if entries > MAX_ENTRIES:
        raise InputError(f"{what} makes {entries:,} entries. The limit is {MAX_ENTRIES:,}.")


def require_pairs(count: int, *, at_least: bool = False) -> None:
    """Refuse more allowed pairs than the limit."""
    if count > MAX_ENTRIES:
        amount = f"{'at least ' * at_least}{count:,}"
        raise InputError(f"There are {amount} allowed pairs. The limit is {MAX_ENTRIES:,}.")


def excerpt(value: Given) -> str:
    """As much of a bad value as a message of one line can show."""
    return str(value).partition("\n")[0][:QUOTED]


def is_integer(key: Given) -> bool:
    return isinstance(key, int | np.integer) and not isinstance(key, bool)


def read_once(values: Given) -> Given:
    """A generator, or a dict's values, as a list. Anything else passes through."""
    return list(values) if isinstance(values, Iterator | ValuesView) else values


def table(values: Given, name: str) -> np.ndarray:
    """As `numbers`, but a matrix past the limit is not copied: few of its pairs can be needed."""
    plain_matrix = type(values) is np.ndarray and values.ndim > 1 and values.dtype.kind in "biuf"
    return values if plain_matrix and values.size > MAX_ENTRIES else numbers(values, name)


def numbers(values: Given, name: str) -> Floats:
    """A private float copy of `values`. None and masked entries become NaN."""
    try:
        given = np.asarray(values)
    except ValueError:
        raise InputError(f"{name}: its rows are not all of one length.") from None
    if given.dtype.char in "ef":  # half and single precision
        given = given.astype(str)  # keeps 0.1 as 0.1, not 0.10000000149
    if given.dtype.kind not in "biufOU":
        raise InputError(f"{name}: expected real numbers, got {given.dtype}.")
    try:
        result = given.astype(np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        place, value = next((p, v) for p, v in np.ndenumerate(given) if not _is_number(v))
        at = f"{name}{list(place) or ''}"
        raise InputError(f"{at}: {str(value)[:QUOTED]!r} is not a number.") from None
    if isinstance(values, np.ndarray) and hasattr(values, "mask"):
        result[values.mask] = np.nan
    if given.dtype.kind in "iuO":
        for value in given[np.abs(result) >= EXACT_LIMIT]:
            if isinstance(value, Integral) and loses_digits(int(value)):
                raise InputError(f"{name}: {value} has too many digits. Use a larger unit.")
    return result


def _is_number(value: Given) -> bool:
    try:
        return value is None or float(value) is not None
    except (TypeError, ValueError, OverflowError):
        return False


def mask(values: Given, name: str, shape: tuple[int, ...]) -> Mask:
    """`values` as flags of exactly this shape."""
    flags = numbers(values, name)
    if flags.shape != shape:
        raise InputError(f"{name}: expected {shape_text(shape)}, got {shape_text(flags.shape)}.")
    if not np.isin(flags, (0, 1)).all():
        raise InputError(f"{name}: expected only true and false.")
    return flags == 1


def names(values: Iterable[Given] | None, name: str, count: int) -> tuple[str, ...] | None:
    """`count` different names, as text."""
    if values is None:
        return None
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"{name}: expected a list of {count} names.")
    result = tuple(str(value) for value in values)
    if len(result) != count:
        raise InputError(f"{name}: expected {count} names, got {len(result)}.")
    distinct = set(map(str.strip, result))
    if "" in distinct:
        raise InputError(f"{name}: a name is empty.")
    for text in () if "".join(result).isascii() else result:
        if text.encode(errors="replace").decode() != text:
            raise InputError(f"{name}: {text!r} is not valid Unicode text.")
    if len(distinct) < count:
        text, times = Counter(map(str.strip, result)).most_common(1)[0]
        raise InputError(f'{name}: "{text}" appears {times} times. Each name must be unique.')
    return result


def require_amounts(values: Floats, subject: Callable[[int], str]) -> None:
    """Refuse an empty, negative or huge entry of resources × anything. `subject` names column k."""
    if not values.size or (values.min() >= 0 and values.max() <= MAX_NUMBER):
        return
    several = len(values) > 1
    refuse(
        ~((values >= 0) & (values <= MAX_NUMBER)),
        values,
        lambda r, k: f"The {subject(k)}" + f" for resource {r}" * several,
        f"It must be a number from 0 to {MAX_NUMBER:g}, never negative.",
    )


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
