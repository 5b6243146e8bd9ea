"""Checks on the limits and the `--set` options that a user gives."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from mipgap.common.errors import InputError

LARGEST_OPTION = 1e15  # so that a count is exact as a float, and fits a kernel's integer
_SWITCH = dict.fromkeys(("true", "yes", "on", "1"), True)
_SWITCH |= dict.fromkeys(("false", "no", "off", "0"), False)


def number(name: str, value: object, least: float = -math.inf, most: float = math.inf) -> float:
    """The value if it is a number in this range, or else an InputError about `name`."""
    if isinstance(value, Real) and not isinstance(value, bool) and least <= float(value) <= most:
        return float(value)
    span = f" from {least:g} to {most:g}" if most < math.inf else f" of {least:g} or more"
    raise InputError(f"{name} must be a number{span if least > -math.inf else ''}, not {value}.")


def count(name: str, value: Any, least: float = 0, most: float = math.inf) -> int:
    """As `number`, for a whole one."""
    if not number(name, value, least, most).is_integer():
        raise InputError(f"{name} must be a whole number, not {value}.")
    return int(value)


def one_of(name: str, value: str, choices: Sequence[str]) -> str:
    """The value, or else an InputError that lists the choices."""
    if value not in choices:
        raise InputError(f'Unknown {name} "{value}". Choose from {", ".join(choices)}.')
    return value


def option(
    default: object,
    meaning: str,
    least: float = 0,
    most: float = math.inf,
    *,
    choices: Sequence[str] = (),
) -> Any:
    """A field of a method's `Options`. The manual's table of options is made from these."""
    metadata = {"meaning": meaning, "range": (least, most), "choices": choices}
    return dataclasses.field(default=default, metadata=metadata)


def parse_options(kind: type, method: str, given: Mapping[str, object] | None) -> Any:
    """Fill an `Options` dataclass from values or their text. In names, - and _ are the same."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError('set must be a mapping, such as {"radius": 5}.')
    fields = {field.name: field for field in dataclasses.fields(kind)}
    values = {}
    for name, value in (given or {}).items():
        key = str(name).replace("-", "_")
        if key not in fields:
            known = f"It has {', '.join(fields)}." if fields else "It has none."
            raise InputError(f'Method "{method}" has no option "{name}". {known}')
        values[key] = _parse(fields[key], value)
    return kind(**values)


def _parse(field: dataclasses.Field[Any], value: Any) -> str | float:
    name = f"Option {field.name}"
    if field.metadata.get("choices"):
        return one_of(field.name, value, field.metadata["choices"])
    if field.type == str | None:
        return str(value)
    if field.type is bool:
        if str(value).lower() not in _SWITCH:
            raise InputError(f"{name} must be true or false, not {value}.")
        return _SWITCH[str(value).lower()]
    if isinstance(value, str):
        try:
            value = float(value)
        except ValueError:
            raise InputError(f'{name} must be a number, not "{value}".') from None
    check = count if field.type in (int, int | None) else number
    least, most = field.metadata["range"]
    return check(name, value, least, min(most, LARGEST_OPTION))
