"""Door-to-door travel times between zones."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.arrays import Ints
from ..core.errors import InputError
from ..formats.gtfs.transfers import BOARDING_SECONDS
from ..transit.service import Service
from ..workers.local import Workers
from ..workers.starting import start_workers
from ..workers.threads import ThreadWorkers
from . import kernels
from .journeys import Journey, RoutedRuns, traced_journey
from .kernels import Answers, Question, Runs
from .rules import DAY_MINUTES, Rules
from .walks import Walks

_PAIRS_A_BATCH = 40_000
_BATCHES_A_WORKER = 8


class Window(NamedTuple):
    """Departures from home: one `every` so many minutes, for `minutes`, from `start` seconds into the day."""

    start: int
    minutes: int
    every: int = 1

    @property
    def departures(self) -> int:
        """How many there are."""
        return math.ceil(self.minutes / self.every)


class OriginBatch(NamedTuple):
    """The journeys from some origins to every zone.

    Attributes:
        origins: Their numbers among the zones.
        minutes: [origin, zone, percentile], floored. -1 where there is no journey.
        counts: [origin, zone, cutoff, part of the window]: the departures that get there in less.
    """

    origins: Ints
    minutes: np.ndarray
    counts: np.ndarray


class _Task(NamedTuple):
    runs: Runs
    walks: Walks
    question: Question


def rank_of(percentile: float, departures: int) -> int:
    """Which of a pair's sorted times is its percentile, counting from 1, as R5 takes it."""
    if not 0 < percentile <= 100:
        raise InputError(f"The percentile is {percentile:g}. Give a number above 0, up to 100.")
    return max(1, math.ceil(round(percentile / 100 * departures, 9)))


class Router:
    """Finds the quickest journeys for each departure of a window.

    Args:
        service: What runs.
        walks: From `find_walks`, for this service's stops.
        rules: Those that the walks were found with.
        window: When people leave.

    Raises:
        InputError: For a window of less than a minute, or over a day.
    """

    def __init__(self, service: Service, walks: Walks, rules: Rules, window: Window) -> None:
        if not 1 <= window.minutes <= DAY_MINUTES:
            raise InputError(
                f"The window is {window.minutes} minutes. Give from 1 to {DAY_MINUTES:,}."
            )
        self._walks = walks
        self._rules = rules
        self._window = window
        self._zone_count = len(walks.to_zones.first) - 1
        self._routed = _useful_runs(service, window, rules)

    def batches(
        self,
        percentiles: Sequence[float] = (50,),
        cutoffs: Sequence[float] = (),
        *,
        origins: Ints | None = None,
        parts: int = 1,
        workers: int | None = None,
        scheduler: str | None = None,
    ) -> Iterator[OriginBatch]:
        """The journeys from a few origins at a time, so that memory stays small.

        Args:
            percentiles: Of each pair's times over the window.
            cutoffs: In minutes.
            origins: The zones to start from. The default is all.
            parts: Count the departures apart in this many equal parts of the window.
            workers: How many threads to use. The default is one for each core.
            scheduler: The address of a Dask scheduler, whose workers are used in their place.

        Yields:
            Batches, in the order of the origins.
        """
        departures = self._window.departures
        question = Question(
            departures=departures,
            apart=60 * self._window.every,
            max_rides=int(self._rules.max_rides),
            max_seconds=int(60 * self._rules.max_trip),
            ranks=np.array(
                [rank_of(percentile, departures) for percentile in percentiles], np.int64
            ),
            cutoffs=np.ceil(60 * np.array(cutoffs, float)).astype(np.int64),
            part_ends=np.arange(1, parts + 1) * departures // parts,
        )
        origins = np.arange(self._zone_count) if origins is None else np.asarray(origins, np.int64)
        size = max(4, _PAIRS_A_BATCH // self._zone_count)
        groups = [origins[start : start + size] for start in range(0, len(origins), size)]
        task = _Task(self._routed.runs, self._walks, question)
        pool: Workers[_Task] = (
            start_workers(task, 1, scheduler) if scheduler else ThreadWorkers(task, workers)
        )
        with pool:
            at_a_time = _BATCHES_A_WORKER * pool.count
            for start in range(0, len(groups), at_a_time):
                some = groups[start : start + at_a_time]
                answers = dict(pool.each(_answer, some, singly=True))
                yield from (OriginBatch(batch, *answers[place]) for place, batch in enumerate(some))

    blocks = batches  # its name in an earlier release

    def minutes(self, percentile: float = 50, origins: Ints | None = None) -> np.ndarray:
        """The [from, to] matrix of a `percentile` of the times, floored. NaN is no journey.

        It has a row for each of the `origins`, which by default are all the zones.
        """
        batches = self.batches([percentile], origins=origins)
        matrix = np.concatenate([batch.minutes[:, :, 0] for batch in batches])
        return np.where(matrix == kernels.NO_JOURNEY, np.float32(np.nan), matrix)

    def journey(self, origin: int, destination: int) -> Journey | None:
        """The quickest journey for the window's first departure, leg by leg.

        Args:
            origin: A zone's number.
            destination: Another's.

        Returns:
            Of the quickest journeys, one with the fewest rides. None if there is none.
        """
        return traced_journey(self._routed, self._walks, self._rules, origin, destination)


def _answer(task: _Task, origins: Ints) -> Answers:
    return kernels.answer(task.runs, task.walks, task.question, origins)


def _useful_runs(service: Service, window: Window, rules: Rules) -> RoutedRuns:
    """The calls from the first departure to the last arrival that could count. A chain is one run."""
    horizon = 60 * (window.minutes - 1 + rules.max_trip)
    running = np.flatnonzero(
        (service.ends >= window.start) & (service.starts <= window.start + horizon)
    )
    # Runs of one line follow each other, so that the labels of their stops stay in the cache.
    keys = pd.DataFrame(
        {"route": service.runs["route"], "stop": service.calls.stop[service.first_call[:-1]]}
    )
    keys = keys.assign(start=service.starts).iloc[running]
    chains = service.through_runs(keys.sort_values(["route", "stop", "start"]).index.to_numpy())
    service = service.with_runs(np.fromiter(itertools.chain.from_iterable(chains), np.int64))
    calls = service.calls
    arrival = calls.arrival - window.start
    departure = calls.departure - window.start
    kept = (departure >= 0) & (arrival <= horizon)
    first_run = np.cumsum([0, *map(len, chains)])
    first_call = np.concatenate([[0], np.cumsum(kept)])[service.first_call[first_run]]
    runs = Runs(
        first_call=first_call.astype(np.int64),
        stop=calls.stop[kept],
        alight_at=np.where(calls.drop_off, arrival, kernels.NEVER)[kept].astype(np.int32),
        board_by=np.where(calls.pickup, departure - BOARDING_SECONDS, -kernels.NEVER)[kept].astype(
            np.int32
        ),
    )
    return RoutedRuns(runs, service, np.flatnonzero(kept), window.start)
