"""The tables of a comparison, in no particular format."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from polystart.analysis.caveats import attendance, budget_text
from polystart.analysis.formats import Cell, Table
from polystart.analysis.indicators import EXACT_OBJECTIVES, MARGIN
from polystart.analysis.outcome import Outcome
from polystart.analysis.statistics import Ranking
from polystart.analysis.study import Study
from polystart.analysis.wording import ABSENT, Digits, count, number, p_clause, p_value, percent, point

BRIEF_LEGEND = (
    "* best; = not significantly worse. p: Mann-Whitney against the best, with Holm's correction. "
    "A12: the chance of beating a run of the best. Seconds are medians; difference and gap are means."
)
_MARKS = "The best is in bold, and those not significantly worse are in italics"
_WIDEST_OVERVIEW = 8
_LONGEST_PAIR_LIST = 30
_MOST_ERRORS = 20

Columns = Mapping[str, Sequence[str | Cell]]


def table_of(title: str, note: str, columns: Columns, text_columns: int = 1) -> Table:
    rows = zip(*columns.values(), strict=True)
    cells = [[cell if isinstance(cell, Cell) else Cell(cell) for cell in row] for row in rows]
    return Table(title, note, list(columns), cells, text_columns)


def brief_table(outcome: Outcome) -> Table:
    """The columns of `summary_table` that fit a terminal."""
    columns = _summary_columns(outcome)
    del columns["q1"], columns["q3"]
    columns.pop("interval", None)
    return table_of(f"{outcome.name}: {outcome.measure}", BRIEF_LEGEND, columns)


def summary_table(outcome: Outcome) -> Table:
    note = "Seconds are the median CPU time of a run."
    if secondary := _secondary_indicator(outcome):
        note += f" The {outcome.yardstick.label(secondary)} is a mean."
    if len(outcome.pairs):
        note += (
            f" {_MARKS}. p is from the Mann–Whitney test against the best, with Holm's correction for "
            f"{count(len(outcome.pairs), 'pair')}. A12 is the chance that a run beats one of the best "
            f"solver, with its {percent(1 - outcome.alpha)} interval."
        )
    return table_of(f"{outcome.name}: {outcome.measure}", note, _summary_columns(outcome))


def _summary_columns(outcome: Outcome) -> dict[str, Sequence[str | Cell]]:
    ranked, marks = outcome.ranked, outcome.marks
    solvers = list(ranked.index)
    counted = outcome.counted().groupby("solver")
    columns: dict[str, Sequence[str | Cell]] = {
        "solver": [Cell(solver, marks.get(solver, "")) for solver in solvers],
        "runs": [str(runs) for runs in ranked["runs"]],
    }
    if (ranked["feasible"] < ranked["runs"]).any():
        columns["feasible"] = [str(runs) for runs in ranked["feasible"]]
    columns["median"] = list(_medians(outcome).values())
    for name in ("q1", "q3", "mean", "min", "max"):
        columns[name] = outcome.digits.column(ranked[name])
    if secondary := _secondary_indicator(outcome):
        means = counted[secondary].mean()[solvers]
        heading = (
            "difference" if secondary == "hypervolume-difference" else outcome.yardstick.label(secondary)
        )
        columns[heading] = (Digits(3) if secondary == "gap" else outcome.digits).column(means)
    if outcome.standing and len(outcome.pairs):
        against = _against(outcome.pairs, outcome.standing.best).reindex(solvers)
        tests = [None if pd.isna(test.p_holm) else test for test in against.itertuples()]
        columns["p"] = [p_value(test.p_holm) if test else "" for test in tests]
        columns["A12"] = [f"{test.effect:.2f}" if test else "" for test in tests]
        columns["interval"] = [_interval(test.low, test.high) if test else "" for test in tests]
    columns["seconds"] = [number(seconds, 2) for seconds in counted["seconds"].median()[solvers]]
    return columns


def _secondary_indicator(outcome: Outcome) -> str | None:
    """The indicator whose mean stands beside the one that is tested."""
    yardstick = outcome.yardstick
    if yardstick.indicator == "hypervolume":
        return "hypervolume-difference"
    return "gap" if yardstick.indicator == "value" and yardstick.instance.best_known is not None else None


def _medians(outcome: Outcome) -> dict[str, Cell]:
    texts = outcome.digits.column(outcome.ranked["median"])
    pairs = zip(outcome.ranked.index, texts, strict=True)
    return {solver: Cell(text, outcome.marks.get(solver, "")) for solver, text in pairs}


def _against(pairs: pd.DataFrame, opponent: str) -> pd.DataFrame:
    """The tests against one solver, by the other solver and from its side."""
    turned = pairs[pairs["first"] == opponent].set_index("second")
    turned = turned.assign(effect=1 - turned["effect"], low=1 - turned["high"], high=1 - turned["low"])
    return pd.concat([pairs[pairs["second"] == opponent].set_index("first"), turned])


def _interval(low: float, high: float) -> str:
    return f"{low:.2f}–{high:.2f}"


def overview_table(outcomes: Sequence[Outcome], solvers: Sequence[str]) -> Table:
    """The medians of all solvers on all instances, with the longer list running down the page."""
    medians = [_medians(outcome) for outcome in outcomes]
    names = [outcome.name for outcome in outcomes]
    grid = [[found.get(solver, Cell(ABSENT)) for solver in solvers] for found in medians]
    measures = [outcome.measure for outcome in outcomes]
    note = f"{_MARKS} (Mann–Whitney with Holm's correction, {percent(outcomes[0].alpha)} level)."
    if len(set(measures)) > 1:
        rows = [
            [Cell(name), Cell(measure), *row]
            for name, measure, row in zip(names, measures, grid, strict=True)
        ]
        return Table("Median score", note, ["instance", "measure", *solvers], rows, 2)
    title = f"Median {measures[0]}"
    if len(solvers) > max(_WIDEST_OVERVIEW, len(names)):
        rows = [[Cell(solver), *column] for solver, *column in zip(solvers, *grid, strict=True)]
        return Table(title, note, ["solver", *names], rows)
    return Table(
        title, note, ["instance", *solvers], [[Cell(n), *row] for n, row in zip(names, grid, strict=True)]
    )


def indicator_table(outcome: Outcome) -> Table:
    """Every indicator of the fronts, whichever is tested."""
    solvers = list(outcome.ranked.index)
    means = outcome.runs[outcome.runs["status"] == "ok"].groupby("solver")
    columns = {"solver": solvers, "points": Digits(1).column(means["solutions"].mean().reindex(solvers))}
    for indicator in outcome.yardstick.indicators:
        values = means[indicator].mean().reindex(solvers)
        columns[outcome.yardstick.label(indicator)] = Digits.telling_apart([], values).column(values)
    note = (
        "Means over feasible runs. Higher is better for the hypervolume, and lower for the other indicators."
    )
    return table_of(f"{outcome.name}: all indicators", note, columns)


def scale_text(outcome: Outcome) -> str:
    """How an instance's scores are measured."""
    yardstick = outcome.yardstick
    instance = yardstick.instance
    if not yardstick.is_front:
        known = "No best known value is given, so gaps are measured from that."
        if instance.best_known is not None:
            known = f"The best known is {number(instance.best_known, 10)}."
        return f"The best value of all runs is {number(yardstick.ideal[0], 10)}. {known}"
    origins = {
        "normalized": f"{percent(MARGIN)} beyond the worst values of all runs",
        "origin": "the origin",
        "reference-set": "the worst values of the reference set",
    }
    origin = "as the spec gives it" if instance.reference_point else origins[yardstick.convention]
    scale = f"The box from it to the best values, {point(yardstick.ideal)}, is scaled to unit size."
    size = count(len(yardstick.reference_set), "point")
    volume = number(yardstick.reference_hypervolume, 9 if yardstick.convention == "origin" else 4)
    return (
        f"The reference set, the non-dominated points of all runs, has {size} and hypervolume {volume}. "
        f"The reference point is {point(yardstick.reference_point)}, {origin}. "
        + ("Objectives are not scaled." if yardstick.convention == "origin" else scale)
        + " With so many objectives, hypervolumes are estimates."
        * (len(instance.objectives) > EXACT_OBJECTIVES)
    )


