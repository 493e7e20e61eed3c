"""The graphs of a street map, and joining points to them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.arrays import Flags, Floats, Ints
from ..core.errors import InputError
from ..core.geometry import Positions, flattened
from ..formats.osm import StreetMap
from .graph import Graph

# A network apart from the longest is a far bank, and no scrap, if it is this long.
_BANK_METRES = 2000
_BANK_SHARE = 0.1  # of the longest
# A shorter one is an island if it has this much road, a stop, and open water or land round it.
_ISLAND_ROAD_METRES = 500
_ISLAND_APART_METRES = 100
_STOP_BESIDE_METRES = 30
_ROOM = 1.1  # for the difference between the globe and a plane


class DrivingGraph(NamedTuple):
    """Where cars may go. `edges` has a row for each edge of `graph`: metres, kind, lanes and kmh."""

    graph: Graph
    edges: pd.DataFrame


def driving_graph(streets: StreetMap) -> DrivingGraph:
    """A directed graph over the map's nodes, in which a one-way street has one edge."""
    segments = streets.segments.assign(metres=streets.metres())
    backward = segments[segments["backward"]].rename(columns={"tail": "head", "head": "tail"})
    backward["lanes"] = backward["lanes_back"]
    edges = pd.concat([segments[segments["forward"]], backward], ignore_index=True)
    graph = Graph.from_edges(len(streets.nodes), edges["tail"], edges["head"])
    return DrivingGraph(graph, edges[["metres", "kind", "lanes", "kmh"]])


class WalkingGraph(NamedTuple):
    """Where people may walk, with some points joined on.

    Attributes:
        graph: Its first nodes are the points, in their order. Every edge has a twin the other way.
        metres: Of each edge.
        gaps: The metres from each point to its street.
    """

    graph: Graph
    metres: Floats
    gaps: Floats


class _Joins(NamedTuple):
    """For each point: its nearest segment, the share of the way along it, and the metres to it."""

    segments: Ints
    shares: Floats
    gaps: Floats


def walking_graph(streets: StreetMap, points: Positions, stop_count: int = 0) -> WalkingGraph:
    """Join each point to the nearest spot on a walking network.

    A point is never joined to a scrap, such as a platform or a path in a closed park, nor to a
    tunnel. The spot becomes a node of its own, so two points on one long street are as far apart as
    they look.

    Args:
        streets: The map.
        points: What to join.
        stop_count: So many of the first points are stops. They may lie on a bridge, and they show
            which small networks are islands where people live.

    Raises:
        InputError: If no street is open to walkers.
    """
    return WalkingNetwork(streets, points, stop_count).graph()


