"""The five genetic operators of GENGGP3 (section 3 of Kadłuczka and Wala). Each edits copies of its parents.

"The best" of several candidates is the one with the least violation, and of those the greatest objective.
"""

from typing import NamedTuple

import numpy as np

from polystart.solvers.jit import kernel
from polystart.solvers.partition.layout import Assignment, Layout, Reals, breach, index, random_cluster, weigh
from polystart.solvers.rng import Rng


class Scratch(NamedTuple):
    loads: Reals
    links: Reals
    """For one node, its profit in each cluster plus the weight of its edges into it."""


class Change(NamedTuple):
    """A candidate: what it adds to the violation and to the objective, and the node and cluster it moves."""

    violation: float
    gain: float
    node: int
    cluster: int


@kernel(allocates=False, inline=True)
def no_change() -> Change:
    return Change(np.inf, -np.inf, index(-1), index(-1))


@kernel(allocates=False, inline=True)
def better(layout: Layout, first: Change, second: Change) -> Change:
    """Of equals, the first."""
    if abs(second.violation - first.violation) <= layout.load_noise:
        return second if second.gain > first.gain else first
    return second if second.violation < first.violation else first


@kernel(allocates=False, inline=True)
def added_violation(layout: Layout, loads: Reals, cluster: int, weight: float) -> float:
    return breach(layout, cluster, loads[cluster] + weight) - breach(layout, cluster, loads[cluster])


@kernel(allocates=False)
def gather_links(layout: Layout, x: Assignment, node: int, links: Reals) -> None:
    for cluster in range(len(links)):
        links[cluster] = layout.profits[cluster, node]
    for entry in range(layout.offsets[node], layout.offsets[node + 1]):
        links[x[layout.neighbors[entry]]] += layout.edge_weights[entry]


@kernel(allocates=False)
def best_move(layout: Layout, scratch: Scratch, x: Assignment, node: int) -> Change:
    """The best other cluster for the node, given the loads of x."""
    loads, links = scratch
    gather_links(layout, x, node, links)
    home, best = index(x[node]), no_change()
    relief = added_violation(layout, loads, home, -layout.weights[home, node])
    for entry in range(layout.allowed_offsets[node], layout.allowed_offsets[node + 1]):
        cluster = index(layout.allowed[entry])
        if cluster != home:
            violation = relief + added_violation(layout, loads, cluster, layout.weights[cluster, node])
            best = better(layout, best, Change(violation, links[cluster] - links[home], node, cluster))
    return best


@kernel(allocates=False)
def swap_with(layout: Layout, scratch: Scratch, x: Assignment, node: int, partner: int) -> Change:
    """The swap as a move of the partner, given the loads of x and the links of the node."""
    loads, links = scratch
    home, away, weights = index(x[node]), index(x[partner]), layout.weights
    if home == away:
        return Change(0.0, 0.0, partner, home)
    if weights[away, node] == np.inf or weights[home, partner] == np.inf:
        return no_change()
    violation = added_violation(layout, loads, home, weights[home, partner] - weights[home, node])
    violation += added_violation(layout, loads, away, weights[away, node] - weights[away, partner])
    gain = links[away] - links[home] + layout.profits[home, partner] - layout.profits[away, partner]
    for entry in range(layout.offsets[partner], layout.offsets[partner + 1]):
        neighbor = layout.neighbors[entry]
        if neighbor == node or x[neighbor] == away:  # `links[away]` counted the edge between the two.
            gain -= layout.edge_weights[entry]
        elif x[neighbor] == home:
            gain += layout.edge_weights[entry]
    return Change(violation, gain, partner, home)


@kernel(allocates=False)
def random_mutation(layout: Layout, rng: Rng, x: Assignment, node: int) -> None:
    """RM: the node goes to any of its allowed clusters."""
    x[node] = random_cluster(layout, rng, node)


@kernel(allocates=False)
def search_swap(layout: Layout, scratch: Scratch, x: Assignment, node: int) -> None:
    """S1: the node exchanges clusters with its best partner."""
    weigh(layout, x, scratch.loads)
    gather_links(layout, x, node, scratch.links)
    best = no_change()
    for partner in range(len(x)):
        if partner != node:
            best = better(layout, best, swap_with(layout, scratch, x, node, partner))
    if best.node >= 0:
        x[node], x[best.node] = x[best.node], x[node]


@kernel(allocates=False)
def search_move(layout: Layout, scratch: Scratch, x: Assignment, node: int) -> None:
    """S2: the node goes to its best other cluster."""
    weigh(layout, x, scratch.loads)
    best = best_move(layout, scratch, x, node)
    if best.node >= 0:
        x[node] = best.cluster


@kernel(allocates=False)
def random_crossover(first: Assignment, second: Assignment, cut: int) -> None:
    """RX: the two exchange all but their first `cut` entries."""
    for node in range(cut, len(first)):
        first[node], second[node] = second[node], first[node]


@kernel(allocates=False)
def climb(layout: Layout, scratch: Scratch, x: Assignment) -> bool:
    """One pass of LO: take the best of all moves if it raises the objective. LO repeats it until not."""
    weigh(layout, x, scratch.loads)
    best = no_change()
    for node in range(len(x)):
        best = better(layout, best, best_move(layout, scratch, x, node))
    if best.gain <= layout.value_noise:
        return False
    x[best.node] = best.cluster
    return True
