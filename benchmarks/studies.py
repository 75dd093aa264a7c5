"""Runs the studies that repeat the papers and that test sharing, and writes their tables into the docs.

The results stay under `results/studies`, so running it again resumes.
"""

import time
from collections.abc import Callable
from typing import NamedTuple

import polystart
from benchmarks import paper_tables, team_tables
from benchmarks.harness import ROOT, Table, arguments, publish
from polystart.analysis import Comparison, compare


class Study(NamedTuple):
    tables: Callable[[Comparison], list[Table]]
    page: str
    budget_scale: float = 1.0
    runs: int | None = None


STUDIES = {
    "agx": Study(paper_tables.agx, "papers.md"),
    "hbmols": Study(paper_tables.hbmols, "papers.md", 0.1),
    "genggp3": Study(paper_tables.genggp3, "papers.md"),
    "separator": Study(paper_tables.separator, "papers.md"),
    "sharing": Study(team_tables.sharing, "teams.md"),
    "agx-shared": Study(team_tables.agx_shared, "teams.md"),
    "hbmols-shared": Study(team_tables.hbmols_shared, "teams.md", 0.01, 6),
}


def main() -> None:
    options = arguments(__doc__, list(STUDIES))
    for name in options.sections:
        tables, page, scale, runs = STUDIES[name]
        if options.quick:
            scale, runs = scale / 20, 2
        out = ROOT / "results" / ("trials" if options.quick else "studies") / name
        is_fresh, began = not out.exists(), time.perf_counter()
        results = polystart.run(name, out=out, data=options.data, runs=runs, budget_scale=scale)
        wall = (
            f", in {(time.perf_counter() - began) / 60:.1f} minutes on two cores with the report" * is_fresh
        )
        assert (results.runs["status"] != "failed").all(), f"some runs of {name} failed"
        flags = f" --budget-scale {scale:g}" * (scale != 1) + f" --runs {runs}" * (runs is not None)
        preface = (
            f"`polystart run {name}{flags}`: {len(results.runs):,} runs and "
            f"{results.runs['seconds'].sum() / 60:.1f} core-minutes of search{wall}. "
        )
        for table in tables(compare(results)):
            publish(*table._replace(method=preface + table.method), page=ROOT / "docs" / page)
            preface = ""


if __name__ == "__main__":
    main()
