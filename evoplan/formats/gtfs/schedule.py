"""The small tables of a feed, which say what runs when: routes, trips, frequencies and calendar.

They are read first, so that the large tables need be checked only for the trips that are wanted.
"""

from __future__ import annotations

import dataclasses
import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core.errors import refuse, suggest
from .calendar import Calendar, DailyDepartures, read_calendar
from .tables import FeedTables, Only
from .timetable import DAY_SECONDS, clock, daily_departures

# GTFS route types, then the extended ones that many European feeds use.
MODES = {
    "bus": (3, 11, *range(200, 300), *range(700, 900)),
    "tram": (0, 5, *range(900, 1000)),
    "metro": (1, 12, *range(400, 700)),
    "rail": (2, *range(100, 200), *range(300, 400)),
    "ferry": (4, *range(1000, 1100), *range(1200, 1300)),
    "cable": (6, 7, *range(1300, 1500)),
}
_LONGEST_NIGHT = 12 * 3600


@dataclass(frozen=True, eq=False)
class Schedule:
    """The routes of the wanted modes and their trips, in the columns that `Timetable` describes.

    Attributes:
        other_modes: The mode of each route that was left out.
    """

    routes: pd.DataFrame
    trips: pd.DataFrame
    frequencies: pd.DataFrame
    calendar: Calendar
    other_modes: list[str]

    def service(self) -> DailyDepartures:
        """What is needed to choose a day."""
        departures = pd.DataFrame(
            {
                "route": self.routes["id"].to_numpy(object)[self.trips["route"]],
                "service": self.trips["service"],
                "departures": daily_departures(len(self.trips), self.frequencies),
            }
        )
        return DailyDepartures(
            self.calendar, departures.groupby(["route", "service"])["departures"].sum()
        )

    def on(self, dates: Sequence[datetime.date]) -> Schedule:
        """The schedule of the trips that run on any of these dates."""
        running = np.any(
            [self.calendar.runs_on(self.trips["service"], date) for date in dates], axis=0
        )
        numbers = np.cumsum(running) - 1
        periods = self.frequencies[running[self.frequencies["trip"]]]
        return dataclasses.replace(
            self,
            trips=self.trips[running].reset_index(drop=True),
            frequencies=periods.assign(trip=numbers[periods["trip"]]),
        )


def check_modes(modes: Sequence[str]) -> None:
    """Raise an InputError for a mode that is no name in `MODES`, no route type and not "all"."""
    known = [*MODES, "all"]
    refuse(
        f"There is no mode {mode!r}. {suggest(mode, known)}"
        for mode in modes
        if mode not in known and not mode.isdecimal()
    )


def read_schedule(tables: FeedTables, modes: Sequence[str]) -> Schedule:
    """The routes of these modes with their trips, which may be none.

    Raises:
        InputError: For a fault in the rows of those routes and trips.
    """
    routes, others = _read_routes(tables, modes)
    trips = _read_trips(tables, routes, others)
    frequencies = _read_frequencies(tables, trips)
    calendar = read_calendar(tables, set(trips["service"]))
    if calendar.is_given:
        _doubt_unknown_services(tables, trips, calendar)
    return Schedule(routes, trips, frequencies, calendar, others["mode"].tolist())


