"""Vertex separators from METIS and KaHIP, judged by our verifier.

Neither `pymetis` nor `kahip` wraps its library's separator call, so both are reached through ctypes. METIS
5.1 must be installed as a shared library with 32-bit indices (Debian and Ubuntu: `libmetis5`). KaHIP is the
one inside the `kahip` package.
"""

import ctypes
import ctypes.util
import itertools
import time
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from polystart.solvers.separator.problem import SEPARATOR, Separator

METIS_OK = 1
METIS_OPTIONS, METIS_SEED, METIS_UFACTOR = 40, 8, 16

Peer = Callable[[Separator, int], np.ndarray]


@cache
def metis_library() -> ctypes.CDLL:
    if (name := ctypes.util.find_library("metis")) is None:
        raise SystemExit("This benchmark needs METIS 5.1 as a shared library: install the package libmetis5.")
    return ctypes.CDLL(name)


def metis(instance: Separator, seed: int) -> np.ndarray:
    n, offsets, neighbors = _arguments(instance)
    options = np.full(METIS_OPTIONS, -1, np.int32)
    options[METIS_SEED], options[METIS_UFACTOR] = seed, max(1, int(1000 * _imbalance(instance)))
    size, sides = ctypes.c_int(), np.empty(instance.graph.n, np.int32)
    status = metis_library().METIS_ComputeVertexSeparator(
        n, offsets.ctypes, neighbors.ctypes, None, options.ctypes, ctypes.byref(size), sides.ctypes
    )
    if status != METIS_OK:
        raise RuntimeError(f"METIS failed with status {status}")
    return sides


def kahip_strong(instance: Separator, seed: int) -> np.ndarray:
    import kahip

    n, offsets, neighbors = _arguments(instance)
    parts, imbalance = ctypes.c_int(2), ctypes.c_double(_imbalance(instance))
    size, vertices = ctypes.c_int(), ctypes.POINTER(ctypes.c_int)()
    graph = n, None, offsets.ctypes, None, neighbors.ctypes
    settings = ctypes.byref(parts), ctypes.byref(imbalance), ctypes.c_bool(True), seed, kahip.STRONG
    ctypes.CDLL(kahip.kahip.__file__).node_separator(
        *graph, *settings, ctypes.byref(size), ctypes.byref(vertices)
    )
    return _with_even_shores(instance, vertices[: size.value])


def restarted(peer: Peer, instance: Separator, runs: int, seconds: float) -> list[float]:
    """The cost of each run, infinite if it breaks a bound: `runs` of them, and more while time is left.

    Only the peer's own CPU time counts.
    """
    costs, spent = [], 0.0
    for seed in itertools.count(1):
        if len(costs) >= runs and spent >= seconds:
            break
        began = time.process_time()
        sides = peer(instance, seed)
        spent += time.process_time() - began
        values, violations = instance.evaluate(sides[None])
        costs.append(np.inf if violations[0] else float(values[0, 0]))
    return costs


def _arguments(instance: Separator) -> tuple[object, np.ndarray, np.ndarray]:
    offsets, neighbors, _ = instance.graph.adjacency
    return ctypes.byref(ctypes.c_int(instance.graph.n)), offsets.astype(np.int32), neighbors.copy()


def _imbalance(instance: Separator) -> float:
    """Both libraries let a shore pass half of all vertices by this share."""
    return 2 * min(instance.limits.high) / instance.graph.n - 1


def _with_even_shores(instance: Separator, separator: list[int]) -> np.ndarray:
    """KaHIP names only the separator. Deal the remaining components, largest first, to the smaller shore."""
    n, (offsets, neighbors, _) = instance.graph.n, instance.graph.adjacency
    rest = np.setdiff1d(np.arange(n), separator)
    matrix = csr_array((np.ones(len(neighbors), bool), neighbors, offsets), shape=(n, n))
    count, components = connected_components(matrix[rest][:, rest], directed=False)
    sizes, shores, totals = np.bincount(components), np.empty(count, np.int8), [0, 0]
    for component in np.argsort(-sizes):
        shores[component] = shore = int(totals[1] < totals[0])
        totals[shore] += sizes[component]
    sides = np.full(n, SEPARATOR, np.int8)
    sides[rest] = shores[components]
    return sides
