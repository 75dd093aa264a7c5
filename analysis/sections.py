"""The content of a report, which HTML, Markdown and LaTeX all show."""

from typing import NamedTuple

from polystart.analysis import tables
from polystart.analysis.comparison import Comparison
from polystart.analysis.formats import Table
from polystart.analysis.outcome import Outcome
from polystart.analysis.verdict import instance_verdict


class Section(NamedTuple):
    """What is said and tabulated about one instance."""

    name: str
    verdict: str
    scale: str
    tables: dict[str, Table]
    """By a name fit for a file. The summary is first."""


def trouble_tables(comparison: Comparison) -> dict[str, Table]:
    study = comparison.study
    found = {"incomplete": tables.attendance_table(study), "errors": tables.error_table(study)}
    return {name: table for name, table in found.items() if table.rows}


def overall_tables(comparison: Comparison) -> dict[str, Table]:
    outcomes = list(comparison.outcomes.values())
    found = {"medians": tables.overview_table(outcomes, comparison.study.solvers)}
    if len(outcomes) > 1 and len(comparison.pooled):
        found["across-instances"] = tables.ranking_table(comparison.ranking, comparison.pooled)
    return found


def sections(comparison: Comparison) -> list[Section]:
    return [
        Section(
            name,
            " ".join(instance_verdict(outcome)),
            tables.scale_text(outcome) if outcome.has_feasible else "",
            _instance_tables(comparison, outcome),
        )
        for name, outcome in comparison.outcomes.items()
    ]


def _instance_tables(comparison: Comparison, outcome: Outcome) -> dict[str, Table]:
    found = {}
    if outcome.standing:
        found["summary"] = tables.summary_table(outcome)
    if outcome.yardstick.is_front and outcome.has_feasible:
        found["indicators"] = tables.indicator_table(outcome)
    if len(outcome.pairs) > 1:
        found["pairs"] = tables.pair_table(outcome)
    if graphs := comparison.graphs.get(outcome.name):
        found["graphs"] = tables.graph_table(outcome, graphs)
    return found
