"""From a week's lines to their trips, and from a plan to a day's timetable."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...core.arrays import Flags, Ints
from ...core.remembering import remembered
from ..lines import Line
from ..running_times import most_alike, running_seconds
from ..service import Calls, Service, joined_calls, places_of_calls
from ..timetabling import Direction, open_doors
from .lines import AS_TODAY, Operation, Slot, WeekLine
from .network import Week

_REMEMBERED = 1_500


@dataclass(frozen=True, eq=False)
class TripSet:
    """Some trips of one day, as plain arrays. A search makes thousands, and a `Service` takes too long.

    Attributes:
        calls: Trip by trip.
        counts: Of each trip's calls.
        runs: The run of today that each trip is, or -1 for a new one.
        periods: As `Week.period_of` numbers them.
        ways: 0 for out, and 1 for back.
    """

    calls: Calls
    counts: Ints
    runs: Ints
    periods: Ints
    ways: Ints

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def first_call(self) -> Ints:
        """Where each trip's calls start. A last entry marks the end."""
        return np.concatenate([[0], self.counts.cumsum()])

    @cached_property
    def starts(self) -> np.ndarray:
        """When each trip leaves its first stop."""
        return self.calls.departure[self.first_call[:-1]]

    @cached_property
    def ends(self) -> np.ndarray:
        """When each reaches its last."""
        return self.calls.arrival[self.first_call[1:] - 1]

    @property
    def hours(self) -> float:
        """That they drive."""
        return float((self.ends - self.starts).sum()) / 3600

    def only(self, trips: Ints) -> TripSet:
        """The `trips` with these numbers."""
        calls = self.calls.at(places_of_calls(self.first_call, trips))
        return TripSet(calls, *(own[trips] for own in self._by_trip))

    def delayed(self, seconds: Ints) -> TripSet:
        """Each trip so many `seconds` later."""
        delay = np.repeat(seconds, self.counts).astype(np.int32)
        arrival, departure = self.calls.arrival + delay, self.calls.departure + delay
        return self.with_calls(self.calls._replace(arrival=arrival, departure=departure))

    def with_calls(self, calls: Calls) -> TripSet:
        """The same trips at the times of other `calls`."""
        return TripSet(calls, *self._by_trip)

    @property
    def _by_trip(self) -> tuple[Ints, Ints, Ints, Ints]:
        return self.counts, self.runs, self.periods, self.ways

    @classmethod
    def joined(cls, parts: Sequence[TripSet]) -> TripSet:
        """The trips of one or more `parts`, one part after another."""
        by_trip = zip(*(part._by_trip for part in parts), strict=True)
        return cls(joined_calls([part.calls for part in parts]), *map(np.concatenate, by_trip))


