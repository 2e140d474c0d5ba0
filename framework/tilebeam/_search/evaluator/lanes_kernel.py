"""Lanes: 32 floats that a kernel holds in registers, with +, - and * among them.

LLVM maps them to whatever vectors the processor has. Its own vectorizer would check every loop for overlap and
for a remainder, which takes longer than the short loops here do, and far longer to compile.
"""

import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_builtin
from numba.extending import models, register_model, type_callable

from tilebeam._base.arrays import FloatArray
from tilebeam._search.spans_kernel import Span, instruction

WIDTH = 32

_VECTOR, _INDEX, _FAST = ir.VectorType(ir.FloatType(), WIDTH), ir.IntType(32), ("fast",)
_CACHE_LINE = 64


def padded(count: float) -> int:
    return WIDTH * math.ceil(count / WIDTH)


def aligned_zeros(*shape: int) -> FloatArray:
    """Single-precision zeros that start on a cache line, so that no load straddles two."""
    room = np.zeros(math.prod(shape) + _CACHE_LINE // 4, dtype=np.float32)
    return room[-room.ctypes.data % _CACHE_LINE // 4 :][: math.prod(shape)].reshape(shape)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _define(operation: Any, instruction: str) -> None:
    type_callable(operation)(lambda _: lambda one, other: _LANES if one == other == _LANES else None)
    lower_builtin(operation, _LANES, _LANES)(
        lambda context, builder, signature, given: getattr(builder, instruction)(*given, flags=_FAST)
    )


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def _address(builder: Any, span: Any, offset: Any) -> Any:
    return builder.bitcast(builder.gep(builder.extract_value(span, 0), [offset]), _VECTOR.as_pointer())


def _is_floats(kind: Any) -> bool:
    return isinstance(kind, Span) and kind.dtype == types.float32


@instruction
def load(_: Any, array: Any, offset: Any) -> Any:
    """array.flat[offset : offset + WIDTH], of a contiguous float32 array."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return builder.load(_address(builder, *given), align=4)

    return (_LANES(array, types.intp), emit) if _is_floats(array) else None


@instruction
def store(_: Any, array: Any, offset: Any, lanes: Any) -> Any:
    """array.flat[offset : offset + WIDTH] = lanes"""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> None:
        builder.store(given[2], _address(builder, *given[:2]), align=4)

    return (types.void(array, types.intp, _LANES), emit) if _is_floats(array) else None


@instruction
def each(_: Any, number: Any) -> Any:
    """A number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), given[0], _INDEX(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))

    return _LANES(types.float32), emit


@instruction
def clip(_: Any, lanes: Any, low: Any, high: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        value = given[0]
        for comparison, bound in zip("><", given[1:], strict=True):
            value = builder.select(builder.fcmp_ordered(comparison, value, bound), value, bound)
        return value

    return _LANES(_LANES, _LANES, _LANES), emit


@instruction
def total(_: Any, lanes: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        kind = ir.FunctionType(_VECTOR.element, [_VECTOR.element, _VECTOR])
        add = cgutils.get_or_insert_function(builder.module, kind, f"llvm.vector.reduce.fadd.v{WIDTH}f32")
        return builder.call(add, [_VECTOR.element(0), given[0]], fastmath=_FAST)

    return types.float32(_LANES), emit
