"""Bisection: `hybrid` and `quadratic` beside Walshaw's archive, METIS and KaHIP."""

import csv
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

import polystart
from benchmarks.harness import arguments, parallel, publish
from benchmarks.separator_peers import restarted
from polystart.solvers.bisection.problem import Bisection, BisectionOptions

SECONDS, QUICK_SECONDS = 10.0, 0.2
IMBALANCE = 0.05
METIS_RUNS = 10
LARGE = "metis/mdual.graph"
COLUMNS = ["hybrid", "quadratic", f"METIS, best of {METIS_RUNS}", "METIS, restarted", "KaHIP, restarted"]


@cache
def peer_input(instance: Bisection) -> tuple[list[int], ...]:
    """KaHIP's form of the graph. The benchmark's graphs have no weights."""
    offsets, neighbors, _ = instance.graph.adjacency
    return [1] * instance.graph.n, offsets.tolist(), [1] * len(neighbors), neighbors.tolist()


def metis(instance: Bisection, seed: int) -> np.ndarray:
    """Recursive bisection and the k-way method take turns, as neither is always the better."""
    import pymetis

    offsets, neighbors, _ = instance.graph.adjacency
    graph = pymetis.CSRAdjacency(offsets, neighbors.astype(offsets.dtype))
    options = pymetis.Options(seed=seed, ufactor=round(1000 * IMBALANCE))
    return np.array(pymetis.part_graph(2, graph, recursive=seed % 2 == 1, options=options).vertex_part)


def kahip_strong(instance: Bisection, seed: int) -> np.ndarray:
    import kahip

    return np.array(kahip.kaffpa(*peer_input(instance), 2, IMBALANCE, True, seed, kahip.STRONG)[1])


def peer_cuts(peer: Callable[..., np.ndarray], path: Path, runs: int, seconds: float) -> list[float]:
    return restarted(peer, Bisection.load([path], BisectionOptions(imbalance=IMBALANCE)), runs, seconds)


def compare(path: Path, seconds: float, archive: float | None) -> tuple[list[float], float]:
    """The cut for each of COLUMNS, and the seconds that `hybrid` took."""
    ours = [
        polystart.solve(
            "bisection", path, solver=solver, seconds=seconds, target=archive, imbalance=IMBALANCE
        )
        for solver in ("hybrid", "quadratic")
    ]
    by_metis, by_kahip = (
        peer_cuts(metis, path, METIS_RUNS, seconds),
        peer_cuts(kahip_strong, path, 1, seconds),
    )
    cuts = [result.values[0, 0] if result.feasible else np.inf for result in ours]
    return [*cuts, min(by_metis[:METIS_RUNS]), min(by_metis), min(by_kahip)], ours[0].seconds


def main() -> None:
    options = arguments(__doc__)
    with (options.data / "reference/bisection.csv").open() as table:
        known = {row["file"]: float(row["archive_cut"]) for row in csv.DictReader(table)}
    files = list(known)[:3] if options.quick else [LARGE, *known]
    seconds = QUICK_SECONDS if options.quick else SECONDS
    answers = parallel(compare, [(options.data / file, seconds, known.get(file)) for file in files])
    rows, gaps = [], []
    for file, (cuts, spent) in zip(files, answers, strict=True):
        archive = f"{known[file]:g}" if file in known else ""
        rows.append([file, archive, *(f"{cut:g}" for cut in cuts), f"{spent:.2f}"])
        if file in known:
            gaps.append(np.array(cuts) / known[file] - 1)
    rows.append(["Mean gap to the archive", "", *(f"{gap:.2%}" for gap in np.mean(gaps, axis=0)), ""])
    publish(
        "Bisection",
        ["Graph", "Archive", *COLUMNS, "hybrid (s)"],
        rows,
        f"`python -m benchmarks.bisection`. Cut edges at {IMBALANCE:.0%} imbalance, in {seconds:g} s on one "
        "core. Our solvers run once, with seed 1, and stop at the cut of Walshaw's archive. METIS (pymetis; "
        "recursive and k-way in turn) and KaHIP (KaFFPa, strong) restart with new seeds for the whole time, "
        "and finish their last run. Our verifier scores their answers, and drops those that break the bound.",
    )


if __name__ == "__main__":
    main()
