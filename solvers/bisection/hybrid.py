"""Our solver: a population of multilevel bisections, annealed and recombined (Sanders and Schulz 2012)."""

from enum import Enum, auto
from functools import partial

from polystart.solvers.bisection.anneal import Anneal
from polystart.solvers.bisection.descent import random_descent
from polystart.solvers.bisection.flow import Flow
from polystart.solvers.bisection.problem import Bisection
from polystart.solvers.bisection.replica import CycleReplica, plan_of, rank
from polystart.solvers.bisection.tabu import Tabu
from polystart.solvers.multilevel import Cycle, fresh_cycle
from polystart.solvers.reference_set import ReferenceSet
from polystart.solvers.replica import Replica, Solver
from polystart.solvers.rng import below
from polystart.solvers.solutions import Solutions
from polystart.solvers.tasks import Attempts, Chain, Setting, Sides, Stage, Task, log_uniform, one_pass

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


def then_tabu(setting: Setting, sides: Sides, first: Stage) -> Task:
    return Chain(sides, first, Tabu)


def with_flows(sides: Sides, first: Stage) -> Task:
    return Attempts(sides, first, *[partial(then_tabu, first=Flow)] * FLOWS)


def from_scratch(setting: Setting, sides: Sides) -> Task:
    plan = plan_of(Tabu, int(log_uniform(setting.rng, COARSEST)))
    starts = min(1 + len(sides) // VERTICES_A_START, MAX_STARTS)
    return fresh_cycle(setting, plan, partial(then_tabu, first=random_descent), starts)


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

    def next_cycle(self, setting: Setting) -> Task:
        if len(self.pool) == 0:
            # Polish the first answer, as a hierarchy takes long where contraction merges few edges.
            return Tabu(setting, self.leader.encodings[0])
        if self.mate is None:
            self.begin_generation()
            self.mate = self.tournament()
            if self.source is Source.FRESH:
                return with_flows(self.mate.encodings[0], from_scratch)
            if self.source is Source.ANNEALED:
                return self.annealing(setting, self.mate.encodings[0])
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

    def tournament(self) -> Solutions:
        return self.pool.members.take([min(below(self.rng, len(self.pool)) for _ in range(2))])

    def annealing(self, setting: Setting, sides: Sides) -> Task:
        effort = max(int(ANNEAL_SHARE * self.evaluations), MIN_ANNEAL_PASSES * one_pass(setting.level))
        return with_flows(sides, partial(then_tabu, first=partial(Anneal, effort=effort)))

    def recombination(self, first: Solutions, second: Solutions) -> Task:
        """No edge that either parent cuts is contracted, and the search starts from the better parent."""
        better, worse = (parent.encodings[0] for parent in sorted([first, second], key=rank))
        return with_flows(better, partial(Cycle, plan=plan_of(Tabu, COARSEST[0]), mate=worse))

    def receive(self, instance: Bisection, solution: Solutions) -> None:
        self.take_in(instance, solution)
        self.newcomer = solution

    def take_in(self, instance: Bisection, solution: Solutions) -> None:
        self.keep_if_best(solution)
        self.pool.offer(instance, solution)
