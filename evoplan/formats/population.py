"""Where people live: points in a table, or points and zones in a GIS file."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, import_extra, listing, refuse, suggest, warn
from ..geometry import Positions
from .files import read_json, to_json
from .frames import as_cells
from .schema import Column, Source, Table
from .sheets import Sheet
from .tables import read_table, typed_table

_GEOMETRIES = ("Point", "Polygon", "MultiPolygon")


def _read_population(source: Source, table: Table) -> pd.DataFrame:
    """A GIS file gives a `geometry` column in place of x and y; its rows are its features."""
    suffix = source.path.suffix.lower()
    if suffix in (".geojson", ".json"):
        shapes, properties, crs = _read_geojson(source)
    elif suffix in (".shp", ".gpkg", ".zip"):
        shapes, properties, crs = _read_gis_file(source)
    else:
        return read_table(source, table)
    columns = [as_cells(values) for values in properties.values()]
    sheet = Sheet(source, list(properties), list(range(1, len(shapes) + 1)), columns, None)
    frame = typed_table(sheet, dataclasses.replace(table, position=None))
    frame["geometry"] = _repaired(np.array(shapes, dtype=object), source)
    frame.attrs["crs"] = crs
    return frame


POPULATION = Table(
    "residents: a table of points, or points or zones in GeoJSON, a shapefile or a GeoPackage",
    (
        Column(
            "population", help="residents", aliases=("pop", "residents", "people", "inhabitants")
        ),
    ),
    position="required",
    reader=_read_population,
)


def _read_geojson(source: Source) -> tuple[list[Any], dict[str, list[Any]], str | None]:
    import shapely

    document = read_json(source.path)
    try:
        features = [document] if document["type"] == "Feature" else list(document["features"])
        records = [dict(feature.get("properties") or {}) for feature in features]
        shapes = [
            shapely.from_geojson(to_json(feature["geometry"]), on_invalid="ignore")
            for feature in features
        ]
        crs = str(document["crs"]["properties"]["name"]) if document.get("crs") else None
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise InputError(
            f"{source}: not a GeoJSON FeatureCollection ({error!r}). Export it again."
        ) from error
    names = dict.fromkeys(name for record in records for name in record)
    return shapes, {name: [record.get(name) for record in records] for name in names}, crs


def _read_gis_file(source: Source) -> tuple[list[Any], dict[str, list[Any]], str | None]:
    import shapely

    pyogrio = import_extra("pyogrio", "gis", "Reading shapefiles and GeoPackages")
    if not source.path.is_file():  # GDAL would also take a web address
        raise InputError(f"{source}: no such file. Check the name and the folder.")
    try:
        layers = [str(name) for name, kind in pyogrio.list_layers(source.path.resolve()) if kind]
        layer = source.sheet or (layers[0] if len(layers) == 1 else "")
        if layer not in layers:
            raise InputError(
                f"{source.path}: set `sheet` to the layer to read. {suggest(layer, layers)}"
            )
        about, _, shapes, fields = pyogrio.raw.read(source.path.resolve(), layer=layer)
    except RuntimeError as error:
        raise InputError(f"{source}: cannot be read ({error}). Export it again.") from error
    return (
        list(shapely.from_wkb(shapes, on_invalid="ignore")),
        {str(n): v.tolist() for n, v in zip(about["fields"], fields, strict=True)},
        about["crs"],
    )


def _repaired(shapes: np.ndarray, source: Source) -> np.ndarray:
    import shapely

    refuse(
        f"{source}, feature {row + 1}: its geometry is missing, broken or a line. Give a point or a polygon."
        for row, shape in enumerate(shapes)
        if shape is None
        or shape.is_empty
        or shape.geom_type not in _GEOMETRIES
        or not np.isfinite(shape.bounds).all()
    )
    shapes = shapely.force_2d(shapes)
    if len(invalid := np.flatnonzero(~shapely.is_valid(shapes))):
        reason = shapely.is_valid_reason(shapes[invalid[0]])
        warn(
            f"{source}: repaired the invalid polygons of feature {listing(invalid + 1)} ({reason})."
        )
        mended = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
        # A zone with no area left still has its people.
        shapes[invalid] = np.where(
            shapely.is_empty(mended), shapely.centroid(shapes[invalid]), mended
        )
    return shapes


@dataclasses.dataclass(frozen=True, eq=False)
class Population:
    """People at `points`, which for a row with a polygon in `zones` is a point inside it."""

    people: np.ndarray
    points: Positions
    zones: np.ndarray
    source: str

    @classmethod
    def beside(cls, frame: pd.DataFrame, stops: Positions) -> Population:
        """A table read as POPULATION, in the coordinates of the stops."""
        import shapely

        people, source = frame["population"].to_numpy(float), frame.attrs["source"]
        if "geometry" not in frame:
            if frame.attrs["geographic"] != stops.geographic:
                raise InputError(
                    f"{source}: one of it and the stops has x, y and the other lon, lat. Use one kind."
                )
            return cls(
                people,
                dataclasses.replace(stops, xy=frame[["x", "y"]].to_numpy(float)),
                np.full(len(frame), None),
                source,
            )
        shapes: Any = frame["geometry"].to_numpy()
        if stops.geographic:
            shapes = _in_degrees(shapes, frame.attrs["crs"], source)
        points = dataclasses.replace(
            stops, xy=shapely.get_coordinates(shapely.point_on_surface(shapes))
        )
        return cls(
            people, points, np.where(shapely.area(shapes) > 0, shapes, np.array(None)), source
        )

    @property
    def is_zone(self) -> np.ndarray:
        return ~pd.isna(self.zones)

    def to_geojson(self) -> bytes:
        import shapely

        shapes = np.where(self.is_zone, self.zones, shapely.points(self.points.xy))
        features = [
            {
                "type": "Feature",
                "geometry": shape.__geo_interface__,
                "properties": {"population": people},
            }
            for shape, people in zip(shapes, self.people.tolist(), strict=True)
        ]
        return to_json({"type": "FeatureCollection", "features": features}).encode()


def _in_degrees(shapes: np.ndarray, crs: str | None, source: str) -> np.ndarray:
    import pyproj
    import shapely

    if crs:
        try:
            to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        except pyproj.exceptions.ProjError as error:
            raise InputError(
                f"{source}: unknown coordinate system {crs[:60]!r}. Export it in WGS84."
            ) from error
        shapes = shapely.transform(shapes, to_degrees.transform, interleaved=False)
    bounds = shapely.total_bounds(shapes)
    if not (np.abs(bounds) <= [180, 90, 180, 90]).all():
        raise InputError(
            f"{source}: its extent, {listing(bounds.round(2))}, is not longitude and latitude. If the "
            "two are swapped, exchange them; if it is projected, export it in WGS84."
        )
    return shapes
