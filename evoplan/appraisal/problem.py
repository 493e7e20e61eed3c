"""A scenario's city and today's lines, prepared once for everything else."""

from __future__ import annotations

import contextlib
import copy
import math
from collections.abc import Iterator
from pathlib import Path

from .. import access
from ..access.city import street_area
from ..core.arrays import Flags, Floats
from ..core.errors import InputError
from ..core.remembering import remembered
from ..formats.gtfs.packing import PlannedStreets
from ..formats.scenario import Scenario
from ..transit import Line, Network, Scope, Service, Stops, bus_hours
from ..transit.numbering import LineNumbers
from ..transit.patterns import Hop
from ..transit.scope import bus_routes, of_other_operators
from .new_streets import add_street_stops, street_hops
from .schema import AppraisalParameters
from .stop_places import StopPlaces

REPORTED_LIMITS = (30, 45, 60)
_WIDEST_TURN_KM = 1.0  # today's directions that end farther apart are not one tour
_LOOP_SHARE = 0.6  # of a line's driving, if one pattern is to stand for all of it


class ProblemData:
    """The problem of a `scenario`. Its `city` and `network` are read from it, unless both are given.

    Attributes:
        parameters: The scenario's.
        network: Today's routes, and the hops that they drive.
        tours: For each route, its stops out and back as a line with no headway yet, or None if its
            patterns make no closed tour. Such a line can only stay or go.
        locked: The lines that must stay as they are.
        protected: The lines that may lose nothing, because they serve stops outside the zones.
        residents: In each zone.
        weights: The people of each zone who count in the objective.
        opportunities: In each zone.
        zone_km: The zones' positions on a plane.
        places: Where the stops are.
        street_hops: Those that no bus drives today, and that a search may use.
        headways: Those allowed, in seconds, the shortest first.
        hours_today: Today's bus-hours in the period.
    """

    def __init__(
        self,
        scenario: Scenario[AppraisalParameters],
        city: access.City | None = None,
        network: Network | None = None,
    ) -> None:
        self.parameters = parameters = scenario.parameters
        self._city = city = city or city_of(
            scenario, access.read_service(feeds_of(scenario), parameters.day)
        )
        service = city.service
        zones = city.zones
        if network is None:
            scope = scope_of(scenario, service)
            with about(scenario, "hours"):
                network = Network(
                    service, parameters.hours, scope=scope, robust=bool(parameters.robust)
                )
        with about(scenario, "locked"):
            self._named = [
                network.line(name).base
                for name in parameters.locked
                if not network.is_out_of_scope(name)
            ]
        self.residents = zones.column("population")
        self.weights = zones.column(parameters.priority or "population")
        self.opportunities = zones.column(parameters.opportunities)
        for name in parameters.zone_columns:
            if not zones.column(name).any():
                raise InputError(
                    f"{scenario.where('zones')}: every {name!r} is 0. Choose another column."
                )
        if city.streets is not None:
            network.new_hops.street_map = city.streets
            path = scenario.sources["streets"].path
            network.new_hops.source = PlannedStreets(path, street_area(zones))
        by_their_size = bool(parameters.outside_by_zone_size)
        self.places = StopPlaces(network.stops, city, by_their_size=by_their_size)
        self.zone_km = self.places.zone_km
        self.street_hops: list[Hop] = []
        if parameters.new_streets:
            if city.streets is None:
                raise InputError(
                    f"{scenario.path}: parameters.new_streets needs streets. Import the feed with --osm, "
                    "or leave the key out."
                )
            add_street_stops(network, zones.positions.xy)
            self.street_hops = street_hops(network, self.inside)
        self.headways = sorted({round(60 * minutes) for minutes in parameters.headways})
        self.protected = set()
        for number, line in enumerate(network.routes):
            if parameters.keep_outside and not self.inside[line.served].all():
                self.protected.add(number)
        self._take(network)

    @property
    def city(self) -> access.City:
        """Today's service, the zones and all the walks, with the stops that plans have added."""
        if (walks := self.places.now().walks) is not self._city.walks:
            self._city = self._city.with_service(self.network.stops.added_to(self.network.service))
            self._city.walks = walks
        return self._city

    @property
    def km(self) -> Floats:
        """The stops' positions, on the plane of `zone_km`."""
        return self.places.now().km

    @property
    def inside(self) -> Flags:
        """Which stops are in the study area."""
        return self.places.now().inside

    @property
    def zones_near(self) -> list[frozenset[int]]:
        """For each stop, the zones that it covers."""
        return self.places.now().zones_near

    def _take(self, network: Network) -> None:
        self.network = network
        self._city = self._city.with_service(network.stops.added_to(network.service))
        numbers = range(len(network.routes))
        self._frequencies = [network.frequency(line.patterns) for line in network.routes]
        self.hours_today = sum(map(self.hours_of, numbers))
        self.tours = list(map(self._tour, numbers))
        idle = {number for number in numbers if not network.routes[number].patterns}
        self.locked = {*self._named, *idle}

    def on(self, network: Network, parameters: AppraisalParameters) -> ProblemData:
        """The same city and routes in the period of another `network`, with other `parameters`."""
        other = copy.copy(self)
        other.parameters = parameters
        other._take(network)
        return other

    def hours_of(self, number: int) -> float:
        """The bus-hours of one of today's lines."""
        return bus_hours(self.network, Line(number))

    def headway_today(self, number: int) -> float:
        """The usual seconds between a line's buses where they are most frequent. NaN if it is idle."""
        return self._frequencies[number].headway

    def timetabled(self, number: int) -> float | str:
        """A line's headway today in minutes, or else words such as "2 trips"."""
        trips, headway, is_regular = self._frequencies[number]
        if is_regular:
            return round(headway / 60, 1)
        return f"{trips or 'no'} trip{'s' * (trips != 1)}"

    def gap_km(self, here: int, there: int) -> float:
        """The straight distance between two stops."""
        km = self.km
        return math.dist(km[here].tolist(), km[there].tolist())

    def main_directions(self, number: int) -> Line | None:
        """One of today's lines as its tour, or else as its two main patterns, whose ends need not meet."""
        patterns = [pattern.stops for pattern in self.network.routes[number].patterns[:2]]
        if self.tours[number] or len(patterns) < 2 or not self.network.robust:
            return self.tours[number]
        return Line(number, 0, patterns[0], patterns[1])

    def _tour(self, number: int) -> Line | None:
        patterns = [pattern.stops for pattern in self.network.routes[number].patterns]
        if not patterns:
            return None
        out = patterns[0]
        is_most = self.network.routes[number].patterns[0].driven >= _LOOP_SHARE * self.hours_of(
            number
        )
        if is_most and len(out) > 3 and self.gap_km(out[-1], out[0]) <= _WIDEST_TURN_KM:
            return Line(number, 0, out)
        for back in patterns[1:]:
            if max(self.gap_km(out[-1], back[0]), self.gap_km(back[-1], out[0])) <= _WIDEST_TURN_KM:
                return Line(number, 0, out, back)
        return None

    def is_protected(self, line: Line) -> bool:
        """Whether a `line` stands for one that may lose nothing."""
        return not self.protected.isdisjoint(line.bases)

    def zones_along(self, line: Line) -> frozenset[int]:
        """The zones that a `line` covers."""
        return frozenset().union(*map(self._zones_along, self.network.stops_of(line)))

    @remembered(10_000)
    def _zones_along(self, stops: Stops) -> frozenset[int]:
        return frozenset().union(*map(self.zones_near.__getitem__, stops))


