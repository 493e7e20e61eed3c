"""GeoJSON (RFC 7946): longitude and latitude in WGS84."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.arrays import Floats
from ..core.details import Layer, row_ids
from ..core.geometry import unwrapped
from .writing import to_records

_DECIMALS = 7  # of a degree: about a centimetre


def feature_collection(
    layers: Sequence[Layer], tables: Mapping[str, pd.DataFrame] = {}
) -> dict[str, object]:
    """The `layers` as one FeatureCollection.

    Each feature has its `layer`, `name` and `size`, and the columns of its rows in a plan's `tables`.
    """
    columns = _columns_by_id(tables, layers)
    features = []
    for layer in (layer for layer in layers if not layer.on_request):
        for place, (shape, own_id) in enumerate(zip(layer.shapes, layer.feature_ids, strict=True)):
            properties: dict[str, object] = {
                "layer": layer.name,
                "name": "" if layer.labels is None else str(layer.labels[place]),
                "size": None if layer.sizes is None else float(layer.sizes[place]),
            }
            properties = _joined(properties, columns.get(own_id, {}), "table")
            geometry = _geometry(layer.kind, shape)
            features.append({"type": "Feature", "geometry": geometry, "properties": properties})
    return {"type": "FeatureCollection", "features": features}


def _columns_by_id(
    tables: Mapping[str, pd.DataFrame], layers: Sequence[Layer]
) -> dict[str, dict[str, object]]:
    """What the tables say of each feature. Several rows with one id are about its parts, and are left out."""
    columns: dict[str, dict[str, object]] = {}
    for name, table in tables.items():
        ids = row_ids(name, tables, layers)
        counts = Counter(ids)
        for own_id, record in zip(ids, to_records(table), strict=True):
            if own_id and counts[own_id] == 1:
                columns[own_id] = _joined(columns.get(own_id, {}), record, name)
    return columns


def _joined(
    first: Mapping[str, object], more: Mapping[str, object], source: str
) -> dict[str, object]:
    """A column of `more` whose name is taken, by another value, gets its `source` in front."""
    joined = dict(first)
    for name, value in more.items():
        joined[name if joined.get(name, value) == value else f"{source}: {name}"] = value
    return joined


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
