"""From arrivals at stops to what is asked of each zone: percentiles, counts and totals.

`kernels.py` has the search. In every function here, the walks have their transfers reversed.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..compiled import inlined, kernel, lean_kernel
from ..core.arrays import Flags, Floats, Ints
from .kernels import Labels, Runs, Starts, leave_home, new_labels, take_a_ride
from .simd import (
    LANES,
    each,
    largest,
    least,
    load,
    minus,
    new_rows,
    plus,
    smallest,
    store,
    times,
    where_less,
)
from .walks import Links, Walks

NO_JOURNEY = -1


class Question(NamedTuple):
    """What to find out about each pair of zones.

    Attributes:
        departures: How many.
        apart: The seconds from one to the next.
        max_rides: In one journey.
        too_late: A second more than the longest journey.
        ranks: Which journeys to report, when a pair's are sorted by time. 1 is the quickest.
        cutoffs: Count the journeys that are quicker than each of these, in seconds.
        part_ends: Count them apart for the departures up to each of these.
    """

    departures: int
    apart: int
    max_rides: int
    too_late: int
    ranks: Ints
    cutoffs: Ints
    part_ends: Ints


class Answers(NamedTuple):
    """`minutes[rank, zone, origin]`, floored or NO_JOURNEY; and `counts[part, cutoff, zone, origin]`."""

    minutes: np.ndarray
    counts: np.ndarray


class _Tables(NamedTuple):
    """Rows of lanes by zone. The first axes of each are run together.

    Attributes:
        lags: One row, as in `Starts`.
        on_foot: [zone]: when one is there, by walking all the way.
        trips: [zone, departure]: the seconds of each journey. It is empty if no rank is asked for.
        minutes: As in `Answers`.
        counts: As in `Answers`.
    """

    lags: np.ndarray
    on_foot: np.ndarray
    trips: np.ndarray
    minutes: np.ndarray
    counts: np.ndarray


def answer(runs: Runs, walks: Walks, question: Question, origins: Ints, zones: range) -> Answers:
    """The journeys from up to `LANES` `origins` to some `zones`."""
    tables = _routed(runs, walks, question, Starts(origins, np.zeros_like(origins)), zones)
    lanes = len(origins)
    minutes = tables.minutes[:, :lanes].reshape(len(question.ranks), len(zones), lanes)
    counts = tables.counts[:, :lanes].reshape(
        len(question.part_ends), len(question.cutoffs), len(zones), lanes
    )
    return Answers(minutes.astype(np.int16, copy=False), counts.astype(np.int16, copy=False))


def lanes_an_origin(question: Question) -> int:
    """How many departures `totals` routes side by side. It then has fewer origins, which lie closer."""
    return max(lanes for lanes in range(1, 7) if not (question.part_ends % lanes).any())


def totals(
    runs: Runs, walks: Walks, question: Question, origins: Ints, windows: Flags, amounts: Floats
) -> Floats:
    """[cutoff, window, origin]: the `amounts` of the zones that half of a window's departures reach.

    Args:
        runs: What runs.
        walks: The city's.
        question: Without ranks.
        origins: Few enough for each to have its `lanes_an_origin`.
        windows: [window, part]: which of the question's parts each window is made of.
        amounts: In each zone.
    """
    lanes = lanes_an_origin(question)
    lags = question.apart * np.arange(lanes)
    starts = Starts(np.tile(origins, lanes), np.repeat(lags, len(origins)))
    in_fewer_goes = question._replace(
        departures=question.departures // lanes,
        apart=question.apart * lanes,
        too_late=question.too_late + int(lags[-1]),
        part_ends=question.part_ends // lanes,
    )
    tables = _routed(runs, walks, in_fewer_goes, starts, range(len(amounts)))
    halves = (windows @ np.diff(question.part_ends, prepend=0) + 1) // 2
    reached = np.zeros((len(question.cutoffs), len(windows), len(origins)))
    _add_up(tables.counts, lanes, windows, halves, amounts, reached)
    return reached


def _routed(runs: Runs, walks: Walks, question: Question, starts: Starts, zones: range) -> _Tables:
    labels = new_labels(walks, question.too_late)
    seconds = labels.ready.dtype.type
    tables = _Tables(
        lags=new_rows(1, seconds),
        on_foot=new_rows(len(zones), seconds),
        trips=new_rows(len(zones) * question.departures if len(question.ranks) else 0, seconds),
        minutes=new_rows(len(question.ranks) * len(zones), seconds),
        counts=new_rows(len(question.part_ends) * len(question.cutoffs) * len(zones), seconds),
    )
    tables.lags[0, : len(starts.lags)] = starts.lags
    _fill_tables(runs, walks, question, starts, zones.start, labels, tables)
    return tables


@lean_kernel
def _fill_tables(
    runs: Runs,
    walks: Walks,
    question: Question,
    starts: Starts,
    first_zone: int,
    labels: Labels,
    tables: _Tables,
) -> None:
    too_late = question.too_late
    _walk_all_the_way(walks.to_zones, starts, first_zone, too_late, tables.on_foot)
    part = 0
    for departure in range(question.departures):
        while departure >= question.part_ends[part]:
            part += 1
        leave_home(labels, walks.to_stops, starts, too_late)
        for ride in range(question.max_rides):
            take_a_ride(labels, runs, walks.transfers, ride, departure * question.apart, too_late)
        _walk_to_the_doors(labels, runs.last_walks, question, first_zone, departure, part, tables)
    _rank(question, tables)


@inlined
def _walk_all_the_way(
    to_zones: Links, starts: Starts, first_zone: int, too_late: int, on_foot: np.ndarray
) -> None:
    for zone in range(len(on_foot)):
        store(on_foot, zone, too_late)
    for lane, origin in enumerate(starts.origins):
        for link in range(to_zones.first[origin], to_zones.first[origin + 1]):
            zone = to_zones.to[link] - first_zone
            if 0 <= zone < len(on_foot):
                on_foot[zone, lane] = min(starts.lags[lane] + to_zones.seconds[link], too_late)


@lean_kernel
def _walk_to_the_doors(
    labels: Labels,
    to_stops: Links,
    question: Question,
    first_zone: int,
    departure: int,
    part: int,
    tables: _Tables,
) -> None:
    """Finish the journeys of one `departure`, and enter them in the `tables`."""
    zones = len(tables.on_foot)
    first = to_stops.first[first_zone:]
    for zone in range(zones):
        trip = load(tables.on_foot, zone)
        for link in range(np.uint64(first[zone]), np.uint64(first[zone + 1])):
            stop = np.uint32(to_stops.to[link])
            if labels.last_ride[stop]:
                walk = min(to_stops.seconds[link], question.too_late)
                trip = least(trip, plus(load(labels.ridden, stop), walk))
        trip = minus(trip, load(tables.lags, 0))
        if len(tables.trips):
            store(tables.trips, zone * question.departures + departure, trip)
        quickest = smallest(trip)
        for place, cutoff in enumerate(question.cutoffs):
            if quickest < cutoff:
                row = (part * len(question.cutoffs) + place) * zones + zone
                count = load(tables.counts, row)
                store(tables.counts, row, where_less(trip, cutoff, plus(count, 1), count))


@lean_kernel
def _rank(question: Question, tables: _Tables) -> None:
    """Find each rank's minutes bit by bit. That takes seven quick counts, which is less than a sort."""
    zones = len(tables.on_foot)
    top_bit = 1
    while 2 * 60 * top_bit < question.too_late:
        top_bit *= 2
    for zone in range(zones):
        trips = tables.trips[zone * question.departures : (zone + 1) * question.departures]
        for place, rank in enumerate(question.ranks):
            minutes = each(load(trips, 0), 0)
            bit = top_bit
            while bit:
                more = plus(minutes, bit)
                minutes = where_less(_count_below(trips, times(more, 60)), rank, more, minutes)
                bit //= 2
            journeys = _count_below(trips, each(minutes, question.too_late))
            store(
                tables.minutes,
                place * zones + zone,
                where_less(journeys, rank, NO_JOURNEY, minutes),
            )


