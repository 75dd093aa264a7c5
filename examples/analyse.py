"""Your own analysis of a results folder: python examples/analyse.py RESULTS OUT"""

import sys
from pathlib import Path

from polystart import analysis

folder, out = sys.argv[1], Path(sys.argv[2])
out.mkdir(parents=True, exist_ok=True)

# The standard comparison. Its parts are plain DataFrames.
results = analysis.load(folder)
comparison = analysis.compare(results)
print(comparison.verdict[0], end="\n\n")
print(comparison.summary[["instance", "solver", "runs", "median", "q1", "q3"]].to_string(index=False))

# The same tests work on any score. Here: which solver needs less time?
times = results.runs.assign(score=results.runs["seconds"])
tests = analysis.pairwise_tests(times, maximize=False).fillna({"winner": "neither"})
print("\nWhich solver is faster?")
print(tests[["instance", "first", "second", "effect", "p_holm", "winner"]].to_string(index=False))

# A figure is an ordinary Matplotlib figure, or None if the instance has nothing to show in it.
instance = results.experiment["instances"][0]["name"]
if figure := analysis.plot_boxes(comparison, instance):
    figure.suptitle("Final scores on the first instance")
    figure.savefig(out / "boxes.pdf")

analysis.export(comparison, out, ["latex", "csv"])
print(f"\nTables and a figure are in {out}")
