"""Partitioning: `memetic` beside published values and OR-Tools CP-SAT, on tight instances, and at scale."""

import csv
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import polystart
from benchmarks.harness import arguments, parallel, publish, with_peak_memory
from polystart.solvers.partition.problem import Partition

SECONDS, QUICK_SECONDS = 20.0, 0.3
PROVEN_HANDOVER_SECONDS = 2.0
HALF_A_PUBLISHED_DIGIT = 0.005
"""Published values are rounded to two decimals."""
WHOLE = 10**6
"""CP-SAT needs integers, and no public file has more than six decimals."""
TIGHT = {"handover/100_50_270001": 2.0, "handover/400_50_270001": 10.0}
LARGE = {"vertices": 10_000, "edges": 50_000, "clusters": 50}


class Answer(NamedTuple):
    value: float | None
    seconds: float

    def cells(self, reference: float) -> list[str]:
        if self.value is None:
            return ["none", "", f"{self.seconds:.2f}"]
        reached = abs(reference - self.value) <= HALF_A_PUBLISHED_DIGIT
        gap = 0 if reached else (reference - self.value) / abs(reference)
        return [f"{self.value:.2f}", f"{gap:.3%}", f"{self.seconds:.2f}"]


def memetic(source: Any, seconds: float, target: float | None = None) -> Answer:
    result = polystart.solve("partition", source, seconds=seconds, target=target)
    return Answer(float(result.values[0, 0]) if result.feasible else None, result.seconds)


def cp_sat(path: Path, seconds: float, target: float) -> Answer:
    """A Boolean for each node and cluster, and one for each edge that may be true only inside a cluster."""
    from ortools.sat.python import cp_model  # Only in the workers: its HiGHS can clash with highspy.

    instance = Partition.load([path])
    data, model = instance.model, cp_model.CpModel()
    placed = np.array(
        [[model.new_bool_var("") for _ in range(instance.nodes)] for _ in range(instance.clusters)], object
    )
    for choices in placed.T:
        model.add_exactly_one(choices.tolist())
    weights, lows, highs = _whole_numbers(data.weights, data.min_loads, data.capacities)
    for members, row, low, high in zip(placed, weights, lows, highs, strict=True):
        model.add_linear_constraint(cp_model.LinearExpr.weighted_sum(members.tolist(), row), low, high)
    inside = [model.new_bool_var("") for _ in range(data.graph.m)]
    for edge, (tail, head) in zip(inside, data.graph.edges, strict=True):
        for members in placed:
            model.add_bool_or([~edge, ~members[tail], members[head]])
    gains = [*data.graph.weights[:, 0].tolist(), *data.profits.ravel().tolist()]
    model.maximize(cp_model.LinearExpr.weighted_sum([*inside, *placed.ravel()], gains))

    class StopAtTarget(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            if self.objective_value >= target:
                self.stop_search()

    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, seconds
    if solver.solve(model, StopAtTarget()) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Answer(None, solver.wall_time)
    assignment = np.argmax([[solver.value(choice) for choice in members] for members in placed], axis=0)
    values, violations = instance.evaluate(assignment[None])
    assert violations[0] == 0, f"CP-SAT's answer for {path} is infeasible"
    return Answer(float(values[0, 0]), solver.wall_time)


def _whole_numbers(*tables: np.ndarray) -> list[Any]:
    scale = 1 if all((table % 1 == 0).all() for table in tables) else WHOLE
    return [np.round(table * scale).astype(np.int64).tolist() for table in tables]


def public_sets(data: Path, quick: bool) -> None:
    with (data / "reference/partition.csv").open() as table:
        rows = sorted(csv.DictReader(table), key=lambda row: row["file"])[:: 3 if quick else 1]
    jobs = []
    for row in rows:
        is_easy = row["file"].startswith("handover") and row["status"] == "optimal"
        seconds = QUICK_SECONDS if quick else PROVEN_HANDOVER_SECONDS if is_easy else SECONDS
        jobs.append((data / row["file"], seconds, float(row["objective"]) - HALF_A_PUBLISHED_DIGIT))
    lines = []
    for row, job, ours, peer in zip(rows, jobs, parallel(memetic, jobs), parallel(cp_sat, jobs), strict=True):
        reference = float(row["objective"])
        known = [row["file"], row["objective"], row["status"], f"{job[1]:g}"]
        lines.append([*known, *ours.cells(reference), *peer.cells(reference)])
    publish(
        "Partitioning",
        ["Instance", "Reference", "Standing", "Limit (s)", "memetic", "Gap", "s", "CP-SAT", "Gap", "s"],
        lines,
        "`python -m benchmarks.partition`. Our objective, maximised; one run each on one core, seed 1. Both "
        "solvers stop at the reference value. CP-SAT has one worker, a Boolean for each node and cluster and "
        "one for each edge; building its model is not timed, and our verifier scores its answer.",
    )


def tight_instances(data: Path, quick: bool) -> None:
    jobs = [(data / file, QUICK_SECONDS if quick else limit, -1.0) for file, limit in TIGHT.items()]
    firsts, peers = parallel(memetic, jobs), parallel(cp_sat, jobs)
    finals = parallel(memetic, [job[:2] for job in jobs])
    publish(
        "Partitioning under tight capacities",
        [
            "Instance",
            "Limit (s)",
            "memetic, first feasible (s)",
            "CP-SAT, first feasible (s)",
            "memetic at the limit",
        ],
        [
            [file, f"{job[1]:g}", _first_feasible(first), _first_feasible(peer), final.value]
            for file, job, first, peer, final in zip(TIGHT, jobs, firsts, peers, finals, strict=True)
        ],
        "`python -m benchmarks.partition tight`. One run each on one core.",
    )


def _first_feasible(answer: Answer) -> str:
    return "none" if answer.value is None else f"{answer.seconds:.3f}"


def _large(seconds: float) -> Answer:
    return memetic(Partition.generate(LARGE), seconds)


def large_instance(quick: bool) -> None:
    answer, megabytes = with_peak_memory(_large, QUICK_SECONDS if quick else SECONDS / 2)
    publish(
        "Partitioning at scale",
        ["Nodes", "Edges", "Clusters", "Seconds", "Objective", "Peak memory (MB)"],
        [
            [
                *(f"{count:,}" for count in LARGE.values()),
                f"{answer.seconds:.1f}",
                answer.value,
                math.ceil(megabytes),
            ]
        ],
        "`python -m benchmarks.partition large`. `memetic` on a generated instance, whole process.",
    )


def main() -> None:
    options = arguments(__doc__, ["public", "tight", "large"])
    if "public" in options.sections:
        public_sets(options.data, options.quick)
    if "tight" in options.sections:
        tight_instances(options.data, options.quick)
    if "large" in options.sections:
        large_instance(options.quick)


if __name__ == "__main__":
    main()
