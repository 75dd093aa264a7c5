"""The multilevel scheme: coarsen, find a separator of the coarsest graph, and refine it on the way back."""

from collections.abc import Callable

import numpy as np

from polystart.solvers.coarsening import Hierarchy
from polystart.solvers.separator.problem import SEPARATOR
from polystart.solvers.separator.record import Sides
from polystart.solvers.separator.tasks import Chain, Setting, Stage, Task

LABELS = SEPARATOR + 1
# No coarse vertex grows beyond this multiple of the mean size on the coarsest level.
SIZE_SPREAD = 2.0

Start = Callable[[Setting], Sides]


class Cycle(Task):
    """Down to about `coarsest` vertices and back, a level at a time."""

    def __init__(self, labels: Sides, refine: Stage, coarsest: int) -> None:
        """Start from the separator `labels` // LABELS. Vertices with different labels are never merged."""
        self.sides = labels // LABELS
        self._hierarchy = Hierarchy(labels)
        self._refine = refine
        self._coarsest = coarsest
        self._task: Task | None = None

    def step(self, setting: Setting) -> int:
        hierarchy, finest = self._hierarchy, setting.level
        here = setting._replace(level=hierarchy.top(finest))
        if self._task is None:
            max_size = int(SIZE_SPREAD * len(finest.sizes) / self._coarsest)
            if len(here.level.sizes) <= self._coarsest or not hierarchy.coarsen(
                finest, max_size, setting.rng
            ):
                self._task = self._first_task(here)
            return len(here.level.sizes) + len(here.level.neighbors)
        if self._task.done:
            sides = hierarchy.project(self._task.sides)
            here = setting._replace(level=hierarchy.top(finest))
            self._task = self._refine(here, sides)
        work = self._task.step(here)
        if hierarchy.depth == 0:
            self.sides, self.score, self.done = self._task.sides, self._task.score, self._task.done
        return work

    def _first_task(self, coarsest: Setting) -> Task:
        return self._refine(coarsest, self._hierarchy.labels // LABELS)


def recombination(better: Sides, other: Sides, refine: Stage, coarsest: int) -> Cycle:
    """A cycle from `better` on levels that keep both separators, so that whole stretches can be traded."""
    return Cycle(LABELS * better + other, refine, coarsest)


class FreshCycle(Cycle):
    """A cycle from the best of several refined starts on the coarsest level."""

    def __init__(self, n: int, start: Start, tries: int, refine: Stage, coarsest: int) -> None:
        super().__init__(np.zeros(n, np.int8), refine, coarsest)
        self._start, self._tries = start, tries

    def _first_task(self, coarsest: Setting) -> Task:
        return Chain(self._hierarchy.labels, *[self._restart] * self._tries)

    def _restart(self, coarsest: Setting, _: Sides) -> Task:
        return self._refine(coarsest, self._start(coarsest))
