"""A street map as layers to draw. The report knows each layer by its name."""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats
from ...core.details import Layer
from .open_water import open_water
from .street_map import MapFeature, StreetMap

_TOLERANCE = 3e-5  # degrees: about 3 m
_SAME_PLACE = 0.05  # degrees
_ROADS = {
    "minor road": ("residential", "unclassified", "living_street", "pedestrian", "road"),
    "local road": ("tertiary", "tertiary_link", "secondary_link", "primary_link", "busway"),
    "main road": ("secondary", "primary", "trunk_link", "motorway_link"),
    "highway": ("trunk", "motorway"),
}


def base_layers(streets: StreetMap) -> list[Layer]:
    """Parks, water, rivers, four classes of road, rail, and names of places and streets, from the bottom up."""
    water = [*open_water(streets), *_shapes_of(streets, "water", fewest_points=4)]
    layers = [
        Layer("park", "polygons", _shapes_of(streets, "park", fewest_points=4)),
        Layer("water", "polygons", water),
        Layer("river", "lines", _shapes_of(streets, "river", fewest_points=2)),
        *(Layer(name, "lines", _roads(streets, kinds)) for name, kinds in _ROADS.items()),
        Layer("rail", "lines", _shapes_of(streets, "rail", fewest_points=2)),
        _places([feature for feature in streets.features if feature.kind == "place"]),
        _street_names([feature for feature in streets.features if feature.kind == "street"]),
    ]
    return [layer for layer in layers if len(layer.shapes)]


def _shapes_of(streets: StreetMap, kind: str, fewest_points: int) -> list[Floats]:
    import shapely

    own = [one.points for one in streets.features if one.kind == kind and len(one.points) > 1]
    shapes = _simplified(np.array([shapely.LineString(points) for points in own], dtype=object))
    return [shape for shape in shapes if len(shape) >= fewest_points]


def _roads(streets: StreetMap, kinds: tuple[str, ...]) -> list[Floats]:
    """The segments of some kinds of street, joined into lines from junction to junction."""
    import shapely

    own = streets.segments[streets.segments["kind"].isin(kinds)]
    segments = shapely.linestrings(streets.nodes.xy[own[["tail", "head"]].to_numpy()])
    if not len(segments):
        return []
    return _simplified(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(segments))))


def _simplified(lines: np.ndarray) -> list[Floats]:
    import shapely

    simple = shapely.simplify(lines, _TOLERANCE, preserve_topology=False)
    ends = np.cumsum(shapely.get_num_coordinates(simple))
    return np.split(shapely.get_coordinates(simple).round(5), ends)[:-1]


def _places(places: list[MapFeature]) -> Layer:
    """A place that is mapped both as a point and as an outline is named once, at the point."""
    kept: dict[str, list[Floats]] = {}
    for _, name, (point,) in places:
        same = kept.setdefault(name, [])
        if all(np.abs(point - other).max() > _SAME_PLACE for other in same):
            same.append(point)
    names = [name for name, points in kept.items() for _ in points]
    return Layer("place", "points", [point for points in kept.values() for point in points], names)


def _street_names(ways: list[MapFeature]) -> Layer:
    """For each name, a straight piece in the middle of its longest way. The longest streets come first."""
    import shapely

    parts: dict[str, list[shapely.LineString]] = {}
    for way in ways:
        if len(way.points) > 1:
            parts.setdefault(way.name, []).append(shapely.LineString(way.points))
    names = sorted(parts, key=lambda name: -shapely.length(parts[name]).sum())
    pieces = []
    for name in names:
        joined = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(parts[name])))
        longest = max([*joined, *parts[name]], key=shapely.length)
        ends = shapely.line_interpolate_point(longest, [0.4, 0.6], normalized=True)
        pieces.append(shapely.get_coordinates(ends))
    return Layer("street name", "lines", pieces, names)
