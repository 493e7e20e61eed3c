"""The drawn routes of a strategic model as rows of a feed.

Such a model knows one period, and no timetable. So the times are assumed: a route runs at its headway in
that period, and in the other hours as much more or less often as today's buses do.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..formats.gtfs.fares import copy_fares
from ..formats.gtfs.headways import Period
from ..formats.gtfs.rewriting import FeedText, as_times
from ..formats.gtfs.route_graph import DrawnRoute
from .line_writer import SERVICE_ID, unused_prefix
from .numbering import LineNumbers
from .scope import bus_routes, is_days_bus
from .service import Service
from .stop_matching import RouteStop, StopMatcher

_HOUR = 3600
_HOURS = 30  # of a day of service
_LEAST_LEVEL = 0.1  # of the period's buses, in an hour in which the routes run
_LONGEST_HEADWAY = 3600


class RouteWriter:
    """Adds routes to a feed.

    Args:
        feed: Today's.
        service: Its day.
        period: That for which the headways are.

    Attributes:
        numbers: Of the routes so far.
        todays_stops: The numbers of today's stops that they call at.
        new_stops: The id of each of their other stops, by its position.
        bus_hours: That they drive over the day.
    """

    def __init__(self, feed: FeedText, service: Service, period: Period) -> None:
        self.numbers: list[str] = []
        self.todays_stops: set[int] = set()
        self.new_stops: dict[tuple[float, float], str] = {}
        self.bus_hours = 0.0
        self._feed = feed
        self._service = service
        self._period = period
        self._matcher = StopMatcher(service)
        self._is_bus = is_days_bus(service)
        self._levels = self._hourly_levels()
        self._unused = LineNumbers(service.routes).unused(set(feed.column("routes", "route_id")))
        ids = [feed.column(f"{kind}s", f"{kind}_id") for kind in ("trip", "shape", "stop")]
        self._prefix = unused_prefix(pd.concat(ids).tolist())
        self._rows: dict[str, list[pd.DataFrame]] = {"trips": [], "stop_times": [], "shapes": []}

    def hours_in_period(self, route_ids: Collection[str]) -> float:
        """The bus-hours that today's routes of these ids drive in the period."""
        service = self._service
        is_own = service.routes["id"].isin(route_ids).to_numpy()[service.runs["route"]]
        return float(service.hours_driven(*self._period)[is_own & self._is_bus].sum())

    def add(self, route: DrawnRoute, headway: float) -> None:
        """Take a `route`, to run both ways every `headway` minutes."""
        number = next(self._unused)
        self.numbers.append(number)
        ways = [route, route.turned()]
        calls = list(map(self._matcher.stops_of, ways))
        like = self._most_alike(calls[0])
        ends = " – ".join(self._name(calls[0][end]) for end in (0, -1))
        row = self._feed.tables["routes"][self._feed.column("routes", "route_id") == like]
        names = {
            "route_id": number,
            "route_short_name": number,
            "route_long_name": route.name or ends,
        }
        self._feed.add(
            "routes", row.filter(["agency_id", "route_type", "network_id"]).assign(**names)
        )
        copy_fares(self._feed, number, like)
        for direction, (way, stops) in enumerate(zip(ways, calls, strict=True)):
            self._add_direction(number, direction, way, stops, self._departures(60 * headway))

    def finish(self) -> None:
        """Put all the rows into the feed."""
        for table, parts in self._rows.items():
            if parts:
                self._feed.add(table, pd.concat(parts))

    def _hourly_levels(self) -> Floats:
        """For each hour, today's buses on the road as a share of those in the period."""
        driven = self._service.hours_driven
        hourly = [
            driven(hour * _HOUR, (hour + 1) * _HOUR)[self._is_bus].sum() for hour in range(_HOURS)
        ]
        usual = driven(*self._period)[self._is_bus].sum() * _HOUR / self._period.seconds
        return np.array(hourly) / (usual or 1)

    def _departures(self, headway: float) -> Floats:
        """From the start of the period outwards, so that the period itself has just that `headway`."""
        start, end = self._period
        times = start + headway * np.arange(math.ceil((end - start) / headway) + 1)
        later = self._following(float(times[-1]), headway, 1)
        return np.r_[self._following(start, headway, -1)[::-1], times, later].round()

    def _following(self, time: float, headway: float, step: int) -> list[float]:
        """The departures after a `time`, or with a `step` of -1 those before it."""
        times = []
        while 0 <= (hour := int((time + step) // _HOUR)) < _HOURS:
            level = max(self._levels[hour], _LEAST_LEVEL)
            time += step * min(headway / level, max(headway, _LONGEST_HEADWAY))
            if 0 <= time < _HOURS * _HOUR and self._levels[int(time // _HOUR)] >= _LEAST_LEVEL:
                times.append(time)
        return times

    def _most_alike(self, calls: Sequence[RouteStop]) -> str:
        """The id of today's bus route that calls most at these stops, or near them."""
        service = self._service
        routes = np.repeat(service.runs["route"].to_numpy(), service.runs["calls"])
        is_bus = np.isin(routes, bus_routes(service).index)
        is_there = np.isin(service.calls.stop, [call.stop for call in calls])
        return str(service.routes["id"][np.bincount(routes[is_bus & is_there]).argmax()])

    def _name(self, call: RouteStop) -> str:
        stops = self._service.stops
        nearest = stops["name"][call.stop] or stops["id"][call.stop]
        return (call.name or f"Near {nearest}") if call.new_at else nearest

    def _stop_id(self, call: RouteStop) -> str:
        """A new stop is added when it is first asked for, in the fare zone of the nearest."""
        todays_id: str = self._service.stops["id"][call.stop]
        if call.new_at is None:
            self.todays_stops.add(call.stop)
            return todays_id
        if call.new_at not in self.new_stops:
            self.new_stops[call.new_at] = new_id = f"{self._prefix}stop-{len(self.new_stops) + 1}"
            nearest = self._feed.tables["stops"][self._feed.column("stops", "stop_id") == todays_id]
            lon, lat = call.new_at
            about = {
                "stop_id": new_id,
                "stop_name": self._name(call),
                "stop_lon": lon,
                "stop_lat": lat,
            }
            self._feed.add("stops", nearest[:1].filter(["zone_id"]).assign(**about))
        return self.new_stops[call.new_at]

    def _add_direction(
        self,
        number: str,
        direction: int,
        way: DrawnRoute,
        calls: Sequence[RouteStop],
        starts: Floats,
    ) -> None:
        shape = f"{self._prefix}{number}-{direction}"
        trips = [f"{shape}-{trip}" for trip in range(1, len(starts) + 1)]
        about = {"route_id": number, "service_id": SERVICE_ID, "direction_id": direction}
        about |= {"shape_id": shape, "trip_headsign": self._name(calls[-1])}
        self._rows["trips"].append(pd.DataFrame({"trip_id": trips, **about}))

        minutes = np.interp([call.km for call in calls], self._matcher.km_along(way), way.minutes)
        seconds = (60 * (minutes - minutes[0])).round()
        times = as_times((starts[:, None] + seconds).ravel())
        rows = pd.DataFrame({"trip_id": np.repeat(trips, len(calls))})
        rows = rows.assign(arrival_time=times, departure_time=times)
        rows["stop_id"] = [self._stop_id(call) for call in calls] * len(trips)
        rows["stop_sequence"] = np.tile(np.arange(len(calls)) + 1, len(trips))
        self._rows["stop_times"].append(rows)
        self.bus_hours += len(trips) * seconds[-1] / _HOUR

        points = pd.DataFrame(way.shape, columns=["shape_pt_lon", "shape_pt_lat"])
        self._rows["shapes"].append(
            points.assign(shape_id=shape, shape_pt_sequence=points.index + 1)
        )
