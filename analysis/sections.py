"""The content of a report, which HTML, Markdown and LaTeX all show."""

from typing import NamedTuple

from polystart.analysis import instance_tables, study_tables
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
    found = {"incomplete": study_tables.attendance_table(study), "errors": study_tables.error_table(study)}
    return {name: table for name, table in found.items() if table.rows}


def overall_tables(comparison: Comparison) -> dict[str, Table]:
    outcomes, pooled = list(comparison.outcomes.values()), comparison.pooled
    medians = study_tables.median_tables(outcomes, comparison.study.solvers)
    found = {
        "medians" if not part else f"medians-part-{part + 1}": table for part, table in enumerate(medians)
    }
    if len(outcomes) == 1 or pooled.empty:
        return found
    leaders = {"leaders": study_tables.leader_table(outcomes, pooled)} if len(pooled) > 1 else {}
    return leaders | found | {"across-instances": study_tables.across_table(comparison.ranking, pooled)}


def sections(comparison: Comparison) -> list[Section]:
    return [
        Section(
            name,
            " ".join(instance_verdict(outcome)),
            instance_tables.scale_text(outcome) if outcome.has_feasible else "",
            _instance_tables(comparison, outcome),
        )
        for name, outcome in comparison.outcomes.items()
    ]


def _instance_tables(comparison: Comparison, outcome: Outcome) -> dict[str, Table]:
    found = {}
    if outcome.standing:
        found["summary"] = instance_tables.summary_table(outcome)
    if outcome.yardstick.is_front and outcome.has_feasible:
        found["indicators"] = instance_tables.indicator_table(outcome)
    if len(outcome.pairs) > 1:
        found["pairs"] = instance_tables.pair_table(outcome)
    if graphs := comparison.graphs.get(outcome.name):
        found["graphs"] = instance_tables.graph_table(outcome, graphs)
    return found
