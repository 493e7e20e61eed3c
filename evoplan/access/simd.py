"""Rows of lanes as single values, for kernels. All of evoplan's vector code is here.

A loop over a short row spends most of its time getting started. Here a row is one LLVM vector, which
stays in the processor's registers. LLVM cuts it into the widest vectors that the processor has, so no
instruction set is needed. This uses numba's documented extension API.

Each function is written twice: in NumPy, which says what it means and is what Python runs, and in LLVM,
which is what a kernel runs. A number stands for a row with that number in every lane.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 128
_CACHE_LINE = 64  # bytes

Row = np.ndarray
Lanes = Row | int
_Plain = TypeVar("_Plain", bound=Callable[..., object])


def new_rows(count: int, dtype: type = np.int16) -> np.ndarray:
    """A table of `count` rows of zeros. They start on a cache line, and so are read nearly twice as fast."""
    size = count * LANES * np.dtype(dtype).itemsize
    room = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -room.ctypes.data % _CACHE_LINE
    return room[start : start + size].view(dtype).reshape(count, LANES)


class _RowType(types.Type):
    def __init__(self, bits: int) -> None:
        self.lane = types.Integer.from_bitwidth(bits)
        self.vector = ir.VectorType(ir.IntType(bits), LANES)
        super().__init__(name=f"Row{LANES}x{bits}")


@register_model(_RowType)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: object, row_type: _RowType) -> None:
        super().__init__(manager, row_type, row_type.vector)


def _row_type(arguments: tuple[types.Type, ...]) -> _RowType:
    """That of the first row or table among some `arguments`."""
    first = next(one for one in arguments if isinstance(one, _RowType | types.Array))
    return first if isinstance(first, _RowType) else _RowType(first.dtype.bitwidth)


def _in_kernels(
    generate: Callable[..., ir.Value], result: types.Type | None = None
) -> Callable[[_Plain], _Plain]:
    """Let kernels call a plain function as `generate(builder, *arguments)`. Its `result` is a row by default.

    A table arrives as a pointer to its rows, and the index after it as it is. Other numbers fill a row.
    """

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        row = _row_type(signature.args)
        arguments = list(zip(values, signature.args, strict=True))
        address = []
        if isinstance(signature.args[0], types.Array):
            (table, table_type), index, *arguments = arguments
            data = context.make_array(table_type)(context, builder, table).data
            rows = builder.bitcast(data, row.vector.as_pointer())
            address = [builder.gep(rows, [context.cast(builder, *index, types.intp)])]
        vectors = [
            value if kind == row else _filled(builder, context.cast(builder, value, kind, row.lane))
            for value, kind in arguments
        ]
        made = generate(builder, *address, *vectors)
        return context.get_dummy_value() if result is types.none else made

    def register(plain: _Plain) -> _Plain:
        @functools.wraps(plain)
        def typer(*arguments: types.Type) -> types.Type:
            return result or _row_type(arguments)

        type_callable(plain)(lambda context: typer)
        lower_builtin(plain, *[types.Any] * len(inspect.signature(plain).parameters))(lower)
        return plain

    return register


def _filled(builder: ir.IRBuilder, number: ir.Value) -> ir.Value:
    first = builder.insert_element(
        ir.VectorType(number.type, LANES)(None), number, cgutils.int32_t(0)
    )
    return builder.shuffle_vector(first, first, ir.VectorType(cgutils.int32_t, LANES)(None))


def _select(
    builder: ir.IRBuilder, first: ir.Value, second: ir.Value, *choices: ir.Value
) -> ir.Value:
    return builder.select(builder.icmp_signed("<", first, second), *choices)


def _high_half(builder: ir.IRBuilder, first: ir.Value, second: ir.Value) -> ir.Value:
    wide = ir.VectorType(cgutils.int32_t, LANES)
    product = builder.mul(builder.zext(first, wide), builder.zext(second, wide))
    return builder.trunc(builder.lshr(product, wide(16)), first.type)


def _excess(builder: ir.IRBuilder, first: ir.Value, second: ir.Value) -> ir.Value:
    """In this form LLVM makes one instruction of it."""
    is_more = builder.icmp_unsigned(">", first, second)
    return builder.select(is_more, builder.sub(first, second), first.type(None))


def _reduced(operation: str, builder: ir.IRBuilder, row: ir.Value) -> ir.Value:
    lane = row.type.element
    name = f"llvm.vector.reduce.{operation}.v{LANES}{lane}"
    reduce = cgutils.get_or_insert_function(builder.module, ir.FunctionType(lane, [row.type]), name)
    return builder.sext(builder.call(reduce, [row]), ir.IntType(64))


@_in_kernels(lambda builder, address: builder.load(address, align=2))
def load(table: np.ndarray, index: int | np.integer) -> Row:
    """One row of a `table`, which is C-ordered, and is read as having `LANES` columns."""
    return table.ravel()[index * LANES : (index + 1) * LANES].view(f"i{table.itemsize}").copy()


@_in_kernels(lambda builder, address, row: builder.store(row, address, align=2), types.none)
def store(table: np.ndarray, index: int | np.integer, row: Lanes) -> None:
    """Replace one row of a `table`."""
    table.ravel()[index * LANES : (index + 1) * LANES] = row


@_in_kernels(lambda builder, row, number: number)
def each(like: Row, number: int) -> Row:
    """A row `like` another, with this `number` in every lane."""
    return np.full_like(like, number)


@_in_kernels(ir.IRBuilder.add)
def plus(first: Lanes, second: Lanes) -> Row:
    """The sums, which wrap round."""
    return np.add(first, second)


@_in_kernels(ir.IRBuilder.sub)
def minus(first: Lanes, second: Lanes) -> Row:
    """The differences, which wrap round."""
    return np.subtract(first, second)


@_in_kernels(_excess)
def excess(first: Row, second: Lanes) -> Row:
    """By how much `first` is more than `second`, or else 0. Neither is negative."""
    return np.maximum(first, second) - second


@_in_kernels(ir.IRBuilder.mul)
def times(first: Lanes, second: Lanes) -> Row:
    """The products, which wrap round."""
    return np.multiply(first, second)


@_in_kernels(lambda builder, first, second: _select(builder, first, second, first, second))
def least(first: Lanes, second: Lanes) -> Row:
    """The smaller in each lane."""
    return np.minimum(first, second)


@_in_kernels(lambda builder, first, second: _select(builder, first, second, second, first))
def greatest(first: Lanes, second: Lanes) -> Row:
    """The larger in each lane."""
    return np.maximum(first, second)


@_in_kernels(_select)
def where_less(first: Row, second: Lanes, then: Lanes, otherwise: Lanes) -> Row:
    """`then` in the lanes where `first` is less than `second`, and `otherwise` in the rest."""
    return np.where(first < second, then, otherwise).astype(first.dtype)


@_in_kernels(functools.partial(_reduced, "smax"), types.int64)
def largest(row: Row) -> int:
    """The greatest of all lanes."""
    return int(row.max())


@_in_kernels(functools.partial(_reduced, "smin"), types.int64)
def smallest(row: Row) -> int:
    """The least of all lanes."""
    return int(row.min())


@_in_kernels(ir.IRBuilder.lshr)
def shifted_down(row: Row, bits: int) -> Row:
    """A `row` of 16-bit lanes, read as unsigned, without its lowest `bits`."""
    return (row.view(np.uint16) >> bits).view(np.int16)


@_in_kernels(_high_half)
def share_of(row: Row, shares: Lanes) -> Row:
    """A `row` of 16-bit lanes times some `shares`, which are 65,536ths. Both are read as unsigned."""
    wide = row.view(np.uint16) * (np.asarray(shares, np.int64) % 65536)
    return (wide >> 16).astype(np.int16)
