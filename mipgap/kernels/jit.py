"""How kernels are compiled: on first use, cached on disk, and off the clock.

Kernels never allocate. Their callers own every array, which lets Numba drop reference counting:
that makes named tuples of arrays free to pass, and roughly halves the compile time.
"""

import hashlib
import logging
import re
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.types import unliteral
from numba.extending import intrinsic

from mipgap.common.clock import this_thread
from mipgap.kernels.cache import KernelCache
from mipgap.kernels.inner_compiler import InnerCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

_DISABLED = numba.config.DISABLE_JIT  # then kernels run as plain Python
# Infinity marks forbidden pairs, so the "ninf" shortcut must stay off.
_FLAGS = {
    "fastmath": {"nsz", "nnan", "contract", "reassoc"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "_nrt": False,
}
_IMPORT = re.compile(r"^from (mipgap[\w.]*) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    if _DISABLED:
        return cast(Function, wraps(function)(lambda *a, **k: _as_python(function(*a, **k))))
    compiled = _without_literals(numba.njit(nogil=True, **_FLAGS)(function))
    module = function.__module__
    compiled._cache = KernelCache(module, function.__name__, _digest(module))
    return cast(Function, compiled)


def inner(function: Function, forceinline: bool = False) -> Function:
    """Compile a function that only kernels may call."""
    if _DISABLED:
        return function
    options = {"no_cpython_wrapper": True, "pipeline_class": InnerCompiler} | _FLAGS
    return cast(
        Function, _without_literals(numba.njit(forceinline=forceinline, **options)(function))
    )


def _without_literals(compiled: Any) -> Any:
    """Otherwise Numba compiles it once more for every constant that a caller passes."""
    template = compiled.get_call_template
    compiled.get_call_template = lambda args, kws: template(tuple(map(unliteral, args)), kws)
    return compiled


def inline(function: Function) -> Function:
    """As `inner`, for a function so small that a call would cost more than its body."""
    return inner(function, forceinline=True)


def inline_once(function: Function) -> Function:
    """As `inner`, for a function with one caller. It is pasted in, and so compiled only once."""
    return cast(Function, numba.njit(inline="always", **_FLAGS)(function))


def wrapping(function: Function) -> Function:
    """As `inline`, for integer arithmetic that is meant to overflow."""
    return np.errstate(over="ignore")(function) if _DISABLED else inline(function)


def compiled_as(instructions: Callable[..., Any]) -> Callable[[Function], Function]:
    """Compile a Numba intrinsic in the function's place. The function says what it must do."""
    return lambda function: function if _DISABLED else intrinsic(instructions)


def _as_python(result: Any) -> Any:
    """A compiled kernel returns Python's numbers, not NumPy's, and its callers count on that."""
    if type(result) is tuple:
        return tuple(map(_as_python, result))
    return result.item() if isinstance(result, np.generic) else result


@cache
def _source(module: str) -> str:
    path = Path(__file__).parents[__name__.count(".")].joinpath(*module.split("."))
    path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    return path.read_text(encoding="utf-8")


@cache
def _digest(module: str) -> str:
    """A digest of this module and of all the kernel modules that it reaches."""
    reached, waiting = {__name__}, [module]
    while waiting:
        name = waiting.pop()
        if name not in reached and re.search(f"{__name__}|numba|NamedTuple", _source(name)):
            reached.add(name)
            waiting += _IMPORT.findall(_source(name))
    text = "".join(_source(name) for name in sorted(reached))
    return hashlib.sha256(text.encode()).hexdigest()


class _StopTheClock(event.Listener):
    def on_start(self, _: event.Event) -> None:
        this_thread.loading.begin()

    def on_end(self, _: event.Event) -> None:
        this_thread.loading.end()


class _AnnounceCompile(event.Listener):
    announced = False

    def on_start(self, compiling: event.Event) -> None:
        ours = compiling.data["dispatcher"].py_func.__module__.startswith("mipgap.")
        if ours and not self.announced:
            self.announced = True
            logging.getLogger("mipgap").info(
                "Compiling kernels for this machine. It takes some seconds, once."
            )

    def on_end(self, _: event.Event) -> None:
        """Only the start is news."""


event.register("numba:compiler_lock", _StopTheClock())
event.register("numba:compile", _AnnounceCompile())
