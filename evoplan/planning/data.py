"""A city's files, and all that is worked out from them. Nothing is worked out until it is asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from ..access import read_streets, read_zones, stops_inside
from ..core.arrays import Floats, Ints
from ..core.errors import InputError, refuse
from ..core.geometry import Positions
from ..formats.drawings import DrawnLine, read_drawn_lines, read_sites
from ..formats.gtfs import Lines, feed_lines, parse_hours, read_feed
from ..formats.gtfs.archive import find_feeds
from ..formats.gtfs.packing import packed
from ..formats.gtfs.paths import HopPaths
from ..formats.osm import StreetMap
from ..formats.osm.clipping import clipped
from ..formats.schema import Source
from ..streets.osm_graphs import walking_graph
from ..streets.walking import DETOUR
from ..transit import Network, Week, read_service
from ..transit.week.days import read_days
from ..transit.week.periods import label
from . import assignment, bus_lines, main_roads
from .bus_lines import MatchedLine
from .copies import busiest_hours, zones_file
from .counts import CopiedCounts, counts_of_a_day, counts_of_a_week, days_without_counts
from .demand import Demand, read_demand, synthetic_demand
from .drafts import CopiedFile, place_table
from .matching import drawn_path
from .places import degrees, merged, nearest, spaced
from .roads import Roads
from .sites import TerminalSites, terminal_sites
from .sketches import Sketch

_ON_MAP_KM = 0.06  # from a stop to a street
_FARTHEST_SITE_KM = 1.5
_SOURCES_AT_A_TIME = 32


@dataclass(frozen=True, kw_only=True)
class CityFiles:
    """What the user gave. The fields are arguments of `import_gtfs`; `zones` is its `population`."""

    feed: Path
    also: Sequence[Path]
    zones: Source
    osm: Path | None
    day: str | None
    hours: str | None
    opportunities: str
    groups: Sequence[str]
    trips: Source | None
    trip_length: float | None
    sites: Source | None
    candidates: Source | None
    encoding: str | None
    with_proposals: bool = False
    week: str | None = None
    periods: str | Sequence[str] | None = None
    counts: Sequence[str] = ()
    columns: Mapping[str, str] | None = None


class CityData:
    """A city, as a converter gets it. `evoplan import gtfs` makes one.

    Attributes:
        service: The day's timetable.
        day: Its date, or None for a feed without a calendar.
        hours: The period: as given, or else the two busiest hours.
        buses: Today's bus lines in that period.
        zones: With their residents and opportunities.
        opportunities: The name of the zones' column to reach.
        groups: The names of its columns that count some of the residents.
        inside: Which of the service's stops are within 1 km of a zone.
    """

    def __init__(self, files: CityFiles) -> None:
        self._files = files
        if (count := len(find_feeds(files.feed))) > 1:
            raise InputError(
                f"{files.feed}: it holds {count} feeds, but a plan is made for one. Unpack it, and give "
                "the buses' feed."
            )
        feeds = [files.feed, *files.also]
        self._days = []
        if files.week or files.periods:
            self._days = read_days(feeds, week=files.week, day=files.day, encoding=files.encoding)
            self.service = self._days[0].service
        else:
            self.service = read_service(feeds, files.day, encoding=files.encoding)
        self.day = None if self.service.date is None else str(self.service.date)
        self.hours = files.hours or busiest_hours(self.service)
        self.buses = Network(self.service, self.hours)
        self.opportunities = files.opportunities
        self.groups = list(files.groups)
        columns = [files.opportunities, *files.groups]
        self.zones = read_zones(files.zones, self.service.positions, columns)
        if not self.zones.column(files.opportunities).any():
            raise InputError(
                f"{files.zones}: every {files.opportunities!r} is 0. Choose other --opportunities."
            )
        self.inside = stops_inside(self.service, self.zones)

    @cached_property
    def week(self) -> Week | None:
        """Today's lines in each period, if the user asked for a whole day or week."""
        return Week(self._days, self._files.periods or "auto") if self._days else None

    @property
    def week_settings(self) -> dict[str, object]:
        """The keys that say which dates and periods of the `week` are planned."""
        assert self.week is not None
        dates = (
            {"week": self._files.week}
            if self._files.week
            else {"day": self.day}
            if self.day
            else {}
        )
        return {**dates, "periods": list(map(label, self.week.periods))}

    # The user's own files.

    @property
    def has_streets(self) -> bool:
        """Whether a street map was given."""
        return self._files.osm is not None

    @cached_property
    def streets(self) -> StreetMap:
        """The street map. Raises an InputError if none was given."""
        if self._files.osm is None:
            raise InputError(
                "This model is planned on the streets. Give an extract of them with --osm."
            )
        return read_streets(self._files.osm, self.zones)

    @cached_property
    def sites(self) -> pd.DataFrame | None:
        """The user's sites, if any: the columns id, lon and lat, and cost and spaces, which may be NaN.

        Raises:
            InputError: If one is far from any street.
        """
        if self._files.sites is None:
            return None
        sites = read_sites(self._files.sites, self.service.positions)
        places = degrees(sites[["lon", "lat"]])
        if self.has_streets:
            gaps, what = self._street_roads.km_to(places), "main road or street of the map"
        else:
            gaps, what = nearest(places, self.service.positions).km, "stop of the feed"
        refuse(
            f"{site.where}: the site {site.id!r} is {km:,.1f} km from any {what}. Check its position."
            for site, km in zip(sites.itertuples(), gaps, strict=True)
            if km > _FARTHEST_SITE_KM
        )
        return sites.drop(columns="where")

    @property
    def with_proposals(self) -> bool:
        """Whether the import's own sites or corridors are wanted beside the user's."""
        return self._files.with_proposals

    def terminal_sites(self, km: float, most: int) -> TerminalSites:
        """The user's sites, and if wanted or if there are none, at `most` so many main stops `km` apart."""
        stops = self.service.positions[self.main_stops(km, most)]
        return terminal_sites(
            self.sites, place_table(self.names_near(stops), stops), self.with_proposals
        )

    @cached_property
    def candidates(self) -> list[DrawnLine]:
        """The lines that the user has drawn, each with a `name`, a `shape` and its `properties`."""
        return read_drawn_lines(self._files.candidates) if self._files.candidates else []

    @cached_property
    def counts(self) -> dict[str, CopiedCounts]:
        """The user's counts, if any, under the names counts, counts_saturday and counts_sunday."""
        files = self._files
        if not files.counts:
            return {}
        reading = Source(
            Path(),
            None,
            files.encoding,
            None,
            files.zones.decimal,
            files.columns or {},
            "--columns",
        )
        if files.week:
            return counts_of_a_week(files.counts, reading, self._days)
        return counts_of_a_day(files.counts, reading, self.service)

    @property
    def uncounted_days(self) -> list[str]:
        """The kinds of day of a week for which there are no `counts`, such as "sunday"."""
        if not (self._files.week and self.week):
            return []
        return days_without_counts(self.counts, self.week)

    @cached_property
    def feed_file(self) -> CopiedFile:
        """A copy of the feed."""
        return CopiedFile("feed.zip", packed(find_feeds(self._files.feed), self._files.encoding))

    @property
    def export_settings(self) -> dict[str, object]:
        """The day and the period, as a scenario's `ExportSettings`."""
        return {"hours": self.hours} | ({"day": self.day} if self.day else {})

    @cached_property
    def other_feeds_file(self) -> CopiedFile | None:
        """A copy of the feeds that run unchanged, if there are any."""
        feeds = [feed for path in self._files.also for feed in find_feeds(path)]
        return CopiedFile("also.zip", packed(feeds, self._files.encoding)) if feeds else None

    @cached_property
    def streets_file(self) -> CopiedFile:
        """A copy of the street map. A large one is cut to the study area."""
        streets = self.streets
        return CopiedFile(*clipped(Path(streets.source), streets))

    def zones_file(self, **columns: str) -> CopiedFile:
        """A copy of the zones. With `columns`, only those: each as new name = name in the zones."""
        return zones_file(self.zones, columns)

    # Demand.

    @property
    def has_trips(self) -> bool:
        """Whether the user gave a matrix."""
        return self._files.trips is not None

    @cached_property
    def demand(self) -> Demand:
        """The user's trips, or else a gravity model's."""
        if self._files.trips:
            return read_demand(self._files.trips, self.zones)
        return synthetic_demand(self.zones, self.opportunities, self._files.trip_length)

    def people(self, most: int) -> tuple[Positions, Floats]:
        """At `most` so many places, and at each the user's trip ends, or else the residents."""
        sizes = self.demand.ends if self.has_trips else self.zones.column("population")
        centres, rows = merged(self.zones.positions[sizes > 0], sizes[sizes > 0], most)
        return centres, np.bincount(rows, sizes[sizes > 0]).astype(float)

    # Stops and lines.

    @cached_property
    def lines(self) -> Lines:
        """The feed's `stops` and `lines`, as an import without streets reads them."""
        files = self._files
        feed = read_feed(files.feed, ["bus"], day=self.day, encoding=files.encoding)
        return feed_lines(feed, parse_hours(files.hours))

    @cached_property
    def buses_an_hour(self) -> Floats:
        """How many buses call at each stop of the service, in the period."""
        calls = np.zeros(len(self.service.stops))
        for line in self.buses.routes:
            for pattern in line.patterns:
                calls[list(pattern.stops)] += pattern.departures
        return calls * 3600 / self.buses.period.seconds

    @cached_property
    def _is_on_map(self) -> np.ndarray:
        if not self.has_streets:
            return self.inside
        near = self._street_roads.km_to(self.service.positions) <= _ON_MAP_KM
        if not (near & self.inside & (self.buses_an_hour > 0)).any():
            raise InputError(
                f"{self.streets.source}: the streets miss the bus stops. Get an extract of their area."
            )
        return near & self.inside

    def main_stops(self, km: float, most: int) -> Ints:
        """The busiest stops on the map that are at least `km` apart, and at `most` so many."""
        busyness = self.buses_an_hour * self._is_on_map
        ranking = np.argsort(-busyness, kind="stable")[: np.count_nonzero(busyness)]
        return spaced(self.service.positions, ranking, km, most)

    def names_near(self, places: Positions) -> list[str]:
        """A name of its own for each of some `places`, after the nearest stop."""
        stops = self.service.stops.iloc[nearest(places, self.service.positions).rows]
        names = stops["name"].where(stops["name"] != "", stops["id"]).reset_index(drop=True)
        while names.duplicated().any():
            repeats = names.groupby(names).cumcount()
            names = names.mask(repeats > 0, names + " (" + (repeats + 1).astype(str) + ")")
        return names.tolist()

    # Roads.

    def walking_km(self, sources: Positions, targets: Positions) -> Floats:
        """The distances along the streets, on foot, by [row of `sources`, row of `targets`].

        Without a street map they are 1.3 × the straight line.
        """
        if not self.has_streets:
            return DETOUR * sources.distances(targets)
        joined = walking_graph(self.streets, degrees(np.vstack([targets.xy, sources.xy])))
        starts = len(targets) + np.arange(len(sources))
        batches = np.array_split(starts, -(-len(starts) // _SOURCES_AT_A_TIME))
        rows = [
            joined.graph.distances(joined.metres, batch)[:, : len(targets)] for batch in batches
        ]
        return np.vstack(rows) / 1000

    @cached_property
    def _street_roads(self) -> Roads:
        every = main_roads.street_roads(self.streets)
        return main_roads.connected_part(every, self.zones, self.streets.source)

    @cached_property
    def _geometries(self) -> list[bus_lines.LineGeometry]:
        paths = HopPaths(self._files.feed, self.day, self._files.encoding)
        return list(bus_lines.geometries(self.buses, paths, self._is_on_map))

    @cached_property
    def roads(self) -> Roads:
        """The planning network: main roads and bus streets, with near junctions merged."""
        shapes = [geometry.shape for geometry in self._geometries]
        if self._files.candidates:  # they may use minor streets
            shapes += [line.shape for line in read_drawn_lines(self._files.candidates)]
        return main_roads.planning_network(self._street_roads, shapes, self.streets.source)

    @cached_property
    def matched_lines(self) -> list[MatchedLine]:
        """Today's lines on `roads`, as far as they run in the study area."""
        return bus_lines.matched(self.roads, self.buses, self._geometries)

    @cached_property
    def candidate_paths(self) -> list[list[int]]:
        """The nodes of `roads` along each of the `candidates`. Raises an InputError if one leaves them."""
        return [
            drawn_path(self.roads, line, lambda place: self.names_near(place)[0])
            for line in self.candidates
        ]

    @cached_property
    def bus_kmh(self) -> float:
        """The mean speed of today's buses in the study area, stops included."""
        buses = np.array([1 / geometry.headway for geometry in self._geometries])
        km = buses @ [geometry.km for geometry in self._geometries]
        return float(
            60 * km / max(buses @ [geometry.minutes for geometry in self._geometries], 1e-9)
        )

    def assignment_tables(self, zones: int) -> dict[str, pd.DataFrame]:
        """The tables nodes, links, shapes and trips, with the demand merged into at most so many `zones`.

        Every link runs both ways. Node n of `roads` has the id n + 1.
        """
        centres = self.demand.centres(zones)
        table = assignment.zone_table(centres)
        nodes, links = assignment.assignment_tables(self.roads, table, two_way=True)
        shapes = self.roads.shape_table(assignment.node_ids(self.roads))
        trips = self.demand.between(centres, table["id"].tolist())
        return {"nodes": nodes, "links": links, "shapes": shapes, "trips": trips}

    def sketch(self, nodes: Ints, ids: Sequence[str] | None = None) -> Sketch:
        """A small graph of some distinct `nodes` of `roads`. By default their `ids` are the stops' names."""
        names = ids or self.names_near(self.roads.nodes[nodes])
        return Sketch(self.roads.coarsened(nodes), names, self.roads.cells(nodes).source)
