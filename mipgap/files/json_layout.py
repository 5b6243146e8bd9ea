"""Our own layout, which holds everything that a problem can."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.common.errors import InputError
from mipgap.problems.ap3 import AP3
from mipgap.problems.decimals import UNIQUE_DIGITS
from mipgap.problems.dispatch import Problem, names_of
from mipgap.problems.gap import GAP
from mipgap.problems.rules import RULE_KEYWORDS, has_rules, stated_rules
from mipgap.problems.validate import MAX_ENTRIES, Given, require_size
from mipgap.result import LISTS_VERSION

PROBLEM_VERSION = 2  # adds "pairs", the rules, and an AP3 that is no cube
# The arguments of a GAP that are stored as they are, whichever way its pairs are.
_GAP_ARRAYS = ("capacity", "unassigned_cost")
_GAP_FIELDS = (*_GAP_ARRAYS, "maximize", "agents", "tasks", *RULE_KEYWORDS)
_FIELDS = {  # by layout; the first is required, but a makespan needs no cost
    "gap": ("cost", "weight", "allowed", *_GAP_FIELDS),
    "pairs": ("pairs", "n_agents", "n_tasks", *_GAP_FIELDS),
    "ap3": ("cost", "maximize", "allowed"),
}
_PAIR_COLUMNS = ("agent", "task", "cost", "weight")
_COSTS = re.compile(r'"cost"\s*:\s*\[')


def parse(path: Path, text: str, newest: int = LISTS_VERSION) -> Any:
    """Any JSON value. Refuses a repeated field, and a format_version past `newest`."""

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
    if version not in range(1, newest + 1):
        raise InputError(
            f"{path}: format_version is {version!r}, and this mipgap reads up to "
            f"{newest}. Upgrade mipgap."
        )
    return data


def read(path: Path, text: str, given: Mapping[str, Given]) -> Problem:
    """`given` holds arguments of `GAP`, which fill in for the fields that the file lacks."""
    _require_size(path, text)
    data = parse(path, text, PROBLEM_VERSION)
    if not isinstance(data, dict) or "assignment" in data:
        raise InputError(f"{path}: expected a problem: an object with its costs.")
    data.pop("format_version", None)
    kind = data.pop("problem", "ap3" if _depth(data.get("cost")) == 3 else "gap")
    if kind not in ("gap", "ap3"):
        raise InputError(f'{path}: "problem" is {kind!r}. Expected "gap" or "ap3".')
    layout = "pairs" if kind == "gap" and "pairs" in data else kind
    makespan = kind == "gap" and "makespan" in (data.get("objective"), given.get("objective"))
    _require_fields(str(path), data, _FIELDS[layout], () if makespan else _FIELDS[layout][:1])
    if not isinstance(data.get("maximize", False), bool):
        raise InputError(f'{path}: "maximize" must be true or false, without quotes.')
    if layout == "pairs":
        columns = data.pop("pairs")
        required = ("agent", "task") if makespan else ("agent", "task", "cost")
        _require_fields(f'{path}, "pairs"', columns, _PAIR_COLUMNS, required)
        data |= columns
    try:
        if layout == "ap3":
            return AP3(**data)
        data = {**given, **{name: value for name, value in data.items() if value is not None}}
        data |= {"objective": "makespan"} if makespan else {}
        return GAP.from_pairs(**data) if layout == "pairs" else GAP(**data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _require_size(path: Path, text: str) -> None:
    """Count the costs in the text, since parsing too many would take long."""
    if len(text) > 2 * MAX_ENTRIES and (costs := _COSTS.search(text)):
        span = costs.end(), text.find('"', costs.end()) % (len(text) + 1)
        if (count := text.count(",", span[0], text.rfind("]", *span)) + 1) > MAX_ENTRIES:
            require_size(count - text.count("null", *span), f"{path}: the cost")


def _require_fields(
    place: str, data: object, known: tuple[str, ...], required: tuple[str, ...]
) -> None:
    if not isinstance(data, dict):
        raise InputError(f"{place}: expected an object with a list each for {', '.join(known)}.")
    if unknown := [key for key in data if key not in known]:
        raise InputError(f'{place}: unknown field "{unknown[0]}". Expected {", ".join(known)}.')
    if missing := [key for key in required if key not in data]:
        raise InputError(f'{place}: the field "{missing[0]}" is missing.')


def _depth(value: object) -> int:
    return 1 + _depth(value[0]) if isinstance(value, list) and value else 0


def text(problem: Problem) -> str:
    """In version 1 wherever that can hold the problem, so that the first release reads it."""
    fields = _gap_fields(problem) if isinstance(problem, GAP) else {"cost": _costs(problem)}
    if isinstance(problem, GAP):
        newer = "pairs" in fields or has_rules(problem)
    else:
        newer = len(set(problem.cost.shape)) > 1
    head = {
        "format_version": PROBLEM_VERSION if newer else 1,
        "problem": "gap" if isinstance(problem, GAP) else "ap3",
        "maximize": problem.maximize,
        **names_of(problem),
    }
    return object_text({key: value for key, value in (head | fields).items() if value is not None})


def _gap_fields(problem: GAP) -> dict[str, object]:
    arrays = {name: getattr(problem, name) for name in _GAP_ARRAYS}
    rest = {
        name: _lists(value) if isinstance(value, np.ndarray) else value
        for name, value in (arrays | stated_rules(problem)).items()
    }
    if problem.pinned and problem.tasks:  # a key is text, so an index could be taken for a name
        rest["pinned"] = {problem.tasks[j]: agents for j, agents in problem.pinned.items()}
    if problem.n_agents * problem.n_tasks <= MAX_ENTRIES:
        return {"cost": _costs(problem), "weight": _lists(problem.weight), **rest}
    pairs = problem.pairs
    columns = {
        "agent": pairs.agent.tolist(),
        "task": pairs.task.tolist(),
        "cost": _lists(pairs.cost),
        "weight": _lists(pairs.weight if problem.n_resources > 1 else pairs.weight[0]),
    }
    return {"n_agents": problem.n_agents, "n_tasks": problem.n_tasks, "pairs": columns, **rest}


def _costs(problem: Problem) -> list[object]:
    return _lists(np.where(problem.allowed, problem.cost, np.inf))


def object_text(fields: Mapping[str, object]) -> str:
    """JSON with one field a line."""
    lines = (
        f'  "{key}": {json.dumps(value, ensure_ascii=False, allow_nan=False)}'
        for key, value in fields.items()
    )
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _lists(array: Floats) -> list[object]:
    """Nested lists, with whole numbers as such and null for infinity."""
    items = array.astype(object)
    whole = (array == np.rint(array)) & (np.abs(array) < UNIQUE_DIGITS)
    items[whole] = array[whole].astype(np.int64)
    items[np.isinf(array)] = None
    return items.tolist()
