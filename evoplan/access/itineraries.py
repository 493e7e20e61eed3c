"""The buses that many travellers take, traced back through the router's labels as in `journeys.py`.

Of the quickest journeys with one ride, with two and so on, a traveller takes the one that feels shortest: a
change of bus and a long last walk each cost something more. Staying aboard into a bus's next trip is a change.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..compiled import inlined, kernel
from ..core.arrays import Floats, Ints
from ..core.geometry import compact_groups
from ..transit.service import Service, places_of_calls
from ..workers.threads import ThreadWorkers
from . import kernels
from .kernels import Runs, Starts
from .router import packed_runs
from .rules import Rules
from .simd import LANES
from .walks import Links, Walks

DEPARTURES = 7  # an hour. No usual headway is a multiple of the time between them.
_APART = 3600 // DEPARTURES
_RIDE_SECONDS = 420  # that a further ride must save
_LAST_WALK_FACTOR = 1.5


class Wishes(NamedTuple):
    """For each traveller: the places where they start and end, and the second at which their hour starts."""

    origins: Ints
    destinations: Ints
    hours: Ints


class Itineraries(NamedTuple):
    """How some travellers go, at each of their hour's `DEPARTURES`.

    Attributes:
        minutes: [traveller, departure]: from door to door, or NaN without a journey.
        riding: The minutes of those that are aboard.
        rides: How many there are.
        travellers: For each ride of each journey, whose it is.
        on: The call of the service at which it starts.
        off: That at which it ends.
    """

    minutes: Floats
    riding: Floats
    rides: Ints
    travellers: Ints
    on: Ints
    off: Ints


class _Timetable(NamedTuple):
    """One hour's `runs`, with the run of each call, and the `calls` at each stop from its `first`."""

    runs: Runs
    run_of_call: Ints
    first: Ints
    calls: Ints


class _Traces(NamedTuple):
    """Some travellers' `lanes`, `destinations` and `seconds`, and for each ride the calls `on` and `off`."""

    lanes: Ints
    destinations: Ints
    seconds: Ints
    on: Ints
    off: Ints


class _Task(NamedTuple):
    service: Service
    walks: Walks
    rules: Rules
    km: Floats
    wishes: Wishes


def itineraries(
    service: Service, walks: Walks, rules: Rules, km: Floats, wishes: Wishes
) -> Itineraries:
    """Route some travellers, on all cores.

    Args:
        service: What runs.
        walks: From the places.
        rules: Those that the walks were found with.
        km: Where the places are, on a plane.
        wishes: The travellers.
    """
    task = _Task(service, walks._replace(transfers=walks.transfers.reversed()), rules, km, wishes)
    by_hour = [np.flatnonzero(wishes.hours == hour) for hour in np.unique(wishes.hours)]
    shape = (len(wishes.hours), DEPARTURES)
    seconds = np.empty(shape, np.int64)
    on, off = np.empty((2, *shape, rules.max_rides), np.int32)
    for place, found in ThreadWorkers(task).each(_in_one_hour, by_hour):
        seconds[by_hour[place]], on[by_hour[place]], off[by_hour[place]] = found
    is_ride = on >= 0
    aboard = np.where(is_ride, service.calls.arrival[off] - service.calls.departure[on], 0)
    return Itineraries(
        minutes=np.where(seconds >= 0, seconds / 60, np.nan),
        riding=aboard.sum(axis=2) / 60,
        rides=is_ride.sum(axis=2),
        travellers=np.nonzero(is_ride)[0],
        on=on[is_ride].astype(np.int64),
        off=off[is_ride].astype(np.int64),
    )


def _in_one_hour(task: _Task, travellers: Ints) -> tuple[Ints, Ints, Ints]:
    service, walks, rules, km, wishes = task
    start = int(wishes.hours[travellers[0]])
    too_late = int(60 * rules.max_trip) + 1
    timetable, calls = _timetable(service, walks, start, start + 3600 + too_late)
    seconds = np.full((DEPARTURES, len(travellers)), -1)
    on, off = np.full((2, *seconds.shape, rules.max_rides), -1)
    labels = kernels.new_labels(walks, too_late)
    ready, ridden = np.empty((2, rules.max_rides, *labels.ready.shape), labels.ready.dtype)
    origins = np.unique(wishes.origins[travellers])
    for group in compact_groups(km[origins], LANES) if len(calls) else ():
        starts = Starts(origins[group], np.zeros(len(group), np.int64))
        own = np.flatnonzero(np.isin(wishes.origins[travellers], starts.origins))
        lanes = starts.origins.searchsorted(wishes.origins[travellers[own]])
        for departure in range(DEPARTURES):
            kernels.leave_home(labels, walks.to_stops, starts, too_late)
            for ride in range(rules.max_rides):
                kernels.take_a_ride(
                    labels, timetable.runs, walks.transfers, ride, departure * _APART, too_late
                )
                ready[ride], ridden[ride] = labels.ready, labels.ridden
            found = (array[departure, own] for array in (seconds, on, off))
            traces = _Traces(lanes, wishes.destinations[travellers[own]], *found)
            _trace(timetable, walks, ready, ridden, departure * _APART, too_late, traces)
            seconds[departure, own], on[departure, own], off[departure, own] = traces[2:]
    in_service = np.append(calls, -1)
    return seconds.T, in_service[on].swapaxes(0, 1), in_service[off].swapaxes(0, 1)