@inlined
def _count_below(trips: np.ndarray, limit: np.ndarray) -> np.ndarray:
    count = each(limit, 0)
    for departure in range(len(trips)):
        count = where_less(load(trips, departure), limit, plus(count, 1), count)
    return count


@kernel
def _add_up(
    counts: np.ndarray, lanes: int, windows: Flags, needed: Ints, amounts: Floats, reached: Floats
) -> None:
    """Add each zone's amount to what an origin has `reached`, if its `lanes` count as many as are `needed`."""
    cutoffs, _, origins = reached.shape
    # A row is read again from each origin's next lane on, so there is room for a second.
    room = np.zeros(2 * LANES, counts.dtype)
    for cutoff in range(cutoffs):
        for zone, amount in enumerate(amounts):
            for window in range(len(windows) if amount else 0):
                count = each(load(counts, 0), 0)
                for part in range(windows.shape[1]):
                    if windows[window, part]:
                        count = plus(
                            count, load(counts, (part * cutoffs + cutoff) * len(amounts) + zone)
                        )
                if largest(count) * lanes < needed[window]:
                    continue
                store(room, 0, count)
                for lag in range(1, lanes):
                    count = plus(count, load(room[lag * origins :], 0))
                store(room, 0, count)
                for origin in range(origins):
                    reached[cutoff, window, origin] += amount * (room[origin] >= needed[window])
