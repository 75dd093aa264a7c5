"""The continuous formulation on its own, inside the multilevel scheme."""

import numpy as np

from polystart.solvers.bisection.descent import Descent, RandomDescent
from polystart.solvers.bisection.multilevel import Attempts, Cycle, Layout, Plan
from polystart.solvers.bisection.problem import Bisection
from polystart.solvers.bisection.replica import CycleReplica
from polystart.solvers.replica import Replica, Solver
from polystart.solvers.rng import below

COARSEST = 100
STARTS = 4


class Quadratic(Solver):
    """Multilevel gradient projection on the continuous quadratic program (Hager and Hungerford 2014).

    One evaluation is one look at a vertex or at an entry of a neighbour list.
    """

    def start(self, instance: Bisection, seed: int) -> Replica:
        return QuadraticReplica(seed)


class QuadraticReplica(CycleReplica):
    def next_cycle(self, layout: Layout) -> Cycle:
        """At even odds, start afresh or carry the best bisection through a new hierarchy."""
        if below(self.rng, 2):
            return Cycle(Plan(COARSEST, [[Descent()]], Descent, []), self.leader.encodings[0])
        opening: Attempts = [[RandomDescent()] for _ in range(STARTS)]
        return Cycle(Plan(COARSEST, opening, Descent, []), np.zeros_like(self.leader.encodings[0]))
