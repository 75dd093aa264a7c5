"""Separator instances for the conformance suite and the solvers' own tests."""

import networkx as nx
import numpy as np

from polystart.solvers.graph import Graph
from polystart.solvers.separator.problem import Separator, SeparatorOptions


def separator_of(network, costs=None, **options):
    network = nx.convert_node_labels_to_integers(network)
    edges = np.array(sorted(map(sorted, network.edges)), np.int32).reshape(-1, 2)
    costs = None if costs is None else np.asarray(costs, np.float64)
    return Separator(Graph(len(network), edges, np.ones((len(edges), 1)), costs), SeparatorOptions(**options))


def cases(problem, solver):
    parameters = {"population": 3} if solver == "path-relinking" else {}
    steps = {"hybrid": 250, "path-relinking": 60, "bilinear": 400}[solver]
    costs = np.random.default_rng(1).random(60)
    return [
        (separator_of(nx.grid_2d_graph(12, 14)), parameters, steps),
        (separator_of(nx.gnm_random_graph(60, 200, seed=1), costs, min_shore=(5, 12)), parameters, steps),
    ]
