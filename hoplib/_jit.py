"""Building blocks of the compiled kernels: vector steps, bit tricks and random numbers.

The vector steps are written in LLVM's portable vector types, 64 units at a time. LLVM splits
them into whatever registers the processor has, so no instruction set is assumed.
"""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.extending import intrinsic as _intrinsic

LANES = 64  # units in a block, and bits in the word that describes the block
ONE = np.uint64(1)

_Function = TypeVar("_Function", bound=Callable[..., Any])
_STAMP = zlib.crc32(Path(__file__).read_bytes())
_GAMMA = np.uint64(0x9E3779B97F4A7C15)


def kernel(function: _Function) -> _Function:
    """Compile a function to run without the GIL, cached on disk where that is possible."""
    # Numba watches only a kernel's own file. The stamp makes it notice changes to this one.
    function.__qualname__ += f"_{_STAMP:08x}"
    try:
        return cast(_Function, njit(nogil=True, cache=True)(function))
    except RuntimeError:  # no cache folder is writable
        return cast(_Function, njit(nogil=True)(function))


def step(function: _Function) -> _Function:
    """Compile a part of a kernel into its callers. It may not allocate, so it counts no references."""
    return cast(_Function, njit(forceinline=True, no_cpython_wrapper=True, _nrt=False)(function))


def intrinsic(function: Callable[..., Any]) -> Callable[..., Any]:
    """Make an LLVM code generator callable from kernels."""
    return cast(Callable[..., Any], _intrinsic(function))


def _block(context: Any, builder: Any, kind: Any, array: Any, start: Any) -> Any:
    """Point at LANES items of a contiguous array, from the flat index `start`."""
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [start])
    item = context.get_data_type(kind.dtype)
    return builder.bitcast(first, ir.VectorType(item, LANES).as_pointer())


def _spread(builder: Any, number: Any, like: Any) -> Any:
    """Repeat an int64 in every lane of a vector of the type of `like`."""
    item = builder.trunc(number, like.type.element)
    first = builder.insert_element(like.type(None), item, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


@intrinsic
def add_block(_: Any, target: Any, at: Any, source: Any, start: Any, factor: Any) -> Any:
    """target[at : at + LANES] += factor * source[start : start + LANES], by flat index."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        place = _block(context, builder, target, args[0], args[1])
        total = builder.load(place, align=1)
        row = builder.load(_block(context, builder, source, args[2], args[3]), align=1)
        change = builder.mul(builder.sext(row, total.type), _spread(builder, args[4], total))
        builder.store(builder.add(total, change), place, align=1)

    return types.void(target, types.int64, source, types.int64, types.int64), generate


@intrinsic
def less(_: Any, array: Any, at: Any, limit: Any) -> Any:
    """The word whose bit k says that array[at + k] < limit, by flat index."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        block = builder.load(_block(context, builder, array, args[0], args[1]), align=1)
        lanes = builder.icmp_signed("<", block, _spread(builder, args[2], block))
        return builder.bitcast(lanes, ir.IntType(LANES))

    return types.uint64(array, types.int64, types.int64), generate


@intrinsic
def put_signs(_: Any, array: Any, at: Any, word: Any) -> Any:
    """Set array[at + k] to +1 where bit k of the word is set, and to -1 elsewhere."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        place = _block(context, builder, array, args[0], args[1])
        kind = ir.VectorType(context.get_data_type(array.dtype), LANES)
        lanes = builder.bitcast(args[2], ir.VectorType(ir.IntType(1), LANES))
        builder.store(builder.select(lanes, kind([1] * LANES), kind([-1] * LANES)), place, align=1)

    return types.void(array, types.int64, types.uint64), generate


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The place of the lowest set bit of a word that is not zero."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], ir.IntType(1)(1))

    return types.int64(types.uint64), generate


@intrinsic
def count_bits(_: Any, word: Any) -> Any:
    """The number of set bits in a word."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctpop(args[0])

    return types.int64(types.uint64), generate


@step
def _mix(z: Any) -> Any:
    """The output function of the SplitMix64 generator."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@step
def open_stream(key: Any, probe: int) -> Any:
    """The state of one probe's own random stream."""
    return _mix(key + np.uint64(probe) * _GAMMA)


@step
def draw(stream: Any, below: int) -> tuple[Any, Any]:
    """The next state of a stream, and a whole number in range(below), for below <= 2**32."""
    stream += _GAMMA
    return stream, np.int64(((_mix(stream) >> np.uint64(32)) * np.uint64(below)) >> np.uint64(32))


@step
def take(stream: Any, pool: Any, size: int) -> tuple[Any, Any]:
    """Swap a random one of pool[:size] to pool[size - 1]. Return the stream and that item."""
    stream, place = draw(stream, size)
    item = pool[np.uint64(place)]
    pool[np.uint64(place)] = pool[np.uint64(size - 1)]
    pool[np.uint64(size - 1)] = item
    return stream, item
