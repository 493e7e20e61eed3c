"""One table of places from any kind of population file."""

from __future__ import annotations

import dataclasses

import pandas as pd

from ...core.geometry import Positions
from ..cells import Sheet, as_cells
from ..columns import header_fit, locate_columns
from ..origins import with_origin
from ..schema import Column, Source, Table
from ..sheets import read_sheet
from ..tables import typed_table
from .features import (
    RASTER_SUFFIXES,
    Features,
    find_layer_file,
    points_and_zones,
    read_geojson,
    read_gis_layer,
)
from .no_data import with_no_data_as_zero
from .rasters import read_raster


def read_population(source: Source, table: Table, near: Positions | None = None) -> pd.DataFrame:
    """Read a table, a GIS file or a raster of places.

    Args:
        source: The file.
        table: Its columns. A count that is null or marked as no data is read as 0, with a warning.
        near: The network's longitudes and latitudes, so that only that part of a raster is read.

    Returns:
        The columns, with `x` and `y` from a table, and otherwise `geometry`.

    Raises:
        InputError: For a file or a place that cannot be read.
    """
    held = source.held
    if held is not None and held.shapes is not None:
        properties = {str(name): values.tolist() for name, values in held.cells.items()}
        return _feature_table(Features(held.shapes, properties, held.crs), source, table)
    suffix = source.path.suffix.lower()
    if suffix in (".geojson", ".json"):
        return _feature_table(read_geojson(source), source, table)
    if suffix not in (".shp", ".gpkg", ".zip", *RASTER_SUFFIXES):
        return _counts(read_sheet(source, header_fit(source, table)), table)
    file = find_layer_file(source)
    if file.path.lower().endswith(RASTER_SUFFIXES):
        return _feature_table(read_raster(file, source, near), source, table)
    return _feature_table(read_gis_layer(file, source), source, table)


POPULATION = Table(
    "residents: a table of points; points or zones in GeoJSON, a shapefile or a GeoPackage; or a "
    "GeoTIFF",
    (
        Column(
            "population", help="residents", aliases=("pop", "residents", "people", "inhabitants")
        ),
    ),
    position="required",
    reader=read_population,
)


def _counts(sheet: Sheet, table: Table) -> pd.DataFrame:
    places = locate_columns(sheet, table)
    for column in table.columns:
        may_be_blank = not column.required and column.default is None
        if column.kind == "number" and column.name in places and not may_be_blank:
            sheet = with_no_data_as_zero(sheet, places[column.name])
    return typed_table(sheet, table)


def _feature_table(features: Features, source: Source, table: Table) -> pd.DataFrame:
    columns = [as_cells(values) for values in features.properties.values()]
    numbers = features.keys or list(range(1, len(features.shapes) + 1))
    sheet = Sheet(source, list(features.properties), numbers, columns, None)
    frame = _counts(sheet, dataclasses.replace(table, position=None))
    matters = (frame.select_dtypes("number") > 0).any(axis=1).to_numpy()
    frame["geometry"] = points_and_zones(features.shapes, matters, source)
    origin = dataclasses.replace(frame.origin, crs=features.crs)
    return with_origin(frame[frame["geometry"].notna()], origin)
