"""A plan as a GTFS feed."""

from __future__ import annotations

import datetime
import itertools
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.arrays import Ints
from ..core.errors import InputError, listing
from ..formats.gtfs import Findings
from ..formats.gtfs.archive import find_feeds
from ..formats.gtfs.calendar import read_calendar
from ..formats.gtfs.carrying import carry_mends
from ..formats.gtfs.fares import copy_fares
from ..formats.gtfs.inheriting import Inheritance
from ..formats.gtfs.packing import PlannedFeed
from ..formats.gtfs.paths import HopPaths
from ..formats.gtfs.rewriting import FeedText, as_times
from ..formats.gtfs.tables import FeedTables
from ..formats.gtfs.repairs import is_on_demand, make_valid
from ..formats.plans import plan_entry, plan_ids
from .network import Buses
from .plan_json import PlannedLine, counterpart, plan_from_json
from .service import Service, read_service
from .timetabling import Direction, open_doors, unroll

_DAY = "plan"


class FeedOfPlan(NamedTuple):
    """A GTFS zip, and sentences on what is in it."""

    content: bytes
    notes: list[str]


def feed_of_plan(source: PlannedFeed, plan: Mapping[str, object]) -> FeedOfPlan:
    """The feed that runs a plan. Lines that it leaves unchanged are copied trip for trip.

    Raises:
        InputError: If the plan does not fit the feed.
    """
    feed = FeedText(source.path)
    carry_mends(feed, source.path, source.day)
    if source.hours is None:
        notes = _choose_lines(feed, source, plan)
    else:
        buses = Buses(read_service(source.path, source.day), source.hours)
        notes = _run_plan(feed, source, buses, plan)
    make_valid(feed)
    return FeedOfPlan(feed.as_zip(), [*notes, *feed.mended])


def _choose_lines(feed: FeedText, source: PlannedFeed, plan: Mapping[str, object]) -> list[str]:
    """For a plan that only keeps some of today's lines."""
    places = plan_ids(plan_entry(plan, "lines"), source.routes, "line")
    chosen = {source.routes[place] for place in places}
    routes = set(feed.column("routes", "route_id"))
    if unknown := sorted(chosen - routes):
        raise InputError(
            f"The plan's lines {listing(unknown)} are not routes of its feed, so they have no trips "
            "to export. Import the feed again, and leave the lines' ids as they are."
        )
    dropped = set(source.routes) - chosen
    feed.keep("trips", "route_id", routes - dropped)
    return [
        f"{len(chosen):,} lines run as they do today, on every day of the feed. "
        f"{len(dropped):,} are left out."
    ]


def _run_plan(
    feed: FeedText, source: PlannedFeed, buses: Buses, plan: Mapping[str, object]
) -> list[str]:
    lines = plan_from_json(buses, plan)
    named = {
        *source.routes,
        *lines.kept,
        *(name for line in lines.changed for name in (line.id, *line.joins)),
    }
    lines = lines._replace(kept=[*lines.kept, *(name for name in buses.lines if name not in named)])
    unrolled = unroll(buses, lines)
    date = buses.service.date
    writer = _LineWriter(feed, buses, HopPaths(source.path, source.day))
    on_demand = _on_demand_trips(feed, source, buses.service)
    _keep_runs(feed, buses.service.with_runs(unrolled.kept_runs), on_demand)
    for line, directions in itertools.groupby(unrolled.directions, lambda own: own[0].line):
        writer.add(line, list(directions))
    writer.finish()
    day = f"{date:%A %Y-%m-%d}" if date else "any day"
    notes = [
        f"The feed is for {day}. {len(lines.kept):,} lines run as they do today, and "
        f"{len(lines.changed):,} are new or changed."
    ]
    if lines.changed:
        notes.append(
            f"Only the hours {source.hours} were optimised. In the others, changed lines follow today's "
            "profile, so that each hour keeps about its share of the bus-hours."
        )
    return [*notes, *writer.notes()]


