"""Line up labelled data frames and series by label. pandas itself is never imported."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mipgap.common.arrays import Mask
from mipgap.common.errors import InputError
from mipgap.problems import validate

Names = tuple[str, ...] | None


def axes(value: Any) -> list[list[str]]:
    """The labels along each axis of a frame or series; no axes for anything else."""
    if not (hasattr(value, "axes") and hasattr(value, "to_numpy")):
        return []
    return [[str(label) for label in axis] for axis in value.axes]


def own_names(labels: list[str]) -> list[str] | None:
    """Labels as names, unless they only count from 0."""
    return None if labels == [str(k) for k in range(len(labels))] else labels


def require_one_order(weight: Any, capacity: Any) -> None:
    """Beside a cost without labels, these two can only be taken by position."""
    for agents in axes(capacity)[-1:]:
        for labels in axes(weight)[:1]:
            if (
                set(labels) == set(agents)
                and labels != agents
                and own_names(sorted(labels, key=lambda s: (len(s), s)))
            ):
                raise InputError(
                    "weight and capacity list the agents in different orders, and cost has no "
                    "labels. Give cost labels too, or name its rows with agents=."
                )


def aligned(value: Any, name: str, wanted: Sequence[tuple[str, Names, int]]) -> Any:
    """A frame or series as an array whose axes follow `wanted`: (kind, names, count) for each.

    A frame may lie either way round. Anything without labels passes through.
    """
    labels = axes(value)
    if len(labels) != len(wanted):
        return value
    array = _array(dense(value, name))
    targets = [list(names or map(str, range(count))) for _, names, count in wanted]
    sets = [set(axis) for axis in labels]
    if sets != [set(t) for t in targets] and sets[::-1] == [set(t) for t in targets]:
        array, labels = array.T, labels[::-1]
    for axis, (found, target) in enumerate(zip(labels, targets, strict=True)):
        kind, names, _ = wanted[axis]
        validate.names(found, f"{name}, {kind} labels", len(found))
        # Labels on one side only leave nothing to match, so position decides.
        if set(found) != set(target) and (names is None or own_names(found) is None):
            continue
        array = array.take(_positions(found, target, name, kind), axis)
    return array


def gaps(value: Any) -> Mask:
    """Where a sparse frame or series stores nothing."""
    found = np.zeros((len(value), *(value.shape[1:] or (1,))), bool)
    for k, dtype in enumerate(value.dtypes if value.ndim == 2 else [value.dtype]):
        if hasattr(dtype, "fill_value"):
            column = value.iloc[:, k] if value.ndim == 2 else value
            found[:, k] = True
            found[column.array.sp_index.to_int_index().indices, k] = False
    return found.reshape(value.shape)


def dense(value: Any, name: str) -> Any:
    """A gap is an empty cost. Elsewhere it is the fill value, and an empty one allows nothing."""
    if name not in ("cost", "allowed") or not (missing := gaps(value)).any():
        return value
    array = _array(value)
    if name == "allowed":
        array = np.where(missing & value.isna().to_numpy(), False, array)
    else:  # None, since NaN would turn long whole numbers into floats unchecked
        array = np.where(missing, np.nan if array.dtype.kind == "f" else np.array(None), array)
    return type(value)(array, *value.axes)


def _array(value: Any) -> Any:
    array = value.to_numpy()
    return np.where(value.isna().to_numpy(), None, array) if array.dtype == object else array


def _positions(found: list[str], target: list[str], name: str, kind: str) -> list[int]:
    position = {label: k for k, label in enumerate(found)}
    if missing := [label for label in target if label not in position]:
        raise InputError(f'{name}: {kind} "{missing[0]}" is missing. Add it, or drop it from all.')
    if extra := sorted(set(found) - set(target)):
        raise InputError(f'{name}: {kind} "{extra[0]}" has no costs. Add it, or drop it from all.')
    return [position[label] for label in target]
