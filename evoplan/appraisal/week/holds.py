"""Connections that a plan must keep."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Flags, Ints
from ...core.errors import InputError, suggest
from ...formats.gtfs.timetable import clock
from ...transit import WeekLine
from ...transit.week.timetabling import TripSet
from ..problem import about
from .problem import WeekProblem
from .schema import Hold

_SAME_PLACE_KM = 0.2


class _Meetings(NamedTuple):
    """One day of a connection: the times of the buses that `miss` it, and the periods in which it is `made`."""

    miss: list[int]
    made: set[int]


class HeldConnection:
    """One `hold` of a `problem`.

    In each period, every bus of the first line has one of the second within the wait. If the second runs
    less often, it is enough that each of its buses has one of the first before it.

    Raises:
        InputError: If it names no such stop or line, or today's timetable breaks it.
    """

    def __init__(self, problem: WeekProblem, hold: Hold) -> None:
        self._problem = problem
        self._week = week = problem.week
        self._wait = 60 * hold.wait
        with about(problem.scenario, "hold"):
            self._is_there = self._stops_near(hold.stop)
            self._routes = list(map(self._route_named, hold.lines))
            self._today = [self._meetings(day, week.today()) for day in range(len(week.days))]
            self._require_kept_today(hold)

    def broken(self, day: int, lines: Sequence[WeekLine]) -> int:
        """How many buses of a plan's `lines` miss it on a `day`, and in how many periods it is gone."""
        meetings = self._meetings(day, lines)
        return len(meetings.miss) + len(self._today[day].made - meetings.made)

    def _stops_near(self, stop_id: str) -> Flags:
        service = self._week.network.service
        stops = service.stops[service.stops["feed"] == 0]
        named = stops.index[(stops["id"] == stop_id) | (stops["station"] == stop_id)]
        if not (stop_id and len(named)):
            raise InputError(
                f"no bus calls at the stop {stop_id!r}. {suggest(stop_id, stops['id'].tolist())}"
            )
        km = service.positions[named.to_numpy()].distances(service.positions)
        return km.min(axis=0) <= _SAME_PLACE_KM

    def _route_named(self, name: str) -> str:
        return self._week.network.line_numbers.route_id(name)

    def _trips(self, day: int, route_id: str, lines: Sequence[WeekLine]) -> TripSet:
        timetabler = self._problem.timetabler
        if (base := self._week.network.numbers.get(route_id)) is not None:
            return timetabler.trips(day, next(line for line in lines if base in line.bases))
        service = self._week.days[day].service
        trips = timetabler.unplanned_trips(day)
        routes = service.routes["id"].to_numpy(object)[service.runs["route"].to_numpy()[trips.runs]]
        return trips.only(np.flatnonzero(routes == route_id))

    def _meetings(self, day: int, lines: Sequence[WeekLine]) -> _Meetings:
        first, second = (self._trips(day, route_id, lines) for route_id in self._routes)
        arrivals = self._times(first.calls.arrival, first, but=first.first_call[:-1])
        departures = self._times(second.calls.departure, second, but=second.first_call[1:] - 1)
        if not (len(arrivals) and len(departures)):
            return _Meetings([], set())
        waits = departures - arrivals[:, None]
        meets = (waits >= 0) & (waits <= self._wait)
        # Before one line has started, or after it has ended, the other has nothing to meet.
        unmet = arrivals[~meets.any(axis=1) & (waits[:, 0] < 0) & (waits[:, -1] >= 0)]
        unfed = departures[~meets.any(axis=0) & (waits[0] >= 0) & (waits[-1] < 0)]
        period_of = self._week.period_of
        miss = []
        for period in range(len(self._week.periods)):
            miss += min((own[period_of(own) == period].tolist() for own in (unmet, unfed)), key=len)
        return _Meetings(miss, set(period_of(arrivals[meets.any(axis=1)]).tolist()))

    def _times(self, times: np.ndarray, trips: TripSet, but: Ints) -> Ints:
        is_there = np.isin(trips.calls.stop, np.flatnonzero(self._is_there))
        is_there[but] = False
        return np.sort(times[is_there])

    def _require_kept_today(self, hold: Hold) -> None:
        what = f"from line {hold.lines[0]} to line {hold.lines[1]} at the stop {hold.stop!r}"
        remedy = "Only a connection that is there today can be held. Allow a longer wait, or leave it out."
        for day, meetings in zip(self._week.days, self._today, strict=True):
            if meetings.miss:
                raise InputError(
                    f"today's timetable breaks the connection {what}: on a {self._week.kinds[day.kind]}, "
                    f"the bus at {clock(meetings.miss[0])[:5]} has none within {hold.wait:g} minutes. {remedy}"
                )
        if not any(meetings.made for meetings in self._today):
            raise InputError(
                f"today's timetable has no connection {what} within {hold.wait:g} minutes. {remedy}"
            )
