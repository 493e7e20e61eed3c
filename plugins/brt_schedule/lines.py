"""Laying the scenario's lines on its road network."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd

from evoplan.model import Floats, InputError, Ints, Scenario, refuse
from evoplan.transport import RoadNetwork, TransitLine, rows_in_sequence

from .schema import BrtParameters


@dataclass(frozen=True, eq=False)
class Line:
    """A bus line, which runs both ways along the same streets.

    Attributes:
        name: Its id.
        nodes: The ids of the road nodes on its way out.
        stations: At which of those it stops.
        link_minutes: Of each link on its way out, when that is empty.
        links: The road links that it uses, in either direction.
        outward: Its stations and times on the way out.
        inward: The same on the way back.
        road_share: The share of those links' capacity that building it takes from cars.
    """

    name: str
    nodes: list[str]
    stations: list[bool]
    link_minutes: Floats
    links: Ints
    outward: TransitLine
    inward: TransitLine
    road_share: float

    @property
    def buses(self) -> float:
        """The mean number of buses in service."""
        round_trip_minutes = np.sum(self.outward.times) + np.sum(self.inward.times)
        return round_trip_minutes / self.outward.headway

    @property
    def bus_km(self) -> float:
        """The distance that its buses cover in an hour."""
        round_trip_km = np.sum(self.outward.lengths) + np.sum(self.inward.lengths)
        return round_trip_km * 60 / self.outward.headway

    @property
    def seats(self) -> float:
        """The seats on the whole buses that it needs."""
        return np.ceil(self.buses - 1e-9) * self.outward.capacity


class LineReader:
    """Reads the `lines` and `stops` tables, and numbers the stations as it meets them.

    Args:
        scenario: Holds the tables.
        roads: Its road network.
        link_km: The length of each road link.

    Attributes:
        stations: The number of each station so far, by the id of its road node.
    """

    def __init__(
        self, scenario: Scenario[BrtParameters], roads: RoadNetwork, link_km: Floats
    ) -> None:
        self.stations: dict[str, int] = {}
        self._scenario = scenario
        self._link_km = link_km
        self._link_minutes = roads.links["free_flow_time"].to_numpy()
        self._stop_rows = rows_in_sequence(scenario, "stops", "line")
        # Of parallel links a bus takes the fastest, which is the last to be put in here.
        slowest_first = np.argsort(-self._link_minutes, kind="stable")
        self._link_between = {
            (roads.nodes[roads.tails[link]], roads.nodes[roads.heads[link]]): link
            for link in slowest_first
        }

    def read(self, row: int) -> Line:
        """Read one line.

        Args:
            row: Its place in the `lines` table, from 0.

        Returns:
            The line.

        Raises:
            InputError: If it has under two stations, takes the whole road, or leaves the streets.
        """
        scenario = self._scenario
        line = scenario.tables["lines"].iloc[row]
        stop_rows = self._stop_rows.get((line["id"],), np.zeros(0, int))
        stops = scenario.tables["stops"].iloc[stop_rows]
        if stops["station"].sum() < 2 or line["road_share"] >= 1:
            raise InputError(
                f"{scenario.where('lines', row)}: line {line['id']!r} needs two or more stations in "
                f"{scenario.where('stops')}, and a road_share below 1."
            )
        nodes = stops["node"].tolist()
        self._refuse_missing_links(line["id"], nodes, stop_rows)
        links_out = self._links_along(nodes)
        links_back = self._links_along(nodes[::-1])
        return Line(
            name=line["id"],
            nodes=nodes,
            stations=stops["station"].tolist(),
            link_minutes=self._link_minutes[links_out],
            links=np.concatenate([links_out, links_back]),
            outward=self._direction(line, stops, links_out),
            inward=self._direction(line, stops[::-1], links_back),
            road_share=line["road_share"],
        )

    def _refuse_missing_links(self, name: str, nodes: list[str], stop_rows: Ints) -> None:
        where = self._scenario.where
        refuse(
            f"{where('stops', row)}: line {name!r} runs from {start!r} to {end!r}, but "
            f"{where('links')} has no such link. List every node on the way, on two-way streets."
            for row, pair in zip(stop_rows[1:], itertools.pairwise(nodes), strict=True)
            for start, end in (pair, pair[::-1])
            if (start, end) not in self._link_between
        )

    def _links_along(self, nodes: list[str]) -> Ints:
        return np.array([self._link_between[pair] for pair in itertools.pairwise(nodes)])

    def _direction(self, line: pd.Series, stops: pd.DataFrame, links: Ints) -> TransitLine:
        """One direction of a line, from its stops and links in the order of travel."""
        station_places = np.flatnonzero(stops["station"])
        stations = [
            self.stations.setdefault(node, len(self.stations))
            for node in stops["node"].iloc[station_places]
        ]
        free_flow = _between_stations(self._link_minutes[links], station_places)
        return TransitLine(
            line["id"],
            np.array(stations),
            free_flow * line["time_factor"] + self._scenario.parameters.dwell,
            line["headway"],
            lengths=_between_stations(self._link_km[links], station_places),
            capacity=line["seats"],
        )


def both_ways(lines: list[Line]) -> list[TransitLine]:
    """The two directions of each line, as an assignment takes them."""
    return [direction for line in lines for direction in (line.outward, line.inward)]


def _between_stations(link_amounts: Floats, station_places: Ints) -> Floats:
    """Sum the minutes or km of a line's links from each station to the next."""
    from_start = np.r_[0, link_amounts.cumsum()]
    return np.diff(from_start[station_places])
