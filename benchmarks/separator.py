"""Vertex separators: the three solvers beside proven optima, HiGHS, METIS and KaHIP, and at scale."""

import csv
import math
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import diags_array, kronsum

import polystart
from benchmarks.harness import arguments, parallel, publish, with_peak_memory
from benchmarks.separator_peers import Peer, kahip_strong, metis, restarted
from polystart.solvers.separator.problem import Separator, SeparatorOptions
from tests.support.samples_separator import optimum, random_instance

SOLVERS = ("hybrid", "path-relinking", "bilinear")
OPTIMA_SECONDS, SECONDS, LARGE_SECONDS = 1.0, 5.0, (2.0, 20.0)
QUICK_SHARE = 0.02
RANDOM_SEEDS = range(1000, 1100)
METIS_RUNS = 10
BEST_OF_RUNS = f"METIS, best of {METIS_RUNS}"
LARGE = "metis/mdual.graph"
GRID_SIDES, QUICK_GRID_SIDES = (316, 1000), (32, 100)
GRID_REPEATS = 5


class Case(NamedTuple):
    """A row of the reference table."""

    file: str
    max_shore: int
    best: float
    kahip: float | None
    """Recorded only where KaHIP takes the bound as it stands."""


def cases(data: Path, status: str) -> list[Case]:
    with (data / "reference/separator.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["status"] == status]
    return [
        Case(
            row["file"], int(row["max_shore"]), float(row["separator"]), float(row["kahip_best"] or 0) or None
        )
        for row in rows
    ]


def ours(source: Any, settings: dict[str, Any]) -> tuple[float, float]:
    """The cost, which is infinite without a separator, and the seconds of search."""
    result = polystart.solve("separator", source, **settings)
    return float(result.values[0, 0]) if result.feasible else math.inf, result.seconds


def theirs(peer: Peer, path: Path, options: dict[str, Any], runs: int, seconds: float) -> list[float]:
    return restarted(peer, Separator.load([path], SeparatorOptions(**options)), runs, seconds)


def cell(cost: float | None) -> str:
    return "" if cost is None else "none" if cost == math.inf else f"{cost:g}"


def optima(data: Path, share: float) -> None:
    proven, seconds = cases(data, "optimal"), share * OPTIMA_SECONDS
    rows, reached = [], np.zeros(len(SOLVERS) + 1, int)
    for file, max_shore, best, _ in proven:
        budget = {"max_shore": max_shore, "seconds": seconds, "target": best}
        answers = [ours(data / file, {"solver": solver, **budget}) for solver in SOLVERS]
        by_metis = min(theirs(metis, data / file, {"max_shore": max_shore}, METIS_RUNS, 0))
        cells = [f"{cell(cost)} in {spent:.3f} s" for cost, spent in answers]
        rows.append([file, max_shore, cell(best), *cells, cell(by_metis)])
        reached += np.array([*(cost for cost, _ in answers), by_metis]) == best
    publish(
        "Separator optima",
        ["Graph", "Largest shore", "Optimum", *SOLVERS, BEST_OF_RUNS],
        [*rows, ["Reached", "", len(proven), *reached]],
        f"`python -m benchmarks.separator optima`. One run each on one core, seed 1, for {seconds:g} s or "
        "until the proven optimum is reached. An answer of METIS with an empty or too large a shore does "
        "not count.",
    )


def agreement(seed: int, seconds: float) -> list[bool]:
    """Whether a random instance is feasible, and whether each solver finds what HiGHS does."""
    instance = random_instance(seed)
    best, (low, high) = optimum(instance), instance.limits
    settings = {"min_shore": low, "max_shore": high, "target": best}
    settings["seconds"] = seconds if best is not None else seconds / 10
    costs = [ours(instance.graph, {"solver": solver, **settings})[0] for solver in SOLVERS]
    return [best is not None, *np.isclose(costs, math.inf if best is None else best)]


def against_highs(_: Path, share: float) -> None:
    seconds = share * OPTIMA_SECONDS
    answers = np.array(parallel(agreement, [(seed, seconds) for seed in RANDOM_SEEDS]))
    kinds = {"Feasible": answers[answers[:, 0]], "Infeasible": answers[~answers[:, 0]]}
    publish(
        "Separator beside HiGHS",
        ["Instances", "Count", *SOLVERS],
        [[name, len(rows), *rows[:, 1:].sum(axis=0)] for name, rows in kinds.items()],
        "`python -m benchmarks.separator highs`. Random graphs of 4 to 16 vertices, with unit, whole or "
        "real costs and with four random bounds. How often a solver reaches the optimum of HiGHS in "
        f"{seconds:g} s, or finds no separator in a tenth of that where HiGHS proves that there is none.",
    )


def compare(data: Path, case: Case, seconds: float) -> list[float]:
    """The cost by each solver, by METIS's first runs and restarts, and by KaHIP (NaN where it is not run)."""
    path, bound = data / case.file, {"max_shore": case.max_shore}
    targets = [None, case.best, case.best]
    costs = [
        ours(path, {"solver": solver, "seconds": seconds, "target": target, **bound})[0]
        for solver, target in zip(SOLVERS, targets, strict=True)
    ]
    by_metis = theirs(metis, path, bound, METIS_RUNS, seconds)
    by_kahip = min(case.kahip, *theirs(kahip_strong, path, bound, 1, seconds)) if case.kahip else math.nan
    return [*costs, min(by_metis[:METIS_RUNS]), min(by_metis), by_kahip]


def quality(data: Path, share: float) -> None:
    hard, seconds = cases(data, "best found")[:: 1 if share == 1 else 8], share * SECONDS
    peers = [BEST_OF_RUNS, "METIS, restarted", "KaHIP, restarted"]
    costs = np.array(parallel(compare, [(data, case, seconds) for case in hard]))
    rows = [
        [*case[:2], cell(case.best), *("" if np.isnan(cost) else cell(cost) for cost in row)]
        for case, row in zip(hard, costs, strict=True)
    ]
    gaps, hybrid = costs / np.array([[case.best] for case in hard]) - 1, costs[:, :1]
    totals = np.count_nonzero(~np.isnan(costs), axis=0)

    def tally(holds: np.ndarray) -> list[str]:
        return [f"{count} of {total}" for count, total in zip(holds.sum(axis=0), totals, strict=True)]

    summary = {
        "Mean gap to the best found": [f"{column[np.isfinite(column)].mean():+.2%}" for column in gaps.T],
        "Reaches the best found": tally(gaps <= 0),
        "Improves on the best found": tally(gaps < 0),
        "hybrid is at least as good": ["", *tally(hybrid <= costs)[1:]],
        "hybrid is better": ["", *tally(hybrid < costs)[1:]],
    }
    publish(
        "Separator",
        ["Graph", "Largest shore", "Best found", *SOLVERS, *peers],
        [*rows, *([name, "", "", *cells] for name, cells in summary.items())],
        f"`python -m benchmarks.separator quality`. Separator vertices after {seconds:g} s on one core. Our "
        "solvers run once, with seed 1; `path-relinking` and `bilinear` stop early at the best found, "
        "which is the reference table's value and no proven optimum. METIS 5.1 and KaHIP (strong) restart "
        "with new seeds for the whole time, and finish their last run. KaHIP runs where the reference "
        "table has a value for it, and is credited with that value if it is lower. Our verifier scores "
        "every answer, and drops those that break the bound.",
    )


def large_graph(data: Path, share: float) -> None:
    path = data / LARGE
    short, long = (share * seconds for seconds in LARGE_SECONDS)
    runs = [(SOLVERS[0], short), *((solver, long) for solver in SOLVERS)]
    jobs = [(ours, path, {"solver": solver, "seconds": seconds}) for solver, seconds in runs]
    (costs, metis_peak), *answers = parallel(
        with_peak_memory, [(theirs, metis, path, {}, METIS_RUNS, long), *jobs]
    )
    first_runs = min(costs[:METIS_RUNS])

    def scored(cost: float) -> list[str]:
        return [cell(cost), f"{cost / first_runs - 1:+.1%}" if cost < math.inf else ""]

    rows = [
        [solver, f"{seconds:g}", *scored(cost), math.ceil(peak)]
        for (solver, seconds), ((cost, _), peak) in zip(runs, answers, strict=True)
    ]
    rows.append([BEST_OF_RUNS, "", *scored(first_runs), ""])
    rows.append(
        [f"METIS, restarted {len(costs)} times", f"{long:g}", *scored(min(costs)), math.ceil(metis_peak)]
    )
    publish(
        "Separator of a large graph",
        ["Solver", "Seconds", "Separator", f"Gap to {BEST_OF_RUNS}", "Peak memory (MB)"],
        rows,
        f"`python -m benchmarks.separator large`. `{LARGE}` with shores of at most 2n/3, on one core, seed "
        "1. The memory is that of the whole process.",
    )


def first_solution(side: int) -> tuple[float, float, float]:
    """On a square grid: the first separator's cost, and the least CPU time of its search and of the call."""
    line = diags_array([1.0, 1.0], offsets=[-1, 1], shape=(side, side))
    grid, runs = kronsum(line, line), []
    for _ in range(GRID_REPEATS):
        began = time.process_time()
        runs.append((*ours(grid, {"target": side * side, "seconds": 60}), time.process_time() - began))
    cost, search, call = np.min(runs, axis=0)
    return cost, search, call


def growth(_: Path, share: float) -> None:
    sides = GRID_SIDES if share == 1 else QUICK_GRID_SIDES
    first_solution(QUICK_GRID_SIDES[0])  # So that no measured process compiles.
    rows, figures = [], []
    for side in sides:
        (cost, search, call), megabytes = with_peak_memory(first_solution, side)
        rows.append([f"{side * side:,}", cell(cost), f"{search:.4f}", f"{call:.3f}", math.ceil(megabytes)])
        figures.append([search, call, megabytes])
    publish(
        "Separator growth",
        ["Vertices", "First separator", "Search (s)", "Whole call (s)", "Peak memory (MB)"],
        [*rows, ["Ratio", "", *(f"{ratio:.1f}" for ratio in np.divide(figures[1], figures[0]))]],
        "`python -m benchmarks.separator growth`. `hybrid` on square grids, until its first separator. "
        f"Times are the least CPU time of {GRID_REPEATS} runs. The whole call of `polystart.solve` also "
        "converts the matrix and verifies the answer. The memory is that of the whole process.",
    )


def main() -> None:
    sections = {
        "optima": optima,
        "highs": against_highs,
        "quality": quality,
        "large": large_graph,
        "growth": growth,
    }
    options = arguments(__doc__, list(sections))
    for section in options.sections:
        sections[section](options.data, QUICK_SHARE if options.quick else 1.0)


if __name__ == "__main__":
    main()
