"""Symmetries that a graph is made to have: classes of twin vertices, and a permutation of those classes.

Whatever happens to a pair of vertices happens to its whole orbit, so that a graph with the symmetry keeps it.
Under the trivial symmetry every orbit is a single pair.
"""

import numpy as np

from polystart.solvers.extremal.bitgraph import (
    Bits,
    Integers,
    common_neighbors,
    degree_of,
    flip_edge,
    has_edge,
)
from polystart.solvers.jit import kernel
from polystart.solvers.rng import Rng, below, shuffle, uniform

Symmetry = Integers
"""Shape (2, n): the image of each vertex, and the next vertex in the ring of its twins."""

IMAGE, NEXT_TWIN = range(2)


@kernel(allocates=False)
def _set_orbit(graph: Bits, symmetry: Symmetry, u: int, v: int, present: int) -> int:
    changed = 0
    while u != v and has_edge(graph, u, v) != present:
        x, y = u, v
        while True:
            if x != y and has_edge(graph, x, y) != present:
                flip_edge(graph, x, y)
                changed += 1
            y = symmetry[NEXT_TWIN, y]
            x = symmetry[NEXT_TWIN, x] if y == v else x
            if x == u and y == v:
                break
        u, v = symmetry[IMAGE, u], symmetry[IMAGE, v]
    return changed


@kernel(allocates=False, inline=True)
def join(graph: Bits, symmetry: Symmetry, u: int, v: int) -> int:
    """Add an edge with its orbit. Returns the number of new edges."""
    return _set_orbit(graph, symmetry, u, v, int(np.int64(1)))


@kernel(allocates=False, inline=True)
def part(graph: Bits, symmetry: Symmetry, u: int, v: int) -> None:
    _set_orbit(graph, symmetry, u, v, int(np.int64(0)))


@kernel(allocates=False)
def random_symmetry(rng: Rng, symmetry: Symmetry, period: int, twinning: float, labels: Integers) -> None:
    """Mostly cycles of the full period, and some that divide it. A class grows with the chance `twinning`."""
    n = len(labels)
    for vertex in range(n):
        labels[vertex] = vertex
    shuffle(rng, labels)
    regularity, start = 0.5 + 0.6 * uniform(rng), 0
    while start < n:
        length, twins = period if uniform(rng) < regularity else 1 + below(rng, period), 1
        while period % length or start + length > n:
            length = 1 + below(rng, period)
        while start + length * (twins + 1) <= n and uniform(rng) < twinning:
            twins += 1
        for place in range(length * twins):
            vertex = labels[start + place]
            symmetry[IMAGE, vertex] = labels[start + (place + twins) % (length * twins)]
            symmetry[NEXT_TWIN, vertex] = labels[start + place - place % twins + (place + 1) % twins]
        start += length * twins


@kernel(allocates=False)
def twins_of(rng: Rng, graph: Bits, symmetry: Symmetry, share: float) -> None:
    """The symmetry that binds about this share of the graph's twins."""
    for vertex in range(len(graph)):
        symmetry[IMAGE, vertex] = symmetry[NEXT_TWIN, vertex] = vertex
        for earlier in range(vertex - 1 if uniform(rng) < share else -1, -1, -1):
            alike = common_neighbors(graph, vertex, earlier) + has_edge(graph, vertex, earlier)
            if degree_of(graph, vertex) == alike == degree_of(graph, earlier):
                symmetry[NEXT_TWIN, vertex], symmetry[NEXT_TWIN, earlier] = (
                    symmetry[NEXT_TWIN, earlier],
                    vertex,
                )
                break
