"""From a method's name to its function. A method's module is imported only when it is asked for."""

import dataclasses
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any, NamedTuple

from mipgap.clock import off_the_clock
from mipgap.errors import InputError
from mipgap.options import parse_options


class Method(NamedTuple):
    module: str  # it has the function, and a dataclass `Options` if the function takes one
    function: str


GAP_METHODS = {
    "auto": Method("exact.auto", "auto"),
    "mip": Method("mip.whole", "mip"),
    "greedy": Method("heuristics.greedy", "greedy"),
}
GAP_BOUNDS = {
    "colgen": Method("bounds.colgen", "stabilised"),
    "lp": Method("bounds.lp", "lp"),
    "lagrangean": Method("bounds.knapsacks", "lagrangean"),
    "colgen-classic": Method("bounds.colgen", "classic"),
    "colgen-surrogate": Method("bounds.colgen", "surrogate"),
}


def load(
    methods: Mapping[str, Method], name: str, options: Mapping[str, Any] | None
) -> Callable[[Any, Any], None]:
    """The method as a function of the form and the run, with its options checked and bound."""
    if not isinstance(name, str) or name not in methods:
        raise InputError(f'Unknown method "{name}". Choose from {", ".join(methods)}.')
    with off_the_clock():
        module = import_module(f"mipgap.{methods[name].module}")
    function = getattr(module, methods[name].function)
    kind = getattr(module, "Options", None)
    parsed = parse_options(kind or dataclasses.make_dataclass("Options", []), name, options)
    return (lambda form, run: function(form, run, parsed)) if kind else function
