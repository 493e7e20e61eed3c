"""The sea, and lakes that an extract cuts, of which it holds only the shores.

The shores are drawn on to the edge of the map, and so cut it into faces. Of two faces that share a shore, the
one with next to no streets is the water. That needs no direction of the ways, which a lake's do not have.
"""

from __future__ import annotations

import numpy as np

from ...core.arrays import Floats
from .areas import as_one_ring
from .street_map import Area, StreetMap

_MARGIN_KM = 0.5
_WATER_DENSITY = 0.05  # of the street nodes on the rest of the map: piers and bridges
_LEAST_SHARE = 0.01  # of the map. A smaller face without streets is an island, as a rule.
_PAST_THE_EDGE = 1e-6  # degrees


def open_water(streets: StreetMap) -> list[Floats]:
    """The outlines of the open water beside some `streets`."""
    import shapely

    shores = [one.points for one in streets.features if one.kind == "shore" and len(one.points) > 1]
    if not shores:
        return []
    area = Area.around(streets.nodes, _MARGIN_KM)
    box = shapely.box(*area)
    joined = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(shores)))
    cuts = [shapely.LineString(_to_the_edge(shapely.get_coordinates(one), area)) for one in joined]
    lines = shapely.get_parts(shapely.union_all([box.boundary, *cuts]))
    faces = shapely.get_parts(shapely.polygonize(lines))
    faces = faces[shapely.within(shapely.point_on_surface(faces), box)]

    nodes = np.array([shapely.contains_xy(face, streets.nodes.xy).sum() for face in faces])
    sizes = shapely.area(faces)
    elsewhere = (nodes.sum() - nodes) / np.maximum(box.area - sizes, 1e-12)
    is_empty = (nodes / sizes < _WATER_DENSITY * elsewhere) & (sizes > _LEAST_SHARE * box.area)
    is_an_island = ~shapely.intersects(faces, box.boundary)
    return list(map(as_one_ring, faces[is_empty & ~is_an_island]))


def _to_the_edge(shore: Floats, area: Area) -> Floats:
    """A `shore` that goes on from each loose end to the nearest side of an `area`."""
    if (shore[0] == shore[-1]).all():
        return shore

    def beyond(end: Floats) -> Floats:
        if not area.holds(*end):
            return end
        side = int(np.abs(np.array(area) - np.tile(end, 2)).argmin())
        moved = end.copy()
        moved[side % 2] = area[side] + (_PAST_THE_EDGE if side > 1 else -_PAST_THE_EDGE)
        return moved

    return np.vstack([beyond(shore[0]), shore, beyond(shore[-1])])
