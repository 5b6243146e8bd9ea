"""Sixteen float32 numbers as one value, for loops that are too short for the compiler to vectorise.

Each function's body says what its vector instructions do.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from mipgap.kernels.jit import compiled_as
from mipgap.kernels.simd import LANES, cells_at, combine, in_every_lane

Lanes = np.ndarray
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_NO_NAN = ("nnan", "nsz")


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


_LANES = _LanesType()


def _instructions(signature: Any, emit: Callable[..., Any]) -> tuple[Any, Callable[..., Any]]:
    """`emit` gets the builder and the arguments; an array and the index after it as one pointer."""

    def build(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        if isinstance(kind := signature.args[0], types.Array):
            arguments = cells_at(context, builder, kind, *arguments[:2]), *arguments[2:]
        result = emit(builder, *arguments)
        return context.get_dummy_value() if signature.return_type == types.none else result

    return signature, build


def _load(_: Any, array: Any, at: Any) -> Any:
    return _instructions(_LANES(array, types.int64), lambda on, cells: on.load(cells, align=4))


@compiled_as(_load)
def load(array: np.ndarray, at: int) -> Lanes:
    return array[at : at + LANES].copy()


def _store(_: Any, array: Any, at: Any, lanes: Any) -> Any:
    signature = types.none(array, types.int64, _LANES)
    return _instructions(signature, lambda on, cells, new: on.store(new, cells, align=4))


@compiled_as(_store)
def store(array: np.ndarray, at: int, lanes: Lanes) -> None:
    array[at : at + LANES] = lanes


def _bit_of(_: Any, words: Any, at: Any, bit: Any) -> Any:
    def emit(on: Any, cells: Any, shift: Any) -> Any:
        lowest = on.lshr(on.load(cells, align=4), in_every_lane(on, shift))
        return on.uitofp(on.trunc(lowest, ir.VectorType(ir.IntType(1), LANES)), _FLOATS)

    return _instructions(_LANES(words, types.int64, words.dtype), emit)


@compiled_as(_bit_of)
def bit_of(words: np.ndarray, at: int, bit: int) -> Lanes:
    """That bit of sixteen words, as 0 or 1."""
    return ((words[at : at + LANES] >> bit) & 1).astype(np.float32)


def _spread(_: Any, number: Any) -> Any:
    return _instructions(_LANES(types.float32), in_every_lane)


@compiled_as(_spread)
def spread(number: float) -> Lanes:
    return np.full(LANES, number, np.float32)


def _add_times(_: Any, total: Any, lanes: Any, factor: Any) -> Any:
    def emit(on: Any, total: Any, lanes: Any, factor: Any) -> Any:
        product = on.fmul(lanes, in_every_lane(on, factor), flags=("contract",))
        return on.fadd(total, product, flags=("contract",))

    return _instructions(_LANES(_LANES, _LANES, types.float32), emit)


@compiled_as(_add_times)
def add_times(total: Lanes, lanes: Lanes, factor: float) -> Lanes:
    return total + lanes * np.float32(factor)


def _lesser(_: Any, a: Any, b: Any) -> Any:
    name = f"llvm.minnum.v{LANES}f32"
    return _instructions(_LANES(_LANES, _LANES), lambda on, a, b: combine(on, name, a, b, _NO_NAN))


@compiled_as(_lesser)
def lesser(a: Lanes, b: Lanes) -> Lanes:
    return np.minimum(a, b)


def _least(_: Any, lanes: Any) -> Any:
    def emit(on: Any, lanes: Any) -> Any:
        kind, name = ir.FunctionType(ir.FloatType(), [_FLOATS]), "llvm.vector.reduce.fmin"
        function = cgutils.get_or_insert_function(on.module, kind, f"{name}.v{LANES}f32")
        return on.call(function, [lanes], fastmath=_NO_NAN)

    return _instructions(types.float32(_LANES), emit)


@compiled_as(_least)
def least(lanes: Lanes) -> float:
    return lanes.min()


def _first_equal(_: Any, lanes: Any, number: Any) -> Any:
    def emit(on: Any, lanes: Any, number: Any) -> Any:
        equal = on.fcmp_ordered("==", lanes, in_every_lane(on, number))
        first = on.cttz(on.bitcast(equal, ir.IntType(LANES)), cgutils.false_bit)
        return on.zext(first, ir.IntType(64))

    return _instructions(types.int64(_LANES, types.float32), emit)


@compiled_as(_first_equal)
def first_equal(lanes: Lanes, number: float) -> int:
    """The first lane that holds the number."""
    return int((lanes == number).argmax())


def _where_less(_: Any, a: Any, b: Any, number: Any, otherwise: Any) -> Any:
    def emit(on: Any, a: Any, b: Any, number: Any, otherwise: Any) -> Any:
        return on.select(on.fcmp_ordered("<", a, b), in_every_lane(on, number), otherwise)

    return _instructions(_LANES(_LANES, _LANES, types.float32, _LANES), emit)


@compiled_as(_where_less)
def where_less(a: Lanes, b: Lanes, number: float, otherwise: Lanes) -> Lanes:
    return np.where(a < b, np.float32(number), otherwise)
