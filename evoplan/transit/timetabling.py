"""Timetable generation: from a plan to a whole day's trips.

Within the period a line runs at its headway, and it starts early enough to be in full flow when the
period begins. The rest of the day is cut into hours. In each, one factor scales all the changed
lines' frequencies, chosen so that they cost what the trips that they replace cost in that hour. A
changed line keeps its first and its last bus. One that takes nothing away in the period keeps at least
its own trips of today in every other hour.
"""

from __future__ import annotations

import dataclasses
import itertools
import zlib
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.arrays import Flags, Floats, Ints
from ..core.remembering import remembered
from ..formats.gtfs.timetable import DAY_SECONDS
from ..formats.plans import plan_ids
from .lines import Line, Stops
from .network import Network
from .patterns import place_within
from .running_times import DIRECTIONS_REMEMBERED, counterpart, running_seconds, takes_nothing_away
from .service import Calls, Service, joined_calls

_HOUR = 3600
_NEAR_SECONDS = 300
_TRIES_TO_SAVE = 5
_MOST_FACTOR = 2.5  # no hour gets more than this many times the period's frequency


class Direction(NamedTuple):
    """One direction of a planned line.

    Attributes:
        line: Whose it is.
        number: 0 is out, and 1 is back.
        stops: Where it calls.
        seconds: From the first stop to each.
        regular: Its departures that drive within the period.
    """

    line: Line
    number: int
    stops: Stops
    seconds: Ints
    regular: Ints

    def hours_driven(self, network: Network) -> float:
        """Within the period."""
        ends = np.minimum(self.regular + self.seconds[-1], network.period.end)
        return float((ends - np.maximum(self.regular, network.period.start)).sum() / _HOUR)


class PlannedDay(NamedTuple):
    """A plan's day.

    Attributes:
        kept_runs: Which of today's runs stay.
        delays: The seconds by which each of today's runs is moved.
        directions: Each new direction, with its departures.
    """

    kept_runs: Flags
    delays: Ints
    directions: list[tuple[Direction, Ints]]


@remembered(DIRECTIONS_REMEMBERED)
def directions_of(network: Network, line: Line) -> list[Direction]:
    """The directions of a `line` that has a headway, with their times in the period of a `network`."""
    directions = []
    for number, seconds in enumerate(running_seconds(network, line)):
        stops = line.directions[number]
        leaves = _a_departure(network, line, stops, seconds) + line.offset
        earliest = min(
            max(network.period.start - seconds[-1] + 1, network.first_departure), network.period.end
        )
        first = earliest + (leaves - earliest) % line.headway
        regular = np.arange(first, network.period.end, line.headway)
        directions.append(Direction(line, number, stops, seconds, regular))
    return directions