def _read_routes(tables: FeedTables, modes: Sequence[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The routes that are wanted, and the others."""
    table = tables.read(
        "routes", ["route_id", "route_type"], ["route_short_name", "route_long_name", "agency_id"]
    )
    types = pd.Series(table.numbers("route_type").astype(int))
    names = pd.Series(table.text("route_short_name") + " " + table.text("route_long_name"))
    routes = pd.DataFrame({"id": table.text("route_id"), "name": names.map(str.strip)})
    routes["number"] = table.text("route_short_name")
    routes["agency"] = table.text("agency_id")
    routes["type"] = types
    routes["mode"] = "other"
    for mode, own_types in MODES.items():
        routes.loc[types.isin(own_types), "mode"] = mode
    wanted = routes["mode"].isin(modes) | types.astype(str).isin(modes) | ("all" in modes)
    table.take(table.is_in("route_id", routes["id"][wanted])).require_unique("route_id")
    return routes[wanted].reset_index(drop=True), routes[~wanted]


def _read_trips(tables: FeedTables, routes: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    table = tables.read(
        "trips",
        ["route_id", "service_id", "trip_id"],
        ["direction_id", "shape_id", "block_id"],
        ignoring=Only("route_id", others["id"]),
    )
    route = table.places_in("route_id", routes["id"])
    table.refuse("route_id", route < 0, "It is not in routes.txt; add it there.")
    table.require_unique("trip_id")
    texts = {
        "id": table.text("trip_id"),
        "service": table.text("service_id"),
        "shape": table.text("shape_id"),
        "direction_id": table.text("direction_id"),
        "block": table.text("block_id"),
    }
    return pd.DataFrame(texts, dtype=object).assign(route=route, row=table.rows)


def _read_frequencies(tables: FeedTables, trips: pd.DataFrame) -> pd.DataFrame:
    columns = ["trip_id", "start_time", "end_time", "headway_secs"]
    table = tables.read_if_present(
        "frequencies", columns, ["exact_times"], only=Only("trip_id", trips["id"])
    )
    start = table.seconds("start_time").astype(float)
    end = table.seconds("end_time").astype(float)
    headway = table.numbers("headway_secs", 1)
    table.refuse("start_time", np.isnan(start), "Write a time as HH:MM:SS.")
    table.refuse("end_time", np.isnan(end), "Write a time as HH:MM:SS.")

    # 22:00 to 02:00 is a night. 09:00 to 07:00 is more likely a slip than 22 hours of service.
    fits_a_night = (end + DAY_SECONDS - start <= _LONGEST_NIGHT) | (end <= 4 * 3600)
    past_midnight = (end == 0) | ((end < start) & fits_a_night)
    for row, time in zip(table.rows[past_midnight], end[past_midnight], strict=True):
        tables.findings.mend(
            "periods that end after midnight",
            f"{table.file}, row {row}: end_time {clock(time)} is read as {clock(time + DAY_SECONDS)}",
        )
    end[past_midnight] += DAY_SECONDS
    remedy = "It is before start_time. Exchange the two, or write 02:00 next day as 26:00:00."
    table.refuse("end_time", end < start, remedy)
    for row in table.rows[end == start]:
        tables.findings.doubt(
            "Periods whose end_time is their start_time are read as one departure. Correct them",
            f"{table.file}, row {row}",
        )
    end = np.where(end == start, start + headway, end)
    trip = table.places_in("trip_id", trips["id"])
    periods = pd.DataFrame({"trip": trip, "start": start, "end": end, "headway": headway})
    periods["exact"] = table.is_in("exact_times", ["1", "1.0"])
    return _without_overlaps(periods.set_axis(table.rows), tables)


def _without_overlaps(periods: pd.DataFrame, tables: FeedTables) -> pd.DataFrame:
    """One template cannot run at two headways at once, so a period starts when the last has ended."""
    periods = periods.sort_values(["trip", "start"], kind="stable")
    latest_end = periods.groupby("trip")["end"].cummax()
    free_from = latest_end.groupby(periods["trip"]).shift()
    for row in periods.index[periods["start"] + periods["headway"] <= free_from]:
        tables.findings.doubt(
            "Periods of one trip overlap, and the earlier one is followed. Correct them",
            tables.archive.where("frequencies", row),
        )
    periods = periods.assign(start=np.fmax(periods["start"], free_from))
    return periods[periods["start"] < periods["end"]].reset_index(drop=True)


def _doubt_unknown_services(tables: FeedTables, trips: pd.DataFrame, calendar: Calendar) -> None:
    known = {*calendar.periods["service"], *calendar.exceptions["service"]}
    unknown = trips[~trips["service"].isin(known)].drop_duplicates("service")
    for service, row in zip(unknown["service"], unknown["row"], strict=True):
        tables.findings.doubt(
            "Services that no calendar names never run. Add them to calendar.txt",
            f"{tables.archive.where('trips', row)}: service_id {service!r}",
        )
