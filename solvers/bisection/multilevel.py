"""One trip through a hierarchy: coarsen, bisect the coarsest level, and refine on the way back."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from polystart.solvers.bisection.cut import Refiner, Sides, measure, one_pass
from polystart.solvers.coarsening import Hierarchy, Level
from polystart.solvers.rng import Rng

LARGEST_VERTEX = 3
"""No coarse vertex outweighs the mean one of the coarsest level by more than this factor."""
UNSCORED = (np.inf, np.inf)


class Layout(NamedTuple):
    """The instance as the kernels see it: every size is positive, and no side within capacity is empty."""

    finest: Level
    total: int
    capacity: int


Attempts = list[list[Refiner]]
"""Chains of refiners. Each chain starts from the best result of those before it."""


class Plan(NamedTuple):
    coarsest: int
    """Coarsening stops at this many vertices."""
    opening: Attempts
    """What works on the coarsest level."""
    refiner: Callable[[], Refiner]
    """What works on each of the others."""
    closing: Attempts
    """What then works on the finest."""


class Cycle:
    def __init__(self, plan: Plan, labels: Sides) -> None:
        """Only vertices with equal labels merge, and the lowest bit of a label is the side to start on."""
        self.coarsest, self.attempts, self.refiner, self.closing = plan
        self.hierarchy = Hierarchy(labels)
        self.is_coarsening = True
        self.active: Refiner | None = None
        self.sides: Sides = labels & 1
        """The best bisection of the present level. Once `done`, the result."""
        self.score = UNSCORED
        self.done = False

    def advance(self, layout: Layout, rng: Rng) -> int:
        """Do the next piece of work, and return its amount."""
        level = self.hierarchy.top(layout.finest)
        if self.is_coarsening:
            return self.coarsen(layout, level, rng)
        if self.active is None:
            return self.begin_next(layout, level, self.sides.copy(), rng)
        if not self.active.done:
            return self.active.advance(level, rng)
        if self.attempts[0]:
            return self.begin_next(layout, level, self.active.sides, rng)
        self.end_attempt(layout, level, self.active.sides)
        return one_pass(level)

    def coarsen(self, layout: Layout, level: Level, rng: Rng) -> int:
        max_size = LARGEST_VERTEX * layout.total // self.coarsest
        if len(level.sizes) > self.coarsest and self.hierarchy.coarsen(layout.finest, max_size, rng):
            return 4 * one_pass(level)
        self.is_coarsening, self.sides = False, self.hierarchy.labels & 1
        return len(level.sizes)

    def begin_next(self, layout: Layout, level: Level, sides: Sides, rng: Rng) -> int:
        self.active = self.attempts[0].pop(0)
        self.active.begin(level, self.capacity(layout, level), sides, rng)
        return 2 * one_pass(level)

    def end_attempt(self, layout: Layout, level: Level, sides: Sides) -> None:
        score = measure(level, self.capacity(layout, level), sides)
        if score <= self.score:
            self.sides, self.score = sides, score
        self.active = None
        del self.attempts[0]
        if not self.attempts and self.hierarchy.depth > 0:
            self.sides, self.score = self.hierarchy.project(self.sides), UNSCORED
            self.attempts = [[self.refiner()]]
        elif not self.attempts:
            self.attempts, self.closing = self.closing, []
            self.done = not self.attempts

    def capacity(self, layout: Layout, level: Level) -> int:
        """On a coarse level, a tight bound is loosened to leave room for one vertex."""
        if self.hierarchy.depth == 0:
            return layout.capacity
        return max(layout.capacity, (layout.total + int(level.sizes.max())) // 2)
