"""The built-in problems and their solvers, named so that only those in use are imported."""

import importlib
from typing import Any, NamedTuple


class Entry(NamedTuple):
    problem: str
    """`module:Class`, under `polystart.solvers`."""
    solvers: dict[str, str]
    """The first is the default."""


PROBLEMS = {
    "extremal": Entry(
        "extremal.problem:Extremal",
        {
            "archive": "extremal.archive:Archive",
            "vns": "extremal.vns:Vns",
            "vns-dominance": "extremal.vns:VnsDominance",
            "vns-pareto": "extremal.vns:VnsPareto",
            "parametric": "extremal.vns:Parametric",
        },
    ),
    "maxcut": Entry(
        "maxcut.problem:MaxCut",
        {"anneal": "maxcut.anneal:Anneal", "hbmols": "maxcut.hbmols:Hbmols"},
    ),
    "separator": Entry(
        "separator.problem:Separator",
        {
            "hybrid": "separator.hybrid:Hybrid",
            "path-relinking": "separator.path_relinking:PathRelinking",
            "bilinear": "separator.bilinear:Bilinear",
        },
    ),
    "bisection": Entry(
        "bisection.problem:Bisection",
        {"hybrid": "bisection.hybrid:Hybrid", "quadratic": "bisection.quadratic:Quadratic"},
    ),
    "clique": Entry(
        "clique.problem:Clique",
        {"hybrid": "clique.hybrid:Hybrid", "quadratic": "clique.quadratic:Quadratic"},
    ),
    "independent-set": Entry(
        "clique.problem:IndependentSet",
        {"hybrid": "clique.hybrid:Hybrid", "quadratic": "clique.quadratic:Quadratic"},
    ),
    "partition": Entry(
        "partition.problem:Partition",
        {"memetic": "partition.memetic:Memetic", "genggp3": "partition.genggp3:Genggp3"},
    ),
}


def built_in(reference: str) -> Any:
    """The class that an entry names."""
    module, name = reference.split(":")
    return getattr(importlib.import_module(f"polystart.solvers.{module}"), name)
