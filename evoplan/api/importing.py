"""Writing scenarios from other formats."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import numpy as np

from ..engines.boundary import blaming
from ..errors import InputError, listing
from ..formats.files import require_empty
from ..formats.gtfs import read_feed
from ..formats.orlib import read_orlib
from ..formats.population import POPULATION, Population
from ..formats.schema import Source
from ..formats.tables import read_any
from ..formats.writing import write_scenario
from ..geometry import Positions
from ..transport.coverage import missed_network, within

_NEAR_KM = 2.0


@dataclass(frozen=True)
class Imported:
    """The scenario file, and sentences on what was read and left out."""

    scenario: Path
    notes: Sequence[str]


def import_orlib(file: str | Path, folder: str | Path) -> Path:
    """Write an OR-Library p-median file as a scenario in a new folder; return the scenario file."""
    model, convert = _converter("orlib", None)
    graph = read_orlib(Path(file))
    with blaming(model, "its orlib converter"):
        tables, parameters = convert(*graph)
    return write_scenario(folder, model, tables, parameters, title=Path(file).stem)


def import_gtfs(
    feed: str | Path,
    folder: str | Path,
    *,
    population: str | Path,
    model: str | None = None,
    modes: Sequence[str] = ("bus",),
    day: str | None = None,
    hours: str | None = None,
    by_pattern: bool = False,
    population_column: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Imported:
    """Write a scenario from a GTFS zip or folder and a population layer.

    `day` is a date or a weekday, and keeps only its trips. `hours`, such as "7-9", is the period
    for headways. The last four arguments say how to read the population.
    """
    model, convert = _converter("gtfs", model)
    require_empty(Path(folder))
    columns = {"population": population_column} if population_column else {}
    layer = read_any(Source(Path(population), sheet, encoding, None, decimal, columns), POPULATION)
    read = read_feed(
        Path(feed), [modes] if isinstance(modes, str) else modes, day, hours, by_pattern
    )
    stops = Positions(read.stops[["lon", "lat"]].to_numpy(float), True, "km")
    residents = Population.beside(layer, stops)
    outside = _stops_outside(stops, residents)
    with blaming(model, "its gtfs converter"):
        tables, parameters = convert(read.stops, read.lines, residents)
    files = {
        name: (f"{name}.geojson", t.to_geojson())
        for name, t in tables.items()
        if isinstance(t, Population)
    }
    frames = {name: table for name, table in tables.items() if name not in files}
    scenario = write_scenario(
        folder, model, frames, parameters, title=read.agency or None, files=files
    )
    notes = [*read.notes, f"Population: {residents.people.sum():,.0f} in {len(layer):,} places."]
    if outside:
        notes.append(
            f"Stops with nobody within {_NEAR_KM:g} km: {outside:,}. Lines there will seem to serve nobody."
        )
    return Imported(scenario, notes)


def _stops_outside(stops: Positions, population: Population) -> int:
    """How many stops the population layer does not reach; it must reach some."""
    import shapely

    reached = np.zeros(len(stops), dtype=bool)
    for _, _, stop, _ in within(population.points[population.people > 0], stops, _NEAR_KM):
        reached[stop] = True
    reached[shapely.STRtree(shapely.points(stops.xy)).query(population.zones, "intersects")[1]] = (
        True
    )
    if not reached.any():
        raise missed_network(stops, population, f"nobody lives within {_NEAR_KM:g} km of a stop")
    return int((~reached).sum())


def _converter(kind: str, model: str | None) -> tuple[str, Any]:
    """Plugins say what they make of a format, in the entry-point group `evoplan.import.<kind>`.

    With no model named, the first built-in one by name is taken.
    """
    points = entry_points(group=f"evoplan.import.{kind}")
    for point in sorted(
        points, key=lambda point: (point.dist is None or point.dist.name != "evoplan", point.name)
    ):
        if model in (None, point.name):
            with blaming(point.name, f"its {kind} converter"):
                return point.name, point.load()
    raise InputError(
        f"Model {model!r} cannot import {kind}. Those that can: {listing(sorted(points.names))}."
    )