def _a_departure(network: Network, line: Line, stops: Stops, seconds: Ints) -> int:
    """One time at which a direction leaves. Its others are whole headways from it."""
    start = network.period.start
    pattern = counterpart(network, line, stops) if network.robust else None
    if pattern is None:
        # Lines that all left on the hour would run in bunches. A hash spreads them, as today's are.
        ends = network.stops.all.stop_ids[[stops[0], stops[-1]]]
        return start + 60 * (zlib.crc32(" ".join(ends).encode()) % max(1, line.headway // 60))
    # Today's minutes may be those of a connection, so the bus keeps them on the stretch that it keeps.
    todays = {hop: place for place, hop in enumerate(itertools.pairwise(pattern.stops))}
    shared = [
        (place, todays[hop]) for place, hop in enumerate(itertools.pairwise(stops)) if hop in todays
    ]
    place, place_today = shared[len(shared) // 2]
    starts = network.service.starts[pattern.runs]
    leaves_today = starts[np.abs(starts - sum(network.period) / 2).argmin()]
    return int(leaves_today + pattern.seconds[place_today] - seconds[place])


def planned_day(network: Network, plan: Collection[Line]) -> PlannedDay:
    """The whole day of a plan."""
    return _planned_day(network, tuple(plan))


@remembered(4)
def _planned_day(network: Network, plan: tuple[Line, ...]) -> PlannedDay:
    service = network.service
    kept = [line for line in plan if line.keeps_trips]
    # A changed line loses today's trips as a withdrawn one does.
    gone = [network.routes[line.base].route for line in network.withdrawn(kept)]
    delays = _delays(network, kept)
    replaced = (service.runs["route"].isin(gone) & (service.runs["day"] == 0)).to_numpy(copy=True)
    directions = []
    floors = []
    routes = service.runs["route"].to_numpy()
    for line in (line for line in plan if not line.keeps_trips):
        patterns = network.patterns_behind(line) if takes_nothing_away(network, line) else []
        if patterns:  # its variants at other times of day stay as they are
            replaced[np.isin(routes, routes[[pattern.runs[0] for pattern in patterns]])] = False
            replaced[np.concatenate([pattern.runs for pattern in patterns])] = True
        for direction in directions_of(network, line):
            directions.append(direction)
            floors.append(_todays_departures(network, direction) if patterns else [])
    if not directions:
        return PlannedDay(~replaced, delays, [])
    profile = _Profile(network, replaced, directions, floors)
    return PlannedDay(
        ~replaced, delays, list(zip(directions, profile.all_departures(), strict=True))
    )


def day_hours(network: Network, plan: Collection[Line]) -> float:
    """The hours that a `plan`'s lines drive over the whole day."""
    day = planned_day(network, plan)
    service = network.service
    is_planned = service.runs["route"].isin([route.route for route in network.routes])
    kept = (is_planned & (service.runs["day"] == 0)).to_numpy() & day.kept_runs
    new = sum(len(departures) * direction.seconds[-1] for direction, departures in day.directions)
    return float((service.ends - service.starts)[kept].sum() + new) / _HOUR


def _delays(network: Network, lines: Iterable[Line]) -> Ints:
    """For each run, from the offsets and shifts of some `lines` that keep their trips."""
    service = network.service
    delays = np.zeros(len(service.runs), np.int64)
    for line in (line for line in lines if not line.is_as_today):
        own = service.runs[service.runs["route"] == network.routes[line.base].route]
        plan_ids(dict(line.shifts), own["trip"].unique().tolist(), "trip of that line")
        asked = line.offset + own["trip"].map(dict(line.shifts)).fillna(0)
        # GTFS has no time before the start of a trip's own day.
        starts = service.starts[own.index] - DAY_SECONDS * own["day"]
        delays[own.index] = np.maximum(asked, -starts.groupby(own["trip"]).transform("min"))
    return delays


def bus_hours(network: Network, line: Line) -> float:
    """The hours that a `line` drives within the period of a `network`."""
    if not line.keeps_trips:
        return sum(direction.hours_driven(network) for direction in directions_of(network, line))
    route = network.routes[line.base]
    if line.is_as_today:
        return sum(pattern.driven for pattern in route.patterns)
    runs = network.service.runs
    is_own = ((runs["route"] == route.route) & (runs["day"] == 0)).to_numpy()
    return float(
        network.service.delayed(_delays(network, [line]))
        .hours_driven(*network.period)[is_own]
        .sum()
    )


def _todays_departures(network: Network, direction: Direction) -> list[Ints]:
    """For each of today's lines within a direction, when to leave so as to keep its times."""
    starts = network.service.starts
    by_route: dict[int, list[Ints]] = {}
    for pattern in network.patterns_behind(direction.line):
        place = place_within(pattern.stops, direction.stops)
        if place is not None:
            route = network.service.runs["route"][pattern.runs[0]]
            times = np.maximum(starts[pattern.runs] - direction.seconds[place], 0)
            by_route.setdefault(route, []).append(times)
    return [_set_apart(np.concatenate(times)) for times in by_route.values()]


def _set_apart(times: Ints) -> Ints:
    """The times in order, each at least a minute after the last."""
    minutes = 60 * np.arange(len(times))
    return np.maximum.accumulate(np.sort(times) - minutes) + minutes


class _Profile:
    """Shares out each hour's bus-hours among the changed lines' directions.

    A direction's *floor* is the departures of today that it must keep, because its line loses nothing.
    """

    def __init__(
        self,
        network: Network,
        replaced: Flags,
        directions: list[Direction],
        floors: list[list[Ints]],
    ) -> None:
        self._network = network
        self._directions = directions
        service = network.service
        routes = [line.route for line in network.routes]
        every = (service.runs["route"].isin(routes) & (service.runs["day"] == 0)).to_numpy()
        times = np.concatenate([service.starts[every], *(own for floor in floors for own in floor)])
        before = np.arange(network.period.start, times.min(), -_HOUR)[:0:-1]
        after = np.arange(network.period.end, times.max(), _HOUR)
        first = min(times.min(), network.period.start)
        last = max(times.max() + 1, network.period.end)
        self._edges = np.unique(
            np.r_[first, before, network.period.start, network.period.end, after, last]
        )
        self._floors = [self._most_by_hour(floor) for floor in floors]
        self._least = np.array([np.histogram(floor, self._edges)[0] for floor in self._floors])
        self._to_spend = self._seconds_to_spend(replaced, every)

    def all_departures(self) -> list[Ints]:
        """Each direction's. First and last buses come on top, so if `robust` the other hours pay for them."""
        durations = np.array([one.seconds[-1] for one in self._directions])
        allowed = self._to_spend.sum()
        share = 1.0
        for attempt in range(1, _TRIES_TO_SAVE + 1):
            counts = self._trips_by_hour(share * self._to_spend)
            departures = [self._departures(place, own) for place, own in enumerate(counts)]
            excess = durations @ list(map(len, departures)) - allowed
            if excess <= 0 or not self._network.robust:
                break
            share = max(0.0, share - 2**attempt * excess / max(allowed, 1))
        return departures

    def _seconds_to_spend(self, replaced: Flags, every: Flags) -> Floats:
        """For each hour. A saving comes off the `replaced` runs. An addition follows `every` bus's profile."""
        network = self._network
        service = network.service
        durations = service.ends - service.starts

        def by_hour(runs: Flags) -> Floats:
            return np.histogram(service.starts[runs], self._edges, weights=durations[runs])[0]

        driven = service.hours_driven(network.period.start, network.period.end)
        freed = driven[replaced].sum()
        planned = sum(direction.hours_driven(network) for direction in self._directions)
        if planned < freed:
            return by_hour(replaced) * planned / freed
        return by_hour(replaced) + by_hour(every) * (planned - freed) / driven[every].sum()

    def _most_by_hour(self, floor: list[Ints]) -> Ints:
        """Of lines that are joined, the one that runs most in an hour gives that hour's times."""
        if not floor:
            return np.zeros(0, np.int64)
        most = np.argmax([np.histogram(times, self._edges)[0] for times in floor], axis=0)
        return np.concatenate(
            [times[most[self._hour_of(times)] == place] for place, times in enumerate(floor)]
        )

    def _hour_of(self, times: Ints) -> Ints:
        return np.searchsorted(self._edges, times, side="right").clip(1, len(self._edges) - 1) - 1

    def _trips_by_hour(self, seconds_to_spend: Floats) -> Floats:
        """[direction, hour]: the trips, in fractions, that spend as much. Bisection finds each factor."""
        usual = np.outer([1 / one.line.headway for one in self._directions], np.diff(self._edges))
        least = self._least
        durations = np.array([one.seconds[-1] for one in self._directions])
        low = np.zeros(len(seconds_to_spend))
        high = np.full(len(seconds_to_spend), _MOST_FACTOR)
        for _ in range(24):
            factor = (low + high) / 2
            is_dear = durations @ np.maximum(factor * usual, least) > seconds_to_spend
            low = np.where(is_dear, low, factor)
            high = np.where(is_dear, factor, high)
        return np.maximum(low * usual, least)

    def _departures(self, place: int, counts: Floats) -> Ints:
        """All of one direction's departures, in order, from its `counts` of trips in each hour."""
        direction = self._directions[place]
        regular = direction.regular
        headway = direction.line.headway
        if not len(regular):
            return regular
        # A bus leaves each time that a whole trip has built up since the last.
        due = np.concatenate([[0], np.cumsum(counts + 1e-9)])
        first, last = np.interp(regular[[0, -1]], self._edges, due)
        trips = np.append(np.arange(first - 1, 0, -1), np.arange(last + 1, due[-1]))
        times = 60 * (np.interp(trips, due, self._edges) / 60).round().astype(np.int64)

        floor = self._floors[place]
        if len(floor):
            as_today = self._least[place] >= np.maximum(counts - 1, 1)
            times = np.append(
                times[~as_today[self._hour_of(times)]], floor[as_today[self._hour_of(floor)]]
            )
        times = np.append(times, self._first_and_last(direction, np.append(times, regular)))
        # Nothing else may drive in the period, or it would cost more than the plan says.
        is_before = times <= min(
            self._network.period.start - direction.seconds[-1], regular[0] - headway // 2
        )
        is_after = times >= self._network.period.end
        return np.unique(np.append(times[is_before | is_after], regular))

    def _first_and_last(self, direction: Direction, times: Ints) -> Ints:
        """Today's first and last departures, if the planned `times` would start later or end sooner."""
        pattern = counterpart(self._network, direction.line, direction.stops)
        if pattern is None:
            return times[:0]
        starts = self._network.service.starts[pattern.runs]
        ends = np.array([starts.min(), starts.max()])
        return ends[[ends[0] < times.min() - _NEAR_SECONDS, ends[1] > times.max() + _NEAR_SECONDS]]


def planned_service(network: Network, plan: Collection[Line]) -> Service:
    """The day's timetable under a `plan`, on all the `stops` of a `network`."""
    day = planned_day(network, plan)
    kept = network.service.delayed(day.delays).with_runs(day.kept_runs)
    changed = [line for line in plan if not line.keeps_trips]
    new_routes = pd.DataFrame({"id": network.ids(changed), "mode": "bus", "feed": 0})
    routes = pd.concat([kept.routes, new_routes.assign(name=new_routes["id"])], ignore_index=True)
    route_of = {line: len(kept.routes) + place for place, line in enumerate(changed)}
    calls = [kept.calls]
    route = []
    call_counts = []
    for direction, departures in day.directions:
        times = (departures[:, None] + direction.seconds).ravel().astype(np.int32)
        stops = np.tile(np.array(direction.stops, np.int32), len(departures))
        pickup, drop_off = (
            np.tile(allowed, len(departures)) for allowed in open_doors(network, direction)
        )
        calls.append(Calls(stops, times, times, pickup, drop_off))
        route += [route_of[direction.line]] * len(departures)
        call_counts += [len(direction.stops)] * len(departures)
    new_runs = pd.DataFrame({"route": route, "day": 0, "calls": call_counts}, dtype=np.int64)
    runs = pd.concat(
        [kept.runs, new_runs.assign(trip="", block="", exact=True, blanks=b"")], ignore_index=True
    )
    planned = dataclasses.replace(kept, routes=routes, runs=runs, calls=joined_calls(calls))
    return network.stops.added_to(planned)


def open_doors(network: Network, direction: Direction) -> tuple[Flags, Flags]:
    """Where riders may get on, and where off. A stop that its line today only half serves stays so."""
    pickup = np.ones(len(direction.stops), dtype=bool)
    drop_off = pickup.copy()
    calls = network.service.calls
    for pattern in network.patterns_behind(direction.line):
        place = place_within(pattern.stops, direction.stops)
        if place is not None:
            first = network.service.first_call[pattern.runs[0]]
            inner = len(pattern.stops) - 2
            pickup[place + 1 : place + 1 + inner] = calls.pickup[first + 1 : first + 1 + inner]
            drop_off[place + 1 : place + 1 + inner] = calls.drop_off[first + 1 : first + 1 + inner]
    return pickup, drop_off
