"""Our solver: mutate the best graphs, climb among symmetric graphs, and never evaluate a graph twice."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from polystart.solvers.extremal.bitgraph import (
    Batch,
    Bits,
    Integers,
    copy_graph,
    empty_batch,
    fingerprint,
    is_connected,
)
from polystart.solvers.extremal.elite import Elite, Scored, copy_member, count_try, tries_of
from polystart.solvers.extremal.mutations import MOVES, mutate, random_graph
from polystart.solvers.extremal.problem import PLATEAU, Extremal
from polystart.solvers.extremal.search import BatchReplica, Progress, Search, batch_size
from polystart.solvers.extremal.seen import Seen, remember
from polystart.solvers.extremal.walkers import NOT_STARTED, Walkers, new_walkers, restart, walk
from polystart.solvers.jit import kernel
from polystart.solvers.replica import Solver
from polystart.solvers.rng import Rng, below, uniform

BROOD = 8
"""The candidates of a walker in one step."""
ATTEMPTS = 4
"""Moves made in search of one new graph."""
BARREN_STEPS = 100
"""An order is given up after this many steps in a row without a new graph."""
LEAST_CHANCE = 0.05


class Archive(Solver):
    """Mutates an archive of the best graphs, climbs among symmetric graphs, and skips graphs already seen.

    One evaluation is one graph that is not isomorphic to any that the search remembers.
    """

    def start(self, instance: Extremal, seed: int) -> BatchReplica:
        return BatchReplica(instance, seed, partial(_ArchiveSearch, instance))


class _Nursery(NamedTuple):
    """Where the candidates of a step are made."""

    graphs: Batch
    """The last row is room to undo a move."""
    moves: Integers
    """The last move of each mutated candidate."""
    chances: NDArray[np.float64]
    """The probability that a drawn move of each kind is made."""
    seen: Integers
    connected: bool
    identity: Integers
    scratch: Integers


class _ArchiveSearch(Search):
    def __init__(self, instance: Extremal, order: int, rng: Rng) -> None:
        super().__init__(instance, order, rng, PLATEAU)
        self.walkers = new_walkers(batch_size(order) // (2 * BROOD), order, len(instance.objectives))
        self.ends = np.zeros(len(self.walkers.graphs), np.int64)
        self.seen = Seen(len(instance.orders))
        self.moves = np.zeros(batch_size(order), np.int64)
        self.chances = np.ones(MOVES)
        self.barren_steps = 0

    def propose(self) -> Batch:
        elite, graphs = self.best.view(), empty_batch(len(self.moves) + 1, self.order)
        nursery = _Nursery(
            graphs,
            self.moves,
            self.chances,
            self.seen.table,
            self.connected,
            np.arange(self.order),
            elite.scratch,
        )
        count = _breed(self.rng, nursery, elite, self.walkers, self.ends)
        self.seen.note_added(count)
        self.barren_steps = 0 if count else self.barren_steps + 1
        self.exhausted = self.barren_steps == BARREN_STEPS
        return graphs[:count]

    def accept(self, scored: Scored, start: int, stop: int) -> Progress:
        progress = self.adopt(scored, start, stop)
        if progress.complete:
            walk(self.rng, self.walkers, scored, self.ends)
            _learn_feasible_moves(
                self.chances,
                self.moves[self.ends[-1] :],
                scored.violations[self.ends[-1] :],
                self.best.level[0],
            )
        return progress


@kernel(allocates=False)
def _learn_feasible_moves(
    chances: NDArray[np.float64], moves: Integers, violations: np.ndarray, level: float
) -> None:
    """Favour the moves that keep the elite's constraints, such as those that turn a tree into a tree."""
    for row in range(len(violations)):
        kept = 1.0 if violations[row] <= level else LEAST_CHANCE
        chances[moves[row]] += 0.05 * (kept - chances[moves[row]])


@kernel(allocates=False)
def _breed(rng: Rng, nursery: _Nursery, elite: Elite, walkers: Walkers, ends: Integers) -> int:
    """Make new graphs, first for each walker and then from the elite. Returns their number."""
    count, n = 0, nursery.graphs.shape[1]
    for index in range(len(ends)):
        if walkers.idle[index] == NOT_STARTED:
            restart(rng, walkers, index, elite)
        symmetry, edges = walkers.symmetries[index], walkers.start_edges[index]
        for _ in range(BROOD):
            if edges:
                random_graph(rng, nursery.graphs[count], symmetry, edges if n > 1 else 0)
                count += _is_new(nursery, nursery.graphs[count])
            else:
                copy_graph(walkers.graphs[index], nursery.graphs[count])
                count += _mutate_until_new(rng, nursery, count, symmetry)
        ends[index] = count
    size = elite.front.size[0]
    for _ in range(len(nursery.moves) - BROOD * len(ends) if size else 0):
        rank, rival = below(rng, size), below(rng, size)
        rank = rival if tries_of(elite, rival) < tries_of(elite, rank) else rank
        count_try(elite, rank)
        copy_member(elite, rank, nursery.graphs[count])
        count += _mutate_until_new(rng, nursery, count, nursery.identity)
    return count


@kernel(allocates=False)
def _is_new(nursery: _Nursery, graph: Bits) -> bool:
    return remember(nursery.seen, fingerprint(graph, nursery.scratch))


@kernel(allocates=False)
def _mutate_until_new(rng: Rng, nursery: _Nursery, row: int, symmetry: Integers) -> bool:
    """Go on from a graph that was seen, so that the search reaches further as a neighbourhood is used up."""
    graph, before = nursery.graphs[row], nursery.graphs[-1]
    for _ in range(ATTEMPTS):
        move = below(rng, MOVES)
        while uniform(rng) > nursery.chances[move]:
            move = below(rng, MOVES)
        copy_graph(graph, before)
        mutate(rng, graph, symmetry, move, nursery.scratch[0])
        if nursery.connected and not is_connected(graph, nursery.scratch[0]):
            copy_graph(before, graph)
        elif _is_new(nursery, graph):
            nursery.moves[row] = move
            return True
    return False
