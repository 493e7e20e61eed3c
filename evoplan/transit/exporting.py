"""A plan as a GTFS feed."""

from __future__ import annotations

import datetime
import itertools
import math
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.errors import InputError, listing
from ..formats.files import write_atomically
from ..formats.gtfs import Findings
from ..formats.gtfs.archive import find_feeds
from ..formats.gtfs.calendar import read_calendar
from ..formats.gtfs.calls import WINDOW_COLUMNS
from ..formats.gtfs.carrying import carry_mends
from ..formats.gtfs.headways import parse_hours
from ..formats.gtfs.packing import PlannedFeed
from ..formats.gtfs.paths import HopPaths
from ..formats.gtfs.repairs import is_on_demand, make_valid
from ..formats.gtfs.rewriting import FeedText, as_times
from ..formats.gtfs.route_graph import DrawnRoute
from ..formats.gtfs.tables import FeedTables, seconds_in
from ..formats.gtfs.trip_rules import carry_trip_rules
from ..formats.outputs import require_replaceable
from ..formats.plans import plan_entry, plan_ids
from .line_writer import SERVICE_ID, LineWriter
from .lines import Line
from .network import Network
from .plan_json import plan_as_json, plan_from_json
from .route_writer import RouteWriter
from .scope import Scope, bus_routes
from .service import Service, read_service
from .timetabling import day_hours, planned_day
from .week.exporting import run_week

_USUAL_HEADWAY = 10.0  # minutes, if nothing says how often a drawn route runs
_TIMES = {
    "stop_times": ("arrival_time", "departure_time", *WINDOW_COLUMNS),
    "frequencies": ("start_time", "end_time"),
}


class FeedOfPlan(NamedTuple):
    """A GTFS zip, and sentences on what is in it."""

    content: bytes
    notes: list[str]


def feed_of_plan(source: PlannedFeed, plan: Mapping[str, object]) -> FeedOfPlan:
    """The feed that runs a `plan` in JSON. Lines that it leaves unchanged are copied from the `source`.

    Raises:
        InputError: If the plan does not fit the feed.
    """
    feed = FeedText(source.path)
    carry_mends(feed, source.path, None if source.week else source.day)
    if source.week is not None:
        notes = run_week(feed, source, plan)
    elif source.graph is not None:
        notes = _add_routes(feed, source, source.graph.routes(plan))
    elif source.hours is None:
        notes = _choose_lines(feed, source, plan)
    else:
        network = network_of(source)
        notes = _run_plan(feed, source, network, list(plan_from_json(network, plan)))
    make_valid(feed)
    return FeedOfPlan(feed.as_zip(), [*notes, *feed.mended])


def network_of(source: PlannedFeed) -> Network:
    """The network that the plans for a `source` with `hours` were made on."""
    service = read_service(source.path, source.day)
    running = service.routes["id"][service.runs["route"][service.runs["day"] == 0].unique()]
    set_aside = frozenset(source.set_aside)
    others = (
        (frozenset(bus_routes(service)["id"]) & frozenset(running)) - set_aside - set(source.routes)
    )
    network = Network(
        service, source.hours or "", scope=Scope(others, set_aside), robust=source.robust
    )
    network.new_hops.source = source.streets
    return network


def write_feed(
    network: Network, plan: Collection[Line], source: str | Path, file: str | Path
) -> list[str]:
    """Write a plan of bus lines as a GTFS feed for its day.

    Args:
        network: Today's.
        plan: The lines to run.
        source: The feed that the network was read from.
        file: The zip to write. One that is there is replaced.

    Returns:
        Sentences on what is in it, and on what was mended.

    Raises:
        InputError: If that would replace the source, or a part of a scenario or a run.
    """
    target = Path(file)
    require_replaceable(target.parent, [target.name], [source])
    content, notes = feed_of_plan(planned_feed(network, source), plan_as_json(network, plan))
    write_atomically(target, content)
    return notes


def planned_feed(network: Network, source: str | Path) -> PlannedFeed:
    """What a model's `feed` returns, if it plans all of a `network` that was read from the zip `source`."""
    day = str(network.service.date) if network.service.date else None
    set_aside = sorted(network.scope.set_aside)
    feed = PlannedFeed(
        Path(source), list(network.numbers), day, network.hours, network.robust, set_aside
    )
    return feed._replace(streets=network.new_hops.source)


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


