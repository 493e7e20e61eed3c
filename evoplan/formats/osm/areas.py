"""Outlines of water and parks, from the ways that bound them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...core.arrays import Floats
from .street_map import Area, MapFeature

if TYPE_CHECKING:
    from shapely import Polygon


def area_features(
    kind: str, name: str, bounds: Sequence[Floats], area: Area
) -> Iterator[MapFeature]:
    """The parts of a multipolygon that touch the `area`.

    Args:
        kind: "water" or "park".
        name: Perhaps blank.
        bounds: The points of its ways, in any order and direction. Their roles are not needed, since
            a ring inside another is a hole.
        area: What to keep.

    Yields:
        An outline for each part. If the extract cuts the rings, water is left as its shores.
    """
    import shapely

    box = shapely.box(*area)
    lines = [shapely.LineString(points) for points in bounds if len(points) > 1]
    merged = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))
    if not shapely.is_closed(merged).all():
        if kind == "water":
            for shore in merged[shapely.intersects(merged, box)]:
                yield MapFeature("river", name, shapely.get_coordinates(shore))
                yield MapFeature("shore", name, shapely.get_coordinates(shore))
        return
    whole = shapely.build_area(shapely.node(shapely.MultiLineString(lines)))
    parts = shapely.get_parts(whole)
    for part in parts[shapely.intersects(parts, box)]:
        yield MapFeature(kind, name, as_one_ring(part))


def as_one_ring(polygon: Polygon) -> Floats:
    """A ring that goes out to each hole of a `polygon`, round it and back. It fills as the polygon does."""
    import shapely

    outer, *holes = map(
        shapely.get_coordinates, shapely.get_rings(shapely.orient_polygons(polygon))
    )
    detours = [np.vstack([hole, outer[:1]]) for hole in holes]
    return np.vstack([outer, *detours])
