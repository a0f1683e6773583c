"""A vector of single floats, one for each deadline layer, that kernels keep in SIMD registers.

numba does not vectorise loops that read and write rows of one array, so the few operations needed
are spelt out in LLVM. Each also has a numpy body, which runs when a kernel is called uncompiled.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from locoplan.basics.arrays import Singles

from .spans import address_of

WIDTH = 64
Lanes = Singles
# Numbers from 0 to 1 in 16 bits. The passes are bound by memory, and this halves their traffic.
Packed = NDArray[np.int16]
WHOLE = 2**14

_INT = ir.IntType(32)
_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_INDICES = ir.VectorType(_INT, WIDTH)
_PACKED = ir.VectorType(ir.IntType(16), WIDTH)
_NUMBERS = ir.Constant(_INDICES, list(range(WIDTH)))


class _LanesType(types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("Lanes")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _spread(builder: Any, scalar: Any, vector: Any) -> Any:
    first = builder.insert_element(ir.Constant(vector, None), scalar, _INT(0))
    return builder.shuffle_vector(first, first, ir.Constant(_INDICES, None))


def _compiles_to(result: Any, emit: Callable[..., Any], *kinds: str) -> Callable[[Any], Any]:
    """Give a function an LLVM body. `kinds` says how to pass each."""

    def convert(context: Any, builder: Any, kind: str, given: Any, value: Any) -> Any:
        if kind == "array":
            return address_of(context, builder, given, value)
        if kind == "index":
            return context.cast(builder, value, given, types.int64)
        if given == _LANES:
            return value
        return _spread(builder, context.cast(builder, value, given, types.float32), _VECTOR)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = zip(kinds, signature.args, values, strict=True)
        emitted = emit(builder, *(convert(context, builder, *each) for each in given))
        return context.get_dummy_value() if result == types.void else emitted

    def attach(function: Any) -> Any:
        def typer(*given: Any) -> Any:
            return result if function.__module__ == __name__ or _LANES in given else None

        # numba reads the number of arguments from the typer's signature.
        typers = lambda a: typer(a), lambda a, b: typer(a, b), lambda a, b, c: typer(a, b, c)
        type_callable(function)(lambda _: typers[len(kinds) - 1])
        if function.__module__ == __name__:
            lower_builtin(function, *[types.Any] * len(kinds))(generate)
        else:
            for other in (_LanesType, types.Float):
                lower_builtin(function, _LanesType, other)(generate)
            lower_builtin(function, types.Float, _LanesType)(generate)
        return function

    return attach


def _address(builder: Any, data: Any, offset: Any, vector: Any = _VECTOR) -> Any:
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())


def _unpack(builder: Any, data: Any, at: Any) -> Any:
    packed = builder.load(_address(builder, data, at, _PACKED), align=2)
    return builder.fmul(builder.sitofp(packed, _VECTOR), ir.Constant(_VECTOR, 1 / WHOLE))


def _pack(builder: Any, data: Any, at: Any, lanes: Any) -> None:
    scaled = builder.fmul(lanes, ir.Constant(_VECTOR, float(WHOLE)))
    rounded = builder.fptosi(builder.fadd(scaled, ir.Constant(_VECTOR, 0.5)), _PACKED)
    builder.store(rounded, _address(builder, data, at, _PACKED), align=2)


def _prefetch(builder: Any, data: Any, at: Any) -> None:
    byte = ir.IntType(8).as_pointer()
    kind = ir.FunctionType(ir.VoidType(), [byte, _INT, _INT, _INT])
    function = builder.module.declare_intrinsic("llvm.prefetch", [byte], kind)
    for line in range(0, 2 * WIDTH, 64):
        address = builder.gep(_address(builder, data, at, byte.pointee), [_INT(line)])
        builder.call(function, [address, _INT(1), _INT(3), _INT(1)])


def _from_lane(builder: Any, first: Any, lanes: Any, otherwise: Any) -> Any:
    kept = builder.icmp_signed(
        ">=", _NUMBERS, _spread(builder, builder.trunc(first, _INT), _INDICES)
    )
    return builder.select(kept, lanes, otherwise)


def _folded(builder: Any, lanes: Any, combine: Callable[..., Any]) -> Any:
    # A fixed tree of additions gives the same sum on every processor.
    width = WIDTH
    while width > 1:
        width //= 2
        halves = (list(range(first, first + width)) for first in (0, width))
        masks = (ir.Constant(ir.VectorType(_INT, width), half) for half in halves)
        lanes = combine(builder, *(builder.shuffle_vector(lanes, lanes, mask) for mask in masks))
    return builder.extract_element(lanes, _INT(0))


def _select(test: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(test, a, b), a, b)


_compiles_to(_LANES, ir.IRBuilder.fadd, "lanes", "lanes")(operator.add)
_compiles_to(_LANES, ir.IRBuilder.fsub, "lanes", "lanes")(operator.sub)
_compiles_to(_LANES, ir.IRBuilder.fmul, "lanes", "lanes")(operator.mul)


@_compiles_to(_LANES, lambda b, data, at: b.load(_address(b, data, at), align=4), "array", "index")
def load(array: Singles, at: int) -> Lanes:
    return array[at : at + WIDTH].copy()


@_compiles_to(
    types.void,
    lambda b, data, at, lanes: b.store(lanes, _address(b, data, at), align=4),
    *("array", "index", "lanes"),
)
def store(array: Singles, at: int, lanes: Lanes | float) -> None:
    array[at : at + WIDTH] = lanes


@_compiles_to(_LANES, _unpack, "array", "index")
def unpack(array: Packed, at: int) -> Lanes:
    return array[at : at + WIDTH].astype(np.float32) * np.float32(1 / WHOLE)


@_compiles_to(types.void, _pack, "array", "index", "lanes")
def pack(array: Packed, at: int, lanes: Lanes) -> None:
    array[at : at + WIDTH] = lanes * np.float32(WHOLE) + np.float32(0.5)


@_compiles_to(types.void, _prefetch, "array", "index")
def prefetch(array: Packed, at: int) -> None:
    """Ask for lanes that will soon be unpacked."""


@_compiles_to(_LANES, _from_lane, "index", "lanes", "lanes")
def from_lane(first: int, lanes: Lanes | float, otherwise: Lanes | float) -> Lanes:
    """`lanes` from lane `first` on, and `otherwise` below it."""
    return np.where(np.arange(WIDTH) >= first, lanes, otherwise).astype(np.float32)


@_compiles_to(_LANES, _select(">"), "lanes", "lanes")
def larger(a: Lanes | float, b: Lanes | float) -> Lanes:
    return np.full(WIDTH, np.maximum(a, b), np.float32)


@_compiles_to(_LANES, _select("<"), "lanes", "lanes")
def smaller(a: Lanes | float, b: Lanes | float) -> Lanes:
    return np.full(WIDTH, np.minimum(a, b), np.float32)


@_compiles_to(types.float32, lambda b, lanes: _folded(b, lanes, _select(">")), "lanes")
def largest(lanes: Lanes) -> float:
    return float(lanes.max())


@_compiles_to(types.float32, lambda b, lanes: _folded(b, lanes, ir.IRBuilder.fadd), "lanes")
def total(lanes: Lanes) -> float:
    return float(lanes.sum())


def rows(count: int, dtype: type[np.generic] = np.float32) -> NDArray[Any]:
    """Zeroed rows of lanes, each on whole cache lines."""
    room = np.zeros((count + 1) * WIDTH, dtype)
    skip = -room.ctypes.data % 64 // room.itemsize
    return room[skip : skip + count * WIDTH]


def aligned(lanes: NDArray[Any]) -> NDArray[Any]:
    """A copy on whole cache lines."""
    copy = rows(-(-len(lanes) // WIDTH), lanes.dtype.type)[: len(lanes)]
    copy[:] = lanes
    return copy
