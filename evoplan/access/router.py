"""Door-to-door travel times between zones."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Flags, Floats, Ints
from ..core.errors import InputError
from ..core.geometry import compact_groups
from ..formats.gtfs.transfers import BOARDING_SECONDS
from ..transit.service import Calls, Service
from ..workers.local import Workers
from ..workers.starting import start_workers
from ..workers.threads import ThreadWorkers
from . import answers, kernels
from .answers import NO_JOURNEY, Answers, Question
from .journeys import Journey, RoutedRuns, traced_journey
from .kernels import Runs
from .rules import DAY_MINUTES, Rules
from .simd import LANES
from .walks import Links, Walks

_PAIRS_A_BATCH = 4_000_000
_MOST_TRIP_ROWS = 2**20  # 256 MB. Beyond that, the zones are routed to in several goes.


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
        self._walks = walks._replace(transfers=walks.transfers.reversed())
        self._rules = rules
        self._window = window
        self._zone_count = len(walks.to_zones.first) - 1
        self._places = _places_of_zones(service, walks)
        self._routed = _useful_runs(service, walks.to_stops, window, rules)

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
        """The journeys from some origins at a time, so that memory stays small.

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
        origins = np.arange(self._zone_count) if origins is None else np.asarray(origins, np.int64)
        task = self._task(percentiles, cutoffs, parts)
        pool: Workers[_Task] = (
            start_workers(task, 1, scheduler) if scheduler else ThreadWorkers(task, workers)
        )
        with pool:
            size = LANES * max(pool.count, _PAIRS_A_BATCH // (LANES * self._zone_count))
            for start in range(0, len(origins), size):
                some = origins[start : start + size]
                groups = compact_groups(self._places[some], LANES)
                found = dict(pool.each(_answer, [some[own] for own in groups], singly=True))
                by_group = zip(*(found[place] for place in range(len(groups))), strict=True)
                order = np.argsort(np.concatenate(groups))
                minutes, counts = (np.concatenate(own, axis=-1).take(order, -1) for own in by_group)
                yield OriginBatch(some, minutes.T, counts.T)

    blocks = batches  # its name in an earlier release

    def reached(
        self,
        amounts: Floats,
        cutoffs: Sequence[float],
        origins: Ints,
        windows: Flags,
        workers: int | None = None,
    ) -> Floats:
        """What some origins reach by the median time. This is quicker than adding up `batches`.

        Args:
            amounts: The opportunities in each zone.
            cutoffs: In minutes.
            origins: The zones to start from.
            windows: [window, part]: the departures to take each median over, in equal parts of them all.
            workers: How many threads to use. The default is one for each core.

        Returns:
            [cutoff, window, origin]: the amounts that at least half of the departures reach in less.
        """
        task = self._task((), cutoffs, parts=windows.shape[1])
        size = LANES // answers.lanes_an_origin(task.question)
        groups = compact_groups(self._places[origins], size)

        def totals(task: _Task, group: Ints) -> Floats:
            return answers.totals(*task, origins[group], windows, amounts)

        reached = np.zeros((len(cutoffs), len(windows), len(origins)))
        for place, own in ThreadWorkers(task, workers).each(totals, groups):
            reached[:, :, groups[place]] = own
        return reached

    def _task(self, percentiles: Sequence[float], cutoffs: Sequence[float], parts: int) -> _Task:
        departures = self._window.departures
        too_late = int(60 * self._rules.max_trip) + 1
        question = Question(
            departures=departures,
            apart=60 * self._window.every,
            max_rides=int(self._rules.max_rides),
            too_late=too_late,
            ranks=np.array(
                [rank_of(percentile, departures) for percentile in percentiles], np.int64
            ),
            cutoffs=np.ceil(60 * np.array(cutoffs, float)).clip(0, too_late).astype(np.int64),
            part_ends=np.arange(1, parts + 1) * departures // parts,
        )
        return _Task(self._routed.runs, self._walks, question)

    def minutes(self, percentile: float = 50, origins: Ints | None = None) -> np.ndarray:
        """The [from, to] matrix of a `percentile` of the times, floored. NaN is no journey.

        It has a row for each of the `origins`, which by default are all the zones.
        """
        batches = self.batches([percentile], origins=origins)
        matrix = np.concatenate([batch.minutes[:, :, 0] for batch in batches])
        return np.where(matrix == NO_JOURNEY, np.float32(np.nan), matrix)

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
    zones = range(len(task.walks.to_zones.first) - 1)
    size = _MOST_TRIP_ROWS // (task.question.departures if len(task.question.ranks) else 1)
    parts = [answers.answer(*task, origins, zones[start : start + size]) for start in zones[::size]]
    if len(parts) == 1:
        return parts[0]
    return Answers(*(np.concatenate(own, axis=-2) for own in zip(*parts, strict=True)))


def _places_of_zones(service: Service, walks: Walks) -> Floats:
    """Roughly where each zone's journeys start: at a stop near it. Those that have none are put together."""
    to_stops = walks.to_stops
    has_stop = np.diff(to_stops.first) > 0
    stops = service.positions.xy
    places = np.tile(stops.min(axis=0), (len(has_stop), 1))
    places[has_stop] = stops[to_stops.to[to_stops.first[:-1][has_stop]]]
    return places


def _useful_runs(service: Service, to_stops: Links, window: Window, rules: Rules) -> RoutedRuns:
    """The runs from the first departure to the last arrival that could count. A chain is one run."""
    horizon = 60 * (window.minutes - 1 + rules.max_trip)
    starts = service.starts
    running = np.flatnonzero((service.ends >= window.start) & (starts <= window.start + horizon))
    # Runs of one pattern follow each other, so that they are passed over together.
    first_stops = service.calls.stop[service.first_call[:-1]]
    keys = np.array([starts, np.diff(service.first_call), first_stops, service.runs["route"]])
    chains = service.through_runs(running[np.lexsort(keys[:, running])])
    service = service.with_runs(np.fromiter(itertools.chain.from_iterable(chains), np.int64))
    first_call = service.first_call[np.cumsum([0, *map(len, chains)])]
    runs = packed_runs(service.calls, first_call, window.start, to_stops, len(service.stops))
    return RoutedRuns(runs, service, window.start)


def packed_runs(calls: Calls, first_call: Ints, start: int, to_stops: Links, stops: int) -> Runs:
    """Some runs as the kernels take them.

    Args:
        calls: Run by run. Runs of one pattern are best put together, in order of time.
        first_call: Where each run's start. A last entry marks the end.
        start: The time of the first departure from home.
        to_stops: The walks from each zone.
        stops: How many there are.
    """
    arrival = calls.arrival - np.int32(start)
    departure = calls.departure - np.int32(start)
    stop = calls.stop.astype(np.uint32)
    alight_at = np.where(calls.drop_off, arrival, kernels.NEVER).astype(np.int32)
    board_by = np.where(calls.pickup, departure - BOARDING_SECONDS, -kernels.NEVER)
    starts_a_group = kernels.starts_a_group(first_call, stop, alight_at)
    kept = kernels.is_worth_getting_off(to_stops, stops, first_call, stop, alight_at)
    first_walk = np.append(0, np.cumsum(kept))[to_stops.first]
    return Runs(
        last_walks=Links(first_walk, to_stops.to[kept], to_stops.seconds[kept]),
        first_run=np.flatnonzero(np.append(starts_a_group, True)),
        first_call=first_call,
        starts=departure[first_call[:-1]],
        ends=arrival[first_call[1:] - 1],
        stop=stop,
        alight_at=alight_at,
        board_by=board_by.astype(np.int32),
    )
