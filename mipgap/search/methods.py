"""What a table of methods holds, and how a method is loaded with its options."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from mipgap.common.clock import off_the_clock
from mipgap.common.errors import InputError
from mipgap.common.options import parse_options


class Code(NamedTuple):
    """The function takes the form and the run, then `options` and `model` if it has any."""

    function: Callable[..., None]
    options: type | None = None  # a dataclass


class Method(NamedTuple):
    """One row of a table of methods."""

    code: Callable[[], Code]  # imports it, so that a run pays only for what it uses
    start_iterations: int = 0  # how long it runs as a warm start; 0 if it cannot be one
    takes_model: bool = False
    one_run: bool = False  # otherwise more workers mean more seeds


class Catalogue(NamedTuple):
    """The methods for one kind of problem. Each table's first is its default."""

    solve: dict[str, Method]
    bound: dict[str, Method]


@dataclasses.dataclass
class _NoOptions:
    """For a method that takes none."""


class Loaded(NamedTuple):
    """A method that is ready to call."""

    function: Callable[..., None]
    options: Any

    def __call__(self, form: Any, run: Any, **model: Any) -> None:
        self.function(form, run, *[self.options] * (self.options is not None), **model)


def load(methods: Mapping[str, Method], name: str, options: Mapping[str, Any] | None) -> Loaded:
    """The method, with its options checked."""
    if not isinstance(name, str) or name not in methods:
        raise InputError(f'There is no method "{name}" here. Choose from {", ".join(methods)}.')
    with off_the_clock():
        function, kind = methods[name].code()
    parsed = parse_options(kind or _NoOptions, name, options)
    return Loaded(function, parsed if kind else None)
