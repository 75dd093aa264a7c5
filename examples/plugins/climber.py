"""A replica solver for max-cut, which can be paused, replayed, and run in a team that shares its elites."""

from typing import Any

import numpy as np
from pydantic import Field

import polystart


class Climber(polystart.Solver):
    """Flips a few random vertices, and keeps the result unless it is worse. One evaluation is one try."""

    flips: int = Field(2, ge=1)

    def check(self, instance: Any) -> None:
        if len(instance.objectives) > 1:
            raise polystart.InputError("the climber takes one objective")

    def start(self, instance: Any, seed: int) -> "Climb":
        return Climb(self.flips, instance.graph.n, seed)


class Climb(polystart.Replica):
    """The whole state, the random generator included, but not the instance."""

    def __init__(self, flips: int, vertices: int, seed: int) -> None:
        self.flips = flips
        self.rng = np.random.default_rng(seed)
        self.sides = self.rng.integers(0, 2, vertices)

    def step(self, instance: Any) -> None:
        sides = self.sides.copy()
        sides[self.rng.integers(0, len(sides), self.flips)] ^= 1
        ends = sides[instance.graph.edges]
        self.evaluations += 1
        self._consider(sides, instance.graph.weights[ends[:, 0] != ends[:, 1], 0].sum())

    def elites(self, instance: Any) -> polystart.Solutions:
        return (
            polystart.Solutions.none() if self.best is None else polystart.Solutions.of(self.sides, self.best)
        )

    def absorb(self, instance: Any, elites: polystart.Solutions) -> None:
        self._consider(elites.encodings[0].copy(), elites.values[0, 0])  # The best comes first.

    def _consider(self, sides: np.ndarray, cut: float) -> None:
        if self.best is None or cut > self.best:
            self.best_at = self.evaluations
        if self.best is None or cut >= self.best:
            self.sides, self.best = sides, float(cut)
