"""The findings in plain words."""

import math
from collections import Counter

import pandas as pd

from polystart.analysis.outcome import Outcome
from polystart.analysis.rank_tests import runs_needed
from polystart.analysis.standing import Standing, all_have_met, defeats, mean_effects
from polystart.analysis.statistics import Ranking
from polystart.analysis.wording import count, is_or_are, listing, number, p_clause, percent

_NAMED = 3


def study_verdict(outcomes: list[Outcome], pooled: pd.DataFrame, ranking: Ranking, alpha: float) -> list[str]:
    """The first sentence rests on one family of tests, so it errs no more often than `alpha`."""
    started = [outcome for outcome in outcomes if outcome.standing]
    if not started:
        return ["No run has a result yet, so there is nothing to compare."]
    if len(started) == 1:
        only = f"Only one instance has results, {started[0].name}, so this says nothing of others."
        return [*instance_verdict(started[0]), only]
    if len(ranking.mean_ranks) == 1:
        return [f"Only one solver has results, {ranking.mean_ranks.index[0]}, so nothing is compared."]
    contested = [outcome for outcome in started if len(outcome.pairs)]
    if not contested:
        return ["No two solvers have results on the same instance, so nothing is compared."]
    if not any(outcome.has_feasible for outcome in contested) and pooled["winner"].isna().all():
        return ["No run found a feasible solution, and no solver's violations are significantly smaller."]
    if all(outcome.all_tied for outcome in contested):
        return ["All runs tied on every instance, so nothing tells the solvers apart."]
    return [
        _headline(pooled, len(contested), alpha),
        *_instance_by_instance(contested, pooled),
        *_generalisation(ranking, len(outcomes), alpha),
    ]


def _headline(pooled: pd.DataFrame, instances: int, alpha: float) -> str:
    where = f"the {count(instances, 'instance')} taken together"
    if pooled["least_p"].min() * len(pooled) > alpha:
        return f"There are too few runs for any difference to be significant, even over {where}."
    if not all_have_met(pooled):
        wins = [f"{winner} beats {loser}" for winner, loser in sorted(defeats(pooled))]
        found = f"{listing(wins)} significantly" if wins else "none is significantly better than another"
        return f"Some solvers have no instance in common, so none leads overall. Where they met, {found}."
    return _lead(Standing.of(list(mean_effects(pooled).index), pooled), pooled, f" over {where}")


def _lead(standing: Standing, pairs: pd.DataFrame, where: str) -> str:
    best, level, behind = standing
    if pairs["winner"].isna().all():
        return f"No solver is significantly better than another{where}."
    if not behind:
        return f"No solver stands out{where}: {best} leads, but is not significantly better than any other."
    clause = p_clause(pairs.loc[pairs["winner"] == best, "p_holm"].max())
    clause = f"largest {clause}" if len(behind) > 1 and "=" in clause else clause
    if not level:
        return f"{best} is significantly better than {_beaten(standing)}{where} ({clause})."
    rest = listing(level) if len(level) <= _NAMED else f"the remaining {len(level)}"
    return (
        f"{best} leads{where}: it is significantly better than {_beaten(standing)} ({clause}), "
        f"but not than {rest}."
    )


def _instance_by_instance(outcomes: list[Outcome], pooled: pd.DataFrame) -> list[str]:
    if not any(outcome.can_be_significant for outcome in outcomes):
        if all((outcome.summary["runs"] == 1).all() for outcome in outcomes):
            return ["With one run a solver, no single instance can be tested."]
        return ["Each instance alone has too few runs for a difference to be significant."]
    standings = (outcome.standing for outcome in outcomes)
    wins = Counter(standing.best for standing in standings if standing and not standing.level)
    if not wins:
        return ["On no single instance is one solver significantly better than all others."]
    (first, most), *others = wins.most_common()
    records = [
        f"{first} is the clear winner on {most} of {len(outcomes)}",
        *(f"{solver} on {won}" for solver, won in others),
    ]
    sentences = [f"Instance by instance, {listing(records)}."]
    if pooled["winner"].isna().all():
        level = percent(outcomes[0].alpha)
        sentences.append(f"Chance alone can produce a winner on up to {level} of instances.")
    return sentences


def _generalisation(ranking: Ranking, instances: int, alpha: float) -> list[str]:
    """What the tests with an instance as the unit allow one to say about other instances of the kind."""
    used = len(ranking.instances)
    if used < 2:
        return ["Fewer than two instances have results from every solver, so the solvers are not ranked."]
    left_out = [f"Only {used} instances have results from every solver."] * (used < instances)
    needed = math.ceil(math.log2(2 * len(ranking.pairs) / alpha))
    if used < needed:
        too_few = f"To generalise to other instances, {used} are too few: signed-rank tests need {needed}."
        return [too_few, *left_out]
    friedman = "" if ranking.friedman is None else f"Friedman {p_clause(ranking.friedman)}; "
    opening = f"Taking the instances as a sample of their kind ({friedman}signed-rank tests)"
    if ranking.pairs["winner"].isna().all():
        return [f"{opening}, no pair of solvers differs significantly.", *left_out]
    standing = Standing.of(list(ranking.mean_ranks.index), ranking.pairs)
    return [
        f"{opening}, {standing.best} leads and is significantly better than {_beaten(standing)}.",
        *left_out,
    ]


def _beaten(standing: Standing) -> str:
    if len(standing.behind) <= _NAMED:
        return listing(standing.behind) or "no other solver"
    return f"{len(standing.behind)} others" if standing.level else f"all {len(standing.behind)} others"


def instance_verdict(outcome: Outcome) -> list[str]:
    if not outcome.standing:
        return ["No run has a result yet."]
    if not outcome.has_feasible:
        ranked = (
            []
            if outcome.all_tied or outcome.pairs.empty
            else [_lead(outcome.standing, outcome.pairs, " by violation")]
        )
        return ["No run found a feasible solution.", *ranked]
    return [_finding(outcome, outcome.standing), *_remarks(outcome)]


def _finding(outcome: Outcome, standing: Standing) -> str:
    runs = outcome.summary["runs"]
    if len(runs) == 1:
        single = ", and only one run" * bool(runs.iloc[0] == 1)
        return f"Only one solver has results, {standing.best}{single}, so nothing is compared."
    if outcome.all_tied:
        score = outcome.digits(outcome.summary["median"].iloc[0])
        return f"All {runs.sum():,} runs tied, with {outcome.yardstick.label()} {score}."
    if outcome.can_be_significant:
        return _lead(standing, outcome.pairs, "")
    ahead = is_or_are([solver for solver, mark in outcome.marks.items() if mark == "best"])
    needed, level = runs_needed(len(outcome.pairs), outcome.alpha), percent(outcome.alpha)
    cause = (
        "one run a solver allows no test"
        if (runs == 1).all()
        else "there are too few runs to reach significance"
    )
    return f"{ahead} ahead, but {cause}: at the {level} level that takes {needed} runs a solver."


def _remarks(outcome: Outcome) -> list[str]:
    yardstick = outcome.yardstick
    if yardstick.is_front:
        single = len(yardstick.reference_set) == 1
        return ["The reference set is a one-point front: one solution is best in every objective."] * single
    remarks = []
    if outcome.runs["gap"].min() < 0:
        found, known = (number(value, 10) for value in (yardstick.ideal[0], yardstick.baseline))
        remarks.append(f"The best value found, {found}, beats the best known, {known}.")
    if outcome.plan["target"].notna().any() and len(outcome.pairs):
        remarks.append("Runs stop at the target, so compare their times too.")
    return remarks
