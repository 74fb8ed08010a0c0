"""Eight doubles at a time, for kernels.

Rows here are too short for the compiler's own vectoriser to pay. LLVM maps a `Lanes` value to
whatever vector registers the processor has. Lanes take `+`, `-` and `*`, and wherever lanes are
expected a number stands for eight copies of itself.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

WIDTH = 8

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_ROW = types.float64[::1]
_INDICES = ir.VectorType(ir.IntType(32), WIDTH)


def rows(*shape: int, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Zeros, with the last axis padded to whole lanes and the start on a cache line."""
    return _aligned((*shape[:-1], -(-shape[-1] // WIDTH) * WIDTH), dtype)


def aligned_copy(values: NDArray[Any]) -> NDArray[Any]:
    result = _aligned(values.shape, values.dtype)
    result[...] = values
    return result


def _aligned(shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any]:
    size = math.prod(shape) * np.dtype(dtype).itemsize
    memory = np.zeros(size + 64, np.uint8)
    start = -memory.ctypes.data % 64
    return memory[start : start + size].view(dtype).reshape(shape)


def padded(values: NDArray[Any]) -> NDArray[Any]:
    """A copy of `values` in `rows`."""
    result = rows(*values.shape, dtype=values.dtype)
    result[..., : values.shape[-1]] = values
    return result


class Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")


_LANES = Lanes()


@register_model(Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Lanes) -> None:
        super().__init__(manager, kind, _DOUBLES)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(_INDICES, order))


def _as_lanes(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_DOUBLES(ir.Undefined), number, ir.IntType(32)(0))
    return _shuffle(builder, first, [0] * WIDTH)


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(_as_lanes(context, builder, *pair) for pair in pairs))

    return lower


def _define_operator(function: Any, instruction: str) -> None:
    type_callable(function)(lambda _: lambda a, b: _LANES if _LANES in (a, b) else None)
    lower = _lowering(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))
    for kinds in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(function, *kinds)(lower)


for _name in ("add", "sub", "mul"):
    _define_operator(getattr(operator, _name), f"f{_name}")
    _define_operator(getattr(operator, f"i{_name}"), f"f{_name}")


def _if_less(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


def _fold(builder: Any, vector: Any) -> Any:
    for half in (4, 2, 1):
        vector = builder.fadd(vector, _shuffle(builder, vector, [k ^ half for k in range(WIDTH)]))
    return builder.extract_element(vector, ir.IntType(32)(0))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _DOUBLES.as_pointer())


@intrinsic
def get(_: Any, row: Any, at: Any) -> Any:
    """`row[at : at + WIDTH]`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=8, typ=_DOUBLES)

    return (_LANES(row, types.intp), lower) if row == _ROW else None


@intrinsic
def put(_: Any, row: Any, at: Any, value: Any) -> Any:
    """Set `row[at : at + WIDTH]`."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _as_lanes(context, builder, signature.args[2], values[2])
        builder.store(vector, _address(context, builder, signature, values), align=8)
        return context.get_dummy_value()

    return (types.none(row, types.intp, value), lower) if row == _ROW else None


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The number in every lane."""
    return _LANES(number), _lowering(lambda _, vector: vector)


@intrinsic
def lesser(_: Any, a: Any, b: Any) -> Any:
    return _LANES(a, b), _lowering(lambda builder, a, b: _if_less(builder, a, b, a, b))


@intrinsic
def greater(_: Any, a: Any, b: Any) -> Any:
    return _LANES(a, b), _lowering(lambda builder, a, b: _if_less(builder, b, a, a, b))


@intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """In each lane, `then if a < b else otherwise`."""
    return _LANES(a, b, then, otherwise), _lowering(_if_less)


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    """The sum of the lanes."""
    return types.float64(lanes), _lowering(_fold)
