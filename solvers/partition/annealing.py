"""Simulated annealing over moves and swaps, under a penalty whose price each cluster adapts for itself.

Time runs in rounds of trials. After each round the temperature falls, and a cluster's price rises if it
breaks a bound and sinks if not, so that every cluster is out of bounds in a small share of the rounds.
"""

from typing import NamedTuple

import numpy as np

from polystart.solvers.jit import kernel
from polystart.solvers.partition.clustering import Clustering, Terrain, edge_between, move, survey
from polystart.solvers.partition.layout import Assignment, Reals, breach, copy_into, index, random_cluster
from polystart.solvers.rng import Rng, below

PARTNERS = 32
"""The most members of the target cluster that a trial considers for a swap."""
GUIDED_EIGHTHS = 5
"""How often a node of a sparse graph is offered a neighbour's cluster rather than any."""
FLAT_FEE = 0.15
"""What any breach costs beyond its size, in typical node weights. Without it, tiny ones linger."""
CURVATURE = 0.3
"""The penalty's quadratic term. Without it, a cluster that attracts nodes by its size swallows them all."""
FIRST_BREACHED_SHARE, LAST_BREACHED_SHARE = 0.25, 0.08
SLOWEST_PACE, FASTEST_PACE = 0.02, 0.3
"""Bounds on the relative change of a price in one round. Short anneals need the faster pace."""
PACE_ROUNDS = 30
HIGHEST_PRICE = 1e8
"""In units of `Terrain.gain_unit`. Prices reach it only where nothing is feasible."""
QUENCH = 0.03
"""The last part of an anneal, in which the temperature drops to zero and prices only rise."""

EXPONENTIAL = -np.log((np.arange(4096) + 0.5) / 4096)
"""Quantiles of the exponential distribution: a look-up is cheaper than a logarithm."""
TINY = float(np.finfo(np.float64).tiny)
VIOLATION, VALUE = 0, 1


class Schedule(NamedTuple):
    hot: float
    cold: float
    rounds: int
    quenches: bool = True


class Walk(NamedTuple):
    """What an anneal keeps between steps. All else is rebuilt, which also clears rounding errors."""

    assignment: Assignment
    prices: Reals
    best: Assignment
    record: Reals
    """The violation and the value of `best`."""
    rng: Rng


@kernel(allocates=False, inline=True)
def penalty(terrain: Terrain, walk: Walk, cluster: int, load: float) -> float:
    layout = terrain.layout
    excess = max(load - layout.ceilings[cluster], layout.floors[cluster] - load, 0.0) * terrain.per_weight
    return walk.prices[cluster] * (excess * (1.0 + CURVATURE * excess) + FLAT_FEE * (excess > 0))


@kernel(allocates=False, inline=True)
def pick_target(terrain: Terrain, walk: Walk, node: int) -> int:
    layout = terrain.layout
    degree = layout.offsets[node + 1] - layout.offsets[node]
    if degree > 0 and len(terrain.matrix) == 0 and below(walk.rng, index(8)) < GUIDED_EIGHTHS:
        neighbor = layout.neighbors[layout.offsets[node] + below(walk.rng, degree)]
        return index(walk.assignment[neighbor])
    return random_cluster(layout, walk.rng, node)


@kernel(allocates=False, inline=True)
def trial(terrain: Terrain, state: Clustering, walk: Walk, node: int, temperature: float) -> float:
    """Offer the node another cluster, alone or else in exchange. Returns the penalised change made."""
    weights, links = terrain.layout.weights, state.links
    home, target = index(walk.assignment[node]), pick_target(terrain, walk, node)
    if target == home:
        return 0.0
    threshold = -temperature * EXPONENTIAL[below(walk.rng, len(EXPONENTIAL))]
    gain = links[target, node] - links[home, node]
    paid = penalty(terrain, walk, home, state.loads[home])
    paid += penalty(terrain, walk, target, state.loads[target])
    if gain + paid < threshold:
        return 0.0

    home_load = state.loads[home] - weights[home, node]
    target_load = state.loads[target] + weights[target, node]
    due = penalty(terrain, walk, home, home_load) + penalty(terrain, walk, target, target_load)
    if gain + paid - due >= threshold:
        move(terrain, state, node, target)
        return gain + paid - due
    if 2 * gain + paid < threshold:  # A swap is left to the partner that gains more from it.
        return 0.0

    size = state.sizes[target]
    place = below(walk.rng, size)
    for _ in range(min(size, PARTNERS)):
        partner = index(state.members[target, place])
        place = place + 1 if place + 1 < size else 0
        change = gain + paid + links[home, partner] - links[target, partner]
        change -= penalty(terrain, walk, home, home_load + weights[home, partner])
        change -= penalty(terrain, walk, target, target_load - weights[target, partner])
        if change >= threshold:  # Only now is the edge between the two worth looking up.
            change -= 2 * edge_between(terrain, node, partner)
            if change >= threshold:
                move(terrain, state, node, target)
                move(terrain, state, partner, home)
                return change
    return 0.0


@kernel(allocates=False)
def keep_if_best(state: Clustering, walk: Walk) -> None:
    totals, record = state.totals[0], walk.record
    violation = max(totals.violation, TINY) if totals.breached else 0.0
    if violation < record[VIOLATION] or (violation == record[VIOLATION] and totals.value > record[VALUE]):
        record[VIOLATION], record[VALUE] = violation, totals.value
        copy_into(walk.best, walk.assignment)


@kernel(allocates=False)
def adapt_prices(
    terrain: Terrain, state: Clustering, prices: Reals, pace: float, share: float, lowest: float
) -> None:
    """Move each price towards where its cluster is out of bounds in `share` of the rounds."""
    rise, fall = 1 + pace * (1 - share), 1 / (1 + pace * share)
    for cluster in range(len(prices)):
        if breach(terrain.layout, cluster, state.loads[cluster]) > 0:
            prices[cluster] = min(prices[cluster] * rise, HIGHEST_PRICE * terrain.gain_unit)
        else:
            prices[cluster] = max(prices[cluster] * fall, lowest)


@kernel(allocates=False)
def anneal(
    terrain: Terrain, state: Clustering, walk: Walk, schedule: Schedule, done: int, work: int
) -> tuple[int, int]:
    """Go on after `done` rounds, for about `work` trials' time.

    Returns the rounds now done, and how many trials of this call made things worse.
    """
    survey(terrain, state)
    nodes, totals = len(walk.assignment), state.totals[0]
    node = done * terrain.round_trials % nodes
    copying_is_cheap = nodes == terrain.round_trials
    pace = min(max(PACE_ROUNDS / schedule.rounds, SLOWEST_PACE), FASTEST_PACE)
    worsened = 0
    while done < schedule.rounds and totals.work < work:
        done += 1
        progress = done / schedule.rounds
        temperature = schedule.hot * (schedule.cold / schedule.hot) ** progress
        share = FIRST_BREACHED_SHARE * (LAST_BREACHED_SHARE / FIRST_BREACHED_SHARE) ** progress
        if schedule.quenches and progress > 1 - QUENCH:
            temperature *= (1 - progress) / QUENCH
            pace, share = FASTEST_PACE, 0.0
        for _ in range(terrain.round_trials):
            change = trial(terrain, state, walk, node, temperature)
            node = node + 1 if node + 1 < nodes else 0
            worsened += change < -terrain.layout.value_noise
            if change != 0 and copying_is_cheap:
                keep_if_best(state, walk)
        totals.work += terrain.round_trials
        keep_if_best(state, walk)
        adapt_prices(terrain, state, walk.prices, pace, share, temperature)
    return done, worsened
