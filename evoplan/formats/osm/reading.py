"""From an OpenStreetMap file to the streets of one area."""

from __future__ import annotations

import itertools
from pathlib import Path

import numpy as np
import pandas as pd

from ...core import limits
from ...core.arrays import Floats
from ...core.errors import InputError
from ...core.geometry import Positions
from . import tags
from .areas import area_features
from .elements import Multipolygon, Node, Restriction, TaggedNode, Way, elements_in
from .street_map import Area, MapFeature, StreetMap, TurnRule


def read_osm(path: Path, area: Area) -> StreetMap:
    """Read the streets that touch an area.

    Args:
        path: An `.osm.pbf` or `.osm` file, perhaps compressed.
        area: What to keep.

    Raises:
        InputError: If the file is damaged or cut short, or has no street in the area, or too many.
    """
    collector = _Collector(path, area)
    for element in elements_in(path, area):
        if isinstance(element, TaggedNode):
            collector.add_node(*element)
        elif isinstance(element, Way):
            collector.add_way(element)
        elif isinstance(element, Restriction):
            collector.add_restriction(element)
        else:
            collector.add_multipolygon(element)
    return collector.street_map()


class _Collector:
    """Gathers one file's streets and features."""

    def __init__(self, path: Path, area: Area) -> None:
        self._path = path
        self._area = area
        self._features: list[MapFeature] = []
        self._stop_walkers: set[int] = set()
        self._stop_cars: set[int] = set()
        self._stop_buses: set[int] = set()
        self._restrictions: list[Restriction] = []
        self._edges_walked: set[int] = set()  # two squares may share a way
        self._ends: list[Node] = []  # two for each segment
        self._uses: list[tags.Use] = []
        self._ways: list[tuple[int, str]] = []  # each segment's, with its name

    def add_node(self, node: Node, own: tags.Tags) -> None:
        if "barrier" in own and tags.blocks_walking(own):
            self._stop_walkers.add(node.id)
        if "barrier" in own and tags.blocks_driving(own):
            self._stop_cars.add(node.id)
        if "barrier" in own and tags.blocks_buses(own):
            self._stop_buses.add(node.id)
        self._add_place(own, [node])
        if tags.is_park_and_ride(own):
            self._features.append(MapFeature("park_ride", own.get("name", ""), _points([node])))

    def add_way(self, way: Way) -> None:
        name = way.tags.get("name", "")
        if kind := tags.feature_kind(way.tags):
            self._features.append(MapFeature(kind, name, _points(way.nodes)))
        if way.tags.get("natural") == "coastline":
            self._features.append(MapFeature("shore", name, _points(way.nodes)))
        self._add_place(way.tags, way.nodes)
        if use := tags.use_of(way.tags):
            self._add_street(way, use)
            if use.kind in tags.NAMED_ROADS and name:
                self._features.append(MapFeature("street", name, _points(way.nodes)))

    def add_multipolygon(self, multipolygon: Multipolygon) -> None:
        own = multipolygon.tags
        if use := tags.use_of({**own, "area": "yes"}):
            for way in multipolygon.ways:
                if "highway" not in way.tags and way.id not in self._edges_walked:
                    self._edges_walked.add(way.id)
                    self._add_street(way, use)
        self._add_place(own, [node for way in multipolygon.ways for node in way.nodes])
        kind = tags.feature_kind(own)
        if kind in ("water", "park"):
            lines = [_points(way.nodes) for way in multipolygon.ways]
            self._features += area_features(kind, own.get("name", ""), lines, self._area)

    def add_restriction(self, restriction: Restriction) -> None:
        if tags.turn_rule(restriction.tags):
            self._restrictions.append(restriction)

    def _add_place(self, own: tags.Tags, nodes: list[Node | None]) -> None:
        """A place that has an outline is named at its middle."""
        if (name := tags.place_name(own)) and len(points := _points(nodes)):
            middle = (points.min(axis=0) + points.max(axis=0)) / 2
            if self._area.holds(*middle):
                self._features.append(MapFeature("place", name, middle[None]))

    def _holds(self, node: Node) -> bool:
        return self._area.holds(node.lon, node.lat)

    def _add_street(self, way: Way, use: tags.Use) -> None:
        about = (way.id, way.tags.get("name", ""))
        for tail, head in itertools.pairwise(way.nodes):
            if tail and head and (self._holds(tail) or self._holds(head)):
                self._ends += (tail, head)
                self._uses.append(use)
                self._ways.append(about)
        if len(self._uses) > limits.STREET_SEGMENTS:
            raise InputError(
                f"{self._path}: the area of the zones has over {limits.STREET_SEGMENTS:,} street "
                "segments, which is the limit. Study a smaller area, or leave out --osm."
            )

    def street_map(self) -> StreetMap:
        if not self._uses:
            area = self._area
            raise InputError(
                f"{self._path}: the streets miss the zones: there is none from longitude {area.west:.3f} "
                f"to {area.east:.3f} and latitude {area.south:.3f} to {area.north:.3f}. Get an extract "
                "of that area."
            )
        ends = pd.DataFrame(self._ends)
        segments = pd.DataFrame(self._uses).join(pd.DataFrame(self._ways, columns=["way", "name"]))
        stops_buses = ends["id"].isin(self._stop_buses).to_numpy().reshape(-1, 2)
        segments.loc[stops_buses.any(axis=1), ["bus_forward", "bus_backward"]] = False
        stops_cars = ends["id"].isin(self._stop_cars).to_numpy().reshape(-1, 2)
        stops_walkers = ends["id"].isin(self._stop_walkers).to_numpy().reshape(-1, 2)
        segments.loc[stops_cars.any(axis=1), ["forward", "backward"]] = False

        # One can walk up to a gate from either side, so each segment gets its own copy of the node.
        # Where cars may pass and walkers may not, the road stays whole and is closed to walkers.
        is_cut = stops_walkers & stops_cars
        segments["walk"] &= ~(stops_walkers & ~stops_cars).any(axis=1)
        ends["copy"] = np.where(is_cut.ravel(), ends.index, -1)
        numbers = ends.groupby(["id", "copy"], sort=False).ngroup().to_numpy()
        points = ends.drop_duplicates(["id", "copy"])[["lon", "lat"]].to_numpy()
        segments = segments.assign(tail=numbers[::2], head=numbers[1::2])
        nodes = Positions(points, geographic=True, unit="km")
        rules = self._turn_rules(pd.Series(numbers, ends["id"]))
        return StreetMap(str(self._path), nodes, segments, self._features, rules)

    def _turn_rules(self, numbers: pd.Series) -> list[TurnRule]:
        """Those at the nodes that have `numbers`, which are indexed by the nodes' ids."""
        at_turns = numbers[numbers.index.isin([own.via for own in self._restrictions])].to_dict()
        return [
            TurnRule(own.before, at_turns[own.via], own.after, tags.turn_rule(own.tags) == "only")
            for own in self._restrictions
            if own.via in at_turns
        ]


def _points(nodes: list[Node | None]) -> Floats:
    return np.array([node[1:] for node in nodes if node])
