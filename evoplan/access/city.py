"""A network in its city, ready for questions about journeys."""

from __future__ import annotations

import copy
from pathlib import Path

import numpy as np

from ..core.errors import InputError, suggest, warn
from ..formats.gtfs.timetable import DAY_SECONDS, clock
from ..formats.osm import Area, StreetMap, read_osm
from ..transit.service import Service
from .journeys import Journey
from .router import Router, Window
from .rules import Rules, seconds_of
from .walks import find_walks, stops_inside
from .zones import Zones

_STREET_MARGIN_KM = 3.0


def read_streets(file: str | Path, zones: Zones) -> StreetMap:
    """Read the streets within 3 km of the zones' extent.

    Args:
        file: An `.osm.pbf` or `.osm` extract, which may cover a whole region.
        zones: The study area.

    Returns:
        Its streets, with water, parks, rail and place names.

    Raises:
        InputError: If the file is damaged or cut short, or misses the zones.
    """
    return read_osm(Path(file), street_area(zones))


def street_area(zones: Zones) -> Area:
    """That in which streets are read for some `zones`."""
    return Area.around(zones.positions, _STREET_MARGIN_KM)


class City:
    """A day's service among zones and streets. Its arguments and `walks` are its attributes.

    Args:
        service: What runs.
        zones: Where journeys start and end.
        streets: Without them, a walk is 1.3 times the straight line.
        rules: What a traveller is willing to do.

    Raises:
        InputError: If the zones miss the stops or the streets.
    """

    def __init__(
        self, service: Service, zones: Zones, streets: StreetMap | None, rules: Rules
    ) -> None:
        self.service = service
        self.zones = zones
        self.streets = streets
        self.rules = rules
        self.walks = find_walks(service, zones, streets, rules)

    def with_service(self, service: Service) -> City:
        """This city with another `service` among the same stops, such as a `planned_service`."""
        other = copy.copy(self)
        other.service = service
        return other

    def router(self, depart: str, window: int = 60) -> Router:
        """A router for one departure a minute.

        Args:
            depart: The first, such as "14:00".
            window: How many.

        Returns:
            The router. It warns if the window runs past the last trip, or starts before the first.

        Raises:
            InputError: If nothing runs in the study area at that time.
        """
        departures = Window(seconds_of(depart), window)
        router = Router(self.service, self.walks, self.rules, departures)
        if self.rules.max_rides:
            self._check_hours(departures)
        return router

    def journey(self, origin: str, destination: str, depart: str) -> Journey | None:
        """The quickest journey, leg by leg, to check a time that you doubt.

        Args:
            origin: A zone's id.
            destination: Another.
            depart: When one leaves, such as "14:05".

        Returns:
            Of the quickest journeys, one with the fewest rides. None if there is none.

        Raises:
            InputError: For an unknown zone.
        """
        ends = (self._zone(origin), self._zone(destination))
        router = Router(self.service, self.walks, self.rules, Window(seconds_of(depart), 1))
        return router.journey(*ends)

    def _zone(self, name: str) -> int:
        if str(name) not in self.zones.ids:
            raise InputError(f"There is no zone {name!r}. {suggest(str(name), self.zones.ids)}")
        return self.zones.ids.index(str(name))

    def _check_hours(self, window: Window) -> None:
        """A feed is often an extract of some hours. Each feed is looked at, since one may hide another."""
        service = self.service
        inside = stops_inside(service, self.zones)[service.calls.stop]
        is_local = np.add.reduceat(inside, service.first_call[:-1]) > 0
        feed_of_run = service.routes["feed"].to_numpy()[service.runs["route"]]
        end = window.start + 60 * window.minutes
        asked = f"{clock(window.start)[:5]} to {clock(end)[:5]}"
        nearly = (service.starts <= end + 3600) & (service.ends >= window.start)
        problems = []
        for feed in np.unique(feed_of_run[is_local]):
            own = is_local & (feed_of_run == feed)
            todays = own & (service.runs["day"] == 0).to_numpy()
            if not todays.any():  # it rests that day, and a note says so
                continue
            first = int(service.starts[todays].min(initial=2 * DAY_SECONDS))
            last = int(service.starts[todays].max(initial=0))
            span = (
                f"feed {feed + 1}, whose trips start from {clock(first)[:5]} to {clock(last)[:5]}"
            )
            is_running = (own & nearly & (service.starts <= window.start)).any()
            if end > last and not (own & nearly & (service.starts >= end)).any():
                problems.append(f"runs past the last trip of {span}")
            elif window.start < first and not is_running:
                problems.append(f"begins before the first trip of {span}")
        message = f"The window {asked} {', and '.join(problems)}."
        if not (is_local & nearly).any():
            cause = message if problems else f"The window {asked} is in a break of the service."
            raise InputError(f"{cause} Nothing runs then. Choose another --depart.")
        if problems:
            warn(f"{message} Some journeys will lack a ride; move --depart if that is not meant.")