def pair_table(outcome: Outcome) -> Table:
    pairs, note = _shortened(outcome.pairs, list(outcome.ranked.index))
    columns = {
        "first": list(pairs["first"]),
        "second": list(pairs["second"]),
        "winner": list(pairs["winner"].fillna(ABSENT)),
        "A12": [f"{effect:.2f}" for effect in pairs["effect"]],
        "interval": list(map(_interval, pairs["low"], pairs["high"])),
        "p": list(map(p_value, pairs["p"])),
        "p (Holm)": list(map(p_value, pairs["p_holm"])),
    }
    note = f"A12 is the chance that a run of the first beats one of the second.{note}"
    return table_of(f"{outcome.name}: pairs of solvers", note, columns, 3)


def ranking_table(ranking: Ranking, pooled: pd.DataFrame) -> Table:
    pairs, note = _shortened(pooled, list(ranking.mean_ranks.index))
    by_pair = {(test.first, test.second): test for test in ranking.pairs.itertuples()}
    tests = [by_pair[pair] for pair in zip(pairs["first"], pairs["second"], strict=True)]
    columns = {
        "first": list(pairs["first"]),
        "second": list(pairs["second"]),
        "A12": [f"{effect:.2f}" for effect in pairs["effect"]],
        "p, pooled": list(map(p_value, pairs["p_holm"])),
        "wins/ties/losses": [f"{test.wins}/{test.ties}/{test.losses}" for test in tests],
        "p, signed-rank": [p_value(test.p_holm) for test in tests],
    }
    friedman = (
        ""
        if ranking.friedman is None
        else f", which count only if Friedman's test is significant ({p_clause(ranking.friedman)})"
    )
    note = (
        "A12 is the chance that a run of the first beats one of the second on the same instance; the pooled "
        "test is of that, over all runs. Wins, ties and losses compare medians, and so do the signed-rank "
        f"tests{friedman}. Both kinds of p have Holm's correction.{note}"
    )
    return table_of("Pairs of solvers across instances", note, columns, 2)


