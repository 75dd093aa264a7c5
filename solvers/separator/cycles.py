"""The separator's multilevel cycles: how they start, and what a coarse vertex costs."""

from functools import partial

import numpy as np

from polystart.solvers.coarsening import Level
from polystart.solvers.multilevel import Cycle, Plan, fresh_cycle
from polystart.solvers.rng import uniform
from polystart.solvers.separator.starts import grown, scattered
from polystart.solvers.tasks import Setting, Sides, Stage, Task

SIZE_SPREAD = 2.0
# Of the starts on the coarsest level. The others are grown.
SCATTERED_SHARE = 0.3
# The mean size from which the vertices of a level count as large.
LARGE_SIZE = 3


def plan_of(refine: Stage, coarsest: int, *, by_perimeter: bool = False) -> Plan:
    """`by_perimeter` prices a large coarse vertex by the edges that leave it, and not by all that it holds.

    That tells a narrow neck of a mesh from a wide one, but misleads where there are hubs.
    """
    return Plan(coarsest, SIZE_SPREAD, refine, partial(_priced, by_perimeter=by_perimeter))


def from_scratch(setting: Setting, plan: Plan, tries: int) -> Cycle:
    return fresh_cycle(setting, plan, partial(_refined_start, refine=plan.refine), tries)


def _priced(setting: Setting, level: Level, by_perimeter: bool) -> Setting:
    if by_perimeter and LARGE_SIZE * len(level.sizes) <= len(setting.level.sizes):
        perimeters = np.diff(np.concatenate([[0], np.cumsum(level.weights)])[level.offsets])
        level = level._replace(costs=perimeters * level.costs / level.sizes)
    return setting._replace(level=level)


def _refined_start(setting: Setting, _: Sides, refine: Stage) -> Task:
    is_scattered = uniform(setting.rng) < SCATTERED_SHARE
    return refine(setting, scattered(setting) if is_scattered else grown(setting, from_rim=False))
