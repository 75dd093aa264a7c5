"""The continuous formulations on their own."""

from polystart.solvers.clique.ascent import BoxAscent, SimplexAscent
from polystart.solvers.clique.independent import IndependentSetReplica
from polystart.solvers.clique.neighborhoods import CliqueReplica
from polystart.solvers.clique.problem import Clique, VertexSet
from polystart.solvers.replica import Replica, Solver


class Quadratic(Solver):
    """Ascent on the continuous quadratic program from random points (Hager and Hungerford 2014).

    One evaluation is one look at a vertex or at an entry of a neighbour list.
    """

    def start(self, instance: VertexSet, seed: int) -> Replica:
        if isinstance(instance, Clique):
            return CliqueReplica((SimplexAscent,), seed)
        return IndependentSetReplica((BoxAscent,), seed)
