"""The verifier's combinatorial invariants of one graph, by other methods than the kernels use."""

import functools
import itertools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.bool_]

PRIME = 2**31 - 1


def matching_number(adjacency: Matrix) -> int:
    """Half the rank of the Tutte matrix at random residues (Lovász 1979), low once in PRIME / n graphs."""
    upper = np.triu(adjacency) * np.random.default_rng(0).integers(1, PRIME, adjacency.shape)
    rows, rank = (upper - upper.T) % PRIME, 0
    for column in range(len(adjacency)):
        if len(pivots := np.flatnonzero(rows[:, column])):
            pivot = rows[pivots[0]]
            rows[pivots] = (rows[pivots] * pivot[column] - np.outer(rows[pivots, column], pivot)) % PRIME
            rank += 1
    return rank // 2


def _neighborhoods(adjacency: Matrix) -> list[frozenset[int]]:
    return [frozenset(np.flatnonzero(row).tolist()) for row in adjacency]


def independence_number(adjacency: Matrix) -> int:
    neighbors = _neighborhoods(adjacency)

    @functools.cache
    def largest(among: frozenset[int]) -> int:
        if not among:
            return 0
        degrees = [(len(neighbors[vertex] & among), vertex) for vertex in among]
        degree, vertex = min(degrees)
        if degree <= 1:
            return 1 + largest(among - neighbors[vertex] - {vertex})
        _, vertex = max(degrees)
        return max(largest(among - {vertex}), 1 + largest(among - neighbors[vertex] - {vertex}))

    return largest(frozenset(range(len(adjacency))))


def clique_number(adjacency: Matrix) -> int:
    return independence_number(~adjacency & ~np.eye(len(adjacency), dtype=np.bool_))


def chromatic_number(adjacency: Matrix) -> int:
    neighbors = _neighborhoods(adjacency)

    def extends(colors: dict[int, int], palette: int) -> bool:
        banned = {
            vertex: {colors[other] for other in around if other in colors}
            for vertex, around in enumerate(neighbors)
            if vertex not in colors
        }
        if not banned:
            return True
        vertex = max(banned, key=lambda vertex: (len(banned[vertex]), len(neighbors[vertex])))
        options = set(range(min(palette, len(set(colors.values())) + 1))) - banned[vertex]
        return any(extends(colors | {vertex: color}, palette) for color in options)

    return next(palette for palette in itertools.count(clique_number(adjacency)) if extends({}, palette))


def domination_number(adjacency: Matrix) -> int:
    balls = [around | {vertex} for vertex, around in enumerate(_neighborhoods(adjacency))]

    @functools.cache
    def suffices(guards: int, unguarded: frozenset[int]) -> bool:
        if not unguarded:
            return True
        if sum(sorted((len(ball & unguarded) for ball in balls), reverse=True)[:guards]) < len(unguarded):
            return False
        options = min((balls[vertex] for vertex in unguarded), key=len)
        return any(suffices(guards - 1, unguarded - balls[guard]) for guard in options)

    return next(guards for guards in itertools.count(1) if suffices(guards, frozenset(range(len(balls)))))


def vertex_connectivity(adjacency: Matrix) -> int:
    """By Menger's theorem. One of any k + 1 vertices lies outside a cut of k."""
    from scipy.sparse import csgraph, csr_array  # Imported late, as few formulas need it.

    order = len(adjacency)
    network = csr_array(
        np.block([[0 * adjacency, np.eye(order)], [adjacency, 0 * adjacency]]).astype(np.int32)
    )
    fewest = order - 1
    for source, sink in np.argwhere(np.triu(~adjacency, 1)).tolist():
        if source > fewest:
            break
        fewest = min(fewest, int(csgraph.maximum_flow(network, order + source, sink).flow_value))
    return fewest


NUMBERS: dict[str, Callable[[Matrix], int]] = {
    "matching_number": matching_number,
    "independence_number": independence_number,
    "clique_number": clique_number,
    "chromatic_number": chromatic_number,
    "domination_number": domination_number,
    "vertex_connectivity": vertex_connectivity,
}
