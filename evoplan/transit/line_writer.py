"""New and changed lines as rows of a feed."""

from __future__ import annotations

import itertools
from collections.abc import Collection

import numpy as np
import pandas as pd

from ..core.arrays import Ints
from ..core.errors import listing, refuse
from ..core.geometry import Positions
from ..formats.gtfs.fares import copy_fares
from ..formats.gtfs.inheriting import Inheritance
from ..formats.gtfs.paths import HopPaths
from ..formats.gtfs.rewriting import FeedText, as_times
from .drawing import LinePaths
from .lines import NEW, Line
from .network import Network
from .running_times import counterpart, most_alike
from .stops_json import own_stops
from .timetabling import Direction, open_doors

SERVICE_ID = "plan"


class LineWriter:
    """Gathers the routes, trips, stop times and shapes of changed lines."""

    def __init__(self, feed: FeedText, network: Network, paths: HopPaths) -> None:
        self._feed = feed
        self._network = network
        self._paths = LinePaths(network, paths)
        self._stops = network.stops.all.stops
        self._lines: list[Line] = []
        self._prefix = unused_prefix(
            [*feed.column("trips", "trip_id"), *feed.column("shapes", "shape_id")]
        )
        trips = feed.column("trips", "trip_id")
        self._direction_ids = dict(zip(trips, feed.column("trips", "direction_id"), strict=True))
        self._rows: dict[str, list[pd.DataFrame]] = {"trips": [], "stop_times": [], "shapes": []}
        self._inheritance = Inheritance(feed)
        self._fares_taken: list[str] = []

    def add(self, line: Line, directions: list[tuple[Direction, Ints]]) -> list[str]:
        """Take a `line` that has a name, with the departures of each of its `directions`.

        Returns:
            The ids of its trips.
        """
        self._lines.append(line)
        forebears = [self._network.routes[base] for base in line.bases] or [
            most_alike(self._network, line)
        ]
        self._name_route(line, like=forebears[0].id)
        runs = self._network.service.runs
        routes = [route.route for route in forebears]
        todays_trips = set(runs["trip"][runs["route"].isin(routes) & (runs["day"] == 0)])
        out = counterpart(self._network, line, line.directions[0])
        todays_trip = self._network.service.runs["trip"][out.runs[0]] if out else ""
        is_turned = self._direction_ids.get(todays_trip) == "1"
        trips = []
        for direction, departures in directions:
            if len(departures):
                direction_id = direction.number ^ is_turned
                trips += self._add_direction(direction, departures, direction_id, todays_trips)
        return trips

    def finish(self) -> None:
        """Put all the rows into the feed."""
        for table, parts in self._rows.items():
            if parts:
                self._feed.add(table, pd.concat(parts).astype(object).fillna(""))
        self._add_stops()

    def _add_stops(self) -> None:
        """A new stop is in the fare zone of the nearest of today's."""
        if not (stops := own_stops(self._network, self._lines)):
            return
        feed = self._feed
        rows = pd.DataFrame(stops).drop(columns="heading")
        refuse(
            f"the plan's stop {name!r} has the id of a stop or a station of the feed. Give it another."
            for name in sorted(set(rows["id"]) & set(feed.column("stops", "stop_id")))
        )
        rows["name"] = rows["name"].where(rows["name"] != "", rows["id"])
        new = rows.add_prefix("stop_")
        if "zone_id" in feed.tables["stops"]:
            service = self._network.service
            places = Positions(rows[["lon", "lat"]].to_numpy(), geographic=True, unit="km")
            nearest = service.stop_ids[places.distances(service.positions).argmin(axis=1)]
            zones = dict(
                zip(*(feed.column("stops", key) for key in ("stop_id", "zone_id")), strict=True)
            )
            new["zone_id"] = [zones.get(stop, "") for stop in nearest]
        feed.add("stops", new)

    def notes(self, filled_later: Collection[str] = ()) -> list[str]:
        """What the changed lines took over from today's, and what they could not, unless `filled_later`."""
        notes = []
        if drawn := [line for line in self._lines if self._network.has_new_hops(line)]:
            way = (
                "follow the street map" if self._network.new_hops.streets else "are straight lines"
            )
            notes.append(
                f"Some hops of {listing(self._network.labels(drawn))} have no bus today. They {way}, at "
                "estimated times. Drive them before you publish."
            )
        if self._fares_taken:
            notes.append(
                f"New lines have the fares of today's: {listing(self._fares_taken)}. Check them."
            )
        if lost := sorted(self._inheritance.lost.difference(filled_later)):
            notes.append(f"Changed lines have new trips, which leave blank: {listing(lost)}.")
        return notes

    def _name(self, stop: int) -> str:
        return self._stops["name"][stop] or self._stops["id"][stop]

    def _name_route(self, line: Line, like: str) -> None:
        """A line whose ends have moved is named after them. A new one is run `like` another."""
        feed = self._feed
        out = line.directions[0]
        far_end = out[-1] if len(line.directions) > 1 else out[len(out) // 2]
        name = f"{self._name(out[0])} – {self._name(far_end)}"
        (route_id,) = self._network.ids([line])
        if line.base == NEW:
            model = feed.tables["routes"][feed.column("routes", "route_id") == like]
            row = model.filter(["agency_id", "route_type", "network_id"])
            feed.add(
                "routes",
                row.assign(route_id=route_id, route_short_name=route_id, route_long_name=name),
            )
            if copy_fares(feed, route_id, like):
                self._fares_taken.append(f"{route_id} as {self._network.line_numbers.labels[like]}")
            return
        todays_ends = {
            pattern.stops[end]
            for pattern in self._network.routes[line.base].patterns
            for end in (0, -1)
        }
        if not todays_ends >= {out[0], out[-1]}:
            names = feed.column("routes", "route_long_name").mask(
                feed.column("routes", "route_id") == route_id, name
            )
            feed.tables["routes"] = feed.tables["routes"].assign(route_long_name=names)

    def _add_direction(
        self, direction: Direction, departures: Ints, direction_id: int, todays_trips: set[str]
    ) -> list[str]:
        (route_id,) = self._network.ids([direction.line])
        shape = f"{self._prefix}{route_id}-{direction.number}"
        trips = [f"{shape}-{number}" for number in range(1, len(departures) + 1)]
        about = {
            "route_id": route_id,
            "service_id": SERVICE_ID,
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
            ("pickup_type", "drop_off_type"), open_doors(self._network, direction), strict=True
        ):
            usual[column] = np.where(allowed, usual.get(column, ""), "1")
        for column, values in usual.items():
            calls[column] = np.tile(values, len(trips))
        self._rows["stop_times"].append(calls)

        points = pd.DataFrame(
            self._paths.along(direction.stops), columns=["shape_pt_lon", "shape_pt_lat"]
        )
        self._rows["shapes"].append(
            points.assign(shape_id=shape, shape_pt_sequence=points.index + 1)
        )
        return trips


def unused_prefix(taken: Collection[str]) -> str:
    """A start for new ids that none of those `taken` has. The source may itself be an exported plan."""
    prefixes = (f"plan{number or ''}-" for number in itertools.count())
    distinct = set(taken)
    return next(
        prefix for prefix in prefixes if not any(name.startswith(prefix) for name in distinct)
    )
