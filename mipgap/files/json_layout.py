"""Our own layout, which holds everything that a problem can."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from mipgap.errors import InputError
from mipgap.problems.gap import GAP
from mipgap.result import FORMAT_VERSION

_REQUIRED = ("cost", "weight", "capacity")
_OPTIONAL = ("maximize", "allowed", "unassigned_cost", "agents", "tasks")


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


def read(path: Path, text: str) -> GAP:
    data = parse(path, text)
    if not isinstance(data, dict) or "assignment" in data:
        raise InputError(f"{path}: expected a problem: an object with {', '.join(_REQUIRED)}.")
    data.pop("format_version", None)
    if (kind := data.pop("problem", "gap")) != "gap":
        raise InputError(f'{path}: "problem" is {kind!r}. Expected "gap".')
    known = _REQUIRED + _OPTIONAL
    if unknown := [key for key in data if key not in known]:
        raise InputError(f'{path}: unknown field "{unknown[0]}". Expected {", ".join(known)}.')
    if missing := [key for key in _REQUIRED if key not in data]:
        raise InputError(f'{path}: the field "{missing[0]}" is missing.')
    if not isinstance(data.get("maximize", False), bool):
        raise InputError(f'{path}: "maximize" must be true or false, without quotes.')
    try:
        return GAP(**data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def text(problem: GAP) -> str:
    left_out = problem.unassigned_cost
    fields = {
        "format_version": FORMAT_VERSION,
        "problem": "gap",
        "maximize": problem.maximize,
        "agents": problem.agents,
        "tasks": problem.tasks,
        "cost": _lists(np.where(problem.allowed, problem.cost, np.inf)),
        "weight": _lists(problem.weight),
        "capacity": _lists(problem.capacity),
        "unassigned_cost": None if left_out is None else _lists(left_out),
    }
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
