"""Which trips run on a day, and how often."""

from __future__ import annotations

import collections
import datetime
import re

import numpy as np
import pandas as pd

from ...errors import InputError, listing
from .archive import Archive

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_SECONDS = 24 * 3600


def service_day(
    archive: Archive, services: pd.Series, day: str | None
) -> tuple[datetime.date | None, set[str]]:
    """The date and its service ids. Without a date, the one (of that weekday) with most trips."""
    if not (archive.has("calendar") or archive.has("calendar_dates")):
        if day:
            raise InputError(
                f"{archive.path}: the feed has no calendar.txt, so no days. Leave out --day."
            )
        return None, set(services)
    periods, changes = _calendar(archive)

    def running(date: datetime.date) -> set[str]:
        regular = {
            name
            for name, start, end, days in periods
            if start <= date <= end and days[date.weekday()]
        }
        return regular - changes[date, "2"] | changes[date, "1"]

    # Service changes only at these dates, so the week or two after each holds every kind of day.
    edges = {date.toordinal() for _, *dates, _ in periods for date in dates} | {
        date.toordinal() for date, _ in changes
    }
    dates = sorted(
        {
            datetime.date.fromordinal(min(edge + ahead, datetime.date.max.toordinal()))
            for edge in edges
            for ahead in range(8)
        }
    )
    span = f"It runs from {dates[0]} to {datetime.date.fromordinal(max(edges))}." if edges else ""
    if day and day.lower() in WEEKDAYS:
        dates = [date for date in dates if WEEKDAYS[date.weekday()] == day.lower()]
    elif day:
        try:
            dates = [datetime.date.fromisoformat(day)]
        except ValueError:
            raise InputError(
                f"The day {day!r} should be a date such as 2025-03-31, or one of {listing(WEEKDAYS)}."
            ) from None
    trips = collections.Counter(services)
    counts = [sum(trips[name] for name in running(date)) for date in dates]
    if not any(counts):
        raise InputError(
            f"{archive.path}: no trip runs on {day or 'any day'}. {span} Choose another --day."
        )
    busiest = dates[int(np.argmax(counts))]
    return busiest, running(busiest)


def _calendar(archive: Archive) -> tuple[list[tuple], dict[tuple[datetime.date, str], set[str]]]:
    def dates(name: str, cells: pd.Series) -> list[datetime.date]:
        parsed = {}
        for cell in set(cells):
            try:
                parsed[cell] = datetime.date.fromisoformat(cell)
            except ValueError:
                archive.refuse_cells(name, cells[cells == cell], "Write a date as YYYYMMDD.")
        return [parsed[cell] for cell in cells]

    periods: list[tuple] = []
    changes = collections.defaultdict(set)
    if archive.has("calendar"):
        table = archive.table("calendar", ["service_id", "start_date", "end_date", *WEEKDAYS])
        days = np.column_stack(
            [archive.numbers("calendar", table[weekday], 0, 1) for weekday in WEEKDAYS]
        ).tolist()
        periods = list(
            zip(
                table["service_id"],
                dates("calendar", table["start_date"]),
                dates("calendar", table["end_date"]),
                days,
                strict=True,
            )
        )
    if archive.has("calendar_dates"):
        table = archive.table("calendar_dates", ["service_id", "date", "exception_type"])
        kinds = table["exception_type"]
        archive.refuse_cells(
            "calendar_dates", kinds[~kinds.isin(["1", "2"])], "Write 1 (added) or 2 (removed)."
        )
        for name, date, kind in zip(
            table["service_id"], dates("calendar_dates", table["date"]), kinds, strict=True
        ):
            changes[date, kind].add(name)
    return periods, changes


def parse_hours(hours: str | None) -> tuple[float, float]:
    if hours is None:
        return 0.0, np.inf
    if match := re.fullmatch(
        r"(\d{1,2})(?::(\d\d))?-(\d{1,2})(?::(\d\d))?", hours.replace(" ", "")
    ):
        start, end = (
            int(match[place]) * 3600 + int(match[place + 1] or 0) * 60 for place in (1, 3)
        )
        if start < end:
            return start, end
    raise InputError(
        f"The hours {hours!r} should look like 7-9 or 06:30-09:00, the earlier time first."
    )


def headways(archive: Archive, trips: pd.DataFrame, hours: tuple[float, float]) -> pd.Series:
    """Each line's minutes of service for each departure, over its directions.

    `trips` are one day's, indexed by trip id, with `line`, `direction` and `departs`. A trip in
    frequencies.txt is a template that stands for all the departures of its periods.
    """
    periods = pd.DataFrame({"trip": [], "start": [], "end": [], "headway": []})
    if archive.has("frequencies"):
        table = archive.table("frequencies", ["trip_id", "start_time", "end_time", "headway_secs"])
        start, end = (
            archive.seconds("frequencies", table[column]).clip(*hours)
            for column in ("start_time", "end_time")
        )
        periods = pd.DataFrame(
            {
                "trip": table["trip_id"],
                "start": start,
                "end": end,
                "headway": archive.numbers("frequencies", table["headway_secs"], 1),
            }
        )
    totals: dict[str, np.ndarray] = collections.defaultdict(lambda: np.zeros(2))
    timed = trips[
        ~trips.index.isin(periods["trip"])
        & (trips["departs"] >= hours[0])
        & (trips["departs"] < hours[1])
    ]
    for (line, _), departures in timed.groupby(["line", "direction"])["departs"]:
        span = np.ptp(departures) * len(departures) / max(1, len(departures) - 1)
        totals[line] += span or min(hours[1] - hours[0], _DAY_SECONDS), len(departures)
    periods = (
        periods[periods["end"] > periods["start"]]
        .astype({"trip": object})
        .join(trips, "trip", how="inner")
    )
    for (line, _), own in periods.sort_values("start").groupby(["line", "direction"]):
        # The periods of several templates may overlap; that time counts once.
        fresh = own["end"] - np.fmax(own["start"], own["end"].cummax().shift())
        totals[line] += (
            fresh.clip(lower=0).sum(),
            ((own["end"] - own["start"]) / own["headway"]).sum(),
        )
    return pd.Series(
        {line: seconds / departures / 60 for line, (seconds, departures) in totals.items()},
        dtype=float,
    )