def _timetable(service: Service, walks: Walks, start: int, end: int) -> tuple[_Timetable, Ints]:
    """That of the runs between two times, and the place of each of its calls among the service's."""
    runs = np.flatnonzero((service.ends >= start) & (service.starts <= end))
    counts = np.diff(service.first_call)[runs]
    first_stops = service.calls.stop[service.first_call[runs]]
    order = np.lexsort((service.starts[runs], counts, first_stops))
    calls = places_of_calls(service.first_call, runs[order])
    first_call = np.append(0, counts[order].cumsum())
    packed = packed_runs(
        service.calls.at(calls), first_call, start, walks.to_stops, len(service.stops)
    )
    by_stop = np.lexsort((packed.alight_at, packed.stop))
    first = packed.stop[by_stop].searchsorted(np.arange(len(service.stops) + 1))
    return _Timetable(packed, np.repeat(np.arange(len(runs)), counts[order]), first, by_stop), calls


@kernel
def _trace(
    timetable: _Timetable,
    walks: Walks,
    ready: np.ndarray,
    ridden: np.ndarray,
    leaves: int,
    too_late: int,
    traces: _Traces,
) -> None:
    """Fill in some `traces` from the labels [ride, stop, lane] of those who left at the time `leaves`."""
    to_stops = walks.to_stops
    for traveller, lane in enumerate(traces.lanes):
        least, ride, stop = np.inf, -1, -1
        goal = traces.destinations[traveller]
        for link in range(to_stops.first[goal], to_stops.first[goal + 1]):
            there, walk = to_stops.to[link], to_stops.seconds[link]
            if (
                ridden[-1, there, lane] + walk >= too_late
                or ridden[-1, there, lane] + walk >= least
            ):
                continue
            for rides in range(len(ridden)):
                arrival = ridden[rides, there, lane]
                felt = arrival + _LAST_WALK_FACTOR * walk + _RIDE_SECONDS * rides
                if arrival + walk < too_late and felt < least:
                    least, ride, stop = felt, rides, there
                    traces.seconds[traveller] = arrival + walk
        while ride >= 0:
            while ride and ridden[ride - 1, stop, lane] == ridden[ride, stop, lane]:
                ride -= 1
            arrival = leaves + ridden[ride, stop, lane]
            on, off = _ride_to(timetable, ready[ride, :, lane], stop, arrival, leaves, ride == 0)
            traces.on[traveller, ride], traces.off[traveller, ride] = on, off
            boarded = timetable.runs.stop[on]
            if ready[0, boarded, lane] + leaves <= timetable.runs.board_by[on]:
                break
            ride -= 1
            stop = _walked_from(walks.transfers, ridden[ride, :, lane], boarded)


@inlined
def _ride_to(
    timetable: _Timetable, ready: np.ndarray, stop: int, arrival: int, leaves: int, is_first: bool
) -> tuple[int, int]:
    """The calls on and off of a ride that is at a `stop` at its `arrival`.

    A first ride is boarded nearest to home, and a later one where there is most time to change.
    """
    runs = timetable.runs
    best, best_on, best_off = np.inf, -1, -1
    for off in timetable.calls[timetable.first[stop] : timetable.first[stop + 1]]:
        if runs.alight_at[off] > arrival:
            break
        if runs.alight_at[off] == arrival:
            for on in range(runs.first_call[timetable.run_of_call[off]], off):
                slack = runs.board_by[on] - leaves - ready[runs.stop[on]]
                demerit = ready[runs.stop[on]] if is_first else -slack
                if slack >= 0 and demerit <= best:
                    best, best_on, best_off = demerit, on, off
    return best_on, best_off


@inlined
def _walked_from(transfers: Links, ridden: np.ndarray, stop: int) -> int:
    soonest, source = np.inf, -1
    for link in range(transfers.first[stop], transfers.first[stop + 1]):
        there = ridden[transfers.to[link]] + transfers.seconds[link]
        if there < soonest:
            soonest, source = there, transfers.to[link]
    return source
