"""Line up labelled data frames and series by label. pandas itself is never imported."""

from collections.abc import Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from mipgap.common.arrays import Floats, Ints, Mask
from mipgap.common.errors import InputError
from mipgap.problems import validate
from mipgap.problems.validate import Given

Wanted = tuple[str, tuple[str, ...] | None, int]  # an axis's kind, names and count


class Stored(NamedTuple):
    """What a sparse frame stores, by position."""

    rows: Ints
    columns: Ints
    values: Floats
    fill: Floats  # by column, what a gap stands for


def is_labelled(value: Given) -> bool:
    """Whether it is a data frame or a series."""
    return hasattr(value, "axes") and hasattr(value, "to_numpy")


def is_sparse(value: Given) -> bool:
    """Whether it is a data frame with a sparse column."""
    frame = is_labelled(value) and value.ndim == 2
    return frame and any(hasattr(dtype, "fill_value") for dtype in value.dtypes)


def as_series(value: Given) -> Given:
    """A frame's only column. A wider frame, or a series, passes through."""
    return value.iloc[:, 0] if value.shape[1:] == (1,) else value


def axes(value: Given) -> list[list[str]]:
    """The labels along each axis of a frame or series; no axes for anything else."""
    return [[str(label) for label in axis] for axis in value.axes] if is_labelled(value) else []


def own_names(labels: list[str]) -> list[str] | None:
    """Labels as names, unless they only count from 0."""
    return None if labels == [str(k) for k in range(len(labels))] else labels


def require_one_order(weight: Given, capacity: Given) -> None:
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


def aligned(value: Given, name: str, wanted: Sequence[Wanted]) -> np.ndarray:
    """A frame or series as an array whose axes follow `wanted`."""
    turned, orders = matching(axes(value), name, wanted)
    array = values(dense(value, name))
    array = array.T if turned else array
    for axis, order in enumerate(orders):
        if (order[1:] < order[:-1]).any():
            array = array.take(order, axis)
    return array


def matching(
    labels: list[list[str]], name: str, wanted: Sequence[Wanted]
) -> tuple[bool, list[Ints]]:
    """Whether a frame lies the other way round, and then where each wanted label lies in it."""
    targets = [list(names or map(str, range(count))) for _, names, count in wanted]
    sets, target_sets = [set(axis) for axis in labels], [set(target) for target in targets]
    turned = sets != target_sets and sets[::-1] == target_sets
    orders: list[Ints] = []
    for found, target, (kind, names, _) in zip(
        labels[::-1] if turned else labels, targets, wanted, strict=True
    ):
        validate.names(found, f"{name}, {kind} labels", len(found))
        # Labels on one side only leave nothing to match, so position decides.
        if set(found) != set(target) and (names is None or own_names(found) is None):
            orders.append(np.arange(len(found)))
        else:
            orders.append(np.array(_positions(found, target, name, kind)))
    return turned, orders


def stored(frame: Given, name: str) -> Stored:
    """The entries of a frame with sparse columns. A dense column stores all of its own."""
    rows, parts, fill = [], [], []
    for _, column in frame.items():
        array = column.array
        sparse = hasattr(array, "sp_index")
        rows.append(array.sp_index.to_int_index().indices if sparse else np.arange(len(array)))
        parts.append(array.sp_values if sparse else values(column))
        fill.append(array.fill_value if sparse else 0)
    sizes = [len(part) for part in parts]
    validate.require_pairs(sum(sizes))
    if len({part.dtype for part in parts}) > 1:  # joining them as they are would round some
        parts = [validate.numbers(part, name) for part in parts]
    return Stored(
        np.concatenate(rows),
        np.repeat(np.arange(len(sizes)), sizes),
        validate.numbers(np.concatenate(parts), name),
        np.array(
            [value if isinstance(value, Real | np.bool_) else np.nan for value in fill], float
        ),
    )


def gaps(value: Given) -> Mask:
    """Where a sparse frame or series stores nothing."""
    found = np.zeros((len(value), *(value.shape[1:] or (1,))), bool)
    for k, dtype in enumerate(value.dtypes if value.ndim == 2 else [value.dtype]):
        if hasattr(dtype, "fill_value"):
            column = value.iloc[:, k] if value.ndim == 2 else value
            found[:, k] = True
            found[column.array.sp_index.to_int_index().indices, k] = False
    return found.reshape(value.shape)


def dense(value: Given, name: str) -> Given:
    """A gap is an empty cost. Elsewhere it is the fill value, and an empty one allows nothing."""
    if name not in ("cost", "allowed") or not (missing := gaps(value)).any():
        return value
    array = values(value)
    if name == "allowed":
        array = np.where(missing & value.isna().to_numpy(), False, array)
    else:  # None, since NaN would turn long whole numbers into floats unchecked
        array = np.where(missing, np.nan if array.dtype.kind == "f" else np.array(None), array)
    return type(value)(array, *value.axes)


def values(value: Given) -> np.ndarray:
    """A frame or series as an array, with None or NaN for what is missing."""
    array = value.to_numpy()
    if array.dtype != object:
        return array
    return np.where(value.isna().to_numpy(), np.array(None), array)


def _positions(found: list[str], target: list[str], name: str, kind: str) -> list[int]:
    position = {label: k for k, label in enumerate(found)}
    if missing := [label for label in target if label not in position]:
        raise InputError(f'{name}: {kind} "{missing[0]}" is missing. Add it, or drop it from all.')
    if extra := sorted(set(found) - set(target)):
        raise InputError(f'{name}: {kind} "{extra[0]}" has no costs. Add it, or drop it from all.')
    return [position[label] for label in target]
