"""A feed's bus lines as a table, ready for `dea` and `malmquist`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..access import read_zones
from ..core.errors import InputError, listing, warn
from ..formats.counts import file_for, files_by_kind
from ..formats.files import listed
from ..formats.gtfs.archive import find_feeds
from ..formats.gtfs.paths import HopPaths
from ..formats.schema import Source
from ..transit import Service, read_counts, read_service
from ..transit.line_statistics import LineStatistics, line_statistics
from ..transport import walking_coverage

Files = str | Path | Sequence[str | Path]


@dataclass(frozen=True, eq=False)
class LineTable:
    """A row for each line and day, and sentences on what was read and matched."""

    table: pd.DataFrame
    notes: Sequence[str]


def lines(
    feeds: Files,
    day: str | Sequence[str] = (),
    *,
    zones: str | Path | None = None,
    counts: Files = (),
    columns: Mapping[str, str] | None = None,
    walk: float = 400.0,
    population_column: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> LineTable:
    """Measure each bus line of a feed on one day. Several feeds or days make a panel.

    Args:
        feeds: One or more GTFS zips or folders.
        day: A date or a weekday: one for all the feeds, or one for each. The default is the busiest.
        zones: A population layer, for the column `residents`.
        counts: Boardings: a file for each feed or day in turn, or such as "saturday=FILE".
        columns: The counts' own names for stop, line and boardings.
        walk: The metres, in a straight line, within which a resident counts for a stop.
        population_column: The zones' column of residents, if its name is not a usual one.
        sheet: That of the counts, in a workbook.
        encoding: How to read any file that is not UTF-8.
        decimal: The decimal mark of the counts and the zones.

    Returns:
        The table, which starts with line, trips and bus_hours, and ends with the date as `period`.

    Raises:
        InputError: For a fault in a file, or counts that do not match the feed.
    """
    feed_days = _paired([Path(feed) for feed in listed(feeds)], listed(day) or [None])
    files = [str(file) for file in listed(counts)]
    if columns and not files:
        raise InputError("--columns names the columns of the counts. Give --counts too.")
    parts = []
    notes = []
    for place, (feed, own_day) in enumerate(feed_days):
        if len(find_feeds(feed)) > 1:
            raise InputError(
                f"{feed}: it holds several feeds. Unpack it, and give the buses' feed."
            )
        service = read_service(feed, own_day, encoding=encoding)
        date = str(service.date) if service.date else None
        statistics = line_statistics(service, HopPaths(feed, date, encoding))
        table = statistics.table
        notes += [
            f"{len(table):,} bus lines of {feed.name} run on {date or 'any day'}.",
            *service.notes,
        ]
        if zones is not None:
            named = {"population": population_column} if population_column else {}
            source = Source(
                Path(zones), None, encoding, None, decimal, named, "--population-column"
            )
            notes += _add_residents(statistics, service, source, walk)
        if files:
            file = _counts_for(files, place, len(feed_days), service)
            source = Source(file, sheet, encoding, None, decimal, columns or {}, "--columns")
            notes += _add_boardings(table, service, source)
        about = service.routes.loc[table.index]
        parts.append(
            table.assign(name=about["name"], route_id=about["id"], period=date or feed.stem)
        )
    panel = pd.concat(parts, ignore_index=True)
    if panel.duplicated(["line", "period"]).any():
        raise InputError("Two of the feeds are read for the same date. Give each its own --day.")
    return LineTable(panel.round(3), notes)


def _paired(feeds: list[Path], days: list[str | None]) -> list[tuple[Path, str | None]]:
    if len(feeds) == 1:
        feeds = feeds * len(days)
    if len(days) == 1:
        days = days * len(feeds)
    if not feeds or len(feeds) != len(days):
        raise InputError(
            f"There are {len(feeds)} feeds and {len(days)} days. Give one --day, or one for each feed."
        )
    return list(zip(feeds, days, strict=True))


def _counts_for(files: list[str], place: int, count: int, service: Service) -> Path:
    """Of the `files`, that for the feed in this `place` among `count`, or for its kind of day."""
    if files_by_kind(files):
        return file_for(files, service.date)
    if len(files) != count:
        raise InputError(
            f"There are {len(files)} files of counts for {count} feeds or days. Give one for each, in order."
        )
    return Path(files[place])


def _add_residents(
    statistics: LineStatistics, service: Service, source: Source, walk: float
) -> list[str]:
    table = statistics.table
    places = read_zones(source, service.positions).places
    coverage = walking_coverage(service.positions, statistics.stops, places, walk / 1000)
    table["residents"] = (coverage.reach.T @ coverage.people).round()
    notes = [f"Residents are those within {walk:g} m of a line's stops, in a straight line."]
    if len(unseen := table["line"][table["residents"] == 0]):
        notes.append(f"Nobody is that near to line {listing(unseen)}. Finer zones may find some.")
    return notes


def _add_boardings(table: pd.DataFrame, service: Service, source: Source) -> list[str]:
    counts = read_counts(source, service)
    boardings = counts.by_route(service)[table.index]
    table["boardings"] = np.nan_to_num(boardings)
    table["counted"] = np.where(np.isnan(boardings), "no", "yes" if counts.has_lines else "by stop")
    if not counts.has_lines:
        warn(
            f"{source}: it has no lines, so each stop's boardings are shared among its departures."
        )
    if len(uncounted := table["line"][np.isnan(boardings)]):
        warn(
            f"{source}: line {listing(uncounted)} has no count. Its boardings are 0, with `counted` no: "
            "take it out before you compare lines by them."
        )
    return list(counts.notes)