class Timetabler:
    """Makes the trips of the lines of one `week`. Days are given by their numbers."""

    def __init__(self, week: Week) -> None:
        self.week = week

    def trips(self, day: int, line: WeekLine) -> TripSet:
        """All that a `line` runs on a `day`, with today's trips before the first period and after the last."""
        operations = line.operations[self.week.days[day].kind]
        return self._trips(day, line.route._replace(name=""), operations)

    @remembered(_REMEMBERED)
    def _trips(self, day: int, route: Line, operations: tuple[Operation, ...]) -> TripSet:
        todays = self.todays_trips(day, route.bases)
        if all(own == AS_TODAY for own in operations):
            return todays
        # The last of these stands for the times after the last period, and at -1 for those before the first.
        headway, out, back = np.array([*operations, AS_TODAY])[todays.periods, :3].T
        shifts = np.maximum(np.where(todays.ways, back, out), -todays.starts)
        parts = [todays.delayed(shifts).only(np.flatnonzero(headway == 0))]
        for period, own in enumerate(operations):
            if own.has_headway:
                slot = Slot(self.week.days[day].kind, period)
                parts += [
                    self._new_trips(slot, route, way, own) for way in range(len(route.directions))
                ]
        return TripSet.joined(parts)

    @remembered(_REMEMBERED)
    def todays_trips(self, day: int, bases: tuple[int, ...]) -> TripSet:
        """Those of the routes with the numbers `bases` on a `day`."""
        service = self.week.days[day].service
        parts = [self._of_runs(day, np.zeros(0, np.int64))]
        for base in bases:
            runs = self.week.runs_by_route(day).get(base, parts[0].runs)
            firsts = service.calls.stop[service.first_call[runs]]
            lasts = service.calls.stop[service.first_call[runs + 1] - 1]
            ways = self.week.ways(base, firsts, lasts)
            parts.append(dataclasses.replace(self._of_runs(day, runs), ways=ways))
        return TripSet.joined(parts)

    @remembered(10)
    def unplanned_trips(self, day: int) -> TripSet:
        """What no plan changes on a `day`: other modes and routes, and the days either side."""
        return self._of_runs(day, np.flatnonzero(~self.week.is_planned(day)))

    def _of_runs(self, day: int, runs: Ints) -> TripSet:
        service = self.week.days[day].service
        return TripSet(
            calls=service.calls.at(places_of_calls(service.first_call, runs)),
            counts=service.first_call[runs + 1] - service.first_call[runs],
            runs=runs,
            periods=self.week.period_of(service.starts[runs]),
            ways=np.zeros_like(runs),
        )

    def _new_trips(self, slot: Slot, route: Line, way: int, operation: Operation) -> TripSet:
        headway, start = operation.headway, operation.start
        minute = operation.back if way else operation.out
        starts = np.arange(
            start + (minute - start) % headway, operation.end, headway, dtype=np.int32
        )
        one = self._one_trip(slot, route, way)
        count = len(starts)
        calls = one.at(np.tile(np.arange(len(one.stop)), count))
        delay = np.repeat(starts, len(one.stop))
        calls = calls._replace(arrival=calls.arrival + delay, departure=calls.departure + delay)
        by_trip = (np.full(count, own) for own in (len(one.stop), -1, slot.period, way))
        return TripSet(calls, *by_trip)

    @remembered(10_000)
    def _one_trip(self, slot: Slot, route: Line, way: int) -> Calls:
        """The calls of a trip that leaves at the time 0."""
        stops = route.directions[way]
        seconds = running_seconds(self.week.network_in(slot), route)[way]
        dwells = np.minimum(self.week.dwells(slot, route.bases, stops), np.diff(seconds, prepend=0))
        arrival, departure = np.array([seconds - dwells, seconds], np.int32)
        return Calls(np.array(stops, np.int32), arrival, departure, *self._doors(route, way))

    @remembered(2_000)
    def _doors(self, route: Line, way: int) -> tuple[Flags, Flags]:
        return open_doors(self.week.network, bare_direction(route, way))

    def service(self, day: int, lines: Iterable[WeekLine]) -> Service:
        """The timetable of a `day` under a plan's `lines`, without blocks.

        Its runs have the further columns line (its place among the `lines`, or -1), way, and today (its
        number among today's runs, or -1).
        """
        today = self.week.days[day].service
        lines = list(lines)
        parts = [self.unplanned_trips(day), *(self.trips(day, line) for line in lines)]
        trips = TripSet.joined(parts)
        places = np.repeat(np.arange(-1, len(lines)), list(map(len, parts)))
        own_routes = np.array([self.route_like(line.route) for line in lines] + [-1])
        routes = today.routes
        if new := [place for place, line in enumerate(lines) if not line.bases]:
            ids = self.week.network.ids(lines[place].route for place in new)
            added = routes.iloc[own_routes[new]].assign(id=ids, name=ids, number=ids)
            own_routes[new] = len(routes) + np.arange(len(new))
            routes = pd.concat([routes, added], ignore_index=True)
        is_new = trips.runs < 0

        def column(name: str, new: Ints | int) -> Ints:
            return np.where(is_new, new, today.runs[name].to_numpy()[trips.runs])

        runs = {
            "route": column("route", own_routes[places]),
            "day": column("day", 0),
            "calls": trips.counts,
            "line": places,
            "way": trips.ways,
            "today": trips.runs,
        }
        planned = dataclasses.replace(
            today, routes=routes, runs=pd.DataFrame(runs), calls=trips.calls
        )
        return self.week.network.stops.added_to(planned)

    @remembered(2_000)
    def route_like(self, route: Line) -> int:
        """The row in `Service.routes` of the route whose operator runs a line's `route`."""
        network = self.week.network
        return (network.routes[route.bases[0]] if route.bases else most_alike(network, route)).route


def bare_direction(route: Line, way: int) -> Direction:
    """One `way` of a `route`, without its times."""
    stops = route.directions[way]
    return Direction(route, way, stops, np.zeros(len(stops), np.int64), np.zeros(0, np.int64))
