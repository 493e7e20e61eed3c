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
    """Each line's minutes of service for each departure, over its main directions.

    `trips` are one day's, indexed by trip id, with `line`, `direction` and `departs`.
    """
    periods = _frequency_periods(archive, hours)
    periods = pd.concat(
        [
            periods.join(trips, "trip", how="inner"),
            _timetable_periods(trips.drop(periods["trip"], errors="ignore"), hours),
        ]
    )
    minutes = {}
    for line, own in periods[periods["departures"] > 0].sort_values("start").groupby("line"):
        totals = np.array(
            [(_time_covered(way), way["departures"].sum()) for _, way in own.groupby("direction")]
        )
        # A stray trip the other way, such as to the depot, says nothing of the service.
        seconds, departures = totals[totals[:, 1] >= totals[:, 1].max() / 3].sum(axis=0)
        minutes[line] = seconds / departures / 60
    return pd.Series(minutes, dtype=float)


def _time_covered(periods: pd.DataFrame) -> float:
    """Where periods overlap, the time counts once. A lone departure stands for a whole day."""
    fresh = periods["end"] - np.fmax(periods["start"], periods["end"].cummax().shift())
    return float(fresh.clip(lower=0).sum()) or _DAY_SECONDS


def _frequency_periods(archive: Archive, hours: tuple[float, float]) -> pd.DataFrame:
    """A trip in frequencies.txt is a template that stands for all the departures of its periods."""
    if not archive.has("frequencies"):
        return pd.DataFrame(
            {"trip": pd.Series(dtype=object), "start": [], "end": [], "departures": []}
        )
    table = archive.table("frequencies", ["trip_id", "start_time", "end_time", "headway_secs"])
    times = [archive.seconds("frequencies", table[column]) for column in ("start_time", "end_time")]
    headway, parts = archive.numbers("frequencies", table["headway_secs"], 1), []
    for days in (0, 1) if hours[1] <= _DAY_SECONDS else (0,):  # 25:00 is also 1:00
        start, end = ((time - days * _DAY_SECONDS).clip(*hours) for time in times)
        parts.append(
            pd.DataFrame(
                {
                    "trip": table["trip_id"],
                    "start": start,
                    "end": end,
                    "departures": (end - start) / headway,
                }
            )
        )
    return pd.concat(parts, ignore_index=True)


def _timetable_periods(trips: pd.DataFrame, hours: tuple[float, float]) -> pd.DataFrame:
    """The given hours, or else from a direction's first departure to one mean gap after its last."""
    departs = trips["departs"] % _DAY_SECONDS if hours[1] <= _DAY_SECONDS else trips["departs"]
    timed = trips[(departs >= hours[0]) & (departs < hours[1])].groupby(["line", "direction"])[
        "departs"
    ]
    periods = timed.agg(start="min", end="max", departures="size").reset_index()
    if hours[1] < np.inf:
        return periods.assign(start=hours[0], end=hours[1])
    return periods.assign(
        end=periods["end"]
        + (periods["end"] - periods["start"]) / (periods["departures"] - 1).clip(lower=1)
    )
