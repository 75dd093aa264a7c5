"""A number type for kernels that holds one float for each graph of a batch, in vector registers.

Linear algebra written with it reads like the scalar algorithm, and runs on `LANES` graphs at once. Arrays
have the batch as their innermost axis. Each function below is the plain meaning of the LLVM code after it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

LANES = 16

Lanes = NDArray[np.float64]

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


class _LanesType(types.Type):
    pass


_LANES = _LanesType("Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _define(function: Any, takes: tuple[Any, ...], gives: Any, build: Callable[..., Any]) -> None:
    """Let kernels call `function` on arguments of the classes `takes`."""

    def typer(*given: Any) -> Any:
        fits = len(given) == len(takes) and all(map(isinstance, given, takes))
        return gives(*given) if fits and not isinstance(gives, types.Type) else gives if fits else None

    type_callable(function)(lambda context: typer)
    lower_builtin(function, *takes)(build)
