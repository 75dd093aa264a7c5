"""The multilevel scheme: coarsen, find a separator of the coarsest graph, and refine it on the way back."""

from typing import NamedTuple

import numpy as np

from polystart.solvers.coarsening import Hierarchy, Level
from polystart.solvers.rng import uniform
from polystart.solvers.separator.problem import SEPARATOR
from polystart.solvers.separator.record import Sides
from polystart.solvers.separator.starts import grown, scattered
from polystart.solvers.separator.tasks import Chain, Setting, Stage, Task

LABELS = SEPARATOR + 1
# No coarse vertex grows beyond this multiple of the mean size on the coarsest level.
SIZE_SPREAD = 2.0
# Of the starts on the coarsest level. The others are grown.
SCATTERED_SHARE = 0.3
# The mean size from which the vertices of a level count as large.
LARGE_SIZE = 3


class Plan(NamedTuple):
    refine: Stage
    coarsest: int
    """The number of vertices at which coarsening ends."""
    by_perimeter: bool = False
    """Price a large coarse vertex by the edges that leave it, and not by all that it holds. That tells a
    narrow neck of a mesh from a wide one, but misleads where there are hubs."""


class Cycle(Task):
    """Down to the coarsest level and back, a level at a time."""

    def __init__(self, labels: Sides, plan: Plan) -> None:
        """Start from the separator `labels` // LABELS. Vertices with different labels are never merged."""
        self.sides = labels // LABELS
        self._hierarchy = Hierarchy(labels)
        self._plan = plan
        self._task: Task | None = None
        self._costs: np.ndarray | None = None

    def step(self, setting: Setting) -> int:
        hierarchy, finest = self._hierarchy, setting.level
        if self._task is None:
            level, coarsest = hierarchy.top(finest), self._plan.coarsest
            max_size = int(SIZE_SPREAD * len(finest.sizes) / coarsest)
            if len(level.sizes) <= coarsest or not hierarchy.coarsen(finest, max_size, setting.rng):
                self._price(finest)
                self._task = self._first_task(self._here(setting))
            return len(level.sizes) + len(level.neighbors)
        if self._task.done:
            sides = hierarchy.project(self._task.sides)
            self._price(finest)
            self._task = self._plan.refine(self._here(setting), sides)
        work = self._task.step(self._here(setting))
        if hierarchy.depth == 0:
            self.sides, self.score, self.done = self._task.sides, self._task.score, self._task.done
        return work

    def _first_task(self, coarsest: Setting) -> Task:
        return self._plan.refine(coarsest, self._hierarchy.labels // LABELS)

    def _price(self, finest: Level) -> None:
        level, self._costs = self._hierarchy.top(finest), None
        if self._plan.by_perimeter and LARGE_SIZE * len(level.sizes) <= len(finest.sizes):
            perimeters = np.diff(np.concatenate([[0], np.cumsum(level.weights)])[level.offsets])
            self._costs = perimeters * level.costs / level.sizes

    def _here(self, setting: Setting) -> Setting:
        level = self._hierarchy.top(setting.level)
        return setting._replace(level=level if self._costs is None else level._replace(costs=self._costs))


def recombination(first: Sides, second: Sides, plan: Plan) -> Cycle:
    """A cycle from `first` on levels that keep both separators, so that whole stretches can be traded."""
    return Cycle(LABELS * first + second, plan)


class FreshCycle(Cycle):
    """A cycle from the best of several refined starts on the coarsest level."""

    def __init__(self, n: int, tries: int, plan: Plan) -> None:
        super().__init__(np.zeros(n, np.int8), plan)
        self._tries = tries

    def _first_task(self, coarsest: Setting) -> Task:
        return Chain(self._hierarchy.labels, *[self._restart] * self._tries)

    def _restart(self, coarsest: Setting, _: Sides) -> Task:
        is_scattered = uniform(coarsest.rng) < SCATTERED_SHARE
        sides = scattered(coarsest) if is_scattered else grown(coarsest, from_rim=False)
        return self._plan.refine(coarsest, sides)
