"""A feed in memory: every call of every trip, with its times."""

from __future__ import annotations

import dataclasses
import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...core.geometry import Positions
from .calendar import Calendar

DAY_SECONDS = 24 * 3600


@dataclass(frozen=True, eq=False)
class Shape:
    """The drawn path of some trips: rows of (longitude, latitude), and their rows in shapes.txt."""

    points: NDArray[np.float64]
    rows: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class TripGeometry:
    """Where some trips of one route go.

    Attributes:
        route: Its number in `Timetable.routes`.
        stops: The numbers of the stops that it calls at, in order.
        shape: The id of its shape, or "".
        km: The distance driven from the first stop to each.
        turn: For a trip that runs out and back, the place in `stops` where it turns.
        direction: 0 is the way of the route's most used geometry, and 1 the way back. 2 is neither,
            as on a branch that leaves the line at its terminus.
    """

    route: int
    stops: NDArray[np.int32]
    shape: str
    km: NDArray[np.float64]
    turn: int | None = None
    direction: int = 0

    @property
    def one_way_km(self) -> float:
        """Its length, or that of the longer leg if it runs out and back."""
        if self.turn is None:
            return float(self.km[-1])
        return float(max(self.km[self.turn], self.km[-1] - self.km[self.turn]))


@dataclass(frozen=True, eq=False)
class Timetable:
    """Stops, routes and trips, each numbered from 0 by its place in its table.

    Times are seconds from the start of the service day, and may pass 24 hours. `row` is the row
    in the feed's own file.

    Attributes:
        path: The feed, for messages.
        stops: Columns id, name, lon, lat, station (the id of its parent, or ""), code and row.
        routes: Columns id, name, number (on the bus), agency, type and mode. For routing, also
            operator, which is the agency's name.
        trips: Columns id, route, service, shape, direction_id, block, departs and row. Validation
            adds `geometry`, and `run`, which is equal for trips that are copies of each other.
        calls: Columns trip, stop, arrival, departure, pickup, drop_off and row, sorted by trip and
            then in driving order. A time that the feed leaves blank is NaN.
        frequencies: Columns trip, start, end, headway and exact. Such a trip is a template, which
            leaves every `headway` seconds from `start` until `end`: if not `exact`, about so.
        shapes: By id.
        calendar: The dates of each service.
        geometries: Added by validation.
        transfers: As `read_transfers` gives them, if the feed was read for routing.
        outlying_stops: The ids of the stops whose calls validation left out.
        time_zone: That of its times, such as "Europe/Berlin", or "" if it names none.
    """

    path: str
    stops: pd.DataFrame
    routes: pd.DataFrame
    trips: pd.DataFrame
    calls: pd.DataFrame
    frequencies: pd.DataFrame
    shapes: Mapping[str, Shape]
    calendar: Calendar
    geometries: Sequence[TripGeometry] = ()
    transfers: pd.DataFrame = dataclasses.field(default_factory=pd.DataFrame)
    outlying_stops: Sequence[str] = ()
    time_zone: str = ""

    @cached_property
    def positions(self) -> Positions:
        """Of the stops, with distances in km."""
        return Positions(self.stops[["lon", "lat"]].to_numpy(float), geographic=True, unit="km")

    @cached_property
    def first_call(self) -> NDArray[np.intp]:
        """Trip t has the calls from `first_call[t]` up to `first_call[t + 1]`."""
        return np.searchsorted(self.calls["trip"].to_numpy(), np.arange(len(self.trips) + 1))

    def calls_of(self, trip: int) -> slice:
        """The places of a trip's calls in `calls`."""
        return slice(self.first_call[trip], self.first_call[trip + 1])

    def where(self, table: str, row: object = None) -> str:
        """The file, and the row in it, to start a message with."""
        file = f"{self.path}: {table}.txt"
        return file if row is None else f"{file}, row {row}"

    def with_trips(self, kept: NDArray[np.bool_]) -> Timetable:
        """The timetable of some trips alone, which are numbered afresh."""
        if kept.all():
            return self
        numbers = (np.cumsum(kept) - 1).astype(np.int32)

        def renumbered(table: pd.DataFrame) -> pd.DataFrame:
            table = table[kept[table["trip"].to_numpy()]].reset_index(drop=True)
            return table.assign(trip=numbers[table["trip"].to_numpy()])

        return dataclasses.replace(
            self,
            trips=self.trips[kept].reset_index(drop=True),
            calls=renumbered(self.calls),
            frequencies=renumbered(self.frequencies),
        )

    def with_calls(self, kept: NDArray[np.bool_]) -> Timetable:
        """The timetable of some calls alone, less any trip that is left with fewer than two."""
        calls = self.calls if kept.all() else self.calls[kept].reset_index(drop=True)
        call_counts = np.bincount(calls["trip"], minlength=len(self.trips))
        return dataclasses.replace(self, calls=calls).with_trips(call_counts > 1)

    def running_on(self, date: datetime.date | None) -> NDArray[np.bool_]:
        """Which trips run on a date (None: all). Of copies that both run, only the first counts."""
        running = np.ones(len(self.trips), dtype=bool)
        if date is not None:
            running = self.calendar.runs_on(self.trips["service"], date)
        running[running] = ~self.trips["run"][running].duplicated().to_numpy()
        return running


class GeometryKey(NamedTuple):
    """What the trips of one geometry have in common."""

    route: int
    stops: tuple[int, ...]
    shape: str


def trips_by_geometry(timetable: Timetable) -> dict[GeometryKey, list[int]]:
    """The trips that share a route, a list of stops and a shape, in the order of trips.txt."""
    stop = timetable.calls["stop"].to_numpy(np.int32)
    first_call = timetable.first_call.tolist()
    routes = timetable.trips["route"].tolist()
    shapes = timetable.trips["shape"].tolist()
    groups: dict[tuple[int, bytes, str], list[int]] = {}
    for trip, (route, shape) in enumerate(zip(routes, shapes, strict=True)):
        stops = stop[first_call[trip] : first_call[trip + 1]]
        groups.setdefault((route, stops.tobytes(), shape), []).append(trip)
    return {
        GeometryKey(route, tuple(np.frombuffer(stops, np.int32).tolist()), shape): trips
        for (route, stops, shape), trips in groups.items()
    }


def daily_departures(trip_count: int, frequencies: pd.DataFrame) -> NDArray[np.float64]:
    """How often each trip leaves on a day that it runs: once, unless it is a template."""
    in_period = (frequencies["end"] - frequencies["start"]) / frequencies["headway"]
    departures = np.bincount(frequencies["trip"], in_period, minlength=trip_count)
    return np.where(departures > 0, departures, 1.0)


def clock(seconds: float) -> str:
    """A time as GTFS writes it, such as 25:10:00."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def short_clock(seconds: int) -> str:
    """A time as a printed timetable has it, such as 7:05."""
    hour, minute = divmod(seconds // 60, 60)
    return f"{hour}:{minute:02}"
