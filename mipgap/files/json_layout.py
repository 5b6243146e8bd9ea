"""Our own layout, which holds everything that a problem can."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from mipgap.common.errors import InputError
from mipgap.problems.ap3 import AP3
from mipgap.problems.dispatch import Problem, names_of
from mipgap.problems.gap import GAP
from mipgap.result import FORMAT_VERSION

_KINDS: dict[
    str, tuple[Any, tuple[str, ...], tuple[str, ...]]
] = {  # required, then optional fields
    "gap": (
        GAP,
        ("cost", "weight", "capacity"),
        ("maximize", "allowed", "unassigned_cost", "agents", "tasks"),
    ),
    "ap3": (AP3, ("cost",), ("maximize", "allowed")),
}


def parse(path: Path, text: str) -> Any:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        keys = [key for key, _ in pairs]
        if len(set(keys)) < len(keys):
            raise InputError(f'{path}: the field "{max(keys, key=keys.count)}" appears twice.')
        return dict(pairs)

    try:
        data = json.loads(text, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        place = f"{path}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: this is not valid JSON: {error.msg}.") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{path}: a number is too long, or lists are nested too deep.") from None
    version = data.get("format_version", 1) if isinstance(data, dict) else 1
    if not isinstance(version, int):
        raise InputError(f"{path}: format_version must be a whole number, without quotes.")
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{path}: format_version is {version!r}, and this mipgap reads up to "
            f"{FORMAT_VERSION}. Upgrade mipgap."
        )
    return data


def read(path: Path, text: str) -> Problem:
    data = parse(path, text)
    if not isinstance(data, dict) or "assignment" in data:
        raise InputError(f"{path}: expected a problem: an object with its costs.")
    data.pop("format_version", None)
    kind = data.pop("problem", "ap3" if _depth(data.get("cost")) == 3 else "gap")
    if kind not in list(_KINDS):
        raise InputError(f'{path}: "problem" is {kind!r}. Expected "gap" or "ap3".')
    make, required, optional = _KINDS[kind]
    known = required + optional
    if unknown := [key for key in data if key not in known]:
        raise InputError(f'{path}: unknown field "{unknown[0]}". Expected {", ".join(known)}.')
    if missing := [key for key in required if key not in data]:
        raise InputError(f'{path}: the field "{missing[0]}" is missing.')
    if not isinstance(data.get("maximize", False), bool):
        raise InputError(f'{path}: "maximize" must be true or false, without quotes.')
    try:
        return make(**data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _depth(value: Any) -> int:
    return 1 + _depth(value[0]) if isinstance(value, list) and value else 0


def text(problem: Problem) -> str:
    fields = {
        "format_version": FORMAT_VERSION,
        "problem": "gap" if isinstance(problem, GAP) else "ap3",
        "maximize": problem.maximize,
        **names_of(problem),
        "cost": _lists(np.where(problem.allowed, problem.cost, np.inf)),
    }
    for name in ("weight", "capacity", "unassigned_cost"):
        if (values := getattr(problem, name, None)) is not None:
            fields[name] = _lists(values)
    return object_text({key: value for key, value in fields.items() if value is not None})


def object_text(fields: dict[str, Any]) -> str:
    """JSON with one field a line."""
    lines = (
        f'  "{key}": {json.dumps(value, ensure_ascii=False, allow_nan=False)}'
        for key, value in fields.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _lists(array: np.ndarray) -> Any:
    """Nested lists, with whole numbers as such and null for infinity."""
    items = array.astype(object)
    whole = (array == np.rint(array)) & (np.abs(array) < 1e15)
    items[whole] = array[whole].astype(np.int64)
    items[np.isinf(array)] = None
    return items.tolist()
