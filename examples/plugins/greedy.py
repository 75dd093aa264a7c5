"""A one-shot solver for max-cut: a generator function that yields assignments."""

from collections.abc import Iterator
from typing import Any

import numpy as np


def restarts(instance: Any, seed: int, budget: Any, noise: float = 0.1) -> Iterator[np.ndarray]:
    """Place the vertices greedily in random order, again and again. The caller keeps the best."""
    graph, rng = instance.graph, np.random.default_rng(seed)
    weights = np.zeros((graph.n, graph.n))
    weights[graph.edges[:, 0], graph.edges[:, 1]] = graph.weights[:, 0]
    weights += weights.T
    while True:
        spins = np.zeros(graph.n)
        for vertex in rng.permutation(graph.n):
            spins[vertex] = -1 if weights[vertex] @ spins + rng.normal(0, noise) > 0 else 1
        yield spins > 0
