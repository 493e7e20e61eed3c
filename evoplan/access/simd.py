"""Rows of 16-bit lanes as single values, for kernels.

A loop over a short row spends most of its time getting started. Here a row is one LLVM vector, which
stays in the processor's registers, and makes the estimate of access several times as fast. This uses
numba's documented extension API. The functions work only within kernels.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANES = 128
_VECTOR = ir.VectorType(ir.IntType(16), LANES)
_WIDE = ir.VectorType(ir.IntType(32), LANES)


class _RowType(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"Row{LANES}")


@register_model(_RowType)
class _RowModel(models.PrimitiveModel):
    def __init__(self, manager: object, row_type: _RowType) -> None:
        super().__init__(manager, row_type, _VECTOR)


_ROW = _RowType()


def _address(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
    """Of row `arguments[1]` of the table `arguments[0]`, which is C-ordered with `LANES` columns."""
    table = context.make_array(signature.args[0])(context, builder, arguments[0])
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(table.data, _VECTOR.as_pointer()), [row])


@intrinsic
def load(typing: object, table: types.Array, row: types.Integer) -> tuple:
    """One row of a table of 16-bit numbers."""
    return _ROW(table, row), lambda *call: call[1].load(_address(*call), align=2)


@intrinsic
def store(typing: object, table: types.Array, row: types.Integer, value: _RowType) -> tuple:
    """Replace one row of a table."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=2)

    return types.none(table, row, value), generate


@intrinsic
def each(typing: object, number: types.Integer) -> tuple:
    """A row with this number in every lane."""

    def generate(context: Any, builder: ir.IRBuilder, signature: Any, arguments: Any) -> ir.Value:
        narrow = context.cast(builder, arguments[0], number, types.int16)
        first = builder.insert_element(_VECTOR(None), narrow, cgutils.int32_t(0))
        return builder.shuffle_vector(first, first, _WIDE(None))

    return _ROW(number), generate


def _lane_by_lane(operation: Callable[[ir.IRBuilder, ir.Value, ir.Value], ir.Value]) -> Any:
    def typed(typing: object, first: _RowType, second: _RowType) -> tuple:
        return _ROW(_ROW, _ROW), lambda context, builder, signature, rows: operation(builder, *rows)

    return intrinsic(typed)


def _high_half(builder: ir.IRBuilder, first: ir.Value, second: ir.Value) -> ir.Value:
    product = builder.mul(builder.zext(first, _WIDE), builder.zext(second, _WIDE))
    return builder.trunc(builder.lshr(product, _WIDE(16)), _VECTOR)


plus = _lane_by_lane(ir.IRBuilder.add)
minus = _lane_by_lane(ir.IRBuilder.sub)
times = _lane_by_lane(ir.IRBuilder.mul)
shifted_down = _lane_by_lane(ir.IRBuilder.lshr)
least = _lane_by_lane(lambda builder, a, b: builder.select(builder.icmp_signed("<", a, b), a, b))
greatest = _lane_by_lane(lambda builder, a, b: builder.select(builder.icmp_signed(">", a, b), a, b))
share_of = _lane_by_lane(_high_half)
"""The first row times the second, which is read as 65,536ths."""
