"""A Python caller's DataFrame or GeoDataFrame, held in place of a table's file."""

from __future__ import annotations

import dataclasses
import hashlib

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..core.errors import refuse

_POSITION_NAMES = ({"x", "y"}, {"lon", "lat"})


@dataclasses.dataclass(frozen=True)
class InMemoryTable:
    """A table in memory. Two are equal if their content is.

    Attributes:
        digest: A hash of the content, in place of a file's.
        cells: Its columns, but for the geometry.
        shapes: Shapely geometries, if it has any.
        crs: Their coordinate system, if it names one.
    """

    digest: str
    cells: pd.DataFrame = dataclasses.field(compare=False, repr=False)
    shapes: NDArray[np.object_] | None = dataclasses.field(compare=False, repr=False)
    crs: str | None = None


def in_memory_table(frame: pd.DataFrame) -> InMemoryTable:
    """Take a copy of a frame. Its index becomes a column if it has a name, or the frame is square."""
    cells = pd.DataFrame(frame).copy()
    shapes = None
    crs = None
    # By its attributes, so that geopandas need not be installed.
    if geometry := getattr(frame, "active_geometry_name", None):
        shapes = np.array(cells.pop(geometry), dtype=object)
        crs = None if frame.crs is None else frame.crs.to_string()
    is_square = set(map(str, cells.index)) == set(map(str, cells.columns))
    is_named = any(name is not None and name not in cells for name in cells.index.names)
    cells = cells.reset_index(drop=not (is_square or is_named))

    digest = hashlib.sha256(cells.to_csv(index=False).encode())
    if shapes is not None:
        import shapely

        digest.update(repr((crs, shapely.to_wkb(shapes).tolist())).encode())
    return InMemoryTable(digest.hexdigest(), cells, shapes, crs)


def with_positions(held: InMemoryTable, name: str) -> InMemoryTable:
    """Add each shape's position as columns, unless the frame has such columns already.

    Args:
        held: A polygon in it counts as its centroid.
        name: What to call it in a message.

    Returns:
        The frame with `lon` and `lat`, or with `x` and `y` if it names no coordinate system.

    Raises:
        InputError: If a shape is missing, or is a line.
    """
    names = {str(column).lower() for column in held.cells}
    if held.shapes is None or any(pair <= names for pair in _POSITION_NAMES):
        return held
    import shapely

    is_place = np.isin(shapely.get_dimensions(held.shapes), (0, 2)) & ~shapely.is_empty(held.shapes)
    refuse(
        f"{name}, row {row}: its geometry is missing or a line. Give a point or a polygon."
        for row in np.flatnonzero(~is_place)
    )
    x, y = shapely.get_coordinates(shapely.centroid(held.shapes)).T
    if held.crs is None:
        return dataclasses.replace(held, cells=held.cells.assign(x=x, y=y))
    from pyproj import Transformer

    lon, lat = Transformer.from_crs(held.crs, "EPSG:4326", always_xy=True).transform(x, y)
    return dataclasses.replace(held, cells=held.cells.assign(lon=lon, lat=lat))
