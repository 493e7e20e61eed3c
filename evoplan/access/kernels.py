"""Earliest arrivals from one origin, for every departure of a window at once.

The search goes in rounds, one ride each, as in RAPTOR (Delling, Pajor and Werneck 2012). A label is
a row of times, with one *lane* for each departure from home. Walks add to whole rows, which the
processor does many lanes at a time.

Rides rest on one invariant: whoever leaves home later is never anywhere sooner, so every row rises
from lane to lane. The travellers who can be aboard a vehicle are therefore always the first n lanes,
and one number says who they are. At each call, boarding looks only at lane n, and alighting starts at
lane n - 1 and stops at the first lane that it does not improve. So a round costs little more than one
look at each call, as in the Connection Scan (Dibbelt, Pajor, Strasser and Wagner 2013), however many
departures there are. Each run is scanned on its own, so overtaking and loops need no special care.

Times are seconds from the first departure.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiled import inlined, kernel, lean_kernel
from ..core.arrays import Flags, Ints
from .walks import Links, Walks

NEVER = 2**29
NO_JOURNEY = -1
_LANE_GROUP = 16  # rows are padded to whole vectors

Times = NDArray[np.int32]


class Runs(NamedTuple):
    """The calls that matter to one window.

    Attributes:
        first_call: Where each run's calls start. A last entry marks the end.
        stop: Of each call.
        alight_at: When one can get off. NEVER where that is not allowed.
        board_by: The last moment to be at the stop. Less than any time where one may not board.
    """

    first_call: Ints
    stop: NDArray[np.int32]
    alight_at: Times
    board_by: Times


class Question(NamedTuple):
    """What to find out about each pair of zones.

    Attributes:
        departures: How many.
        apart: The seconds from one to the next.
        max_rides: In one journey.
        max_seconds: The longest journey.
        ranks: Which journeys to report, when a pair's are sorted by time. 1 is the quickest.
        cutoffs: Count the journeys that are quicker than each of these, in seconds.
        part_ends: Count them apart for the departures up to each of these.
    """

    departures: int
    apart: int
    max_rides: int
    max_seconds: int
    ranks: Ints
    cutoffs: Ints
    part_ends: Ints


class Answers(NamedTuple):
    """`minutes[origin, zone, rank]`, floored or NO_JOURNEY; and `counts[origin, zone, cutoff, part]`."""

    minutes: NDArray[np.int16]
    counts: NDArray[np.int16]


class _Labels(NamedTuple):
    """[stop, lane]: when one can be there to board, and when one can get there on a vehicle."""

    ready: Times
    ridden: Times
    improved: Flags
    reached: Flags


@kernel
def answer(runs: Runs, walks: Walks, question: Question, origins: Ints) -> Answers:
    """The journeys from each of `origins` to every zone."""
    zone_count = len(walks.to_zones.first) - 1
    # One lane more than is needed stays at NEVER, and ends the scan for who can board.
    lanes = (question.departures // _LANE_GROUP + 1) * _LANE_GROUP
    labels = _new_labels(len(walks.transfers.first) - 1, lanes)
    leaves = (question.apart * np.arange(lanes)).astype(np.int32)
    too_late = (leaves + question.max_seconds + 1).astype(np.int32)
    too_late[question.departures :] = NEVER
    on_foot = np.empty(zone_count, np.int32)
    trip = np.empty(lanes, np.int32)
    minutes = np.full((len(origins), zone_count, len(question.ranks)), NO_JOURNEY, np.int16)
    counts = np.zeros(
        (len(origins), zone_count, len(question.cutoffs), len(question.part_ends)), np.int16
    )
    for row, origin in enumerate(origins):
        _leave_home(labels, walks, origin, leaves[: question.departures], too_late, on_foot)
        for ride in range(question.max_rides):
            if ride:
                _transfer(labels, walks.transfers)
            _ride(labels, runs)
        for zone in range(zone_count):
            if _walk_to_the_door(labels, walks.to_stops, zone, on_foot[zone], leaves, trip):
                _sum_up(trip, question, minutes[row, zone], counts[row, zone])
    return Answers(minutes, counts)


@inlined
def _new_labels(stop_count: int, lanes: int) -> _Labels:
    return _Labels(
        np.empty((stop_count, lanes), np.int32),
        np.empty((stop_count, lanes), np.int32),
        np.empty(stop_count, np.bool_),
        np.empty(stop_count, np.bool_),
    )


class Rounds(NamedTuple):
    """[ride, stop] for one departure: when one is there to board that ride, and there after it."""

    ready: Times
    ridden: Times


def rounds(runs: Runs, walks: Walks, origin: int, max_rides: int) -> Rounds:
    """The search of `answer` for the first departure, with its labels kept after each round."""
    labels = _new_labels(len(walks.transfers.first) - 1, 2)
    on_foot = np.empty(len(walks.to_zones.first) - 1, np.int32)
    _leave_home(labels, walks, origin, np.zeros(1, np.int32), np.full(2, NEVER, np.int32), on_foot)
    ready = np.empty((max_rides, len(labels.ready)), np.int32)
    ridden = np.empty_like(ready)
    for ride in range(max_rides):
        _transfer(labels, walks.transfers)
        _ride(labels, runs)
        ready[ride] = labels.ready[:, 0]
        ridden[ride] = labels.ridden[:, 0]
    return Rounds(ready, ridden)


@lean_kernel
def _leave_home(
    labels: _Labels, walks: Walks, origin: int, leaves: Times, too_late: Times, on_foot: Times
) -> None:
    """Labels start just past the longest journey, so that no time is spent on longer ones."""
    for stop in range(len(labels.ready)):
        for lane in range(len(too_late)):
            labels.ready[stop, lane] = too_late[lane]
            labels.ridden[stop, lane] = too_late[lane]
    labels.improved[:] = False
    labels.reached[:] = False
    to_stops = walks.to_stops
    for link in range(to_stops.first[origin], to_stops.first[origin + 1]):
        for lane in range(len(leaves)):
            labels.ready[to_stops.to[link], lane] = leaves[lane] + to_stops.seconds[link]
    on_foot[:] = NEVER
    for link in range(walks.to_zones.first[origin], walks.to_zones.first[origin + 1]):
        on_foot[walks.to_zones.to[link]] = walks.to_zones.seconds[link]


@lean_kernel
def _ride(labels: _Labels, runs: Runs) -> None:
    # Unsigned indices spare numba its test for negative ones.
    one = np.uint64(1)
    for run in range(len(runs.first_call) - 1):
        aboard = np.uint64(0)
        for call in range(np.uint64(runs.first_call[run]), np.uint64(runs.first_call[run + 1])):
            stop = np.uint64(runs.stop[call])
            arrival = runs.alight_at[call]
            lane = aboard
            while lane and labels.ridden[stop, lane - one] > arrival:
                lane -= one
                labels.ridden[stop, lane] = arrival
                labels.improved[stop] = True
                labels.reached[stop] = True
            while labels.ready[stop, aboard] <= runs.board_by[call]:
                aboard += one


@inlined
def _lower(best: Times, times: Times, seconds: np.int32) -> None:
    """Lower each lane of `best` to that of `times` after a walk."""
    for lane in range(len(best)):
        best[lane] = min(best[lane], np.int32(times[lane] + seconds))


@lean_kernel
def _transfer(labels: _Labels, transfers: Links) -> None:
    for stop in range(len(labels.improved)):
        if labels.improved[stop]:
            labels.improved[stop] = False
            for link in range(transfers.first[stop], transfers.first[stop + 1]):
                _lower(
                    labels.ready[transfers.to[link]], labels.ridden[stop], transfers.seconds[link]
                )


@inlined
def _walk_to_the_door(
    labels: _Labels, to_stops: Links, zone: int, on_foot: int, leaves: Times, trip: Times
) -> bool:
    """Fill `trip` with the seconds that each lane takes to a zone. Returns whether any gets there."""
    is_reached = on_foot < NEVER
    for lane in range(len(trip)):
        trip[lane] = leaves[lane] + on_foot
    for link in range(to_stops.first[zone], to_stops.first[zone + 1]):
        stop = to_stops.to[link]
        if labels.reached[stop]:
            is_reached = True
            _lower(trip, labels.ridden[stop], to_stops.seconds[link])
    for lane in range(len(trip)):
        trip[lane] -= leaves[lane]
    return is_reached


@inlined
def _count_below(trip: Times, limit: int) -> int:
    count = np.int32(0)
    for lane in range(len(trip)):
        count = np.int32(count + (trip[lane] < np.int32(limit)))
    return int(count)


@inlined
def _sum_up(
    trip: Times, question: Question, minutes: NDArray[np.int16], counts: NDArray[np.int16]
) -> None:
    trip[question.departures :] = NEVER
    too_long = question.max_seconds + 1
    journeys = _count_below(trip, too_long)
    if not journeys:
        return
    for cutoff in range(len(question.cutoffs)):
        start = 0
        for part, end in enumerate(question.part_ends):
            counts[cutoff, part] = _count_below(
                trip[start:end], min(question.cutoffs[cutoff], too_long)
            )
            start = end
    # Halving the range of minutes takes seven quick counts, which is less than a sort.
    for place, rank in enumerate(question.ranks):
        if journeys >= rank:
            low = 0
            high = question.max_seconds // 60
            while low < high:
                middle = (low + high) // 2
                if _count_below(trip, 60 * (middle + 1)) >= rank:
                    high = middle
                else:
                    low = middle + 1
            minutes[place] = low
