"""The agents or the tasks of a problem, and the amounts that users state for each of them."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mipgap.common.arrays import Floats, Ints
from mipgap.common.errors import InputError
from mipgap.problems import frames, validate
from mipgap.problems.validate import Given, excerpt, is_integer, shape_text


@dataclass
class Axis:
    """The agents or the tasks: how many there are, and their names if they have any."""

    kind: str  # "agent" or "task"
    count: int
    names: tuple[str, ...] | None
    numbered: bool = False  # the user gave the names as integers

    @cached_property
    def by_name(self) -> dict[str, int]:
        return {name: k for k, name in enumerate(self.names or ())}

    @property
    def given_names(self) -> tuple[Given, ...] | None:
        """The names, as integers if the user gave them so."""
        return tuple(map(int, self.names or ())) if self.numbered else self.names

    def label(self, index: int) -> str:
        """How a message calls this agent or task."""
        return f'{self.kind} "{self.names[index]}"' if self.names else f"{self.kind} {index}"

    def index(self, key: Given, place: str) -> int:
        """An integer is an index, and anything else a name. `place` starts the error."""
        if not is_integer(key):
            return self._named(key, place)
        if not 0 <= key < self.count:
            raise InputError(
                f"{place}: there is no {self.kind} {excerpt(key)}. Integers are indices, from 0 "
                f"to {self.count - 1}; give names as text."
            )
        return int(key)

    def member(self, key: Given, place: str) -> int:
        """As `index`, for one that a rule lists. Names that were given as integers win."""
        if type(key) is int and not self.numbered and 0 <= key < self.count:
            return key
        if isinstance(key, float | np.floating) and str(key) not in self.by_name and key % 1 == 0:
            key = int(key)  # a gap turns a column of integers into floats
        if is_integer(key):
            spelt, clash = str(key) in self.by_name, self._has_index_for_name
            if self.numbered if clash else spelt:
                return self._named(key, place)
        return self.index(key, place)

    @cached_property
    def _has_index_for_name(self) -> bool:
        return bool(self.names) and any(str(k) in self.by_name for k in range(self.count))

    def locate(self, labels: Sequence[Given], place: str) -> Ints:
        """The indices of a dict's keys. If any of them spells a name, all are names."""
        if isinstance(labels, range):
            if len(labels) != self.count:
                raise InputError(f"{place}: expected {self.count} {self.kind}s, got {len(labels)}.")
            return np.arange(self.count)
        if tuple(map(str, labels)) == self.names:
            return np.arange(self.count)
        find = self._named if any(str(key) in self.by_name for key in labels) else self.index
        return np.array([find(key, place) for key in labels], np.int64)

    def _named(self, key: Given, place: str) -> int:
        if (index := self.by_name.get(str(key))) is None:
            advice = "" if self.names else f" Name the {self.kind}s with {self.kind}s=."
            raise InputError(f'{place}: there is no {self.kind} "{excerpt(key)}".{advice}')
        return index

    def amounts(self, value: Given, name: str, default: float | None = None) -> Floats:
        """One number each, from one for all, a list, a dict, a series or a one-column frame.

        Those that a dict or a series leaves out get `default`; without one, that is refused.
        """
        found = self.in_order(value, name, default)
        if found.shape not in ((), (self.count,)):
            raise InputError(
                f"{name}: expected one number or {self.count}, one per {self.kind}; "
                f"got {shape_text(found.shape)}."
            )
        return found if found.ndim else np.full(self.count, found)

    def amounts_by_resource(self, value: Given, name: str, default: float | None = None) -> Floats:
        """Resources × count, from what `amounts` takes or from a list of those, one per resource.

        It has one row unless several were given.
        """
        if is_labelled_list(value):
            return np.array([self.amounts(part, name, default) for part in value])
        found = self.in_order(value, name, default)
        if found.ndim > 2 or found.shape[-1:] not in ((), (self.count,)) or not found.size:
            raise InputError(
                f"{name}: expected one number or {self.count}, one per {self.kind}, or "
                f"resources × {self.count}; got {shape_text(found.shape)}."
            )
        return found.reshape(-1, self.count) if found.ndim else np.full((1, self.count), found)

    def in_order(self, value: Given, name: str, default: float | None = None) -> Floats:
        """`value` as numbers of any shape, put in this axis's order if it has labels."""
        if isinstance(value, Mapping):
            return self._spread(list(value), list(value.values()), name, default)
        if isinstance(value, Set):
            raise InputError(f"{name}: a set has no order. Give a list, or a dict by {self.kind}.")
        if frames.is_labelled(value):
            value = frames.as_series(value)
            if value.ndim > 1:
                raise InputError(
                    f"{name}: expected a series, or a list with a series per resource."
                )
            unlabelled = self.names and type(value.index).__name__ == "RangeIndex"
            unlabelled = unlabelled and not self._has_index_for_name
            if default is not None and len(value) < self.count and not unlabelled:
                return self._spread(list(value.index), frames.values(value), name, default)
            value = frames.aligned(value, name, [(self.kind, self.names, self.count)])
        return validate.numbers(value, name)

    def _spread(self, keys: list[Given], values: Given, name: str, default: float | None) -> Floats:
        at, given = self.locate(keys, name), validate.numbers(values, name)
        if given.ndim > 1:
            raise InputError(f"{name}: expected one number for each {self.kind}.")
        times = np.bincount(at, minlength=self.count)
        if times.max() > 1:
            raise InputError(f"{name}: {self.label(int(times.argmax()))} is given twice.")
        if default is None and not times.all():
            raise InputError(f"{name}: {self.label(int(times.argmin()))} is missing. Add it.")
        found = np.full(self.count, default or 0, np.float64)
        found[at] = given
        return found


def is_labelled_list(value: Given) -> bool:
    """Whether this is a list with a part per resource, of which some are no plain arrays."""
    return isinstance(value, list | tuple) and any(
        issubclass(kind, Mapping) or hasattr(kind, "to_numpy") or hasattr(kind, "tocoo")
        for kind in set(map(type, value))
    )
