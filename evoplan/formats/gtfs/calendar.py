"""On which dates each service runs, and which date stands for the feed.

The busiest date is often a freak: the one day on which the old and the new timetable both run. So
each route is first given its *usual* number of departures, and the chosen date is the busiest one
on which routes do not exceed that.
"""

from __future__ import annotations

import datetime
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...core.errors import InputError, listing
from .findings import Findings
from .tables import FeedTable, FeedTables, Only

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_UNUSUAL = 1.4  # times a route's usual departures
_LAST_DAY = datetime.date.max.toordinal()

Days = NDArray[np.int64]
"""Dates as the numbers that `datetime.date.toordinal` gives."""


@dataclass(frozen=True, eq=False)
class Calendar:
    """calendar.txt and calendar_dates.txt. A feed with neither runs every trip every day.

    Attributes:
        periods: Columns service, start, end, and a flag for each of `WEEKDAYS`.
        exceptions: Columns service, day and runs.
        is_given: Whether the feed has either table.
    """

    periods: pd.DataFrame
    exceptions: pd.DataFrame
    is_given: bool

    def runs(self, services: Collection[str], days: Days) -> NDArray[np.bool_]:
        """A [service, day] matrix of whether each service runs. Neither list has repeats."""
        running = np.full((len(services), len(days)), not self.is_given)
        names = pd.Index(services, dtype=object)

        periods = self.periods[self.periods["service"].isin(names)]
        begun = periods["start"].to_numpy()[:, None] <= days
        unfinished = days <= periods["end"].to_numpy()[:, None]
        on_weekday = periods[list(WEEKDAYS)].to_numpy(bool)[:, weekday_of(days)]
        owners = names.get_indexer(periods["service"])
        np.logical_or.at(running, owners, begun & unfinished & on_weekday)

        # Where a date is both removed and added, the addition wins.
        exceptions = self.exceptions.sort_values("runs", kind="stable")
        owners = names.get_indexer(exceptions["service"])
        places = pd.Index(days).get_indexer(exceptions["day"])
        known = (owners >= 0) & (places >= 0)
        running[owners[known], places[known]] = exceptions["runs"].to_numpy(bool)[known]
        return running

    def runs_on(self, services: pd.Series, date: datetime.date) -> NDArray[np.bool_]:
        """Whether each of these services, which may repeat, runs on one date."""
        service, distinct = pd.factorize(services)
        return self.runs(distinct, np.array([date.toordinal()]))[service, 0]

    def turning_days(self) -> Days:
        """The days on which something starts, and those after something ends."""
        exceptions = self.exceptions["day"].to_numpy(np.int64)
        starts = self.periods["start"].to_numpy(np.int64)
        ends = self.periods["end"].to_numpy(np.int64)
        return np.unique(np.concatenate([starts, ends + 1, exceptions, exceptions + 1]))


def read_calendar(tables: FeedTables, services: Collection[str]) -> Calendar:
    """The calendar of these services.

    Raises:
        InputError: For a date or a flag that cannot be read.
    """
    wanted = Only("service_id", services)
    columns = ["service_id", "start_date", "end_date", *WEEKDAYS]
    table = tables.read_if_present("calendar", columns, only=wanted)
    periods = pd.DataFrame({day: table.numbers(day, 0, 1) > 0 for day in WEEKDAYS})
    periods["service"] = table.text("service_id")
    periods["start"] = _days(table, "start_date")
    periods["end"] = _days(table, "end_date")

    columns = ["service_id", "date", "exception_type"]
    table = tables.read_if_present("calendar_dates", columns, only=wanted)
    unknown = ~table.is_in("exception_type", ["1", "2"])
    table.refuse("exception_type", unknown, "Write 1 (added) or 2 (removed).")
    exceptions = pd.DataFrame(
        {
            "service": table.text("service_id"),
            "day": _days(table, "date"),
            "runs": table.is_in("exception_type", ["1"]),
        }
    )
    is_given = tables.archive.has("calendar") or tables.archive.has("calendar_dates")
    return Calendar(periods, exceptions, is_given)


def _days(table: FeedTable, column: str) -> Days:
    cells = table.text(column)
    parsed = {}
    for cell in dict.fromkeys(cells):
        try:
            parsed[cell] = datetime.date.fromisoformat(cell).toordinal()
        except ValueError:
            table.refuse(column, cells == cell, "Write a date as YYYYMMDD.")
    return np.array([parsed[cell] for cell in cells], dtype=np.int64)


def weekday_of(days: Days) -> NDArray[np.int64]:
    """The place in `WEEKDAYS` of each of some `days`."""
    return (days - 1) % 7


class DailyDepartures(NamedTuple):
    """A feed's calendar, and its daily `departures` indexed by route and service."""

    calendar: Calendar
    departures: pd.Series


class _DayKinds(NamedTuple):
    """Days that stand for all others: `counts[i]` days have the same service as `days[i]`."""

    days: Days
    counts: NDArray[np.int64]


class NoServiceError(InputError):
    """A feed has no trip on the day that was asked for."""


