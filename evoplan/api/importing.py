"""Writing scenarios from other formats."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.errors import InputError, listing
from ..core.geometry import Positions
from ..extensions.boundary import blaming
from ..extensions.registry import find_model
from ..formats.files import is_utf8, listed, read_bytes, require_empty
from ..formats.gtfs import Feed, feed_lines, parse_hours, read_feed
from ..formats.gtfs.archive import find_feeds
from ..formats.gtfs.packing import packed
from ..formats.orlib import read_orlib
from ..formats.outputs import new_folder
from ..formats.population import POPULATION, Population, read_population
from ..formats.schema import Source
from ..formats.writing import write_csv, write_scenario
from ..planning.data import CityFiles
from ..streets.nearby import within
from ..transport.coverage import missed_network
from .city_importing import write_city_scenario

_GTFS = "evoplan.import.gtfs"
_CITY = "evoplan.import.city"
_NEAR_KM = 2.0
_FINDINGS_FILE = "feed-findings.csv"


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
    week: str | None = None,
    periods: str | Sequence[str] | None = None,
    by_pattern: bool = False,
    osm: str | Path | None = None,
    also: str | Path | Sequence[str | Path] = (),
    opportunities: str | None = None,
    groups: Sequence[str] = (),
    trips: str | Path | None = None,
    trip_length: float | None = None,
    counts: str | Path | Sequence[str | Path] = (),
    columns: Mapping[str, str] | None = None,
    sites: str | Path | None = None,
    candidates: str | Path | None = None,
    with_proposals: bool = False,
    population_column: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Imported:
    """Write a scenario from a GTFS feed and a population layer.

    Args:
        feed: A GTFS zip or folder.
        folder: Where to write. It must be new or empty.
        population: A table of points, a GIS file or a GeoTIFF.
        model: The model to write for. The default is the one that selects lines.
        modes: "bus", "tram", "metro", "rail", "ferry", "cable", "all", or route types as text.
        day: A date or a weekday, to keep only its trips.
        hours: The period for headways, such as "7-9". The default is each line's hours of service.
        week: For network-redesign, the first of seven dates to plan.
        periods: For a whole day or week, such as "6-9,9-15,15-18,18-24". A week's default is "auto".
        by_pattern: Make each list of stops a line, not each route.
        osm: An OpenStreetMap extract. Most models need one.
        also: For network-redesign, further feeds, which run unchanged.
        opportunities: The population layer's column that people travel to. The default is residents.
        groups: Further columns of it to keep, such as residents on low incomes.
        trips: A matrix between the layer's zones, as a table or OMX. The default is a gravity model.
        trip_length: That model's mean trip, in km.
        counts: For network-redesign, boardings: a file, or for a week such as "saturday=FILE" for each.
        columns: The counts' own names for stop, line and boardings.
        sites: For park-and-ride and the terminal models, a table or GIS file of the sites.
        candidates: For brt-schedule, the candidate lines as GeoJSON.
        with_proposals: Add the import's own sites or corridors to those.
        population_column: The column of residents, if its name is not a usual one.
        sheet: The population's sheet, layer or band.
        encoding: How to read any file that is not UTF-8.
        decimal: The population's decimal mark.

    Returns:
        The scenario file, and notes on what was read, mended and left out.

    Raises:
        InputError: For a fault that leaves the right reading open. Nothing is written then.
    """
    require_empty(Path(folder))
    if with_proposals and not (sites or candidates):
        raise InputError(
            "--with-proposals adds to your --sites or --candidates. Give one of those, or leave it out: "
            "without them the import makes its own proposals anyway."
        )
    count_files = [str(file) for file in listed(counts)]
    if columns and not count_files:
        raise InputError("--columns names the columns of the counts. Give --counts too.")
    if week and day:
        raise InputError(
            "Give --week or --day, and not both. --week takes seven days from its date."
        )
    if hours and (week or periods):
        raise InputError("--hours is for one period, and --periods for several. Leave out --hours.")
    source = Source(
        Path(population),
        sheet=sheet,
        encoding=_unless_utf8(Path(population), encoding),
        decimal=decimal,
        columns={"population": population_column} if population_column else {},
        naming="--population-column",
    )
    modes = [modes] if isinstance(modes, str) else list(modes)
    others = [Path(path) for path in listed(also)]
    model = model or min(entry_points(group=_GTFS).names)
    needs_city = model not in entry_points(group=_GTFS).names
    if model in entry_points(group=_CITY).names and (osm or needs_city or sites):
        _refuse_unused(model, {"--by-pattern": by_pattern, "--modes": modes != ["bus"]}, "with")
        files = CityFiles(
            feed=Path(feed),
            also=others,
            zones=source,
            osm=None if osm is None else Path(osm),
            day=day,
            hours=hours,
            opportunities=opportunities or "population",
            groups=groups,
            trips=None
            if trips is None
            else Source(Path(trips), encoding=encoding, decimal=decimal),
            trip_length=trip_length,
            sites=None
            if sites is None
            else Source(Path(sites), encoding=encoding, decimal=decimal),
            candidates=None if candidates is None else Source(Path(candidates)),
            encoding=encoding,
            with_proposals=with_proposals,
            week=None if week is None else str(week),
            periods=periods,
            counts=count_files,
            columns=columns,
        )
        return Imported(*write_city_scenario(files, Path(folder), *_converter("city", model)))

    model, convert = _converter("gtfs", model)
    city_options: dict[str, object] = {
        "--osm": osm,
        "--also": others,
        "--opportunities": opportunities,
    }
    city_options |= {"--groups": groups, "--trips": trips, "--trip-length": trip_length}
    city_options |= {"--week": week, "--periods": periods, "--counts": count_files}
    _refuse_unused(model, city_options | {"--sites": sites, "--candidates": candidates}, "without")
    period = parse_hours(hours)
    read = read_feed(Path(feed), modes, day=day, encoding=encoding)
    network = feed_lines(read, period, by_pattern=by_pattern)
    read.findings.warn_of_doubts()

    stops = Positions(network.stops[["lon", "lat"]].to_numpy(float), geographic=True, unit="km")
    residents = Population.beside(read_population(source, POPULATION, near=stops), stops)
    population_notes = _population_notes(residents, stops)

    with blaming(model, "its gtfs converter"):
        tables, parameters = convert(network.stops, network.lines, residents)
    if (
        "feed" in find_model(model).tables
        and len(archives := find_feeds(Path(feed))) == 1
        and not by_pattern
    ):
        tables["feed"] = packed(archives, encoding)  # so that its runs can be exported
    study = model.replace("-", " ").capitalize()
    title = f"{study} for {listing(read.agencies, 2)}" if read.agencies else study
    with new_folder(Path(folder)) as stage:
        scenario = Path(folder, _write(stage, model, tables, parameters, title=title).name)
        if len(findings := read.findings.table()):
            write_csv(stage / _FINDINGS_FILE, findings)
    feed_notes = _feed_notes(read, hours, Path(folder) / _FINDINGS_FILE)
    return Imported(scenario, [*network.notes, *feed_notes, *population_notes])


def _refuse_unused(model: str, options: Mapping[str, object], with_or_without: str) -> None:
    if given := [flag for flag, value in options.items() if value]:
        raise InputError(
            f"An import for {model!r} {with_or_without} streets has no use for {listing(given)}. "
            "Leave that out, or see `evoplan import gtfs --help`."
        )


def _unless_utf8(path: Path, encoding: str | None) -> str | None:
    """One encoding serves the feed and the population, so a table that is plainly UTF-8 stays so."""
    is_text = path.suffix.lower() in (".csv", ".tsv", ".txt")
    return None if encoding and is_text and is_utf8(read_bytes(path)) else encoding


def _write(
    folder: Path,
    model: str,
    tables: Mapping[str, pd.DataFrame | Population | bytes],
    parameters: Mapping[str, object],
    title: str,
) -> Path:
    frames = {}
    files = {}
    for name, table in tables.items():
        if isinstance(table, Population):
            files[name] = (f"{name}.geojson", table.to_geojson())
        elif isinstance(table, bytes):
            files[name] = (f"{name}.zip", table)
        else:
            frames[name] = table
    return write_scenario(folder, model, frames, parameters, title=title or None, files=files)


def _feed_notes(feed: Feed, hours: str | None, findings_file: Path) -> list[str]:
    """Sum the feed's findings up, and say which file has them all."""
    on_date = f" on {feed.date:%A %Y-%m-%d}" if feed.date else ""
    notes = [*feed.left_out, f"Headways are means over {hours or 'the hours of service'}{on_date}."]
    notes.extend(feed.findings.summary())
    if len(feed.findings.table()):
        notes.append(f"Every finding on the feed is in {findings_file}.")
    return notes


def _population_notes(residents: Population, stops: Positions) -> list[str]:
    notes = [f"Population: {residents.people.sum():,.0f} in {len(residents.people):,} places."]
    if outside := _stops_outside(stops, residents):
        notes.append(
            f"Stops with nobody within {_NEAR_KM:g} km: {outside:,}. Lines there will seem to serve nobody."
        )
    return notes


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
    able = {
        *points.names,
        *(entry_points(group=_CITY).names if kind == "gtfs" else ()),
    }
    raise InputError(
        f"Model {model!r} cannot import {kind}. Those that can: {listing(sorted(able))}."
    )