class WalkingNetwork:
    """The streets of `walking_graph` and its points, which has the arguments. Stops can be added."""

    def __init__(self, streets: StreetMap, points: Positions, stop_count: int) -> None:
        self._centre = np.median(streets.nodes.unwrapped(streets.nodes.xy[0]), axis=0)
        self._node_count = len(streets.nodes)
        corners = 1000 * flattened(streets.nodes.xy, self._centre)
        places = 1000 * flattened(points.xy, self._centre)
        nodes = streets.segments[["tail", "head"]].to_numpy()
        main = _walking_networks(streets, corners[nodes], places[:stop_count])
        self._nodes = nodes[main]
        self._ends = corners[self._nodes]
        self._metres = streets.metres()[main]
        levels = streets.segments["level"].to_numpy()[main]
        is_on_ground = levels == 0 if (levels == 0).any() else np.ones(len(levels), bool)
        self._ground = _Segments(self._ends, np.flatnonzero(is_on_ground))
        self._bridges = _Segments(self._ends, np.flatnonzero(levels > 0))
        self._joins = self._joins_of(places, stop_count)

    def add_stops(self, stops: Positions) -> None:
        """Join further `stops`, which come after all the points so far."""
        joins = self._joins_of(1000 * flattened(stops.xy, self._centre), len(stops))
        self._joins = _Joins._make(map(np.concatenate, zip(self._joins, joins, strict=True)))

    def graph(self, round_about: Positions | None = None, metres: float = 0) -> WalkingGraph:
        """All of it, or only as much as walks of so many `metres` from the places `round_about` need."""
        joins = self._joins
        kept: Flags | slice = slice(None)
        if round_about is not None:
            places = 1000 * flattened(round_about.xy, self._centre)
            reach = _ROOM * metres
            kept = (self._ends.max(axis=1) >= places.min(axis=0) - reach).all(axis=1)
            kept &= (self._ends.min(axis=1) <= places.max(axis=0) + reach).all(axis=1)

        # The nodes are the points, then their spots, then the map's own.
        count = len(joins.gaps)
        spots = count + np.arange(count)
        tails, heads = (self._nodes + 2 * count).T
        along = joins.shares * self._metres[joins.segments]
        order = np.lexsort((along, joins.segments))
        is_neighbour = np.diff(joins.segments[order]) == 0
        pieces = [
            (tails[kept], heads[kept], self._metres[kept]),
            (np.arange(count), spots, joins.gaps),
            (tails[joins.segments], spots, along),
            (spots, heads[joins.segments], self._metres[joins.segments] - along),
            (
                spots[order[:-1][is_neighbour]],
                spots[order[1:][is_neighbour]],
                np.diff(along[order])[is_neighbour],
            ),
        ]
        starts, ends, lengths = map(np.concatenate, zip(*pieces, strict=True))
        graph = Graph.from_edges(
            2 * count + self._node_count, np.r_[starts, ends], np.r_[ends, starts]
        )
        return WalkingGraph(graph, np.tile(lengths, 2), joins.gaps)

    def _joins_of(self, places: Floats, stop_count: int) -> _Joins:
        """To the ground. A stop goes to a bridge only if it stands on that, and not beside a street."""
        joins = self._ground.nearest_spots(places)
        stranded = np.flatnonzero(joins.gaps[:stop_count] > _STOP_BESIDE_METRES)
        if len(stranded) and len(self._bridges.among):
            above = self._bridges.nearest_spots(places[stranded])
            is_on_bridge = above.gaps <= _STOP_BESIDE_METRES
            for own, other in zip(joins, above, strict=True):
                own[stranded[is_on_bridge]] = other[is_on_bridge]
        return joins


def _walking_networks(streets: StreetMap, ends: Floats, stops: Floats) -> Ints:
    """The segments of the longest connected network, of far banks and of islands.

    `ends` is [segment, tail or head, x or y], and `stops` has rows of (x, y), all in metres.
    """
    import shapely

    segments = streets.segments
    walkable = np.flatnonzero(segments["walk"])
    if not len(walkable):
        raise InputError(
            f"{streets.source}: no street in the area is open to walkers. Get a whole extract."
        )
    tails = segments["tail"].to_numpy()[walkable]
    heads = segments["head"].to_numpy()[walkable]
    part = Graph.from_edges(len(streets.nodes), tails, heads).weak_components()[tails]
    metres = streets.metres()[walkable]
    length = np.bincount(part, metres)
    is_network = length >= max(_BANK_METRES, _BANK_SHARE * length.max())
    is_network[length.argmax()] = True

    road_length = np.bincount(part, metres * (segments["kmh"].to_numpy()[walkable] > 0))
    small = np.flatnonzero(~is_network & (road_length >= _ISLAND_ROAD_METRES))
    if len(small) and len(stops):
        mainland = shapely.STRtree(shapely.linestrings(ends[walkable[is_network[part]]]))
        served = shapely.multipoints(stops)
        for number in small:
            own = shapely.multilinestrings(ends[walkable[part == number]])
            is_apart = not len(mainland.query(own, "dwithin", _ISLAND_APART_METRES))
            is_network[number] = is_apart and shapely.dwithin(own, served, _ISLAND_APART_METRES)
    return walkable[is_network[part]]


class _Segments:
    """Those that are `among` some with these `ends`, in an index."""

    def __init__(self, ends: Floats, among: Ints) -> None:
        import shapely

        self.among = among
        self._ends = ends
        self._index = shapely.STRtree(shapely.linestrings(ends[among]))

    def nearest_spots(self, places: Floats) -> _Joins:
        import shapely

        nearest = self.among[self._index.nearest(shapely.points(places))]
        step = self._ends[nearest, 1] - self._ends[nearest, 0]
        offset = places - self._ends[nearest, 0]
        shares = (offset * step).sum(axis=1) / np.maximum((step**2).sum(axis=1), 1e-12)
        shares = np.clip(shares, 0, 1)
        return _Joins(nearest, shares, np.hypot(*(offset - shares[:, None] * step).T))
