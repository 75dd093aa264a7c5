"""Our solver: a small population that is annealed, crossed by whole clusters, and annealed again."""

import numpy as np
from pydantic import Field

from polystart.solvers.partition.annealing import VIOLATION, Schedule, Walk, anneal
from polystart.solvers.partition.clustering import Terrain, blank_clustering, terrain_of
from polystart.solvers.partition.crossover import crossover
from polystart.solvers.partition.layout import Assignment, Layout, objective, outranks, randomize, weigh
from polystart.solvers.partition.problem import Partition
from polystart.solvers.partition.thermometer import Thermometer
from polystart.solvers.reference_set import ReferenceSet
from polystart.solvers.replica import Replica, Solver
from polystart.solvers.rng import new_rng
from polystart.solvers.solutions import Solutions

STEP_WORK = 50_000
"""In trials. Steps on large instances are longer, so that rebuilding the tables stays a small part."""
REBUILT_CELLS_A_TRIAL = 64
FIRST_SWEEPS, USUAL_SWEEPS = 16, 1024
"""The length of an anneal, in trials a node, doubles from the first to the usual.

On large instances, where one long anneal beats a population of short ones, it doubles up to the node count.
"""
LEAST_ROUNDS = 64
MIN_DISTANCE = 0.05
REHEAT = (0.25, 0.6)
"""An offspring's anneal starts at a random point of this part of the way from hot to cold."""
PATIENCE = 12
"""After this many offspring a member with no new best, the population starts over with longer anneals."""
GROWTH = 1.5


class Memetic(Solver):
    """Annealing under adaptive penalties, with a crossover of whole clusters.

    One evaluation is one trial, in which a node is offered another cluster, alone or in exchange.
    """

    population: int = Field(8, ge=2, le=1000)
    """The size of the population. A larger one pays in longer runs."""

    def start(self, instance: Partition, seed: int) -> Replica:
        return MemeticReplica(instance.derived(terrain_of), self.population, seed)


class MemeticReplica(Replica):
    def __init__(self, terrain: Terrain, population: int, seed: int) -> None:
        clusters, nodes = terrain.layout.weights.shape
        self.random = np.random.default_rng(seed)
        self.walk = Walk(
            np.zeros(nodes, np.int32),
            np.zeros(clusters),
            np.zeros(nodes, np.int32),
            np.zeros(2),
            new_rng(seed),
        )
        self.thermometer = Thermometer(terrain)
        self.pool = ReferenceSet(population, MIN_DISTANCE)
        self.incumbent = Solutions.none()
        self.sweeps = FIRST_SWEEPS
        self.founders = 0
        """Anneals from random assignments that this population has had at full length."""
        self.stale = 0
        """Offspring since the population's best improved."""
        self.schedule: Schedule | None = None
        self.rounds_done = self.worsened = 0

    def step(self, instance: Partition) -> None:
        terrain = instance.derived(terrain_of)
        layout, walk = terrain.layout, self.walk
        if self.schedule is None:
            self.schedule = self._begin(instance, terrain)
            self.rounds_done = self.worsened = 0
            walk.record[VIOLATION] = np.inf
        work = max(STEP_WORK, (layout.weights.size + len(layout.neighbors)) // REBUILT_CELLS_A_TRIAL)
        state, record = blank_clustering(layout, walk.assignment), walk.record.tolist()
        done, worsened = anneal(terrain, state, walk, self.schedule, self.rounds_done, work)
        self.evaluations += (done - self.rounds_done) * terrain.round_trials
        self.rounds_done, self.worsened = done, self.worsened + worsened
        violation, value = walk.record
        if [violation, value] != record and self._beats(layout, violation, value, self.incumbent):
            self._keep_if_best(layout, _scored(layout, walk.best))
        if done == self.schedule.rounds:
            self.schedule = None
            if self.thermometer.is_measuring:
                self.thermometer.read(self.worsened, walk.prices)
            else:
                self._select(instance, layout, _scored(layout, walk.best))

    def _begin(self, instance: Partition, terrain: Terrain) -> Schedule:
        """Set the walk up for the next anneal: a rung of the thermometer, a founder or an offspring."""
        walk, thermometer = self.walk, self.thermometer
        if thermometer.is_measuring:
            if self.evaluations == 0:
                randomize(terrain.layout, walk.rng, walk.assignment)
                walk.prices.fill(thermometer.price)
            return thermometer.rung()
        walk.prices.fill(thermometer.price)
        hot, cold = thermometer.hot, thermometer.cold
        if self.founders < self.pool.capacity or len(self.pool) < 2:
            randomize(terrain.layout, walk.rng, walk.assignment)
        else:
            parents = self.pool.members.encodings[self.random.choice(len(self.pool), 2, replace=False)]
            walk.assignment[:] = crossover(instance.model.kinds, parents[0], parents[1], self.random)
            hot *= (cold / hot) ** self.random.uniform(*REHEAT)
        return Schedule(hot, cold, max(self.sweeps * instance.nodes // terrain.round_trials, LEAST_ROUNDS))

    def _select(self, instance: Partition, layout: Layout, result: Solutions) -> None:
        leads = self._beats(layout, result.violations[0], result.values[0, 0], self.pool.members)
        self.pool.offer(instance, result)
        if self.sweeps < max(USUAL_SWEEPS, instance.nodes):
            self.sweeps *= 2
        elif self.founders < self.pool.capacity:
            self.founders += 1
        else:
            self.stale = 0 if leads else self.stale + 1
        if self.stale >= PATIENCE * self.pool.capacity:
            self.pool = ReferenceSet(self.pool.capacity, MIN_DISTANCE)
            self.founders = self.stale = 0
            self.sweeps = int(self.sweeps * GROWTH)

    @staticmethod
    def _beats(layout: Layout, violation: float, value: float, ranked: Solutions) -> bool:
        return len(ranked) == 0 or outranks(
            layout, violation, value, ranked.violations[0], ranked.values[0, 0]
        )

    def _keep_if_best(self, layout: Layout, solution: Solutions) -> None:
        violation, value = solution.violations[0], solution.values[0, 0]
        if self._beats(layout, violation, value, self.incumbent):
            self.incumbent, self.best_at = solution, self.evaluations
            self.best = float(value) if violation == 0 else None

    def elites(self, instance: Partition) -> Solutions:
        return self.incumbent.take(np.arange(len(self.incumbent)))

    def absorb(self, instance: Partition, elites: Solutions) -> None:
        layout = instance.derived(terrain_of).layout
        for assignment in elites.encodings:
            solution = _scored(layout, assignment.astype(np.int32))
            self._keep_if_best(layout, solution)
            # A team founds one population together, so that each of its replicas can breed sooner.
            self.founders += self.pool.offer(instance, solution)[0]


def _scored(layout: Layout, assignment: Assignment) -> Solutions:
    violation = weigh(layout, assignment, np.empty(len(layout.capacities)))
    return Solutions.of(assignment, objective(layout, assignment), violation)