def _on_demand_trips(feed: FeedText, source: PlannedFeed, service: Service) -> set[str]:
    """The day's trips that have no timetable to plan, such as a dial-a-ride's."""
    trips = feed.tables["trips"]
    has_window = trips["trip_id"].isin(feed.column("stop_times", "trip_id")[is_on_demand(feed)])
    trips = trips[has_window & ~trips["trip_id"].isin(service.runs["trip"])]
    if service.date and len(trips):
        tables = FeedTables(find_feeds(source.path)[0], None, Findings())
        calendar = read_calendar(tables, set(trips["service_id"]))
        trips = trips[calendar.runs_on(trips["service_id"], service.date)]
    return set(trips["trip_id"])


def _keep_runs(feed: FeedText, kept: Service, on_demand: set[str]) -> None:
    """Keep the day's trips, and those of the night before that run into it, under a calendar of their own."""
    runs = kept.runs
    date = kept.date
    todays = set(runs["trip"][runs["day"] == 0]) | on_demand
    late = set(runs["trip"][runs["day"] == -1]) if date else set()
    feed.keep("trips", "trip_id", todays | late)
    trips = feed.tables["trips"]
    suffix = np.select(
        [~trips["trip_id"].isin(late), trips["trip_id"].isin(todays)], ["", "-and-eve"], "-eve"
    )
    feed.tables["trips"] = trips.assign(service_id=np.char.add(_DAY, suffix.astype(str)))
    # A booking rule may count its notice in the days of one of today's services.
    for table in ("calendar", "calendar_dates"):
        feed.keep(table, "service_id", set(feed.column("booking_rules", "prior_notice_service_id")))
    if date is None:
        spans = {_DAY: (datetime.date(2000, 1, 1), datetime.date(2099, 12, 31))}
    else:
        eve = date - datetime.timedelta(days=1)
        spans = {_DAY: (date, date), f"{_DAY}-and-eve": (eve, date), f"{_DAY}-eve": (eve, eve)}
    weekdays = dict.fromkeys(
        ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"), "1"
    )
    rows = [
        {
            "service_id": name,
            **weekdays,
            "start_date": f"{first:%Y%m%d}",
            "end_date": f"{last:%Y%m%d}",
        }
        for name, (first, last) in spans.items()
    ]
    in_use = {_DAY, *feed.column("trips", "service_id")}
    feed.keep("calendar", "service_id", set(feed.column("calendar", "service_id")) - in_use)
    feed.add("calendar", pd.DataFrame([row for row in rows if row["service_id"] in in_use]))