def choose_day(
    feeds: Sequence[DailyDepartures],
    day: str | None,
    path: object,
    findings: Findings,
    *,
    may_rest: bool = False,
) -> datetime.date | None:
    """The date to plan for.

    Args:
        feeds: The service of each feed.
        day: A date, a weekday, or None for any day.
        path: The feed, for messages.
        findings: Gets a doubt if the date is an unusual one.
        may_rest: Accept a date within the feeds' period on which nothing runs.

    Returns:
        The given date, or else the busiest ordinary one. None if no feed has a calendar.

    Raises:
        InputError: If `day` cannot be read, or nothing runs then.
    """
    if not any(feed.calendar.is_given for feed in feeds):
        if day:
            raise InputError(f"{path}: the feed has no calendar.txt, so no days. Leave out --day.")
        return None
    named = _named_date(day)
    kinds = _kinds_of_day(feeds, named)
    by_route = pd.concat([departures_by_day(feed, kinds.days) for feed in feeds])
    departures = by_route.to_numpy()
    allowed = departures.any(axis=0)
    if named:
        allowed &= kinds.days == named.toordinal()
    elif day:
        allowed &= weekday_of(kinds.days) == WEEKDAYS.index(day.lower())
    if not allowed.any():
        turns = np.concatenate([feed.calendar.turning_days() for feed in feeds])
        if may_rest and named and len(turns) and turns.min() <= named.toordinal() < turns.max():
            return named
        remedy = (
            "Choose another --day, or leave this feed out" if may_rest else "Choose another --day"
        )
        raise NoServiceError(
            f"{path}: no trip runs on {day or 'any day'}. {_span(feeds)} {remedy}."
        )
    usual = _usual_departures(departures, kinds)[:, None]
    excess = np.maximum(departures - usual, 0)
    merit = (np.minimum(departures, usual) - excess).sum(axis=0)
    chosen = int(np.argmax(np.where(allowed, merit, -np.inf)))
    date = datetime.date.fromordinal(int(kinds.days[chosen]))
    for route in np.flatnonzero(departures[:, chosen] > _UNUSUAL * usual[:, 0]):
        findings.doubt(
            f"{path}: {date} is an unusual day, perhaps because two timetables overlap. Choose "
            "another --day, unless you mean it. These lines have more trips than usual",
            f"{by_route.index[route]} has {departures[route, chosen]:.0f}, not {usual[route, 0]:.0f}",
        )
    return date


def _named_date(day: str | None) -> datetime.date | None:
    if not day or day.lower() in WEEKDAYS:
        return None
    try:
        return datetime.date.fromisoformat(day)
    except ValueError:
        raise InputError(
            f"The day {day!r} should be a date such as 2025-03-31, or one of {listing(WEEKDAYS)}."
        ) from None


def _kinds_of_day(feeds: Sequence[DailyDepartures], named: datetime.date | None) -> _DayKinds:
    """Between two turning days the service repeats weekly, so the first week stands for the rest."""
    turns = [feed.calendar.turning_days() for feed in feeds]
    if named:
        turns.append(np.array([named.toordinal(), named.toordinal() + 1]))
    edges = np.unique(np.concatenate(turns))
    days = edges[:-1, None] + np.arange(7)
    counts = -((days - edges[1:, None]) // 7)
    exists = (counts > 0) & (days <= _LAST_DAY)
    return _DayKinds(days[exists], counts[exists])


def departures_by_day(feed: DailyDepartures, days: Days) -> pd.DataFrame:
    """The departures of a `feed`, with a row for each route and a column for each of some `days`."""
    from scipy import sparse

    route, routes = pd.factorize(feed.departures.index.get_level_values("route"))
    service, services = pd.factorize(feed.departures.index.get_level_values("service"))
    by_service = sparse.csr_array((feed.departures.to_numpy(float), (route, service)))
    return pd.DataFrame(by_service @ feed.calendar.runs(services, days), index=routes)


def _usual_departures(departures: NDArray[np.float64], kinds: _DayKinds) -> NDArray[np.float64]:
    """Each route's median departures on its busiest weekday, over the dates on which it runs."""
    medians = np.zeros((len(departures), 7))
    days_run = np.zeros((len(departures), 7))
    for weekday in np.unique(weekday_of(kinds.days)):
        chosen = weekday_of(kinds.days) == weekday
        order = np.argsort(departures[:, chosen], axis=1)
        ranked = np.take_along_axis(departures[:, chosen], order, axis=1)
        days_so_far = np.cumsum(kinds.counts[chosen][order] * (ranked > 0), axis=1)
        days_run[:, weekday] = days_so_far[:, -1]
        middle = np.argmax(2 * days_so_far >= days_so_far[:, -1:], axis=1)
        medians[:, weekday] = ranked[np.arange(len(ranked)), middle]
    # One Sunday fair does not make Sunday the busiest day of a weekday route.
    regular = 2 * days_run >= days_run.max(axis=1, keepdims=True)
    return np.where(regular, medians, 0).max(axis=1)


def _span(feeds: Sequence[DailyDepartures]) -> str:
    turns = np.concatenate([feed.calendar.turning_days() for feed in feeds])
    if not len(turns):
        return "The calendar names none of its services."
    first = datetime.date.fromordinal(int(turns.min()))
    last = datetime.date.fromordinal(int(turns.max()) - 1)
    days = np.arange(first.toordinal(), min(last.toordinal(), first.toordinal() + 3650) + 1)
    served = days[np.any([departures_by_day(feed, days).any() for feed in feeds], axis=0)]
    weekdays = listing(WEEKDAYS[weekday].title() for weekday in np.unique(weekday_of(served)))
    return f"It runs from {first} to {last}, on {weekdays or 'no day'}."
