"""Readers of the kinds of argument that several rules take."""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from numbers import Real

import numpy as np

from mipgap.common.arrays import Floats
from mipgap.common.errors import InputError
from mipgap.problems import frames
from mipgap.problems.axis import Axis
from mipgap.problems.entries import is_scipy
from mipgap.problems.gap_data import GapData, of_resource
from mipgap.problems.validate import MAX_NUMBER, Given, excerpt, refuse

MOST_COUNT = 2**31 - 1  # no problem has so many tasks or agents


def amounts(axis: Axis, given: Given, name: str, default: float, *, whole: bool = False) -> Floats:
    """One from 0 up for each agent or task. NaN, or no entry, stands for `default`."""
    found = axis.amounts(given, name, default)
    return _checked(found[None], default, whole, lambda _, k: f"{name} of {axis.label(k)}")[0]


def amounts_by_resource(problem: GapData, given: Given, name: str, default: float) -> Floats:
    """As `amounts`, for the agents; or resources × agents, if it is given so."""
    axis = problem.axes.agents
    found = axis.amounts_by_resource(given, name, default)
    if len(found) not in (1, problem.n_resources):
        raise InputError(
            f"{name}: it has {len(found)} resources, but weight has {problem.n_resources}."
        )

    def place(r: int, i: int) -> str:
        return f"{name}{of_resource(problem, r) * (len(found) > 1)} of {axis.label(i)}"

    found = _checked(found, default, False, place)
    return found if len(found) > 1 else found[0]


def _checked(found: Floats, default: float, whole: bool, place: Callable[..., str]) -> Floats:
    found = np.where(np.isnan(found), default, found + 0.0)
    bad = (found < 0) | (found > (MOST_COUNT if whole else MAX_NUMBER))
    bad |= whole & (found != np.floor(found))
    kind = f"a whole number from 0 to {MOST_COUNT:,}" if whole else f"from 0 to {MAX_NUMBER:g}"
    refuse(bad & (found != default), found, place, f"It must be {kind}, never negative.")
    return found


def whole_number(given: Given, place: str) -> int | None:
    """From 0 up. An empty value or infinity says that there is none."""
    number = given.item() if getattr(given, "shape", None) == () else given
    number = float(number) if isinstance(number, Decimal) else number
    is_number = isinstance(number, Real) and not isinstance(number, bool)
    if is_empty(number) or (is_number and number == np.inf):
        return None
    if not is_number or number < 0 or number % 1:
        shown = "a list" if is_list(given) else excerpt(repr(number))
        raise InputError(f"{place} is {shown}. It must be one whole number, never negative.")
    return int(min(number, MOST_COUNT))


def is_empty(given: Given) -> bool:
    """Whether it is None, NaN or the NA of pandas."""
    if isinstance(given, float | np.floating):
        return bool(np.isnan(given))
    return given is None or type(given).__name__ == "NAType"


def is_list(given: Given) -> bool:
    if isinstance(given, list):  # by far the most usual, and quick to tell
        return True
    many = isinstance(given, Iterable) and getattr(given, "shape", None) != ()
    return many and not is_scipy(given) and not isinstance(given, str | bytes | Mapping)


def members(axis: Axis, given: Given, place: str) -> list[int]:
    """The indices of a list of agents or tasks, or of one alone."""
    if frames.is_labelled(given):
        given = frames.values(given).ravel()
    alone = not is_list(given) or (isinstance(given, tuple) and str(given) in axis.by_name)
    return [axis.member(key, place) for key in ([given] if alone else given)]


def task_groups(problem: GapData, given: Given, name: str) -> list[list[int]]:
    """Lists of tasks. A dict of such lists serves too, and so do the rows of a data frame."""
    if frames.is_labelled(given) and (given := frames.as_series(given)).ndim == 2:
        given = [[key for key in row if not is_empty(key)] for row in given.to_numpy()]
    groups = given.values() if isinstance(given, Mapping) else given
    if not is_list(groups) or not all(map(is_list, groups := list(groups))):
        raise InputError(f"{name}: expected a list of lists of tasks, such as [[0, 1], [2, 3]].")
    return [members(problem.axes.tasks, group, f"{name}[{k}]") for k, group in enumerate(groups)]