def _add_routes(feed: FeedText, source: PlannedFeed, routes: list[DrawnRoute]) -> list[str]:
    """For a plan of drawn routes, which replace the source's `routes`."""
    service = read_service(source.path, source.day)
    period = parse_hours(source.hours)
    assert period is not None
    writer = RouteWriter(feed, service, period)
    is_replaced = service.routes["id"].isin(source.routes).to_numpy()[service.runs["route"]]
    kept = service.with_runs(~is_replaced)
    _keep_runs(feed, kept, _on_demand_trips(feed, source, service))

    buses = writer.hours_in_period(source.routes) * 3600 / period.seconds
    round_trips = sum(2 * route.minutes[-1] for route in routes)
    even_headway = math.ceil(10 * round_trips / buses) / 10 if buses else _USUAL_HEADWAY
    headways = [route.headway or even_headway for route in routes]
    for route, headway in zip(routes, headways, strict=True):
        writer.add(route, headway)
    writer.finish()

    day = f"{service.date:%A %Y-%m-%d}" if service.date else "any day"
    if not routes:
        return [f"The plan has no new route, so the feed is today's, for {day}."]
    often = " to ".join(dict.fromkeys(f"{headway:g}" for headway in (min(headways), max(headways))))
    notes = [
        f"The feed is for {day}. The plan's routes are, in its order, {', '.join(writer.numbers)}, and run "
        f"every {often} minutes in {source.hours}. They call "
        f"at {len(writer.todays_stops):,} of today's stops and {len(writer.new_stops):,} new ones, and "
        f"drive {writer.bus_hours:,.0f} bus-hours over the day.",
        "Assumed: the running times are the model's, at all hours. Outside that period the routes run as "
        "much more or less often as today's buses do. Each comes back along the same streets, so check the "
        "one-way ones. Each has the operator and fares of the line that serves most of its stops.",
    ]
    if any(route.headway is None for route in routes):
        notes.append("Assumed: the plan has no headways, so all routes share today's buses evenly.")
    return [*notes, _what_goes(service, is_replaced, writer)]


def _what_goes(service: Service, is_replaced: np.ndarray, writer: RouteWriter) -> str:
    if not is_replaced.any():
        return "Today's lines run on unchanged."
    gone = service.with_runs(is_replaced & (service.runs["day"] == 0).to_numpy())
    served = {*service.with_runs(~is_replaced).calls.stop.tolist(), *writer.todays_stops}
    return (
        f"They replace {gone.runs['route'].nunique():,} of today's lines, which drive "
        f"{(gone.ends - gone.starts).sum() / 3600:,.0f} bus-hours. The plan has only main routes, so "
        f"{len(set(gone.calls.stop.tolist()) - served):,} stops lose their buses. Measure that with "
        "`evoplan access --against`."
    )


def _run_plan(
    feed: FeedText, source: PlannedFeed, network: Network, lines: list[Line]
) -> list[str]:
    planned = planned_day(network, lines)
    service = network.service
    # It reads today's trips, so it is made before any of them go.
    writer = LineWriter(feed, network, HopPaths(source.path, source.day))
    on_demand = _on_demand_trips(feed, source, service)
    _keep_runs(feed, service.with_runs(planned.kept_runs), on_demand)
    _move_trips(feed, pd.Series(planned.delays, service.runs["trip"])[planned.delays != 0])
    for line, directions in itertools.groupby(planned.directions, lambda own: own[0].line):
        writer.add(line, list(directions))
    writer.finish()
    day = f"{service.date:%A %Y-%m-%d}" if service.date else "any day"
    unchanged = sum(line.is_as_today for line in lines)
    notes = [
        f"The feed is for {day}. {unchanged:,} lines run as they do today, and "
        f"{len(lines) - unchanged:,} are new or changed."
    ]
    hours = [day_hours(network, plan) for plan in (lines, network.today())]
    notes.append("Over the day they drive {:,.0f} bus-hours, against {:,.0f} today.".format(*hours))
    if planned.directions:
        notes.append(
            f"Only the hours {source.hours} were optimised. In the others, changed lines follow today's "
            "profile, so that each hour keeps about its share of the bus-hours."
        )
    return [*notes, *writer.notes()]


def _move_trips(feed: FeedText, delays: pd.Series) -> None:
    """Put off some trips, by the seconds under their ids. They may no longer fit their blocks."""
    delays = delays[~delays.index.duplicated()]
    for table, columns in _TIMES.items():
        delay = feed.column(table, "trip_id").map(delays)
        if table == "stop_times":  # a template's own times only say how long it takes
            delay = delay.mask(
                feed.column(table, "trip_id").isin(feed.column("frequencies", "trip_id"))
            )
        for column in columns if delay.notna().any() else ():
            times = feed.column(table, column)
            if times.any():
                feed.put(
                    table,
                    column,
                    times.mask(delay.notna(), as_times(seconds_in(times.tolist()) + delay)),
                )
    if "block_id" in feed.tables["trips"]:
        is_moved = feed.column("trips", "trip_id").isin(delays.index)
        feed.put("trips", "block_id", feed.column("trips", "block_id").mask(is_moved, ""))
    moved = {"source": delays.index, "trip_id": delays.index, "delay": delays.to_numpy()}
    carry_trip_rules(feed, pd.DataFrame(moved))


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
    feed.tables["trips"] = trips.assign(service_id=np.char.add(SERVICE_ID, suffix.astype(str)))
    # A booking rule may count its notice in the days of one of today's services.
    for table in ("calendar", "calendar_dates"):
        feed.keep(table, "service_id", set(feed.column("booking_rules", "prior_notice_service_id")))
    if date is None:
        spans = {SERVICE_ID: (datetime.date(2000, 1, 1), datetime.date(2099, 12, 31))}
    else:
        eve = date - datetime.timedelta(days=1)
        spans = {
            SERVICE_ID: (date, date),
            f"{SERVICE_ID}-and-eve": (eve, date),
            f"{SERVICE_ID}-eve": (eve, eve),
        }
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
    in_use = {SERVICE_ID, *feed.column("trips", "service_id")}
    feed.keep("calendar", "service_id", set(feed.column("calendar", "service_id")) - in_use)
    feed.add("calendar", pd.DataFrame([row for row in rows if row["service_id"] in in_use]))
