"""Figures of how runs progressed: convergence and time to target."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scipy import stats

from polystart.analysis.comparison import Comparison
from polystart.analysis.outcome import Outcome
from polystart.analysis.plots.style import (
    add_legend,
    effort_axis,
    evenly,
    leaders,
    literal,
    look,
    new_panel,
    styled,
)
from polystart.analysis.progress import default_target, merits_at, times_to_target
from polystart.analysis.statistics import quantiles

_TIMES = 120
_MOST_STEPS = 300
_LEAST = {"evaluations": 1, "seconds": 1e-5}


@styled()
def plot_convergence(comparison: Comparison, instance: str) -> Figure | None:
    """The median score over the budget, in a band between the quartiles. A run that ended keeps its score."""
    outcome = comparison.outcome(instance)
    checkpoints = _checkpoints(comparison, outcome)
    axis = outcome.effort
    spent = checkpoints.loc[(checkpoints[axis] > 0) & checkpoints["score"].notna(), axis]
    if spent.empty:
        return None
    span = (min(spent.min(), spent.max() / 2), checkpoints[axis].max())
    figure, axes = new_panel()
    entries, bands = [], []
    for solver in leaders(outcome):
        own = checkpoints[checkpoints["solver"] == solver]
        if not own[axis].max() >= span[0]:
            continue
        times = np.geomspace(span[0], own[axis].max(), _TIMES)
        merits = merits_at(own, list(outcome.counted(solver)["run"]), axis, times, outcome.yardstick.sign)
        band = outcome.yardstick.sign * quantiles(merits, [0.25, 0.5, 0.75])
        worse, median, better = band = np.where(np.isfinite(band), band, np.nan)
        color, marker, dashes = look(solver, comparison.study.solvers)
        axes.fill_between(times, worse, better, step="post", color=color, alpha=0.16, linewidth=0)
        (line,) = axes.step(
            times, median, where="post", color=color, ls=dashes, marker=marker, markevery=[-1]
        )
        entries.append((line, solver))
        bands.append(band)
    if not np.isfinite(bands).any():
        return None
    effort_axis(axes, axis, span)
    axes.set_ylabel(literal(outcome.yardstick.label()))
    add_legend(figure, entries)
    return figure


@styled()
def plot_time_to_target(comparison: Comparison, instance: str, target: float | None = None) -> Figure | None:
    """The Kaplan–Meier estimate of the share of runs that reach a score in a time. Ticks mark the misses."""
    outcome = comparison.outcome(instance)
    checkpoints = _checkpoints(comparison, outcome)
    if checkpoints["score"].isna().all():
        return None
    goal, origin = default_target(outcome, checkpoints) if target is None else (target, "as given")
    times = times_to_target(outcome, checkpoints, goal)
    times = times[times["solver"].isin(checkpoints["solver"].unique())]
    times = times.assign(spent=times["spent"].clip(lower=_LEAST[outcome.effort]))
    span = (times["spent"].min() / 1.5, times["spent"].max() * 1.2)
    figure, axes = new_panel()
    entries = []
    for solver in leaders(outcome):
        own = times[times["solver"] == solver]
        if own.empty:
            continue
        misses = np.sort(own.loc[~own["reached"], "spent"])
        share = stats.ecdf(stats.CensoredData(own.loc[own["reached"], "spent"], right=misses)).cdf
        steps = np.append(span[0], share.quantiles[evenly(len(share.quantiles), _MOST_STEPS)])
        if share.probabilities[-1] == 1:
            steps = np.append(steps, span[1])
        ticks = misses[evenly(len(misses), _MOST_STEPS)]
        color, _, dashes = look(solver, comparison.study.solvers)
        (line,) = axes.step(steps, share.evaluate(steps), where="post", color=color, linestyle=dashes)
        axes.plot(ticks, share.evaluate(ticks), "|", color=color, markersize=8)
        entries.append((line, f"{solver} ({own['reached'].sum()} of {len(own)})"))
    effort_axis(axes, outcome.effort, span)
    axes.set(ylim=(-0.04, 1.04), ylabel="runs that reached the target")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.set_title(f"Target {outcome.digits(goal)}: {origin}")
    add_legend(figure, entries)
    return figure


def _checkpoints(comparison: Comparison, outcome: Outcome) -> pd.DataFrame:
    rows = comparison.progress
    rows = rows[rows["instance"] == outcome.name]
    return rows if rows["solver"].isin(leaders(outcome)).any() else rows.iloc[:0]
