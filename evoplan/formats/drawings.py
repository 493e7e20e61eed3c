"""What a planner has marked on a map: a list of sites, or some drawn lines."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..core.errors import InputError, refuse
from ..core.geometry import Positions
from .population import Population, read_population
from .population.features import read_geojson
from .schema import Column, Source, Table

_NAME_KEYS = ("name", "id", "line", "route")
_SITES = Table(
    "sites",
    (
        Column("id", "text", "name", required=False, aliases=("name", "site")),
        Column("cost", help="of a terminal there", required=False),
        Column("spaces", help="for cars", required=False, aliases=("parking_spaces",)),
    ),
    position="required",
)


class DrawnLine(NamedTuple):
    """A line of a GeoJSON file.

    Attributes:
        name: Its own, or else "Line" and its number.
        shape: Rows of (longitude, latitude).
        properties: With their keys in lower case.
        where: The file and the feature, to start a message with.
    """

    name: str
    shape: Floats
    properties: Mapping[str, object]
    where: str

    def number(self, key: str, default: float) -> float:
        """The property `key`, or else a `default`. Raises an InputError unless it is above 0."""
        value = self.properties.get(key)
        if value in (None, ""):
            return default
        if type(value) not in (int, float) or not 0 < float(str(value)) < np.inf:
            raise InputError(f"{self.where}: its {key} is {value!r}. Give a number above 0.")
        return float(str(value))


def read_sites(source: Source, stops: Positions) -> pd.DataFrame:
    """The sites of a table of points or a GIS file in `source`, which lie near the `stops`.

    Returns:
        The columns id, lon, lat, cost and spaces, which may be NaN; and `where`, to start a message with.
    """
    table = read_population(source, _SITES)
    ids = table["id"].where(table["id"] != "", "Site " + table.index.astype(str))
    refuse(
        f"{source}, row {row}: the site {ids[row]!r} is there already. Give each its own name."
        for row in ids.index[ids.duplicated()]
    )
    if table.empty:
        raise InputError(f"{source}: there is no site in it. List some, with lon and lat.")
    table["population"] = 0.0
    lon, lat = Population.beside(table, stops).points.xy.T
    sites = pd.DataFrame({"id": ids.to_numpy(), "lon": lon, "lat": lat})
    sites[["cost", "spaces"]] = table[["cost", "spaces"]].to_numpy(float)
    return sites.assign(where=[f"{source}, row {row}" for row in table.index])


def read_drawn_lines(source: Source) -> list[DrawnLine]:
    """The lines of the GeoJSON file `source`.

    Raises:
        InputError: If there is none, or a feature is not one unbroken line in degrees.
    """
    import shapely

    features = read_geojson(source)
    lines: list[DrawnLine] = []
    for row, geometry in enumerate(features.shapes):
        properties = {key.lower(): values[row] for key, values in features.properties.items()}
        name = next((str(properties[key]) for key in _NAME_KEYS if properties.get(key)), "")
        name = name or f"Line {row + 1}"
        where = f"{source}, feature {row + 1} ({name})"
        joined = shapely.line_merge(geometry)
        if shapely.get_type_id(joined) != shapely.GeometryType.LINESTRING:
            raise InputError(f"{where}: it is not one unbroken line. Draw it as a LineString.")
        shape = shapely.get_coordinates(joined)
        if (np.abs(shape) > (180, 90)).any():
            raise InputError(
                f"{where}: it is not in longitude and latitude. Export it as EPSG:4326."
            )
        if name in (line.name for line in lines):
            raise InputError(f"{where}: that name is there already. Give each line its own.")
        lines.append(DrawnLine(name, shape, properties, where))
    if not lines:
        raise InputError(f"{source}: there is no line in it. Draw some.")
    return lines
