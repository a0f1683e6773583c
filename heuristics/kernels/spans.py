"""A contiguous array inside a kernel: an address and its lengths, with indexing and `len` only.

numba's own arrays expand each access into dozens of instructions, which took most of the time to
compile. Uncompiled, the same source runs on numpy arrays.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model

WORD = ir.IntType(64)
_VALUE = ir.LiteralStructType([ir.IntType(8).as_pointer(), WORD, WORD])


class Span(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any, ndim: int) -> None:
        self.dtype, self.ndim = dtype, ndim
        super().__init__(f"Span({dtype}, {ndim})")


register_model(Span)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VALUE))


def span_of(builder: Any, address: Any, *lengths: Any) -> Any:
    value = builder.insert_value(_VALUE(None), builder.bitcast(address, _VALUE.elements[0]), 0)
    for place, length in enumerate(lengths, 1):
        value = builder.insert_value(value, length, place)
    return value


def address_of(context: Any, builder: Any, kind: Span, span: Any) -> Any:
    item = context.get_data_type(kind.dtype)
    return builder.bitcast(builder.extract_value(span, 0), item.as_pointer())


def _item(kind: Span, index: Any) -> Any:
    if isinstance(index, types.SliceType):
        return kind
    return (
        Span(kind.dtype, 1) if kind.ndim == 2 and isinstance(index, types.Integer) else kind.dtype
    )


def _locate(context: Any, builder: Any, kinds: Any, span: Any, index: Any) -> Any:
    """An index may count from the end. A slice has both its ends, neither from the end."""
    data = address_of(context, builder, kinds[0], span)
    if isinstance(kinds[1], types.SliceType):
        return builder.gep(data, [builder.extract_value(index, 0)])
    pair = isinstance(kinds[1], types.BaseTuple)
    given = (
        [(builder.extract_value(index, n), x) for n, x in enumerate(kinds[1])]
        if pair
        else [(index, kinds[1])]
    )
    first, *second = (context.cast(builder, *each, types.int64) for each in given)
    if kinds[0].ndim == 2:
        place = builder.add(
            builder.mul(first, builder.extract_value(span, 2)), *second or [WORD(0)]
        )
    else:
        place = builder.add(
            first, builder.and_(builder.ashr(first, WORD(63)), builder.extract_value(span, 1))
        )
    return builder.gep(data, [place])


def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _locate(context, builder, signature.args, *values)
    if isinstance(signature.args[1], types.SliceType):
        length = builder.sub(*(builder.extract_value(values[1], end) for end in (1, 0)))
        return span_of(builder, address, length)
    if isinstance(signature.return_type, Span):
        return span_of(builder, address, builder.extract_value(values[0], 2))
    return context.unpack_value(builder, signature.return_type, address)


def _set(context: Any, builder: Any, signature: Any, values: Any) -> None:
    address = _locate(context, builder, signature.args, *values[:2])
    context.pack_value(builder, signature.args[0].dtype, values[2], address)


def _define(function: Any, count: int, typed: Any, lowered: Any) -> None:
    class Template(AbstractTemplate):  # type: ignore[misc]
        def generic(self, given: Any, _: Any) -> Any:
            return typed(*given) if isinstance(given[0], Span) else None

    infer_global(function)(Template)
    lower_builtin(function, Span, *[types.Any] * (count - 1))(lowered)


_define(operator.getitem, 2, lambda kind, index: _item(kind, index)(kind, index), _get)
_define(operator.setitem, 3, lambda kind, index, _: types.none(kind, index, kind.dtype), _set)
_define(len, 1, lambda kind: types.int64(kind), lambda _, b, __, x: b.extract_value(x[0], 1))
