"""The knapsack table's inner step, written as vector instructions.

Rows are short, so a loop that the compiler vectorises spends most of its time on overlap checks
and remainders. LLVM splits these vectors to fit whatever the processor has.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from mipgap.kernels.jit import compiled_as

LANES = 16


def cells_at(context: Any, builder: Any, row_type: Any, row: Any, cell: Any) -> Any:
    data = context.make_array(row_type)(context, builder, row).data
    vector = ir.VectorType(context.get_value_type(row_type.dtype), LANES)
    return builder.bitcast(builder.gep(data, [cell]), vector.as_pointer())


def in_every_lane(builder: Any, value: Any) -> Any:
    lane = ir.IntType(32)
    empty = ir.Constant(ir.VectorType(value.type, LANES), None)
    first = builder.insert_element(empty, value, lane(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(lane, LANES), None))


def combine(builder: Any, name: str, a: Any, b: Any, flags: tuple[str, ...] = ()) -> Any:
    kind = ir.FunctionType(a.type, [a.type, a.type])
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    return builder.call(function, [a, b], fastmath=flags)


def _larger(_: Any, a: Any, b: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return combine(builder, "llvm.maxnum.f64", arguments[0], arguments[1], ("nnan", "nsz"))

    return types.float64(types.float64, types.float64), build


@compiled_as(_larger)
def larger(a: float, b: float) -> float:
    """Numba's own `max` looks out for NaN, which keeps a loop from vectorising."""
    return max(a, b)


def _fill_cells(_: Any, row: Any, cell: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, at, number = arguments
        builder.store(
            in_every_lane(builder, number), cells_at(context, builder, row, array, at), align=4
        )
        return context.get_dummy_value()

    return types.none(row, types.int64, row.dtype), build


@compiled_as(_fill_cells)
def fill_cells(row: np.ndarray, cell: int, value: float) -> None:
    row[cell : cell + LANES] = value


def _improve_cells(_: Any, row: Any, cell: Any, weight: Any, profit: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, at, back, gain = arguments
        here = cells_at(context, builder, row, array, at)
        keep = builder.load(here, align=4)
        rest = builder.load(cells_at(context, builder, row, array, builder.sub(at, back)), align=4)
        # A select would become a masked store, which the next item's loads must wait for.
        if row.dtype == types.float64:
            take = builder.fadd(rest, in_every_lane(builder, gain))
            best = combine(builder, f"llvm.maxnum.v{LANES}f64", keep, take, ("nnan", "nsz"))
            better = builder.fcmp_ordered(">", take, keep)
        else:
            take = builder.add(rest, in_every_lane(builder, gain))
            best = combine(builder, f"llvm.smax.v{LANES}i32", keep, take)
            better = builder.icmp_signed(">", take, keep)
        builder.store(best, here, align=4)
        return builder.bitcast(better, ir.IntType(LANES))

    return types.uint16(row, types.int64, types.int64, row.dtype), build


@compiled_as(_improve_cells)
def improve_cells(row: np.ndarray, cell: int, weight: int, profit: float) -> int:
    """Offer an item to sixteen cells of a float64 or int32 row. Returns a bit per improved cell."""
    keep, take = row[cell : cell + LANES], row[cell - weight : cell - weight + LANES] + profit
    better = take > keep
    keep[better] = take[better]
    return int(better @ (1 << np.arange(LANES)))
