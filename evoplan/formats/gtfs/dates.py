"""All the dates of a feed: whether a week is an ordinary one, and which dates run alike."""

from __future__ import annotations

import dataclasses
import datetime
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ...core.arrays import Flags, Floats, Ints
from ...core.errors import InputError, listing
from .archive import find_feeds
from .calendar import WEEKDAYS, Days, departures_by_day, read_calendar, weekday_of
from .findings import Findings
from .rewriting import FeedText
from .schedule import read_schedule
from .tables import FeedTables

_MOST_DAYS = 36_525
_WITHOUT_A_CALENDAR = datetime.date(2000, 1, 1).toordinal()
_WEEKS_COMPARED = 6  # either side
_HOLIDAY_SHARE = 0.2  # by which a holiday's trips differ from the usual


class FeedDates:
    """The dates of the one feed at a `path`, whose tables may have an `encoding`.

    Attributes:
        days: From its first to its last, or for a hundred years.
    """

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self._path = path
        self._tables = FeedTables(find_feeds(path)[0], encoding, Findings())
        self._buses = read_schedule(self._tables, ["bus"]).service()
        turns = self._buses.calendar.turning_days()
        first = turns.min() if len(turns) else _WITHOUT_A_CALENDAR
        end = min(turns.max(initial=0) or np.inf, first + _MOST_DAYS)
        self.days: Days = np.arange(first, end, dtype=np.int64)

    def running(self, services: Sequence[str]) -> Flags:
        """[service, day]: whether each of some `services` runs."""
        return read_calendar(self._tables, services).runs(services, self.days)

    def require_an_ordinary_week(self, first: datetime.date) -> None:
        """Raise an InputError unless the seven days from the `first` are in the feed, and none is a holiday."""
        if not self._buses.calendar.is_given:
            raise InputError(
                f"{self._path}: the feed has no calendar.txt, so no weeks. Plan its one day with "
                "--periods, and leave out --week."
            )
        start = first.toordinal()
        if not self.days[0] <= start <= self.days[-1] - 6:
            raise InputError(
                f"{self._path}: the feed does not cover the week from {first} to {_date(start + 6)}. It "
                f"runs from {_date(self.days[0])} to {_date(self.days[-1])}. {self._remedy(start)}"
            )
        if holidays := self._holidays(start):
            raise InputError(
                f"{self._path}: the week from {first} holds a holiday or another unusual day: "
                f"{listing(holidays)}. {self._remedy(start)}"
            )

    def _holidays(self, start: int) -> list[str]:
        """Each day of a week on which the buses run much more or less than on its weekday, in words."""
        days = start + np.arange(7)
        others = days[:, None] + 7 * np.r_[-_WEEKS_COMPARED:0, 1 : _WEEKS_COMPARED + 1]
        trips = self._departures(days).sum(axis=0)
        calendar = self._buses.calendar
        without_exceptions = dataclasses.replace(calendar, exceptions=calendar.exceptions[:0])
        plain = self._buses._replace(calendar=without_exceptions)
        by_the_rule = departures_by_day(plain, days).to_numpy().sum(axis=0)
        found = []
        for day, own, ruled, near in zip(days, trips, by_the_rule, others, strict=True):
            near = near[(self.days[0] <= near) & (near <= self.days[-1])]
            counts = self._departures(near).sum(axis=0)
            # A new timetable is no holiday, so a day may be like those before it or those after it.
            sides = [counts[side] for side in (near < day, near > day) if side.sum() > 1]
            usuals = [np.median(side) for side in sides] or [ruled or counts.max(initial=own)]
            usual = min(usuals, key=lambda count: abs(count - own))
            if abs(own - usual) > _HOLIDAY_SHARE * usual:
                found.append(f"{_date(day):%A %Y-%m-%d} has {own:,.0f} bus trips, not {usual:,.0f}")
        return found

    def _remedy(self, start: int) -> str:
        starts = self.days[:-6][weekday_of(self.days[:-6]) == weekday_of(np.array(start))]
        nearest = starts[np.argsort(np.abs(starts - start), kind="stable")][:_WEEKS_COMPARED]
        for other in nearest.tolist():
            if not self._holidays(other):
                return f"Choose another week, such as that from {_date(other)}."
        return "Choose another week, or plan one day with --day and --periods."

    def _departures(self, days: Days) -> Floats:
        return departures_by_day(self._buses, days).to_numpy()

    def likest(self, planned: Sequence[datetime.date], least_likeness: float) -> Ints:
        """For each day, the place of the `planned` date that its buses are most like.

        Two days' likeness is the share of their lines' departures that both have. A day that has less than
        the `least_likeness` to any gets -1.
        """
        services = self._buses.departures.index.get_level_values("service").unique().tolist()
        running = self._buses.calendar.runs(services, self.days)
        patterns, first, pattern_of_day = np.unique(
            running, axis=1, return_index=True, return_inverse=True
        )
        models = np.searchsorted(self.days, [date.toordinal() for date in planned])
        ours = self._departures(self.days[first])[:, :, None]
        theirs = self._departures(self.days[models])[:, None, :]
        likeness = np.minimum(ours, theirs).sum(0) / np.maximum(ours, theirs).sum(0).clip(min=1)
        has_same_services = (patterns[:, :, None] == running[:, None, models]).all(axis=0)
        best = (likeness + has_same_services).argmax(axis=1)
        return np.where(likeness.max(axis=1) >= least_likeness, best, -1)[pattern_of_day.ravel()]


def add_services(feed: FeedText, services: Mapping[str, Days]) -> None:
    """Let some `services` of a `feed` run on the days under their ids: by the week, with exceptions."""
    periods = []
    exceptions = []
    for service, days in services.items():
        span = np.arange(days.min(), days.max() + 1)
        runs = np.isin(span, days)
        weekday = weekday_of(span)
        is_usual = 2 * np.bincount(weekday, runs, 7) > np.bincount(weekday, minlength=7)
        if is_usual.any():
            ends = {"start_date": _text(span[0]), "end_date": _text(span[-1])}
            flags = dict(zip(WEEKDAYS, is_usual.astype(int), strict=True))
            periods.append({"service_id": service, **flags, **ends})
        exceptions += [
            {"service_id": service, "date": _text(span[odd]), "exception_type": 2 - runs[odd]}
            for odd in np.flatnonzero(runs != is_usual[weekday])
        ]
    for table, rows in (("calendar", periods), ("calendar_dates", exceptions)):
        feed.keep(table, "service_id", set(feed.column(table, "service_id")) - set(services))
        feed.add(table, pd.DataFrame(rows))


def _date(day: int | np.integer) -> datetime.date:
    return datetime.date.fromordinal(int(day))


def _text(day: int) -> str:
    return f"{_date(day):%Y%m%d}"
