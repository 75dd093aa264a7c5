"""An instance as the kernels of both solvers read it, and their own scoring of an assignment."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polystart.solvers.errors import InputError
from polystart.solvers.jit import kernel
from polystart.solvers.partition.problem import Partition
from polystart.solvers.rng import Rng, below

Assignment = NDArray[np.int32]
Reals = NDArray[np.float64]

ROUNDING = 1e-12
"""Sums that differ by less than this share of their terms count as equal."""


class Layout(NamedTuple):
    capacities: Reals
    min_loads: Reals
    ceilings: Reals
    floors: Reals
    weights: Reals
    profits: Reals
    offsets: NDArray[np.int64]
    """The edges of node j are at `offsets[j] : offsets[j + 1]` of `neighbors` and `edge_weights`."""
    neighbors: NDArray[np.int32]
    edge_weights: Reals
    allowed_offsets: NDArray[np.int64]
    """The paper's F(j) is `allowed[allowed_offsets[j] : allowed_offsets[j + 1]]`."""
    allowed: NDArray[np.int32]
    value_noise: float
    load_noise: float


def lay_out(instance: Partition) -> Layout:
    if obstacle := instance.obstacle():
        raise InputError(obstacle)
    model = instance.model
    adjacency = model.graph.adjacency
    is_allowed = np.isfinite(model.weights)
    clusters = np.broadcast_to(np.arange(instance.clusters, dtype=np.int32), is_allowed.T.shape)
    return Layout(
        model.capacities,
        model.min_loads,
        model.ceilings,
        model.floors,
        model.weights,
        model.profits,
        adjacency.offsets,
        adjacency.neighbors,
        model.graph.weights[adjacency.edge_ids, 0],
        np.concatenate([[0], np.cumsum(is_allowed.sum(axis=0))]),
        clusters[is_allowed.T],
        ROUNDING * instance.value_scale(),
        ROUNDING * float(model.weights.min(axis=0).sum()),
    )


@kernel(allocates=False, inline=True)
def index(number: int) -> int:
    """A stored node or cluster, or a literal, in 64 bits: each other type would compile its callees anew."""
    return int(np.int64(number))


@kernel(allocates=False, inline=True)
def random_cluster(layout: Layout, rng: Rng, node: int) -> int:
    """One of the clusters that the node is allowed in."""
    first = layout.allowed_offsets[node]
    return index(layout.allowed[first + below(rng, layout.allowed_offsets[node + 1] - first)])


@kernel(allocates=False)
def randomize(layout: Layout, rng: Rng, assignment: Assignment) -> None:
    for node in range(len(assignment)):
        assignment[node] = random_cluster(layout, rng, node)


@kernel(allocates=False, inline=True)
def copy_into(target: Assignment, source: Assignment) -> None:
    for node in range(len(source)):
        target[node] = source[node]


@kernel(allocates=False, inline=True)
def breach(layout: Layout, cluster: int, load: float) -> float:
    """How far the load is outside the cluster's bounds."""
    if load > layout.ceilings[cluster]:
        return load - layout.capacities[cluster]
    if load < layout.floors[cluster]:
        return layout.min_loads[cluster] - load
    return 0.0


@kernel(allocates=False)
def weigh(layout: Layout, assignment: Assignment, loads: Reals) -> float:
    """Fill in the loads and return the violation.

    Summed in node order, like the verifier's, so that both round alike and agree on feasibility.
    """
    for cluster in range(len(loads)):
        loads[cluster] = 0.0
    for node in range(len(assignment)):
        loads[assignment[node]] += layout.weights[assignment[node], node]
    violation = 0.0
    for cluster in range(len(loads)):
        violation += breach(layout, cluster, loads[cluster])
    return violation


@kernel(allocates=False)
def objective(layout: Layout, assignment: Assignment) -> float:
    profit = inside = 0.0
    for node in range(len(assignment)):
        cluster = assignment[node]
        profit += layout.profits[cluster, node]
        for entry in range(layout.offsets[node], layout.offsets[node + 1]):
            inside += layout.edge_weights[entry] * (assignment[layout.neighbors[entry]] == cluster)
    return profit + inside / 2


@kernel(allocates=False)
def outranks(
    layout: Layout, violation: float, value: float, best_violation: float, best_value: float
) -> bool:
    """Whether a solution has less violation than the best, or as much and a greater objective."""
    if (violation == 0) != (best_violation == 0) or abs(violation - best_violation) > layout.load_noise:
        return violation < best_violation
    return value > best_value + layout.value_noise
