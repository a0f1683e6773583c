"""Named arrays that a kernel receives as one pointer.

numba passes a tuple of arrays as seven numbers for each, through every call. Kernels with a hundred
arguments took most of the time to compile, and a tenth of a millisecond to call.
"""

from dataclasses import fields
from functools import cached_property
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

from locoplan.basics.arrays import Ints

from .spans import WORD, Span, span_of

SLOTS = 3  # for each field: a whole number, or an array's address and up to two lengths


class Bundle:
    """The base of a frozen dataclass whose fields are whole numbers and contiguous arrays."""

    def by_name(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]

    def __getstate__(self) -> dict[str, Any]:
        return self.by_name()  # a copy has other addresses

    @cached_property
    def _table(self) -> Ints:
        table = np.zeros((len(values := self.by_name()), SLOTS), np.int64)
        for row, value in zip(table, values.values(), strict=True):
            if isinstance(value, np.ndarray):
                assert value.flags.c_contiguous
                row[: 1 + value.ndim] = value.ctypes.data, *value.shape
            else:
                row[0] = value
        return table

    @cached_property
    def _address(self) -> int:
        return self._table.ctypes.data

    @cached_property
    def _numba_type_(self) -> Any:
        kinds = {
            name: Span(numba.from_dtype(x.dtype), x.ndim)
            if isinstance(x, np.ndarray)
            else types.int64
            for name, x in self.by_name().items()
        }
        return _BundleType(type(self).__name__, kinds)


class _BundleType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, kinds: dict[str, Any]) -> None:
        self.kinds = kinds
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self.name, tuple(self.kinds.items())


register_model(_BundleType)(models.OpaqueModel)


class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = _BundleType

    def generic_resolve(self, bundle: _BundleType, name: str) -> Any:
        return bundle.kinds.get(name)


def _read(context: Any, builder: Any, bundle: _BundleType, pointer: Any, name: str) -> Any:
    def word(slot: int) -> Any:
        place = WORD(list(bundle.kinds).index(name) * SLOTS + slot)
        value = builder.load(builder.gep(builder.bitcast(pointer, WORD.as_pointer()), [place]))
        # This lets LLVM read it once, outside any loop.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if bundle.kinds[name] == types.int64:
        return word(0)
    return span_of(builder, builder.inttoptr(word(0), WORD.as_pointer()), word(1), word(2))


def _unboxed(_: _BundleType, bundle: Any, context: Any) -> Any:
    address = context.pyapi.object_getattr_string(bundle, "_address")
    pointer = context.pyapi.long_as_voidptr(address)
    context.pyapi.decref(address)
    return NativeValue(pointer)


infer_getattr(_Attributes)
lower_getattr_generic(_BundleType)(_read)
unbox(_BundleType)(_unboxed)
