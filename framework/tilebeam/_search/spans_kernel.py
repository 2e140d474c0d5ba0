"""`Span`: a contiguous array as kernels see it, which is an address and a shape.

Numba's own arrays take seven words or more, and dozens of instructions for each index, most of which LLVM then
removes. With the fifty arrays of a walk, that is half of the compiling. A span has `len`, `shape`, indices and
plain slices of one axis, which all mean what they do in NumPy. Anything else fails to compile.
"""

import operator
from typing import Any, cast

from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import (
    NativeValue,
    intrinsic,
    lower_builtin,
    make_attribute_wrapper,
    models,
    register_model,
    type_callable,
    unbox,
)


def instruction(definition: Any) -> Any:
    """A function for kernels, whose definition takes the types of its arguments and emits LLVM's code."""
    return intrinsic(definition)


class Span(types.Type):
    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        # An index that is stored unsigned is known not to count from the end, but sums of it must not be floats.
        self.item = types.intp if dtype == types.uint32 else dtype
        super().__init__(f"Span({dtype}, {ndim})")


def with_spans(kind: Any) -> Any:
    """A Numba type, with spans for its contiguous arrays."""
    if isinstance(kind, types.NamedTuple | types.NamedUniTuple):
        return types.BaseTuple.from_types([with_spans(each) for each in kind], kind.instance_class)
    if isinstance(kind, types.Array):
        return Span(kind.dtype, kind.ndim) if kind.is_c_contig else kind.copy(layout="A")
    return kind


@register_model(Span)
class _Model(models.StructModel):
    def __init__(self, manager: Any, span: Span) -> None:
        members = [("data", types.CPointer(span.dtype)), ("shape", types.UniTuple(types.intp, span.ndim))]
        super().__init__(manager, span, members)


make_attribute_wrapper(Span, "shape", "shape")


def _made(context: Any, builder: Any, span: Span, data: Any, sides: list[Any]) -> Any:
    value = builder.insert_value(context.get_value_type(span)(None), data, 0)
    for axis, side in enumerate(sides):
        value = builder.insert_value(value, side, (1, axis))
    return value


@unbox(Span)
def _from_python(span: Span, given: Any, call: Any) -> NativeValue:
    """An ndarray's data and dimensions follow its header, in an order that NumPy's C interface fixes."""
    builder, word = call.builder, call.context.get_value_type(types.intp)
    fields = builder.bitcast(builder.gep(given, [word(object.__basicsize__)]), word.as_pointer())
    data, shape = (builder.load(builder.gep(fields, [word(at)])) for at in (0, 2))
    shape = builder.inttoptr(shape, word.as_pointer())
    sides = [builder.load(builder.gep(shape, [word(axis)])) for axis in range(span.ndim)]
    data = builder.inttoptr(data, call.context.get_value_type(types.CPointer(span.dtype)))
    return NativeValue(_made(call.context, builder, span, data, sides))


def _indexed(span: Any, index: Any) -> tuple[Any, Any] | None:
    """The types of span[index] and of the index."""
    if not isinstance(span, Span):
        return None
    if isinstance(index, types.SliceType):
        return (span, types.slice2_type) if span.ndim == 1 and not index.has_step else None
    axes = list(cast(Any, index)) if isinstance(index, types.BaseTuple) else [index]
    if len(axes) > span.ndim or not all(isinstance(each, types.Integer) for each in axes):
        return None
    result = span.item if len(axes) == span.ndim else Span(span.dtype, span.ndim - len(axes))
    return result, types.UniTuple(types.intp, len(axes)) if isinstance(index, types.BaseTuple) else types.intp


@infer_global(operator.getitem)
class _Get(AbstractTemplate):
    def generic(self, given: Any, _: Any) -> Any:
        found = _indexed(*given)
        return found and signature(found[0], given[0], found[1])


@infer_global(operator.setitem)
class _Set(AbstractTemplate):
    def generic(self, given: Any, _: Any) -> Any:
        found = _indexed(*given[:2])
        is_item = found and not isinstance(found[0], Span)
        return signature(types.void, given[0], found[1], given[0].dtype) if found and is_item else None


def _from_start(builder: Any, index: Any, side: Any) -> Any:
    return builder.select(builder.icmp_signed("<", index, index.type(0)), builder.add(index, side), index)


def _located(builder: Any, kinds: Any, span: Any, index: Any) -> tuple[Any, list[Any]]:
    """The address of span[index], and the sides that are left."""
    # Every step that indexes keeps its loops plain.
    if "alwaysinline" in builder.function.attributes:
        builder.function.attributes.add("optsize")
    sides = [builder.extract_value(span, (1, axis)) for axis in range(kinds[0].ndim)]
    indices = (
        [index]
        if kinds[1] == types.intp
        else [builder.extract_value(index, at) for at in range(len(kinds[1]))]
    )
    offset = _from_start(builder, indices[0], sides[0])
    for axis, side in enumerate(sides[1:], start=1):
        offset = builder.mul(offset, side)
        if axis < len(indices):
            offset = builder.add(offset, _from_start(builder, indices[axis], side))
    return builder.gep(builder.extract_value(span, 0), [offset], inbounds=True), sides[len(indices) :]


@lower_builtin(operator.getitem, Span, types.Integer)
@lower_builtin(operator.getitem, Span, types.BaseTuple)
def _get(context: Any, builder: Any, called: Any, given: Any) -> Any:
    address, sides = _located(builder, called.args, *given)
    if sides:
        return _made(context, builder, called.return_type, address, sides)
    span = called.args[0]
    return context.cast(builder, context.unpack_value(builder, span.dtype, address), span.dtype, span.item)


@lower_builtin(operator.getitem, Span, types.SliceType)
def _get_slice(context: Any, builder: Any, called: Any, given: Any) -> Any:
    side = builder.extract_value(given[0], (1, 0))
    ends: list[Any] = []
    for at in (0, 1):
        end = _from_start(builder, builder.extract_value(given[1], at), side)
        for comparison, bound in (("<", side), (">", ends[0] if ends else side.type(0))):
            end = builder.select(builder.icmp_signed(comparison, end, bound), end, bound)
        ends.append(end)
    data = builder.gep(builder.extract_value(given[0], 0), [ends[0]])
    return _made(context, builder, called.return_type, data, [builder.sub(ends[1], ends[0])])


@lower_builtin(operator.setitem, Span, types.Any, types.Any)
def _set(context: Any, builder: Any, called: Any, given: Any) -> Any:
    context.pack_value(builder, called.args[0].dtype, given[2], _located(builder, called.args, *given[:2])[0])
    return context.get_dummy_value()


@instruction
def keep_loops_plain(_: Any) -> Any:
    """Have LLVM neither unroll nor vectorize the caller's loops. For short ones that gains nothing, and takes long."""

    def emit(context: Any, builder: Any, called: Any, given: Any) -> None:
        builder.function.attributes.add("optsize")

    return types.void(), emit


type_callable(len)(lambda _: lambda span: types.intp if isinstance(span, Span) else None)
lower_builtin(len, Span)(lambda context, builder, called, given: builder.extract_value(given[0], (1, 0)))
