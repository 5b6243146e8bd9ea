"""From a method's name to its function. A method's module is imported only when it is asked for."""

import dataclasses
from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any, NamedTuple

from mipgap.clock import off_the_clock
from mipgap.errors import InputError
from mipgap.options import parse_options
from mipgap.problems.ap3 import AP3
from mipgap.problems.either import Problem


class Method(NamedTuple):
    module: str  # it has the function, and a dataclass `Options` if the function takes one
    function: str
    start_iterations: int = 0  # how long it runs as a warm start; 0 if it cannot be one


ONE_RUN = ("auto", "mip", "greedy")  # more workers give the other methods more seeds


class Catalogue(NamedTuple):
    """The methods for one kind of problem. Each table's first is its default."""

    solve: dict[str, Method]
    with_model: dict[str, Method]  # these take the user's program in place of the form
    bound: dict[str, Method]


GAP_METHODS = {
    "auto": Method("exact.auto", "auto"),
    "mip": Method("mip.whole", "mip"),
    "local-branching": Method("local_branching.gap", "plain"),
    "annealing": Method("heuristics.annealing", "annealing", 1000),
    "tabu": Method("heuristics.tabu", "tabu", 3000),
    "hybrid-tabu": Method("heuristics.hybrid_tabu", "hybrid_tabu", 2000),
    "genetic": Method("heuristics.genetic", "genetic", 100_000),
    "constructive-genetic": Method("heuristics.constructive", "constructive_genetic", 1000),
    "ejection-chain": Method("heuristics.ejection_chain", "ejection_chain", 2000),
    "greedy": Method("heuristics.greedy", "greedy", 1),
}
GAP_MODEL_METHODS = {
    "auto": Method("exact.with_model", "with_model"),
    "mip": Method("mip.whole", "with_model"),
    "local-branching": Method("local_branching.gap", "with_model"),
}
GAP_BOUNDS = {
    "colgen": Method("bounds.colgen", "stabilised"),
    "lp": Method("bounds.lp", "lp"),
    "lagrangean": Method("bounds.knapsacks", "lagrangean"),
    "colgen-classic": Method("bounds.colgen", "classic"),
    "colgen-surrogate": Method("bounds.colgen", "surrogate"),
}


AP3_METHODS = {
    "auto": Method("ap3.auto", "auto"),
    "mip": Method("mip.whole", "mip"),
    "local-branching": Method("ap3.branching", "plain"),
    "grasp": Method("ap3.grasp", "grasp", 100),
}
AP3_MODEL_METHODS = {
    "auto": Method("ap3.auto", "with_model"),
    "mip": Method("mip.whole", "with_model"),
    "local-branching": Method("ap3.branching", "with_model"),
}
AP3_BOUNDS = {"lp": Method("ap3.bounds", "lp"), "lagrangean": Method("ap3.bounds", "lagrangean")}


def catalogue(problem: Problem) -> Catalogue:
    if isinstance(problem, AP3):
        return Catalogue(AP3_METHODS, AP3_MODEL_METHODS, AP3_BOUNDS)
    return Catalogue(GAP_METHODS, GAP_MODEL_METHODS, GAP_BOUNDS)


class Loaded(NamedTuple):
    function: Callable[..., None]
    options: Any

    def __call__(self, form: Any, run: Any) -> None:
        self.function(form, run, *[self.options] * (self.options is not None))


def load(methods: Mapping[str, Method], name: str, options: Mapping[str, Any] | None) -> Loaded:
    """The method, with its options checked."""
    if not isinstance(name, str) or name not in methods:
        known = name in [*GAP_METHODS, *GAP_BOUNDS, *AP3_METHODS]
        cause = f'Method "{name}" does not apply here' if known else f'Unknown method "{name}"'
        raise InputError(f"{cause}. Choose from {', '.join(methods)}.")
    with off_the_clock():
        module = import_module(f"mipgap.{methods[name].module}")
    kind = getattr(module, "Options", None)
    parsed = parse_options(kind or dataclasses.make_dataclass("Options", []), name, options)
    return Loaded(getattr(module, methods[name].function), parsed if kind else None)
