"""Earliest arrivals at every stop, for many travellers at once.

The search goes in rounds, one ride each, as in RAPTOR (Delling, Pajor and Werneck 2012). A label is
a row of times, with one *lane* for each traveller, and the processor works on many lanes at a time.

Runs are scanned one by one, as in the Connection Scan (Dibbelt, Pajor, Strasser and Wagner 2013), and
most are passed over. A scan starts at the first call where some lane is newly ready, in time for this run
and too late for the one ahead of it. So origins that are neighbours cost least.

Labels are seconds since leaving home. They have 16 bits, unless the longest journey needs more. A label
starts at `too_late`, just past that journey.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiled import inlined, kernel, lean_kernel
from ..core.arrays import Flags, Ints
from .simd import (
    each,
    greatest,
    largest,
    least,
    load,
    new_rows,
    plus,
    smallest,
    store,
    where_less,
)
from .walks import Links, Walks

NEVER = 2**29
_LONGEST_IN_16_BITS = 2**14 - 2  # seconds, so that a label and a walk can be added

Times = NDArray[np.int32]


class Runs(NamedTuple):
    """The runs that matter to one window. Times are seconds from its first departure.

    Attributes:
        first_run: Where each group starts. A last entry marks the end. The runs of a group call at the
            same stops, and none overtakes another.
        first_call: Likewise, where each run's calls start.
        starts: When each run leaves its first stop.
        ends: When it reaches its last.
        stop: Of each call.
        alight_at: When one can get off. NEVER where that is not allowed.
        board_by: The last moment to be at the stop. Less than any time where one may not board.
        last_walks: From each zone, to the stops at which a quickest journey to it can end its last ride.
    """

    first_run: Ints
    first_call: Ints
    starts: Times
    ends: Times
    stop: NDArray[np.uint32]
    alight_at: Times
    board_by: Times
    last_walks: Links


class Starts(NamedTuple):
    """For each lane: its zone in `origins`, and in `lags` the seconds by which it leaves later."""

    origins: Ints
    lags: Ints


class Rounds(NamedTuple):
    """[ride, stop] for one departure: when one is there to board that ride, and there after it."""

    ready: Times
    ridden: Times


class Labels(NamedTuple):
    """Where the travellers of one departure have got to.

    Attributes:
        ready: [stop, lane]: when one can be there to board.
        ridden: [stop, lane]: when one can get there on a vehicle.
        earliest: [stop]: of the lanes of `ready` that the last round improved. NEVER if it improved none.
        latest: Likewise.
        is_ready: Which rows of `ready` have been written to.
        last_ride: The number, from 1, of the last ride that wrote to each row of `ridden`, or else 0.
    """

    ready: np.ndarray
    ridden: np.ndarray
    earliest: Times
    latest: Times
    is_ready: Flags
    last_ride: NDArray[np.uint8]


def rounds(runs: Runs, walks: Walks, origin: int, max_rides: int, too_late: int) -> Rounds:
    """The search from one `origin` at the first departure, with its labels kept after each round."""
    labels = new_labels(walks, too_late)
    leave_home(labels, walks.to_stops, Starts(np.array([origin]), np.array([0])), too_late)
    kept = np.empty((2, max_rides, len(labels.ready)), np.int32)
    for ride in range(max_rides):
        take_a_ride(labels, runs, walks.transfers, ride, 0, too_late)
        kept[:, ride] = labels.ready[:, 0], labels.ridden[:, 0]
    return Rounds(*np.where(kept < too_late, kept, NEVER))


def new_labels(walks: Walks, too_late: int) -> Labels:
    """Room for a search. All rows count as written to, so that leaving home clears them."""
    stops = len(walks.transfers.first) - 1
    seconds = np.int16 if too_late <= _LONGEST_IN_16_BITS else np.int32
    return Labels(
        ready=new_rows(stops, seconds),
        ridden=new_rows(stops, seconds),
        earliest=np.empty(stops, np.int32),
        latest=np.empty(stops, np.int32),
        is_ready=np.ones(stops, np.bool_),
        last_ride=np.ones(stops, np.uint8),
    )


@kernel
def starts_a_group(first_call: Ints, stop: NDArray[np.uint32], alight_at: Times) -> Flags:
    """Whether each run calls at other stops than the run before it, or gets to one of them sooner."""
    is_other = np.ones(len(first_call) - 1, np.bool_)
    for run in range(1, len(is_other)):
        count = first_call[run + 1] - first_call[run]
        if count == first_call[run] - first_call[run - 1]:
            is_other[run] = False
            for call in range(first_call[run], first_call[run + 1]):
                is_other[run] |= stop[call] != stop[call - count]
                is_other[run] |= alight_at[call] < alight_at[call - count]
    return is_other


@kernel
def is_worth_getting_off(
    to_stops: Links, stop_count: int, first_call: Ints, stop: NDArray[np.uint32], alight_at: Times
) -> Flags:
    """For each walk: false if every run from its stop goes on to one from which the door is reached sooner."""
    unknown, several = -1, stop_count
    following = np.full(stop_count, unknown)
    longest_ride = np.zeros(stop_count, np.int64)
    for run in range(len(first_call) - 1):
        for call in range(first_call[run], first_call[run + 1]):
            here = stop[call]
            goes_on = call + 1 < first_call[run + 1] and alight_at[call + 1] < NEVER
            if goes_on and (following[here] == unknown or following[here] == stop[call + 1]):
                following[here] = stop[call + 1]
                longest_ride[here] = max(longest_ride[here], alight_at[call + 1] - alight_at[call])
            else:
                following[here] = several

    is_worth = np.ones(len(to_stops.to), np.bool_)
    walk_from = np.full(stop_count + 1, NEVER)
    for zone in range(len(to_stops.first) - 1):
        links = slice(to_stops.first[zone], to_stops.first[zone + 1])
        stops = to_stops.to[links]
        walk_from[stops] = to_stops.seconds[links]
        is_worth[links] = walk_from[stops] <= longest_ride[stops] + walk_from[following[stops]]
        walk_from[stops] = NEVER
    return is_worth


@lean_kernel
def leave_home(labels: Labels, to_stops: Links, starts: Starts, too_late: int) -> None:
    """Clear the `labels`, and walk to the stops near home."""
    for stop in range(len(labels.ready)):
        if labels.is_ready[stop]:
            store(labels.ready, stop, too_late)
        if labels.last_ride[stop]:
            store(labels.ridden, stop, too_late)
        labels.is_ready[stop] = False
        labels.last_ride[stop] = 0
        labels.earliest[stop] = NEVER
        labels.latest[stop] = 0
    for lane, origin in enumerate(starts.origins):
        for link in range(to_stops.first[origin], to_stops.first[origin + 1]):
            stop = to_stops.to[link]
            seconds = min(starts.lags[lane] + to_stops.seconds[link], too_late)
            labels.ready[stop, lane] = seconds
            labels.is_ready[stop] = True
            labels.earliest[stop] = min(labels.earliest[stop], seconds)
            labels.latest[stop] = max(labels.latest[stop], seconds)


@lean_kernel
def take_a_ride(
    labels: Labels, runs: Runs, transfers: Links, ride: int, leaves: int, too_late: int
) -> None:
    """One round, for those who left home at the time `leaves`. `ride` counts from 0."""
    if ride:
        _transfer(labels, transfers, ride, too_late)
    for group in range(len(runs.first_run) - 1):
        place = _first_place_to_board(labels, runs, runs.first_run[group])
        if place < 0:
            continue
        for run in range(runs.first_run[group], runs.first_run[group + 1]):
            if runs.ends[run] > leaves and runs.starts[run] < leaves + too_late:
                first = _first_call_to_board(labels, runs, group, run, place, leaves)
                _ride(labels, runs, first, runs.first_call[run + 1], ride + 1, leaves, too_late)


@inlined
def _first_place_to_board(labels: Labels, runs: Runs, run: int) -> int:
    """Of a `run`'s calls, the first at a stop where someone is newly ready, or else -1."""
    for call in range(runs.first_call[run], runs.first_call[run + 1]):
        if labels.earliest[runs.stop[np.uint64(call)]] < NEVER:
            return call - runs.first_call[run]
    return -1


