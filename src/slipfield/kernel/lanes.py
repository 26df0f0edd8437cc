"""A numba type for one float32 in each of 64 realisations.

Arithmetic on it compiles straight to vector instructions of whatever width the processor has, so speed does
not hang on the auto-vectoriser. Every operation here also takes plain floats: a formula written once serves
a block of realisations and a single one alike.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, register_model

from slipfield.common.arrays import BLOCK

# numba's annotations keep the typing context, which callers do not pass.
intrinsic: Any = extending.intrinsic
overload: Any = extending.overload

Lanes: TypeAlias = Any  # 64 float32 values, or one float
_VECTOR = ir.VectorType(ir.FloatType(), BLOCK)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _operation(result: Any, kinds: tuple[Any, ...], emit: Callable[..., Any]) -> tuple[Any, Any]:
    """An intrinsic's signature and code. Plain numbers are spread over the lanes if any argument has lanes."""
    wide = result == _LANES or _LANES in kinds

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def convert(value: Any, kind: Any) -> Any:
            if kind == _LANES:
                return value
            value = context.cast(builder, value, kind, types.float32 if wide else types.float64)
            if not wide:
                return value
            first = builder.insert_element(ir.Constant(_VECTOR, None), value, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), BLOCK), None))

        return emit(builder, *map(convert, arguments, kinds))

    return (result or (_LANES if wide else types.float64))(*kinds), generate


@intrinsic
def spread(_: Any, value: Any) -> Any:
    return _operation(_LANES, (value,), lambda builder, lanes: lanes)


@intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then if a < b else otherwise`."""
    return _operation(
        None, (a, b, then, otherwise), lambda builder, a, b, x, y: builder.select(builder.fcmp_ordered("<", a, b), x, y)
    )


@intrinsic
def any_less(_: Any, a: Any, b: Any) -> Any:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        less = builder.fcmp_ordered("<", a, b)
        if a.type != _VECTOR:
            return less
        return builder.icmp_unsigned("!=", builder.bitcast(less, ir.IntType(BLOCK)), ir.IntType(BLOCK)(0))

    return _operation(types.boolean, (a, b), emit)


def _row_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [builder.mul(row, cgutils.intp_t(BLOCK))]), _VECTOR.as_pointer())


def _is_block(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """One row of a (rows, 64) float32 array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_address(context, builder, signature, arguments), align=4, typ=_VECTOR)

    return (_LANES(array, row), generate) if _is_block(array) else None


@intrinsic
def store(_: Any, array: Any, row: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row_address(context, builder, signature, arguments), align=4)

    return (types.void(array, row, _LANES), generate) if _is_block(array) else None


def read(array: Any, row: int, lane: int | None) -> Lanes:
    """One value of a row, in double precision; or with no lane, all of it."""
    return array[row] if lane is None else float(array[row, lane])


@overload(read, jit_options={"forceinline": True, "_nrt": False})
def _compiled_read(array: Any, row: Any, lane: Any) -> Any:
    def whole(array: Any, row: Any, lane: Any) -> Any:
        return load(array, row)

    def one(array: Any, row: Any, lane: Any) -> Any:
        return np.float64(array[row, lane])

    return whole if isinstance(lane, types.NoneType) else one


def _define(functions: tuple[Any, ...], emit: Callable[..., Any]) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _operation(_LANES, (a, b), emit)

    def choose(a: Any, b: Any) -> Any:
        def implementation(a: Any, b: Any) -> Any:
            return apply(a, b)

        return implementation if _LANES in (a, b) else None

    for function in functions:
        overload(function, jit_options={"forceinline": True, "_nrt": False})(choose)


_FUSED = ("contract", "nsz")
_define((operator.add, operator.iadd), lambda builder, a, b: builder.fadd(a, b, flags=_FUSED))
_define((operator.sub, operator.isub), lambda builder, a, b: builder.fsub(a, b, flags=_FUSED))
_define((operator.mul, operator.imul), lambda builder, a, b: builder.fmul(a, b, flags=_FUSED))
_define((operator.truediv,), lambda builder, a, b: builder.fdiv(a, b, flags=_FUSED))
_define((min,), lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_define((max,), lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
