"""GeoJSON (RFC 7946): longitude and latitude in WGS84."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats
from ..core.details import Layer
from ..core.geometry import unwrapped

_DECIMALS = 7  # of a degree: about a centimetre


def feature_collection(layers: Sequence[Layer]) -> dict[str, object]:
    """The layers as one FeatureCollection, each feature with its `layer`, `name` and `size`."""
    features = []
    for layer in layers:
        for place, shape in enumerate(layer.shapes):
            properties = {
                "layer": layer.name,
                "name": "" if layer.labels is None else str(layer.labels[place]),
                "size": None if layer.sizes is None else float(layer.sizes[place]),
            }
            geometry = _geometry(layer.kind, shape)
            features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return {"type": "FeatureCollection", "features": features}


def _geometry(kind: str, shape: ArrayLike) -> dict[str, object]:
    points = np.asarray(shape, dtype=float).round(_DECIMALS)
    coordinates = points.tolist()
    if kind == "points":
        return {"type": "Point", "coordinates": coordinates}
    if kind == "polygons" and coordinates[0] != coordinates[-1]:  # a ring must end where it starts
        coordinates.append(coordinates[0])
    if np.ptp(points[:, 0]) > 180 and np.ptp(points[:, 0] % 360) < 180:
        return _cut_at_180(kind, unwrapped(np.array(coordinates), 180))
    if kind == "polygons":
        return {"type": "Polygon", "coordinates": [coordinates]}
    if len(coordinates) == 1:  # a line string needs two positions, even for a route of one stop
        coordinates.append(coordinates[0])
    return {"type": "LineString", "coordinates": coordinates}


def _cut_at_180(kind: str, points: Floats) -> dict[str, object]:
    """As the standard asks, or else a GIS draws it the long way round. Longitudes run on past 180."""
    import shapely

    whole = shapely.LineString(points)
    if kind == "polygons" and len(points) > 3:
        whole = shapely.make_valid(shapely.Polygon(points))
    parts = []
    for west in (0, 180):
        for part in shapely.get_parts(shapely.clip_by_rect(whole, west, -91, west + 180, 91)):
            own = shapely.get_coordinates(part) - [2 * west, 0]
            parts.append(own.round(_DECIMALS).tolist())
    if whole.geom_type == "LineString":
        return {"type": "MultiLineString", "coordinates": parts}
    return {"type": "MultiPolygon", "coordinates": [[ring] for ring in parts]}
