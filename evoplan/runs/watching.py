"""Showing each generation of a run to a Python caller, who may stop it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import pandas as pd

from ..engines import Job
from ..extensions.boundary import plan_of
from ..model import Floats, Genome, Model, Plan


@dataclass(frozen=True, kw_only=True, eq=False)
class Generation:
    """Where a search stands after one generation. It stays true if it is kept.

    Attributes:
        number: Counted from 1.
        evaluations: How many plans have been scored so far.
        seconds: Since the scenario was loaded.
        score: The best so far, or None while no plan is feasible.
        population: The generation's genomes. An exact run has its best alone.
    """

    number: int
    evaluations: int
    seconds: float
    score: float | None
    population: Sequence[Genome] = field(repr=False)
    _model: Model = field(repr=False)
    _leader: Genome = field(repr=False)
    _front: Floats = field(repr=False)

    @property
    def plan(self) -> Plan:
        """The best plan so far, or the nearest to being feasible."""
        return plan_of(self._model, self._leader)

    @property
    def front(self) -> pd.DataFrame:
        """The objectives of each plan of the front so far. `ga` has its best plan alone."""
        names = [objective.name for objective in self._model.objectives]
        return pd.DataFrame(self._front, columns=names, copy=True)


Callback = Callable[[Generation], object]
"""Is shown each generation. If it returns something true, the run stops."""


def front_values(job: Job) -> Floats:
    """A row for each plan of the front so far. Without a front, the best plan if it is feasible."""
    archive = job.archive
    if archive.front:
        return archive.front_scores.values
    return archive.leader_scores.values[: int(archive.best_score is not None)]


class Watcher:
    """What a session calls after each step of `job`, to show it to `callback`."""

    def __init__(self, job: Job, callback: Callback) -> None:
        self._job = job
        self._callback = callback
        self._wants_stop = False
        job.clock.also_halt_on(lambda: "callback" if self._wants_stop else None)

    def __call__(self, number: int, population: Sequence[Genome]) -> None:
        archive = self._job.archive
        generation = Generation(
            number=number,
            evaluations=archive.evaluations,
            seconds=self._job.clock.seconds,
            score=archive.best_score,
            population=tuple(population),
            _model=self._job.model,
            _leader=archive.leaders[0],
            _front=front_values(self._job),
        )
        self._wants_stop |= bool(self._callback(generation))
