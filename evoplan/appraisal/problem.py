"""A scenario's city and today's lines, prepared once for everything else."""

from __future__ import annotations

import contextlib
import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from .. import access
from ..access import LinePlan, PlannedLine
from ..model import InputError, Scenario, plan_ids
from ..transport import within

from ..transit.lines import NEW, Line
from evoplan_plugins.network_redesign.schema import RedesignParameters

COVERAGE_KM = 0.4
_KM_PER_DEGREE = 111.195
_WIDEST_TURN_KM = 1.0  # today's directions that end farther apart are not one tour
_LOOP_SHARE = 0.6  # of a line's driving, if one pattern is to stand for all of it


class Instance:
    """The problem.

    Attributes:
        parameters: The scenario's.
        city: Today's service, the zones and all the walks.
        buses: Today's lines, and the hops that they drive.
        todays: Those lines in a list. `Line.base` is a place in it.
        tours: For each, its stops out and back as a line with no headway yet, or None if its
            patterns make no closed tour. Such a line can only stay or go.
        locked: The lines that must stay as they are.
        protected: The lines that may lose nothing, because they serve stops outside the zones.
        residents: In each zone.
        weights: The people of each zone who count in the objective.
        opportunities: In each zone.
        km: The stops' positions on a plane.
        zone_km: The zones' likewise.
        inside: Which stops are in the study area.
        headways: Those allowed, in seconds, the shortest first.
        hours_today: Today's bus-hours in the period.
    """

    def __init__(self, scenario: Scenario[RedesignParameters]) -> None:
        self.parameters = parameters = scenario.parameters
        self.city = _read_city(scenario)
        service = self.city.service
        zones = self.city.zones
        with _about(scenario, "hours"):
            self.buses = access.Buses(service, parameters.hours)
        self.todays = list(self.buses.lines.values())
        with _about(scenario, "locked"):
            known = list(self.buses.lines)
            named = plan_ids(parameters.locked, known, "bus line of that day", repeats=True)
        self.residents = zones.column("population")
        self.weights = zones.column(parameters.priority or "population")
        self.opportunities = zones.column(parameters.opportunities)
        for name in parameters.zone_columns:
            if not zones.column(name).any():
                raise InputError(
                    f"{scenario.where('zones')}: every {name!r} is 0. Choose another column."
                )
        centre = zones.positions.middle()
        scale = _KM_PER_DEGREE * np.array([np.cos(np.radians(centre[1])), 1])
        self.km = (service.positions.unwrapped(centre) - centre) * scale
        self.zone_km = (zones.positions.unwrapped(centre) - centre) * scale
        self.inside = access.stops_inside(service, zones)
        self.headways = sorted({round(60 * minutes) for minutes in parameters.headways})
        self._frequencies = [self.buses.frequency(line.patterns) for line in self.todays]
        self.hours_today = sum(self.hours_of(number) for number in range(len(self.todays)))

        self.tours = [self._tour(number) for number in range(len(self.todays))]
        idle = {number for number, line in enumerate(self.todays) if not line.patterns}
        self.locked = {*named, *idle}
        self.protected = set()
        for number, line in enumerate(self.todays):
            if parameters.keep_outside and not self.inside[line.served].all():
                self.protected.add(number)
        self.zones_near = self._zones_near_stops()

    def hours_of(self, number: int) -> float:
        """The bus-hours of one of today's lines."""
        return sum(pattern.driven for pattern in self.todays[number].patterns)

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
        return math.dist(self.km[here], self.km[there])

    def _tour(self, number: int) -> Line | None:
        patterns = [pattern.stops for pattern in self.todays[number].patterns]
        if not patterns:
            return None
        out = patterns[0]
        is_most = self.todays[number].patterns[0].driven >= _LOOP_SHARE * self.hours_of(number)
        if is_most and len(out) > 3 and self.gap_km(out[-1], out[0]) <= _WIDEST_TURN_KM:
            return Line(number, 0, out)
        for back in patterns[1:]:
            if max(self.gap_km(out[-1], back[0]), self.gap_km(back[-1], out[0])) <= _WIDEST_TURN_KM:
                return Line(number, 0, out, back)
        return None

    def _zones_near_stops(self) -> list[frozenset[int]]:
        """For each stop, the zones that it covers."""
        near: list[set[int]] = [set() for _ in self.km]
        for pairs in within(self.city.zones.positions, self.city.service.positions, COVERAGE_KM):
            for zone, stop in zip(pairs.places.tolist(), pairs.stops.tolist(), strict=True):
                near[stop].add(pairs.rows.start + zone)
        return [frozenset(zones) for zones in near]

    def today(self) -> list[Line]:
        """Today's network."""
        return [Line(number) for number in range(len(self.todays))]

    def withdrawn(self, lines: Iterable[Line]) -> list[Line]:
        """Today's lines that the network `lines` has in no form."""
        present = {base for line in lines for base in line.bases}
        return [line for line in self.today() if line.base not in present]

    def is_protected(self, line: Line) -> bool:
        """Whether a `line` stands for one that may lose nothing."""
        return not self.protected.isdisjoint(line.bases)

    def stops_of(self, line: Line) -> list[tuple[int, ...]]:
        """The stops of each of a line's directions, or of its patterns if it is as today."""
        if line.is_as_today:
            return [pattern.stops for pattern in self.todays[line.base].patterns]
        return list(line.directions)

    def zones_along(self, line: Line) -> frozenset[int]:
        """The zones that a `line` covers."""
        stops = itertools.chain.from_iterable(self.stops_of(line))
        return frozenset().union(*(self.zones_near[stop] for stop in stops))

    def planned(self, line: Line, new_id: str = "") -> PlannedLine:
        """A changed line in the terms of `evoplan.access`. A new one gets `new_id`."""
        line_id = new_id if line.base == NEW else self.todays[line.base].id
        joins = tuple(self.todays[number].id for number in line.joins)
        return PlannedLine(line_id, line.headway, line.directions, joins)

    def ids(self, lines: Iterable[Line]) -> list[str]:
        """The id of each line. New ones are N1, N2 and so on, but for ids that the feed has."""
        taken = set(self.city.service.routes["id"])
        fresh = (name for name in map("N{}".format, itertools.count(1)) if name not in taken)
        return [next(fresh) if line.base == NEW else self.todays[line.base].id for line in lines]

    def line_plan(self, lines: list[Line]) -> LinePlan:
        """A network in the terms of `evoplan.access`."""
        named = list(zip(lines, self.ids(lines), strict=True))
        kept = [name for line, name in named if line.is_as_today]
        return LinePlan(
            kept, [self.planned(line, name) for line, name in named if not line.is_as_today]
        )

    def lines_from(self, plan: LinePlan) -> list[Line]:
        """The reverse of `line_plan`."""
        number_of = {line.id: number for number, line in enumerate(self.todays)}
        lines = [Line(number_of[name]) for name in plan.kept]
        for line in plan.changed:
            out, back = (*line.directions, ())[:2]
            joins = tuple(number_of[name] for name in line.joins)
            lines.append(Line(number_of.get(line.id, NEW), line.headway, out, back, joins))
        return lines


@contextlib.contextmanager
def _about(scenario: Scenario, parameter: str) -> Iterator[None]:
    """Name the parameter that an error is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{scenario.path}: parameters.{parameter}: {error}") from error


def _read_city(scenario: Scenario[RedesignParameters]) -> access.City:
    parameters = scenario.parameters
    feeds = [scenario.sources[name].path for name in ("feed", "also") if name in scenario.sources]
    service = access.read_service(feeds, parameters.day)
    zones = access.Zones.of(scenario.tables["zones"], service.positions)
    streets = None
    if "streets" in scenario.sources:
        streets = access.read_streets(scenario.sources["streets"].path, zones)
    rules = access.Rules(
        walk_speed=parameters.walk_speed,
        max_walk=parameters.max_walk,
        max_transfer_walk=parameters.max_transfer_walk,
        max_rides=parameters.max_rides,
    )
    return access.City(service, zones, streets, rules)
