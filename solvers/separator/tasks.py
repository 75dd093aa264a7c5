"""Searches that can be paused and pickled, and the replica that runs one after another."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from polystart.solvers.coarsening import Level, finest_level
from polystart.solvers.reference_set import ReferenceSet
from polystart.solvers.replica import Replica
from polystart.solvers.rng import Rng, new_rng, uniform
from polystart.solvers.separator.problem import SEPARATOR, Limits, Separator
from polystart.solvers.separator.record import PROGRESS, Sides
from polystart.solvers.solutions import Solutions

STEP_WORK = 200_000
"""The evaluations after which a kernel returns."""


class Setting(NamedTuple):
    """What a task works on. It is handed over at each step, so that no task pickles the graph."""

    level: Level
    limits: Limits
    rng: Rng


class Task(ABC):
    done = False
    sides: Sides
    """The best labels so far. No edge joins their shores, once the task is done."""
    score: tuple[float, float] = (np.inf, np.inf)
    """Their violation of the bounds and their cost, or infinite while they are no separator of the level."""

    @abstractmethod
    def step(self, setting: Setting) -> int:
        """Do a bounded amount of work, and return the count of evaluations."""


Stage = Callable[[Setting, Sides], Task]
"""Starts a task from given labels. It must pickle, so it is a class or a `functools.partial` of one."""


class Chain(Task):
    """Stages, each of which starts from the result of the one before. Its own is the best of them."""

    def __init__(self, sides: Sides, *stages: Stage) -> None:
        self.sides = self._latest = sides
        self._stages = list(stages)
        self._task: Task | None = None

    def step(self, setting: Setting) -> int:
        task = self._task or self._stages.pop(0)(setting, self._latest)
        work = task.step(setting)
        self._latest = task.sides
        if task.score <= self.score:
            self.sides, self.score = task.sides, task.score
        self._task = None if task.done else task
        self.done = task.done and not self._stages
        return work


def log_uniform(rng: Rng, span: tuple[float, float]) -> float:
    """A random number in a range, evenly on a log scale."""
    return span[0] * (span[1] / span[0]) ** uniform(rng)


def _finest(instance: Separator) -> Level:
    return finest_level(instance.conflicts, weighted=False)


class TaskReplica(Replica):
    """Runs the tasks that a subclass chooses, and keeps the best separator that any of them passes."""

    def __init__(self, instance: Separator, seed: int, population: ReferenceSet) -> None:
        self.rng = new_rng(seed)
        self.population = population
        self.champion = Solutions.none()
        self.exhausted = instance.derived(Separator.obstacle) is not None
        self._task: Task | None = None

    @abstractmethod
    def next_task(self, instance: Separator, setting: Setting) -> Task: ...

    def finished(self, instance: Separator, result: Solutions) -> None:
        """Hear of the last task's result: one solution, or none if it found no feasible one."""

    def step(self, instance: Separator) -> None:
        setting = Setting(instance.derived(_finest), instance.limits, self.rng)
        task = self._task or self.next_task(instance, setting)
        self.evaluations += task.step(setting)
        self._task = None if task.done else task
        violation, cost = task.score
        result = Solutions.none()
        if violation == 0 and (task.done or self._is_beaten_by(cost)):
            result = Solutions.of(task.sides, setting.level.costs[task.sides == SEPARATOR].sum())
            self._challenge(instance, result)
        if task.done:
            self.population.offer(instance, result)
            self.finished(instance, result)

    def elites(self, instance: Separator) -> Solutions:
        members = self.population.members
        is_member = len(members) and members.values[0, 0] == self.best
        held = members if is_member else Solutions.join([self.champion, members])
        return held.take(np.arange(len(held)))

    def absorb(self, instance: Separator, elites: Solutions) -> None:
        feasible = elites.take(elites.violations == 0)
        if len(feasible):
            offered = Solutions.of(feasible.encodings.astype(np.int8), feasible.values)
            self._challenge(instance, offered.take(instance.best_rows(offered)))
            self.received(instance, offered)

    def received(self, instance: Separator, offered: Solutions) -> None:
        """Put the team's feasible solutions to use."""
        self.population.offer(instance, offered)

    def _is_beaten_by(self, cost: float) -> bool:
        return self.best is None or cost < self.best * (1 - PROGRESS)

    def _challenge(self, instance: Separator, solution: Solutions) -> None:
        cost = float(solution.values[0, 0])
        if self._is_beaten_by(cost):
            self.champion, self.best, self.best_at = solution, cost, self.evaluations
            self.solved = instance.meets(cost, instance.derived(Separator.least_cost))
