"""Our solver: a population of multilevel bisections, annealed and recombined (Sanders and Schulz 2012)."""

from enum import Enum, auto

import numpy as np

from polystart.solvers.bisection.anneal import Anneal
from polystart.solvers.bisection.cut import Sides, one_pass
from polystart.solvers.bisection.descent import RandomDescent
from polystart.solvers.bisection.flow import Flow
from polystart.solvers.bisection.multilevel import Attempts, Cycle, Layout, Plan
from polystart.solvers.bisection.problem import Bisection
from polystart.solvers.bisection.replica import CycleReplica, rank
from polystart.solvers.bisection.tabu import Tabu
from polystart.solvers.reference_set import ReferenceSet
from polystart.solvers.replica import Replica, Solver
from polystart.solvers.rng import below, uniform
from polystart.solvers.solutions import Solutions

POPULATION = 12
MIN_DISTANCE = 0.02
COARSEST = (20, 400)
"""The range from which a cycle draws the order of its coarsest level."""
MAX_STARTS = 12
VERTICES_A_START = 2000
FLOWS = 2
ANNEAL_SHARE = 1 / 32
"""One annealing run gets this share of all the work so far."""
MIN_ANNEAL_PASSES = 10


class Source(Enum):
    FRESH = auto()
    ANNEALED = auto()
    ELITE = auto()


class Hybrid(Solver):
    """The multilevel quadratic program with tabu search, flows, annealing and recombination of elites.

    One evaluation is one look at a vertex or at an entry of a neighbour list.
    """

    def start(self, instance: Bisection, seed: int) -> Replica:
        return HybridReplica(seed)


def flows() -> Attempts:
    return [[Flow(), Tabu()] for _ in range(FLOWS)]


class HybridReplica(CycleReplica):
    """A generation takes a newcomer from one of three sources, and recombines it with an elite.

    The source with the least wasted work goes next. A generation that sets a record wastes none.
    """

    def __init__(self, seed: int) -> None:
        super().__init__(seed)
        self.pool = ReferenceSet(POPULATION, MIN_DISTANCE)
        self.wasted = dict.fromkeys(Source, 0)
        self.source = Source.FRESH
        self.began = 0
        """The count of evaluations at the start of this generation."""
        self.mate: Solutions | None = None
        self.newcomer: Solutions | None = None

    def next_cycle(self, layout: Layout) -> Cycle:
        if len(self.pool) == 0:
            return self.warm_up(layout)
        if self.mate is None:
            self.begin_generation()
            self.mate = self.tournament()
            if self.source is Source.FRESH:
                return self.fresh_start(layout)
            if self.source is Source.ANNEALED:
                return self.annealing(layout, self.mate.encodings[0])
            self.newcomer = self.tournament()
        assert self.newcomer is not None
        parents, self.mate = (self.newcomer, self.mate), None
        return self.recombination(*parents)

    def begin_generation(self) -> None:
        if self.best_at <= self.began:
            self.wasted[self.source] += self.evaluations - self.began
        sources = [
            source for source in Source if source is not Source.ELITE or len(self.pool) > POPULATION // 2
        ]
        self.source, self.began = min(sources, key=self.wasted.__getitem__), self.evaluations

    def warm_up(self, layout: Layout) -> Cycle:
        """Polish the first answer, as a hierarchy takes long where contraction merges few edges."""
        sides = self.leader.encodings[0]
        return Cycle(Plan(len(sides), [[Tabu()]], Tabu, []), sides)

    def tournament(self) -> Solutions:
        return self.pool.members.take([min(below(self.rng, len(self.pool)) for _ in range(2))])

    def coarsest(self) -> int:
        return int(COARSEST[0] * (COARSEST[1] / COARSEST[0]) ** uniform(self.rng))

    def fresh_start(self, layout: Layout) -> Cycle:
        n = len(layout.finest.sizes)
        starts = min(1 + n // VERTICES_A_START, MAX_STARTS)
        opening: Attempts = [[RandomDescent(), Tabu()] for _ in range(starts)]
        return Cycle(Plan(self.coarsest(), opening, Tabu, flows()), np.zeros(n, np.int8))

    def annealing(self, layout: Layout, sides: Sides) -> Cycle:
        effort = max(int(ANNEAL_SHARE * self.evaluations), MIN_ANNEAL_PASSES * one_pass(layout.finest))
        return Cycle(Plan(len(sides), [[Anneal(effort), Tabu()]], Tabu, flows()), sides)

    def recombination(self, first: Solutions, second: Solutions) -> Cycle:
        """No edge that either parent cuts is contracted, and the search starts from the better parent."""
        better, worse = (parent.encodings[0] for parent in sorted([first, second], key=rank))
        return Cycle(Plan(COARSEST[0], [[Tabu()]], Tabu, flows()), 2 * worse + better)

    def receive(self, instance: Bisection, solution: Solutions) -> None:
        self.take_in(instance, solution)
        self.newcomer = solution

    def take_in(self, instance: Bisection, solution: Solutions) -> None:
        self.keep_if_best(solution)
        self.pool.offer(instance, solution)