class _LineWriter:
    """Gathers the routes, trips, stop times and shapes of changed lines."""

    def __init__(self, feed: FeedText, buses: Buses, paths: HopPaths) -> None:
        self._feed = feed
        self._buses = buses
        self._paths = paths
        self._stops = buses.service.stops
        self._prefix = _unused_prefix(
            [*feed.column("trips", "trip_id"), *feed.column("shapes", "shape_id")]
        )
        trips = feed.column("trips", "trip_id")
        self._direction_ids = dict(zip(trips, feed.column("trips", "direction_id"), strict=True))
        self._rows: dict[str, list[pd.DataFrame]] = {"trips": [], "stop_times": [], "shapes": []}
        self._inheritance = Inheritance(feed)
        self._fares_taken: list[str] = []

    def add(self, line: PlannedLine, directions: list[tuple[Direction, Ints]]) -> None:
        forebears = [name for name in (line.id, *line.joins) if name in self._buses.lines]
        forebears = forebears or [self._most_alike(line)]
        self._name_route(line, like=forebears[0])
        runs = self._buses.service.runs
        routes = [self._buses.lines[name].route for name in forebears]
        todays_trips = set(runs["trip"][runs["route"].isin(routes) & (runs["day"] == 0)])
        out = counterpart(self._buses, line, line.directions[0])
        todays_trip = self._buses.service.runs["trip"][out.runs[0]] if out else ""
        is_turned = self._direction_ids.get(todays_trip) == "1"
        for direction, departures in directions:
            if len(departures):
                self._add_direction(
                    direction, departures, direction.number ^ is_turned, todays_trips
                )

    def finish(self) -> None:
        for table, parts in self._rows.items():
            if parts:
                self._feed.add(table, pd.concat(parts).astype(object).fillna(""))

    def notes(self) -> list[str]:
        """What the changed lines took over from today's, and what they could not."""
        notes = []
        if self._fares_taken:
            notes.append(
                f"New lines have the fares of today's: {listing(self._fares_taken)}. Check them."
            )
        if lost := sorted(self._inheritance.lost):
            notes.append(f"Changed lines have new trips, which leave blank: {listing(lost)}.")
        return notes

    def _most_alike(self, line: PlannedLine) -> str:
        """The line of today that drives most of a new one's hops."""
        hops = {hop for stops in line.directions for hop in itertools.pairwise(stops)}

        def shared(name: str) -> int:
            patterns = self._buses.lines[name].patterns
            return len(hops & {hop for own in patterns for hop in itertools.pairwise(own.stops)})

        return max(self._buses.lines, key=shared)

    def _name(self, stop: int) -> str:
        return self._stops["name"][stop] or self._stops["id"][stop]

    def _name_route(self, line: PlannedLine, like: str) -> None:
        """A line whose ends have moved is named after them. A new one is run `like` another."""
        feed = self._feed
        out = line.directions[0]
        far_end = out[-1] if len(line.directions) > 1 else out[len(out) // 2]
        name = f"{self._name(out[0])} – {self._name(far_end)}"
        if line.id not in self._buses.lines:
            model = feed.tables["routes"][feed.column("routes", "route_id") == like]
            row = model.filter(["agency_id", "route_type", "network_id"])
            feed.add(
                "routes",
                row.assign(route_id=line.id, route_short_name=line.id, route_long_name=name),
            )
            if copy_fares(feed, line.id, like):
                self._fares_taken.append(f"{line.id} as {like}")
            return
        todays_ends = {
            pattern.stops[end] for pattern in self._buses.lines[line.id].patterns for end in (0, -1)
        }
        if not todays_ends >= {out[0], out[-1]}:
            names = feed.column("routes", "route_long_name").mask(
                feed.column("routes", "route_id") == line.id, name
            )
            feed.tables["routes"] = feed.tables["routes"].assign(route_long_name=names)

    def _add_direction(
        self, direction: Direction, departures: Ints, direction_id: int, todays_trips: set[str]
    ) -> None:
        shape = f"{self._prefix}{direction.line.id}-{direction.number}"
        trips = [f"{shape}-{number}" for number in range(1, len(departures) + 1)]
        about = {
            "route_id": direction.line.id,
            "service_id": _DAY,
            "direction_id": direction_id,
        }
        about |= {"shape_id": shape, "trip_headsign": self._name(direction.stops[-1])}
        about |= self._inheritance.of_trips(todays_trips)
        self._rows["trips"].append(pd.DataFrame({"trip_id": trips, **about}))

        stop_ids = self._stops["id"].to_numpy(object)[list(direction.stops)]
        times = as_times((departures[:, None] + direction.seconds).ravel())
        calls = pd.DataFrame({"trip_id": np.repeat(trips, len(stop_ids))})
        calls["arrival_time"] = times
        calls["departure_time"] = times
        calls["stop_id"] = np.tile(stop_ids, len(trips))
        calls["stop_sequence"] = np.tile(np.arange(len(stop_ids)) + 1, len(trips))
        usual = self._inheritance.of_calls(todays_trips, stop_ids.tolist())
        for column, allowed in zip(
            ("pickup_type", "drop_off_type"), open_doors(self._buses, direction), strict=True
        ):
            usual[column] = np.where(allowed, usual.get(column, ""), "1")
        for column, values in usual.items():
            calls[column] = np.tile(values, len(trips))
        self._rows["stop_times"].append(calls)

        points = pd.DataFrame(self._paths.along(stop_ids), columns=["shape_pt_lon", "shape_pt_lat"])
        self._rows["shapes"].append(
            points.assign(shape_id=shape, shape_pt_sequence=points.index + 1)
        )


def _unused_prefix(taken: Collection[str]) -> str:
    """The source may itself be an exported plan."""
    prefixes = (f"plan{number or ''}-" for number in itertools.count())
    distinct = set(taken)
    return next(
        prefix for prefix in prefixes if not any(name.startswith(prefix) for name in distinct)
    )
