"""Clique and independent set: `hybrid` and `quadratic` beside the published cliques, and at scale."""

import csv
import math
from pathlib import Path
from typing import Any

import polystart
from benchmarks.harness import arguments, parallel, publish, with_peak_memory

SECONDS, SPARSE_SECONDS, QUICK_SECONDS = 10.0, 2.0, 0.2
SOLVERS = ("hybrid", "quadratic")
SPARSE = ("gset/G22", "gset/G55", "walshaw/4elt.graph", "walshaw/t60k.graph")
LARGE = "metis/mdual.graph"


def size_found(problem: str, path: Path, solver: str, budget: dict[str, Any]) -> tuple[int, float]:
    """The size of the set, and the seconds of search."""
    result = polystart.solve(problem, path, solver=solver, **budget)
    assert result.feasible, f"{solver} found no {problem} in {path}"
    return int(result.values[0, 0]), result.seconds


def cliques(data: Path, seconds: float) -> None:
    with (data / "reference/clique.csv").open() as table:
        known = {row["file"]: int(row["best_known_clique"]) for row in csv.DictReader(table)}
    rows, totals = [[file, size] for file, size in known.items()], ["Reached", len(known)]
    for solver in SOLVERS:
        jobs = [
            ("clique", data / file, solver, {"seconds": seconds, "target": size})
            for file, size in known.items()
        ]
        answers = parallel(size_found, jobs)
        for row, (size, spent) in zip(rows, answers, strict=True):
            row += [size, f"{spent:.2f}"]
        totals += [sum(size >= best for (size, _), best in zip(answers, known.values(), strict=True)), ""]
    publish(
        "Clique",
        ["Graph", "Best known", "hybrid", "s", "quadratic", "s"],
        [*rows, totals],
        f"`python -m benchmarks.clique dimacs`. One run each on one core, seed 1, for {seconds:g} s or until "
        "the best known size is reached.",
    )


def independent_sets(data: Path, seconds: float) -> None:
    columns = [("hybrid", {"evaluations": 1}), *((solver, {"seconds": seconds}) for solver in SOLVERS)]
    jobs = [("independent-set", data / file, *column) for file in SPARSE for column in columns]
    answers = iter(parallel(size_found, jobs))
    publish(
        "Independent set",
        ["Graph", "Least degree first", *SOLVERS],
        [[file, *(next(answers)[0] for _ in columns)] for file in SPARSE],
        f"`python -m benchmarks.clique sparse`. Sizes after {seconds:g} s on one core, seed 1, beside the "
        "greedy set with which `hybrid` starts.",
    )


def large_graph(data: Path, seconds: float) -> None:
    runs = [("independent-set", "hybrid"), ("independent-set", "quadratic"), ("clique", "hybrid")]
    rows = []
    for problem, solver in runs:
        job = (problem, data / LARGE, solver, {"seconds": seconds})
        (size, spent), megabytes = with_peak_memory(size_found, *job)
        rows.append([problem, solver, size, f"{spent:.2f}", math.ceil(megabytes)])
    publish(
        "Clique and independent set at scale",
        ["Problem", "Solver", "Size", "Seconds", "Peak memory (MB)"],
        rows,
        f"`python -m benchmarks.clique large`. `{LARGE}`, for {seconds:g} s or until the answer is proved "
        "optimal. The memory is that of the whole process.",
    )


def main() -> None:
    sections = {
        "dimacs": (cliques, SECONDS),
        "sparse": (independent_sets, SPARSE_SECONDS),
        "large": (large_graph, SECONDS),
    }
    options = arguments(__doc__, list(sections))
    for section, seconds in map(sections.__getitem__, options.sections):
        section(options.data, QUICK_SECONDS if options.quick else seconds)


if __name__ == "__main__":
    main()
