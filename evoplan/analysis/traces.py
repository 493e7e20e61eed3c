"""How a run's front grew, kept so that its hypervolume can be found once the scale is known."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypedDict

from ..engines import Job
from ..model import Genome
from ..runs.watching import front_values

_GROWTH = 1.15  # of the generation's number from one moment to the next


class Moment(TypedDict):
    """A run after one generation, as JSON data. `points` are those new to the front since the last."""

    evaluations: int
    seconds: float
    score: float | None
    points: list[list[float]]


class Tracer:
    """What a session calls after each step of `job`. It notes some, at growing intervals."""

    def __init__(self, job: Job) -> None:
        self.moments: list[Moment] = []
        self._job = job
        self._due = 0.0
        self._front: set[tuple[float, ...]] = set()

    def __call__(self, number: int, population: Sequence[Genome]) -> None:
        if number >= self._due:
            self._due = number * _GROWTH
            self.note()

    def note(self) -> None:
        """Add the present moment."""
        job = self._job
        points = front_values(job).tolist()
        self.moments.append(
            Moment(
                evaluations=job.archive.evaluations,
                seconds=job.clock.seconds,
                score=job.archive.best_score,
                points=[point for point in points if tuple(point) not in self._front],
            )
        )
        self._front = set(map(tuple, points))
