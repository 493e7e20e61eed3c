"""The lowest level: what a set of open lines does to the city in one year.

The year's trips are split between car and transit, and assigned to the roads and the lines. The
criteria are read from the result. They depend on nothing but the year and the open lines.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from evoplan.model import Floats, InputError, Ints, Scenario, check_matrix
from evoplan.transport import RoadEquilibrium, RoadNetwork, Travel, shortest_distances

from .junctions import with_junction_delays
from .lines import Line, LineReader, both_ways
from .schema import CRITERIA, BrtParameters

# On a link, a car emits _CO_GRAMS_A_MINUTE × minutes × exp(_CO_GROWTH_WITH_SPEED × km a minute).
_CO_GRAMS_A_MINUTE = 0.2038
_CO_GROWTH_WITH_SPEED = 0.7962
# That grows without limit with speed, and connectors can have next to no time.
_TOP_KM_A_MINUTE = 2.5


class _Walks(NamedTuple):
    """Walks that are short enough to make, an entry each."""

    starts: Ints
    ends: Ints
    km: Floats


def _co_grams(cars: Floats | float, km: Floats, minutes: Floats) -> float:
    """Equations (30) and (31) of the paper's section 3.2.1, summed over some stretches of road."""
    speeds = np.minimum(km / np.maximum(minutes, 1e-9), _TOP_KM_A_MINUTE)
    return (cars * _CO_GRAMS_A_MINUTE * minutes * np.exp(_CO_GROWTH_WITH_SPEED * speeds)).sum()


class YearOutcome(NamedTuple):
    """A year's peak hour under some open lines.

    Attributes:
        criteria: The value of each of CRITERIA. The construction cost is left at 0, since it depends
            on the whole schedule.
        expected_hours: The logsum of all trips.
        boardings: Of each candidate line.
    """

    criteria: Floats
    expected_hours: float
    boardings: Floats


class City:
    """The roads, the lines, and the trips of each year.

    Args:
        scenario: What to read them from.

    Attributes:
        existing: The lines that run today.
        candidates: The lines that may be built.

    Raises:
        InputError: If links have no length, a line cannot be laid, or a trip cannot be driven.
    """

    def __init__(self, scenario: Scenario[BrtParameters]) -> None:
        if not scenario.has("links", "length"):
            raise InputError(
                f"{scenario.where('links')}: no column 'length'. Bus-km and CO need one."
            )
        self._parameters = scenario.parameters
        streets = RoadNetwork(scenario.tables["links"])
        self._roads = with_junction_delays(scenario, streets)
        self._link_km = self._roads.length * scenario.km_per_unit

        runs_today = scenario.tables["lines"]["existing"]
        reader = LineReader(scenario, streets, self._link_km)
        lines = [reader.read(row) for row in range(len(runs_today))]
        self.existing = list(itertools.compress(lines, runs_today))
        self.candidates = list(itertools.compress(lines, ~runs_today))

        station_nodes = self._roads.nodes.get_indexer(list(reader.stations))
        self._travel = self._travel_by_year(scenario, station_nodes)

    def criteria(self, year: int, is_open: tuple[bool, ...]) -> Floats:
        """The criteria of the `outcome` of a `year` in which each candidate `is_open` or not."""
        return self.outcome(year, is_open).criteria

    def outcome(self, year: int, is_open: tuple[bool, ...]) -> YearOutcome:
        """Assign one year's peak hour, and measure the result.

        Args:
            year: From 0, which is today.
            is_open: For each candidate line.

        Returns:
            What travellers do then.
        """
        parameters = self._parameters
        built = list(itertools.compress(self.candidates, is_open))
        lines = [*self.existing, *built]
        outcome = self._travel[year].outcome(both_ways(lines), self._capacity_left(built))

        bus_km = sum(line.bus_km for line in lines)
        car_minutes = (outcome.road.flows * outcome.road.times).sum() * parameters.travel.occupancy
        transit_minutes = outcome.transit[["waiting", "riding", "walking"]].sum()
        values = {
            "construction_cost": 0.0,
            "bus_km": bus_km,
            "bus_hours": np.sum([line.buses for line in lines]),
            "seats": np.sum([line.seats for line in lines]),
            "stations": len({stop for line in lines for stop in line.outward.stops}),
            "co": self._co_kilograms(outcome.road, lines),
            "travel_time": (car_minutes + transit_minutes) / 60,
            "equity": outcome.access,
            "revenue": parameters.fare * outcome.riders + parameters.other_revenue * bus_km,
            "passengers": outcome.riders,
            "passenger_km": outcome.transit["ride_length"],
        }
        criteria = np.array([values[name] for name in CRITERIA], dtype=float)
        boardings = np.zeros(len(self.candidates))
        by_line = outcome.boardings.reshape(-1, 2).sum(axis=1)
        boardings[np.flatnonzero(is_open)] = by_line[len(self.existing) :]
        return YearOutcome(criteria, outcome.expected_hours, boardings)

    def _capacity_left(self, built: list[Line]) -> Floats:
        """The share of each road link that is left to cars. Lines on one street share a busway."""
        left = np.ones(len(self._link_km))
        for line in built:
            left[line.links] = np.minimum(left[line.links], 1 - line.road_share)
        return left

    def _co_kilograms(self, road: RoadEquilibrium, lines: list[Line]) -> float:
        grams = _co_grams(road.flows, self._link_km, road.times)
        if self._parameters.bus_co:
            for way in both_ways(lines):
                as_cars = self._parameters.bus_co * 60 / way.headway
                grams += _co_grams(as_cars, np.asarray(way.lengths), np.asarray(way.times))
        return grams / 1000

    def _travel_by_year(
        self, scenario: Scenario[BrtParameters], station_nodes: Ints
    ) -> list[Travel]:
        """A year without a trip table of its own has that of the year before, grown."""
        parameters = self._parameters
        roads = self._roads
        station_count = len(station_nodes)
        check_matrix(station_count, len(roads.nodes), f"{scenario.path}: stations and road nodes")
        access, transfers = self._walks(station_nodes)
        today = both_ways(self.existing)

        years = []
        trips = scenario.tables["trips"]
        for year in range(parameters.evaluation_years + 1):
            if year == 0 or f"trips_{year}" in scenario.tables:
                trips = scenario.tables.get(f"trips_{year}", trips)
                roads.refuse_unreachable(trips)
            else:
                trips = trips.assign(demand=trips["demand"] * (1 + parameters.growth))
            years.append(
                Travel(roads, trips, station_count, access, transfers, today, parameters.travel)
            )
        return years

    def _walks(self, station_nodes: Ints) -> tuple[_Walks, _Walks]:
        """The walks from road nodes to stations, and those from one station to another."""
        roads = self._roads
        longest = self._parameters.travel.max_walk_km
        km_to_node = shortest_distances(
            len(roads.nodes), roads.tails, roads.heads, self._link_km, station_nodes
        )
        stations, nodes = np.nonzero(km_to_node <= longest)
        access = _Walks(nodes, stations, km_to_node[stations, nodes])

        km_to_station = km_to_node[:, station_nodes]
        is_near = km_to_station <= self._parameters.travel.max_transfer_km
        is_another = station_nodes[:, None] != station_nodes
        starts, ends = np.nonzero(is_near & is_another)
        transfers = _Walks(starts, ends, km_to_station[starts, ends])
        return access, transfers
