"""Processor instructions for kernels: bit counts, and a number type that fills vector registers.

A `Lanes` value holds one float for each of `LANES` graphs. Linear algebra written with it reads like the
scalar algorithm and runs on all of them at once. The plain functions say what the LLVM code below them does,
and run in its place when compilation is switched off.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.core.types.misc import unliteral
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, models, register_model
from numpy.typing import NDArray

LANES = 16

Lanes = NDArray[np.float64]


def count_bits(word: Any) -> int:
    return (int(word) % 2**64).bit_count()


def lowest_bit(word: Any) -> int:
    """The position of the lowest one of a word that is not zero."""
    return (int(word) & -int(word)).bit_length() - 1


def load(vector: NDArray[np.float64], index: int) -> Lanes:
    """An entry of a contiguous array of shape (length, LANES)."""
    return vector[index].copy()


def store(vector: NDArray[np.float64], index: int, value: Lanes) -> None:
    vector[index] = value


def spread(number: float) -> Lanes:
    return np.full(LANES, number)


def square_root(value: Lanes) -> Lanes:
    return np.sqrt(value)


def if_below(value: Lanes, bound: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    return np.where(value < bound, then, otherwise)


def all_below(value: Lanes, bound: Lanes) -> bool:
    return bool((value < bound).all())


_WORD = ir.IntType(64)
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    pass


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _define(function: Any, signature: Any, build: Callable[..., Any]) -> None:
    """Compile calls of `function` as `build(builder, *arguments)`. An array arrives as its data pointer."""

    class Template(AbstractTemplate):
        def generic(self, given: tuple[Any, ...], keywords: Any) -> Any:
            return signature if tuple(map(unliteral, given)) == signature.args else None

    def lower(context: Any, builder: Any, _: Any, arguments: list[Any]) -> Any:
        plain = [
            context.make_array(kind)(context, builder, value).data if isinstance(kind, types.Array) else value
            for kind, value in zip(signature.args, arguments, strict=True)
        ]
        built = build(builder, *plain)
        return context.get_dummy_value() if signature.return_type == types.none else built

    infer_global(function)(Template)
    lower_builtin(function, *signature.args)(lower)


def _address(builder: Any, data: Any, index: Any) -> Any:
    return builder.bitcast(builder.gep(data, [builder.mul(index, _WORD(LANES))]), _VECTOR.as_pointer())


def _spread(builder: Any, number: Any) -> Any:
    first = builder.insert_element(_VECTOR(ir.Undefined), number, _WORD(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


def _square_root(builder: Any, value: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{LANES}f64"), [value]
    )


def _if_below(builder: Any, value: Any, bound: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", value, bound), then, otherwise)


def _all_below(builder: Any, value: Any, bound: Any) -> Any:
    mask = ir.IntType(LANES)
    return builder.icmp_signed("==", builder.bitcast(builder.fcmp_ordered("<", value, bound), mask), mask(-1))


_lanes, _array, _int = _LanesType("Lanes"), types.float64[:, ::1], types.int64
_define(count_bits, _int(_int), lambda builder, word: builder.ctpop(word))
_define(lowest_bit, _int(_int), lambda builder, word: builder.cttz(word, cgutils.true_bit))
_define(load, _lanes(_array, _int), lambda builder, *at: builder.load(_address(builder, *at), align=8))
_define(
    store,
    types.none(_array, _int, _lanes),
    lambda builder, data, index, value: builder.store(value, _address(builder, data, index), align=8),
)
_define(spread, _lanes(types.float64), _spread)
_define(square_root, _lanes(_lanes), _square_root)
_define(if_below, _lanes(_lanes, _lanes, _lanes, _lanes), _if_below)
_define(all_below, types.boolean(_lanes, _lanes), _all_below)
for _operator, _instruction in [
    (operator.add, ir.IRBuilder.fadd),
    (operator.iadd, ir.IRBuilder.fadd),
    (operator.sub, ir.IRBuilder.fsub),
    (operator.isub, ir.IRBuilder.fsub),
    (operator.mul, ir.IRBuilder.fmul),
    (operator.truediv, ir.IRBuilder.fdiv),
]:
    _define(_operator, _lanes(_lanes, _lanes), functools.partial(_instruction, flags=["contract"]))
