"""Formulas as small programs, and the one kernel that runs them, so that no formula needs compiling."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polystart.solvers.extremal.bitgraph import Batch, Bits, Integers, list_neighbors
from polystart.solvers.extremal.expression import Node, constant
from polystart.solvers.extremal.vocabulary import CANCELLATION, TOLERANCE
from polystart.solvers.jit import kernel

Memory = NDArray[np.float64]

ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, MIN, MAX, LESS, AT_MOST, EQUAL, UNEQUAL, AND, OR = range(13)
SQRT, LOG, ABS, FLOOR, CEIL, AT_U, AT_V, PICK, SUM, LEAST, GREATEST = range(13, 24)
OPERATIONS = (
    *("add", "subtract", "multiply", "divide", "power", "min", "max", "less", "at_most", "equal", "unequal"),
    *("and", "or", "sqrt", "log", "abs", "floor", "ceil", "at_u", "at_v", "pick", "sum", "least", "greatest"),
)
SINGLE, EACH_VERTEX, EACH_EDGE = range(3)
EXTENTS = {"graph": SINGLE, "vertex": EACH_VERTEX, "spectrum": EACH_VERTEX, "edge": EACH_EDGE}


class Program(NamedTuple):
    code: Integers
    """Each row: an operation, then the address and extent of its result and two arguments."""
    outputs: Integers
    """A row a formula: the address and extent of its value."""
    memory: Memory
    """Starts with n cells for each input. The constants are in place."""
    ends: Integers
    """Shape (2, pairs): room for the edges of a graph, if any instruction needs them."""


def assemble(formulas: Sequence[Node], inputs: Sequence[str], order: int) -> Program:
    """The program for one order. It reads the invariants in `inputs`, and computes the others."""
    sizes = {SINGLE: 1, EACH_VERTEX: order, EACH_EDGE: order * (order - 1) // 2}
    places: dict[Node, tuple[int, int]] = {}
    constants: dict[int, float] = {}
    code: list[list[int]] = []
    free = len(inputs) * order

    def place(node: Node) -> tuple[int, int]:
        nonlocal free
        extent = EXTENTS[node.kind]
        if node.operation == "invariant":
            if node.value in inputs:
                return inputs.index(node.value) * order, extent
            return place(constant(order) if node.value == "n" else node.expanded())
        if node not in places:
            arguments = [place(argument) for argument in node.arguments]
            places[node] = free, extent
            if arguments:
                code.append([OPERATIONS.index(node.operation), *places[node], *arguments[0], *arguments[-1]])
            else:
                constants[free] = node.value
            free += sizes[extent]
        return places[node]

    outputs = np.array([place(formula) for formula in formulas], np.int64)
    memory = np.zeros(free)
    memory[list(constants)] = list(constants.values())
    on_edges = any(node.kind == "edge" for node in places)
    ends = np.zeros((2, sizes[EACH_EDGE] + order if on_edges else 0), np.int64)
    return Program(np.array(code, np.int64).reshape(-1, 7), outputs, memory, ends)


@kernel(allocates=False)
def run(program: Program, graphs: Batch, inputs: NDArray[np.float64], out: NDArray[np.float64]) -> None:
    """From inputs (invariants, graphs, n), fill `out` (graphs, 1 or n, formulas)."""
    code, outputs, memory, ends = program
    n = graphs.shape[1]
    for row in range(len(graphs)):
        for index in range(len(inputs)):
            for vertex in range(n):
                memory[index * n + vertex] = inputs[index, row, vertex]
        lengths = (int(np.int64(1)), n, _list_edges(graphs[row], ends) if ends.size else int(np.int64(0)))
        for instruction in code:
            _execute(program, instruction, lengths)
        for formula in range(len(outputs)):
            for vertex in range(out.shape[1]):
                out[row, vertex, formula] = memory[outputs[formula, 0] + vertex * outputs[formula, 1]]


@kernel(allocates=False)
def _list_edges(graph: Bits, ends: Integers) -> int:
    count = 0
    for u in range(len(graph)):
        for v in ends[1, count : count + list_neighbors(graph, u, ends[1, count:])]:
            ends[0, count] = u
            count += v < u
    return count


@kernel(allocates=False, inline=True)
def _execute(program: Program, instruction: Integers, lengths: tuple[int, int, int]) -> None:
    memory, operation = program.memory, instruction[0]
    result, left, right = memory[instruction[1] :], memory[instruction[3] :], memory[instruction[5] :]
    if operation < AT_U:
        left_step, right_step = instruction[4] != SINGLE, instruction[6] != SINGLE
        for index in range(lengths[instruction[2]]):
            result[index] = _elementwise(operation, left[index * left_step], right[index * right_step])
    elif operation < PICK:
        for index in range(lengths[EACH_EDGE]):
            result[index] = left[program.ends[operation - AT_U, index]]
    elif operation == PICK:
        place = np.rint(right[0])
        is_place = _close(right[0], place) and 1 <= place <= lengths[EACH_VERTEX]
        result[0] = left[int(place) - 1] if is_place else np.nan
    else:
        result[0] = _reduce(operation, left[: lengths[instruction[4]]])


@kernel(allocates=False, inline=True)
def _close(x: float, y: float) -> bool:
    return x == y or abs(x - y) <= TOLERANCE * max(min(abs(x), abs(y)), 1.0)


@kernel(allocates=False, inline=True)
def _reduce(operation: int, values: Memory) -> float:
    if operation == SUM:
        total = size = 0.0
        for value in values:
            total, size = total + value, size + abs(value)
        return 0.0 if abs(total) < CANCELLATION * size else total
    extreme = values[0]
    for value in values:
        if np.isnan(value) or (value < extreme if operation == LEAST else value > extreme):
            extreme = value
    return extreme


@kernel(allocates=False, inline=True)
def _elementwise(operation: int, x: float, y: float) -> float:
    if np.isnan(x) or np.isnan(y):
        return np.nan
    if operation <= SUBTRACT:
        total = x + y if operation == ADD else x - y
        return 0.0 if abs(total) < CANCELLATION * (abs(x) + abs(y)) else total
    if operation == MULTIPLY:
        return x * y
    if operation == DIVIDE:
        return x / y if y != 0 else np.nan
    if operation == SQRT:
        return np.sqrt(x)
    if operation == ABS:
        return abs(x)
    if operation == POWER:
        power = x * x if y == 2 else x**y
        return power if np.isfinite(power) or np.isinf(x) else np.nan
    if operation == LOG:
        return 0.0 if abs(x - 1) < CANCELLATION else np.log(x) if x > 0 else np.nan
    if operation >= FLOOR:
        whole = np.rint(x) if _close(x, np.rint(x)) else x
        return np.floor(whole) if operation == FLOOR else np.ceil(whole)
    if operation <= MAX:
        return min(x, y) if operation == MIN else max(x, y)
    return 1.0 if _holds(operation, x, y) else 0.0


@kernel(allocates=False, inline=True)
def _holds(operation: int, x: float, y: float) -> bool:
    if operation >= AND:
        return (x != 0 and y != 0) if operation == AND else (x != 0 or y != 0)
    if _close(x, y):
        return operation in (AT_MOST, EQUAL)
    return operation == UNEQUAL or (operation != EQUAL and x < y)