def _shortened(pairs: pd.DataFrame, order: list[str]) -> tuple[pd.DataFrame, str]:
    if len(pairs) <= _LONGEST_PAIR_LIST:
        return pairs, ""
    kept = pairs[(pairs["first"] == order[0]) | (pairs["second"] == order[0])]
    return kept, f" Of {len(pairs)} pairs, only those with {order[0]} are shown; the CSV export has all."


def graph_table(outcome: Outcome, graphs: Sequence[Mapping[str, Any]]) -> Table:
    objectives = [objective.name for objective in outcome.yardstick.instance.objectives]
    marked = graphs[0]["vertex"] is not None
    rows = [
        [
            str(place),
            graph["graph6"],
            f"{graph['solver']}, run {graph['run']}",
            *[str(graph["vertex"])] * marked,
            *(number(value, 9) for value in graph["values"]),
        ]
        for place, graph in enumerate(graphs, 1)
    ]
    header = ["number", "graph6", "found by", *["vertex"] * marked, *objectives]
    return Table(f"{outcome.name}: best graphs", "", header, [[*map(Cell, row)] for row in rows], 3)


def attendance_table(study: Study) -> Table:
    """The instances and solvers whose planned runs are not all there and feasible."""
    rows = attendance(study).query("ok < planned")
    columns = {name: [str(cell) for cell in rows[name]] for name in rows}
    return table_of("Missing, failed and infeasible runs", "", columns, 2)


def error_table(study: Study) -> Table:
    failed = study.runs[study.runs["status"] == "failed"]
    causes = [error.strip().rpartition("\n")[2] or "not recorded" for error in failed["error"].fillna("")]
    counts = failed.assign(cause=causes).groupby(["solver", "cause"]).size().sort_values(ascending=False)
    rows = counts.head(_MOST_ERRORS).reset_index(name="runs")
    columns = {name: [str(cell) for cell in rows[name]] for name in rows}
    return table_of("Commonest errors", "The tracebacks are in the error column of runs/.", columns, 2)


def solver_table(study: Study) -> Table:
    rows = []
    for source in study.sources:
        for solver in source.experiment.get("solvers", []):
            cells = [cell for cell in source.experiment["plan"] if cell["solver"] == solver["name"]]
            totals = source.plan.loc[
                source.plan["solver"] == solver["name"], ["evaluations", "seconds", "target"]
            ]
            budgets = {budget_text(*total) for total in totals.itertuples(index=False)}
            texts = [
                source.alias(solver["name"]),
                solver["solver"],
                _parameter_text([cell["parameters"] for cell in cells]),
                _team_text(**solver["team"]),
                budgets.pop() if len(budgets) == 1 else "by instance",
                solver["code_hash"][:12],
            ]
            rows.append([*map(Cell, texts)])
    header = ["name", "solver", "parameters", "a run is", "total budget", "code"]
    return Table("Solvers", "", header, rows, len(header))


def _parameter_text(settings: list[dict[str, object]]) -> str:
    names = dict.fromkeys(name for setting in settings for name in setting)
    values = {name: {str(setting.get(name)) for setting in settings} for name in names}
    return ", ".join(
        f"{name}={min(seen)}" if len(seen) == 1 else f"{name} by instance" for name, seen in values.items()
    )


def _team_text(size: int, share: bool, epochs: int) -> str:
    if size == 1:
        return "one replica"
    return f"a team of {size}, " + (f"sharing in {count(epochs, 'epoch')}" if share else "not sharing")
