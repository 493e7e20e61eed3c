"""The lowest level: what a set of open lines does to the city in one year."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np

from evoplan.model import InputError, Scenario, check_matrix, refuse
from evoplan.transport import RoadNetwork, TransitLine, Travel, rows_in_sequence, shortest_distances

from .schema import CRITERIA

# The CO formula grows without limit with speed, and connectors can have next to no time.
_TOP_KM_A_MINUTE = 2.5


@dataclass(frozen=True, eq=False)
class Line:
    nodes: list[str]
    links: np.ndarray
    directions: tuple[TransitLine, ...]
    road_share: float


class City:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self.parameters = scenario, scenario.parameters
        if not scenario.has("links", "length"):
            raise InputError(
                f"{scenario.where('links')}: no column 'length'. Bus-km and CO need one."
            )
        self.roads = roads = RoadNetwork(scenario.tables["links"])
        self.km = roads.length * scenario.km_per_unit
        slowest_first = np.argsort(-roads.links["free_flow_time"].to_numpy(), kind="stable")
        self._link_between = {
            (roads.nodes[roads.tails[k]], roads.nodes[roads.heads[k]]): k for k in slowest_first
        }
        self._stations: dict[str, int] = {}
        table, stops = scenario.tables["lines"], rows_in_sequence(scenario, "stops", "line")
        self.lines = [
            self._line(row, stops.get((name,), np.zeros(0, int)))
            for row, name in enumerate(table["id"])
        ]
        self.existing = list(itertools.compress(self.lines, table["existing"]))
        self.candidates = list(itertools.compress(self.lines, ~table["existing"]))
        self._years = self._travel_by_year()

    def _line(self, row: int, stop_rows: np.ndarray) -> Line:
        scenario, line = self.scenario, self.scenario.tables["lines"].iloc[row]
        stops = scenario.tables["stops"].iloc[stop_rows]
        if stops["station"].sum() < 2 or line["road_share"] >= 1:
            raise InputError(
                f"{scenario.where('lines', row)}: line {line['id']!r} needs two or more stations in "
                f"{scenario.where('stops')}, and a road_share below 1."
            )
        refuse(
            f"{scenario.where('stops', at)}: line {line['id']!r} runs from {a!r} to {b!r}, but "
            f"{scenario.where('links')} has no such link. List every node on the way, on two-way streets."
            for at, pair in zip(stop_rows[1:], itertools.pairwise(stops["node"]), strict=True)
            for a, b in (pair, pair[::-1])
            if (a, b) not in self._link_between
        )
        directions, used = [], []
        for way in (stops, stops[::-1]):
            links = np.array([self._link_between[pair] for pair in itertools.pairwise(way["node"])])
            at_station = np.flatnonzero(way["station"])
            minutes, km = (
                np.diff(np.r_[0, amounts[links].cumsum()][at_station])
                for amounts in (self.roads.links["free_flow_time"].to_numpy(), self.km)
            )
            numbers = [
                self._stations.setdefault(node, len(self._stations))
                for node in way["node"].iloc[at_station]
            ]
            times = minutes * line["time_factor"] + self.parameters.dwell
            directions.append(
                TransitLine(
                    line["id"],
                    np.array(numbers),
                    times,
                    line["headway"],
                    lengths=km,
                    capacity=line["seats"],
                )
            )
            used.append(links)
        return Line(
            stops["node"].tolist(), np.concatenate(used), tuple(directions), line["road_share"]
        )

    def _travel_by_year(self) -> list[Travel]:
        roads, tables, behaviour = self.roads, self.scenario.tables, self.parameters.travel
        stations = roads.nodes.get_indexer(list(self._stations))
        check_matrix(
            len(stations), len(roads.nodes), f"{self.scenario.path}: stations and road nodes"
        )
        walk = shortest_distances(len(roads.nodes), roads.tails, roads.heads, self.km, stations)
        station, node = np.nonzero(walk <= behaviour.max_walk_km)
        here, there = np.nonzero(
            (walk[:, stations] <= behaviour.max_walk_km) & (stations[:, None] != stations)
        )
        walks = (node, station, walk[station, node]), (here, there, walk[here, stations[there]])
        today = [direction for line in self.existing for direction in line.directions]
        years, trips = [], tables["trips"]
        for year in range(self.parameters.evaluation_years + 1):
            if year == 0 or f"trips_{year}" in tables:
                trips = tables.get(f"trips_{year}", trips)
                roads.refuse_unreachable(trips)
            else:
                trips = trips.assign(demand=trips["demand"] * (1 + self.parameters.growth))
            years.append(Travel(roads, trips, len(stations), *walks, today, behaviour))
        return years

    def criteria(self, year: int, is_open: tuple[bool, ...]) -> np.ndarray:
        """Each of CRITERIA for the peak hour, with construction cost left at 0."""
        built = list(itertools.compress(self.candidates, is_open))
        lines = [line.directions for line in (*self.existing, *built)]
        capacity_left = np.ones(len(self.km))
        for line in built:  # lines on one street share one busway
            capacity_left[line.links] = np.minimum(capacity_left[line.links], 1 - line.road_share)
        outcome = self._years[year].outcome(
            [direction for both in lines for direction in both], capacity_left
        )
        buses = np.array(
            [(out.times.sum() + back.times.sum()) / out.headway for out, back in lines]
        )
        bus_km = sum(
            (out.lengths.sum() + back.lengths.sum()) * 60 / out.headway for out, back in lines
        )
        flows, minutes = outcome.road.flows, outcome.road.times
        speed = np.minimum(self.km / np.maximum(minutes, 1e-9), _TOP_KM_A_MINUTE)
        car_minutes = (flows * minutes).sum() * self.parameters.travel.occupancy
        values = {
            "construction_cost": 0.0,
            "bus_km": bus_km,
            "bus_hours": buses.sum(),
            "seats": (np.ceil(buses - 1e-9) * [out.capacity for out, _ in lines]).sum(),
            "stations": len({stop for out, _ in lines for stop in out.stops}),
            "co": (flows * 0.2038 * minutes * np.exp(0.7962 * speed)).sum() / 1000,
            "travel_time": (car_minutes + outcome.transit[["waiting", "riding", "walking"]].sum())
            / 60,
            "equity": outcome.access,
            "revenue": self.parameters.fare * outcome.riders
            + self.parameters.other_revenue * bus_km,
            "passengers": outcome.riders,
            "passenger_km": outcome.transit["ride_length"],
        }
        return np.array([values[name] for name in CRITERIA], dtype=float)
