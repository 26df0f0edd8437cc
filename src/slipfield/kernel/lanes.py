"""A numba type for one float32 in each of a group of realisations.

Arithmetic on it compiles straight to vector instructions of whatever width the processor has, so speed does
not hang on the auto-vectoriser. Every operation here also takes plain floats: a formula written once serves
a group of realisations and a single one alike.
"""

import operator
import os
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from llvmlite import ir
from numba import config, extending, types
from numba.core import cgutils
from numba.core.codegen import get_host_cpu_features
from numba.extending import models, register_model

from slipfield.common.arrays import BLOCK

# numba's annotations keep the typing context, which callers do not pass.
intrinsic: Any = extending.intrinsic
lower_builtin: Any = extending.lower_builtin
type_callable: Any = extending.type_callable
_config: Any = config

Lanes: TypeAlias = Any  # WIDTH float32 values, or one float
# Four registers hold one value. With more, the hot loops run out of them; with fewer, they wait for each result.
_IS_WIDE = "+avx512f" in (_config.CPU_FEATURES or get_host_cpu_features())
WIDTH = BLOCK if ("SLIPFIELD_OTHER_LANES" in os.environ) != _IS_WIDE else BLOCK // 2  # the tests try both
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)


class Group(NamedTuple):
    """WIDTH neighbouring realisations of a block."""

    first: int


class LanesType(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"Lanes{width}")


_LANES = LanesType(WIDTH)


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, ir.VectorType(ir.FloatType(), numba_type.width))


def _lanes_among(*kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, LanesType)), None)


def operation(result: Any, kinds: tuple[Any, ...], emit: Callable[..., Any]) -> tuple[Any, Any]:
    """An intrinsic's signature and code. Plain numbers are spread over the lanes if any argument has lanes."""
    wide = _lanes_among(result, *kinds)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def convert(value: Any, kind: Any) -> Any:
            if kind == wide:
                return value
            value = context.cast(builder, value, kind, types.float32 if wide else types.float64)
            if not wide:
                return value
            first = builder.insert_element(ir.Constant(context.get_value_type(wide), None), value, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), wide.width), None))

        return emit(builder, *map(convert, arguments, kinds))

    return (result or wide or types.float64)(*kinds), generate


@intrinsic
def spread(_: Any, value: Any) -> Any:
    return operation(_LANES, (value,), lambda builder, lanes: lanes)


@intrinsic
def like(_: Any, other: Any, value: Any) -> Any:
    """The value, in lanes if the other is."""
    return operation(None, (other, value), lambda builder, _, same: same)


@intrinsic
def plain(_: Any, value: Any) -> Any:
    """A float as it is, or the first of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(arguments[0], ir.IntType(32)(0)) if value == _LANES else arguments[0]

    return (types.float32 if value == _LANES else value)(value), generate


@intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then if a < b else otherwise`."""
    return operation(
        None, (a, b, then, otherwise), lambda builder, a, b, x, y: builder.select(builder.fcmp_ordered("<", a, b), x, y)
    )


@intrinsic
def any_less(_: Any, a: Any, b: Any) -> Any:
    def emit(builder: Any, a: Any, b: Any) -> Any:
        less = builder.fcmp_ordered("<", a, b)
        if a.type != _VECTOR:
            return less
        return builder.icmp_unsigned("!=", builder.bitcast(less, ir.IntType(WIDTH)), ir.IntType(WIDTH)(0))

    return operation(types.boolean, (a, b), emit)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Of an array's row, in a lane or a group."""
    (array, row, where), (kind, row_kind, lane_kind) = arguments[:3], signature.args[:3]
    if isinstance(lane_kind, types.BaseTuple):
        where, lane_kind = builder.extract_value(where, 0), types.intp
    row, lane = context.cast(builder, row, row_kind, types.intp), context.cast(builder, where, lane_kind, types.intp)
    view = context.make_array(kind)(context, builder, array)
    if _config.BOUNDSCHECK:
        cgutils.do_boundscheck(context, builder, builder.mul(row, cgutils.intp_t(BLOCK)), view.nitems)
        cgutils.do_boundscheck(context, builder, lane, cgutils.intp_t(BLOCK))
    return builder.gep(builder.gep(view.data, [lane]), [builder.mul(row, cgutils.intp_t(BLOCK))])


def _is_block(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float32 and array.layout == "C"


@intrinsic
def read(_: Any, array: Any, row: Any, where: Any) -> Any:
    """From a row of a (rows, BLOCK) float32 array: a `Group`'s lanes, or one lane in double precision."""
    is_group = isinstance(where, types.BaseTuple)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, signature, arguments)
        if is_group:
            return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=4)
        return builder.fpext(builder.load(address), ir.DoubleType())

    return ((_LANES if is_group else types.float64)(array, row, where), generate) if _is_block(array) else None


@intrinsic
def store(_: Any, array: Any, row: Any, group: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.bitcast(_address(context, builder, signature, arguments), _VECTOR.as_pointer())
        builder.store(arguments[3], address, align=4)

    return (types.void(array, row, group, _LANES), generate) if _is_block(array) else None


def _define(functions: tuple[Any, ...], emit: Callable[..., Any]) -> None:
    """As instructions in the caller. An overload would be a function to compile for each pair of types."""

    def lower(context: Any, builder: Any, kinds: Any, arguments: Any) -> Any:
        return operation(None, kinds.args, emit)[1](context, builder, kinds, arguments)

    for function in functions:
        type_callable(function)(lambda _: lambda a, b: _lanes_among(a, b))
        for pair in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
            lower_builtin(function, *pair)(lower)


_FUSED = ("contract", "nsz")
_define((operator.add, operator.iadd), lambda builder, a, b: builder.fadd(a, b, flags=_FUSED))
_define((operator.sub, operator.isub), lambda builder, a, b: builder.fsub(a, b, flags=_FUSED))
_define((operator.mul, operator.imul), lambda builder, a, b: builder.fmul(a, b, flags=_FUSED))
_define((operator.truediv,), lambda builder, a, b: builder.fdiv(a, b, flags=_FUSED))
_define((min,), lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
_define((max,), lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