@inlined
def _first_call_to_board(
    labels: Labels, runs: Runs, group: int, run: int, place: int, leaves: int
) -> int:
    """A `run`'s first call, from this `place` on, where it may be someone's best of the `group`."""
    end = runs.first_call[run + 1]
    calls = np.uint64(end - runs.first_call[run])
    is_first = run == runs.first_run[group]
    # Unsigned indices spare numba its test for negative ones.
    for call in range(np.uint64(runs.first_call[run] + place), np.uint64(end)):
        stop = runs.stop[call]
        if labels.earliest[stop] + leaves <= runs.board_by[call] and (
            is_first or labels.latest[stop] + leaves > runs.board_by[call - calls]
        ):
            return int(np.int64(call))
    return end


@inlined
def _ride(
    labels: Labels, runs: Runs, first: int, end: int, number: int, leaves: int, too_late: int
) -> None:
    """Carry all who can get on along the calls from `first` up to `end`, on the ride with this `number`."""
    # A lane is 0 once it is aboard. Until then, it arrives nowhere before it is too late.
    no_sooner = each(load(labels.ready, 0), too_late)
    for call in range(np.uint64(first), np.uint64(end)):
        stop = runs.stop[call]
        arrival = runs.alight_at[call] - leaves
        if arrival < too_late:
            aboard = greatest(no_sooner, arrival)
            store(labels.ridden, stop, least(load(labels.ridden, stop), aboard))
            labels.last_ride[stop] = number
        elif runs.alight_at[call] < NEVER:
            break
        missed_from = min(max(runs.board_by[call] - leaves + 1, 0), too_late)
        no_sooner = where_less(load(labels.ready, stop), missed_from, 0, no_sooner)


@inlined
def _transfer(labels: Labels, transfers: Links, last_ride: int, too_late: int) -> None:
    """Walk on from the stops of the `last_ride`. The `transfers` are those to each stop."""
    for stop in range(len(labels.ready)):
        labels.earliest[stop] = NEVER
        ready = each(load(labels.ready, 0), too_late)
        is_walked_to = False
        for link in range(np.uint64(transfers.first[stop]), np.uint64(transfers.first[stop + 1])):
            source = np.uint32(transfers.to[link])
            if labels.last_ride[source] == last_ride:
                is_walked_to = True
                walk = min(transfers.seconds[link], too_late)
                ready = least(ready, plus(load(labels.ridden, source), walk))
        if is_walked_to:
            before = load(labels.ready, stop)
            earliest = smallest(where_less(ready, before, ready, too_late))
            if earliest < too_late:
                store(labels.ready, stop, least(ready, before))
                labels.is_ready[stop] = True
                labels.earliest[stop] = earliest
                labels.latest[stop] = largest(where_less(ready, before, ready, 0))
