"""Small clique and independent-set instances."""

import networkx as nx

from polystart.solvers.registry import PROBLEMS, built_in


def instance_of(problem, graph):
    return built_in(PROBLEMS[problem].problem).load([graph], None)


def cases(problem, solver):
    """A dense graph is searched as a whole, and a sparse one by neighbourhoods."""
    return [
        (instance_of(problem, nx.gnp_random_graph(80, density, seed=1)), {}, 40) for density in (0.6, 0.2)
    ]