@contextlib.contextmanager
def about(scenario: Scenario, parameter: str) -> Iterator[None]:
    """Name the `parameter` of a `scenario` that an error is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{scenario.path}: parameters.{parameter}: {error}") from error


def scope_of(scenario: Scenario[AppraisalParameters], service: Service) -> Scope:
    """The routes of a `service` that a `scenario` does not plan."""
    parameters = scenario.parameters
    numbers = LineNumbers(bus_routes(service))
    with about(scenario, "set_aside"):
        set_aside = frozenset(map(numbers.route_id, parameters.set_aside or ()))
    if parameters.operators is None:
        return Scope(set_aside=set_aside)
    with about(scenario, "operators"):
        return Scope(of_other_operators(service, parameters.operators) - set_aside, set_aside)


def feeds_of(scenario: Scenario) -> list[Path]:
    """A `scenario`'s feed, and any that run unchanged."""
    return [scenario.sources[name].path for name in ("feed", "also") if name in scenario.sources]


def city_of(scenario: Scenario[AppraisalParameters], service: Service) -> access.City:
    """A `service` among the zones and streets of a `scenario`."""
    parameters = scenario.parameters
    zones = access.Zones.of(scenario.tables["zones"], service.positions)
    streets = None
    if "streets" in scenario.sources:
        streets = access.read_streets(scenario.sources["streets"].path, zones)
    longest = max(*parameters.other_limits, *REPORTED_LIMITS)
    rules = access.Rules(
        walk_speed=parameters.walk_speed,
        max_walk=parameters.max_walk,
        max_transfer_walk=parameters.max_transfer_walk,
        max_rides=parameters.max_rides,
        max_walk_only=longest if parameters.robust else None,
        max_trip=max(longest, access.Rules.max_trip),
    )
    return access.City(service, zones, streets, rules)
