"""Today's riders from an agency's counts, and what a plan does to them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ..access import read_streets, read_zones, stops_inside
from ..appraisal.riders.forecast import Forecast
from ..appraisal.riders.model import RiderModel
from ..core.details import Provenance
from ..core.errors import InputError, warn
from ..formats.counts import file_for
from ..formats.files import listed
from ..formats.gtfs.paths import HopPaths
from ..formats.outputs import RIDERS
from ..formats.schema import Source
from ..formats.writing import write_csv
from ..planning.demand import read_demand
from ..report.page.html import write_page
from ..report.riders import RiderReport
from ..runs.opening import opened_output
from ..streets.walking import DETOUR
from ..transit import Service, read_counts, read_service

Files = str | Path | Sequence[str | Path]

_HIDDEN_GROUPS = 16


@dataclass(frozen=True, eq=False, kw_only=True)
class Riders:
    """A day's riders, today and under a plan. Without a plan, the two are the same.

    Attributes:
        today: The fitted boardings.
        planned: Those under the plan.
        low: The least that is likely.
        high: The most.
        stranded: Today's boardings at stops with no served stop within 400 m under the plan.
        matched: The share of the counted boardings whose stop and line are in the feed.
        fit_error: The fit's absolute errors over the total: by line, or else by stop.
        hidden_error: The same for lines whose counts are hidden. None unless the counts are by line.
        touched: Stops and their boardings, by what the plan does to them.
        lines: The boardings of each: counted, fitted and planned.
        stops: Likewise, with the buses that call.
        loads: Riders and places from each stop to the next.
        journeys: How today's trips fare: minutes, and changes of bus.
        trips: The fitted ones between zones in a peak hour, in the form that `import_gtfs` takes.
        summary: The answer, in a few sentences.
        notes: Sentences on what was read and assumed.
    """

    today: float
    planned: float
    low: float
    high: float
    stranded: float
    matched: float
    fit_error: float
    hidden_error: float | None
    touched: pd.DataFrame
    lines: pd.DataFrame
    stops: pd.DataFrame
    loads: pd.DataFrame
    journeys: pd.DataFrame
    trips: pd.DataFrame
    summary: Sequence[str]
    notes: Sequence[str]


def riders(
    gtfs: Files,
    zones: str | Path,
    counts: Files,
    *,
    day: str | None = None,
    against: Files = (),
    osm: str | Path | None = None,
    columns: Mapping[str, str] | None = None,
    opportunities: str = "population",
    trips: str | Path | None = None,
    bus_capacity: float = 80,
    out: str | Path | None = None,
    overwrite: bool = False,
    population_column: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Riders:
    """Fit today's trips to counts of boardings, and put them on a plan.

    Args:
        gtfs: Today's feed. Any further ones are ridden, but not counted.
        zones: A population layer.
        counts: Boardings by stop, by line or by both: a file, or several such as "saturday=FILE".
        day: A date or a weekday. The default is the busiest ordinary day.
        against: The plan's feed, with any further ones again.
        osm: An OpenStreetMap extract. Without one, a walk is 1.3 times the straight line.
        columns: The counts' own names for stop, line and boardings.
        opportunities: The zones' column that people travel to.
        trips: A matrix between the zones, to start from in place of a gravity model.
        bus_capacity: The places in a bus.
        out: A folder for the tables and the report. Without it nothing is written.
        overwrite: Replace what is in `out`.
        population_column: The zones' column of residents, if its name is not a usual one.
        sheet: That of the counts, in a workbook.
        encoding: How to read any file that is not UTF-8.
        decimal: The decimal mark of the tables.

    Returns:
        Who is touched, today's trips, and those under the plan.

    Raises:
        InputError: For a fault in a file, or counts that do not match the feed or its day.
    """
    if not bus_capacity > 0:
        raise InputError(f"The capacity is {bus_capacity:g}. Give the places in a bus, above 0.")
    feeds, plan_feeds, files = (list(map(str, listed(own))) for own in (gtfs, against, counts))
    inputs = [zones, osm, trips, *(file.rpartition("=")[2] for file in files), *files]
    with opened_output(out, RIDERS, inputs, overwrite=overwrite) as output:
        service = read_service(feeds, day, encoding=encoding)
        file = file_for(files, service.date)
        counted = read_counts(
            Source(file, sheet, encoding, None, decimal, columns or {}, "--columns"), service
        )
        named = {"population": population_column} if population_column else {}
        source = Source(Path(zones), None, encoding, None, decimal, named, "--population-column")
        places = read_zones(source, service.positions, [opportunities])
        stops_inside(service, places)
        if not places.column(opportunities).any():
            raise InputError(
                f"{zones}: every {opportunities!r} is 0. Choose other --opportunities."
            )
        plan = _plan(plan_feeds, feeds, service, encoding) if plan_feeds else None
        streets = None if osm is None else read_streets(osm, places)
        matrix = None
        if trips is not None:
            matrix = read_demand(
                Source(Path(trips), encoding=encoding, decimal=decimal), places
            ).trips
        model = RiderModel(service, places, streets, counted, opportunities, matrix)
        forecast = Forecast(model, plan, _HIDDEN_GROUPS)
        report = RiderReport(forecast, bus_capacity)
        assumed = _assumed(service, has_streets=bool(osm), has_matrix=bool(trips))
        notes = Provenance([*counted.notes, *service.notes], assumed)
        result = Riders(
            today=forecast.today.boardings,
            planned=forecast.planned.boardings,
            low=forecast.low,
            high=forecast.high,
            stranded=forecast.stranded,
            matched=counted.matched,
            fit_error=forecast.fit_error,
            hidden_error=forecast.hidden_error,
            touched=forecast.touched(),
            lines=forecast.lines.round(1),
            stops=forecast.stops.round({"counted": 1, "fitted": 1, "planned": 1}),
            loads=report.loads.round(1).reset_index(),
            journeys=forecast.journeys(),
            trips=forecast.peak_trips(places),
            summary=report.sentences(),
            notes=[*notes.given, *notes.assumed],
        )
        if output:
            date = str(service.date) if service.date else None
            paths = [HopPaths(Path(own[0]), date, encoding) for own in (feeds, plan_feeds) if own]
            with output.writing() as stage:
                for name in ("lines", "stops", "loads", "trips"):
                    write_csv(stage / f"{name}.csv", getattr(result, name))
                write_page(report.study(paths, streets, notes), stage)
    return result


def _plan(plan_feeds: list[str], feeds: list[str], today: Service, encoding: str | None) -> Service:
    if len(plan_feeds) < len(feeds):
        warn(
            f"Today has {len(feeds)} feeds, and the plan {len(plan_feeds)}. If that is not meant, give each "
            "feed that stays the same with --against too."
        )
    return read_service(plan_feeds, str(today.date or ""), encoding=encoding)


def _assumed(service: Service, *, has_streets: bool, has_matrix: bool) -> list[str]:
    day = f"{service.date:%A %Y-%m-%d}" if service.date else "any day"
    seed = "your matrix" if has_matrix else "a gravity model"
    way = "along the streets" if has_streets else f"{DETOUR:g} × the straight line"
    return [
        f"The trips are for {day}. They start from {seed}, and are scaled until they give the counts.",
        f"Walks are {way}. Staying aboard into a bus's next trip counts as a change, today and under a plan.",
        "New riders follow published elasticities to frequency (TCRP Report 95), and not a fit to your lines. "
        "Fares, crowding and delays are not modelled.",
    ]
