"""The continuous formulation on its own, inside the multilevel scheme."""

from polystart.solvers.bisection.descent import Descent, random_descent
from polystart.solvers.bisection.problem import Bisection
from polystart.solvers.bisection.replica import CycleReplica, plan_of
from polystart.solvers.multilevel import Cycle, fresh_cycle
from polystart.solvers.replica import Replica, Solver
from polystart.solvers.rng import below
from polystart.solvers.tasks import Setting, Task

COARSEST = 100
STARTS = 4


class Quadratic(Solver):
    """Multilevel gradient projection on the continuous quadratic program (Hager and Hungerford 2014).

    One evaluation is one look at a vertex or at an entry of a neighbour list.
    """

    def start(self, instance: Bisection, seed: int) -> Replica:
        return QuadraticReplica(seed)


class QuadraticReplica(CycleReplica):
    def next_cycle(self, setting: Setting) -> Task:
        """At even odds, start afresh or carry the best bisection through a new hierarchy."""
        plan = plan_of(Descent, COARSEST)
        if below(self.rng, 2):
            return Cycle(setting, self.leader.encodings[0], plan)
        return fresh_cycle(setting, plan, random_descent, STARTS)
