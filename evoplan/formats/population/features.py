"""The shapes and properties in a GeoJSON file, a shapefile or a GeoPackage."""

from __future__ import annotations

import zipfile
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.errors import InputError, import_extra, listing, refuse, suggest, warn
from ..files import read_json, to_json
from ..schema import Source

Shapes = NDArray[np.object_]
"""Shapely geometries, with None for a missing one."""

RASTER_SUFFIXES = (".tif", ".tiff")
_LAYER_SUFFIXES = (".shp", ".gpkg", ".geojson", *RASTER_SUFFIXES)


class Features(NamedTuple):
    """A layer.

    Attributes:
        shapes: One for each feature.
        properties: The values of each.
        crs: The coordinate system.
        keys: Each feature's primary key in a GeoPackage. Without them, features count from 1.
    """

    shapes: Shapes
    properties: dict[str, list[object]]
    crs: str | None
    keys: list[int] | None = None


class LayerFile(NamedTuple):
    """A file as GDAL opens it, and the layer or band in it that the user chose."""

    path: str
    layer: str | None


def read_geojson(source: Source) -> Features:
    """The features of a GeoJSON file. Raises an InputError if it is something else."""
    import shapely

    document = read_json(source.path)
    try:
        features = [document] if document["type"] == "Feature" else list(document["features"])
        records = [dict(feature.get("properties") or {}) for feature in features]
        texts = [to_json(feature.get("geometry")) for feature in features]
        crs = str(document["crs"]["properties"]["name"]) if document.get("crs") else None
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise InputError(
            f"{source}: not a GeoJSON FeatureCollection ({error!r}). Export it again."
        ) from error
    shapes = shapely.from_geojson(np.array(texts, dtype=object), on_invalid="ignore")
    names: dict[str, None] = {}
    for record in records:
        names.update(dict.fromkeys(record))
    properties = {name: [record.get(name) for record in records] for name in names}
    return Features(shapes, properties, crs)


def find_layer_file(source: Source) -> LayerFile:
    """The file itself or, for a zip, the layer in it, at any depth. `sheet` chooses among several."""
    if not source.path.is_file():  # GDAL would also take a web address
        raise InputError(f"{source}: no such file. Check the name and the folder.")
    path = source.path.resolve()
    if path.suffix.lower() != ".zip":
        return LayerFile(str(path), source.sheet)
    try:
        with zipfile.ZipFile(path) as archive:
            members = [name for name in archive.namelist() if "__MACOSX" not in name]
    except (zipfile.BadZipFile, OSError) as error:
        raise InputError(f"{source}: not a readable zip ({error}). Download it again.") from error
    layers = [name for name in members if name.lower().endswith(_LAYER_SUFFIXES)]
    if not layers:
        raise InputError(
            f"{source}: the zip holds no shapefile, GeoPackage, GeoJSON or GeoTIFF, but "
            f"{listing(members, 6) or 'nothing'}. Unpack it and give the file."
        )
    named = [name for name in layers if source.sheet in (name, PurePosixPath(name).stem)]
    if len(named) == 1:
        return LayerFile(f"/vsizip/{path}/{named[0]}", None)
    if len(layers) == 1:
        return LayerFile(f"/vsizip/{path}/{layers[0]}", source.sheet)
    raise InputError(
        f"{source.path}: set `sheet` to the layer to read. {suggest(source.sheet or '', layers)}"
    )


def read_gis_layer(file: LayerFile, source: Source) -> Features:
    """The features of a file that GDAL reads. Raises an InputError if the layer is not clear."""
    import shapely

    pyogrio = import_extra("pyogrio", "gis", "Reading shapefiles and GeoPackages")
    try:
        layers = [str(name) for name, kind in pyogrio.list_layers(file.path) if kind]
        layer = file.layer or (layers[0] if len(layers) == 1 else "")
        if layer not in layers:
            raise InputError(
                f"{source.path}: set `sheet` to the layer to read. {suggest(layer, layers)}"
            )
        about, keys, shapes, fields = pyogrio.raw.read(file.path, layer=layer, return_fids=True)
        key_column = pyogrio.read_info(file.path, layer=layer).get("fid_column")
    except RuntimeError as error:
        raise InputError(f"{source}: cannot be read ({error}). Export it again.") from error
    properties = {
        str(name): values.tolist() for name, values in zip(about["fields"], fields, strict=True)
    }
    if key_column:  # GDAL gives it apart from the fields
        properties.setdefault(key_column, keys.tolist())
    shapes = shapely.from_wkb(shapes, on_invalid="ignore")
    return Features(shapes, properties, about["crs"], keys.tolist() if key_column else None)


def points_and_zones(shapes: Shapes, matters: NDArray[np.bool_], source: Source) -> Shapes:
    """Each shape as one point or one valid zone.

    Args:
        shapes: As read.
        matters: Which features hold someone or something. Any other may lack a usable shape.
        source: The file, for messages.

    Returns:
        The shapes, with None for an unusable one that does not matter.

    Raises:
        InputError: If a feature that matters has no point or polygon.
    """
    import shapely

    kinds = shapely.GeometryType
    shapes = shapely.force_2d(shapes)
    mixed = np.isin(shapely.get_type_id(shapes), [kinds.GEOMETRYCOLLECTION, kinds.MULTIPOINT])
    for row in np.flatnonzero(mixed):
        shapes[row] = _main_part(shapes[row])
    usable = np.isin(shapely.get_type_id(shapes), [kinds.POINT, kinds.POLYGON, kinds.MULTIPOLYGON])
    usable &= np.isfinite(shapely.bounds(shapes)).all(axis=1)
    refuse(
        f"{source}, feature {row + 1}: its geometry is missing, broken, a line or several points. "
        "Give one point or a polygon."
        for row in np.flatnonzero(matters & ~usable)
    )
    shapes[~usable] = None
    invalid = np.flatnonzero(usable & ~shapely.is_valid(shapes))
    if len(invalid):
        reason = shapely.is_valid_reason(shapes[invalid[0]])
        features = listing(invalid + 1)
        warn(f"{source}: repaired the invalid polygons of feature {features} ({reason}).")
        shapes[invalid] = _valid(shapes[invalid])
    return shapes


def _main_part(collection: object) -> object:
    """Clipping a zone leaves stray lines and points beside its polygons. Nobody lives on those."""
    import shapely

    parts = shapely.get_parts(collection)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts = shapely.get_parts(parts)
    parts = parts[~shapely.is_empty(parts)]
    polygons = parts[shapely.get_dimensions(parts) == 2]
    if len(polygons):
        return shapely.union_all(_valid(polygons))
    return parts[0] if len(parts) == 1 else None


def _valid(polygons: Shapes) -> Shapes:
    import shapely

    mended = shapely.make_valid(polygons, method="structure", keep_collapsed=False)
    # A zone with no area left still has its people.
    return np.where(shapely.is_empty(mended), shapely.centroid(polygons), mended)
