"""Vectors of 32 numbers as values in kernels, with masks as 32-bit words.

Numba does not keep an array of sums in registers across a loop, so these few operations are given to LLVM as
generic vector instructions, which it lowers to whatever the processor has. The Python body of each is its
definition, and runs when Numba is disabled.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

LANES = 32

Lanes = NDArray[np.number]
Function = TypeVar("Function", bound=Callable[..., Any])


class _LanesType(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(name=f"Lanes({element})")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.element).get_value_type(), LANES))


def _compiled(result: Callable[..., Any], emit: Callable[..., Any]) -> Callable[[Function], Function]:
    """In kernels the function has the type `result(*types)`, and the code of `emit(builder, *values)`."""

    def decorate(function: Function) -> Function:
        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            arguments = [
                context.make_array(kind)(context, builder, value).data
                if isinstance(kind, types.Array)
                else value
                for kind, value in zip(signature.args, values, strict=True)
            ]
            return emit(builder, *arguments) or context.get_dummy_value()

        type_callable(function)(lambda context: result)
        lower_builtin(function, types.VarArg(types.Any))(lower)
        return function

    return decorate


def _emit_broadcast(builder: Any, value: Any) -> Any:
    empty = ir.VectorType(value.type, LANES)(ir.Undefined)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), LANES)(None))


def _address(builder: Any, data: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(data, [start]), ir.VectorType(data.type.pointee, LANES).as_pointer())


def _emit_store(builder: Any, data: Any, start: Any, lanes: Any) -> None:
    builder.store(lanes, _address(builder, data, start), align=1)


def _is_integer(lanes: Any) -> bool:
    return isinstance(lanes.type.element, ir.IntType)


def _emit_add(builder: Any, first: Any, second: Any) -> Any:
    return builder.add(first, second) if _is_integer(first) else builder.fadd(first, second)


def _emit_as_float(builder: Any, lanes: Any) -> Any:
    return builder.sitofp(lanes, ir.VectorType(ir.FloatType(), LANES)) if _is_integer(lanes) else lanes


def _emit_where(builder: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    bits = builder.bitcast(builder.trunc(mask, ir.IntType(LANES)), ir.VectorType(ir.IntType(1), LANES))
    return builder.select(bits, chosen, otherwise)


def _emit_above(builder: Any, first: Any, second: Any) -> Any:
    return builder.bitcast(builder.fcmp_ordered(">", first, second), ir.IntType(LANES))


@_compiled(lambda value: _LanesType(value), _emit_broadcast)
def broadcast(value: Any) -> Lanes:
    return np.full(LANES, value)


@_compiled(
    lambda array, start: _LanesType(array.dtype),
    lambda builder, data, start: builder.load(_address(builder, data, start), align=1),
)
def load(array: np.ndarray, start: int | np.uint64) -> Lanes:
    """The lanes from `start` on in a flat, contiguous array."""
    return array[start : start + LANES].copy()


@_compiled(lambda array, start, lanes: types.none, _emit_store)
def store(array: np.ndarray, start: int, lanes: Lanes) -> None:
    array[start : start + LANES] = lanes


@_compiled(lambda first, second: first, _emit_add)
def add(first: Lanes, second: Lanes) -> Lanes:
    return first + second


@_compiled(lambda first, second: first, ir.IRBuilder.fmul)
def multiply(first: Lanes, second: Lanes) -> Lanes:
    return first * second


@_compiled(lambda lanes: _LanesType(types.float32), _emit_as_float)
def as_float(lanes: Lanes) -> Lanes:
    """Lanes of integers or of float32, as float32."""
    return lanes.astype(np.float32)


@_compiled(lambda lanes: lanes, ir.IRBuilder.fneg)
def negate(lanes: Lanes) -> Lanes:
    return -lanes


@_compiled(lambda mask, chosen, otherwise: chosen, _emit_where)
def where(mask: Any, chosen: Lanes, otherwise: Lanes) -> Lanes:
    return np.where(int(mask) >> np.arange(LANES) & 1, chosen, otherwise)


@_compiled(lambda first, second: types.uint32, _emit_above)
def above(first: Lanes, second: Lanes) -> np.uint32:
    """The mask of the lanes in which the first is the greater."""
    return np.uint32(((first > second) << np.arange(LANES)).sum())
