"""The days of a week, grouped by how their buses run."""

from __future__ import annotations

import datetime
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...core.errors import InputError
from ...formats.gtfs.calendar import WEEKDAYS
from ...formats.gtfs.dates import FeedDates
from ..scope import is_days_bus
from ..service import Service, read_services

_ALIKE_SHARE = 0.85  # of two working days' trips, if they are to share a plan
_NAMES = {(0, 1, 2, 3, 4): "weekday", (5, 6): "weekend", tuple(range(7)): "daily", (): "daily"}


class Day(NamedTuple):
    """Dates on which the buses run exactly alike.

    Attributes:
        dates: In order. A feed without a calendar has none.
        service: That of the first.
        kind: The number of its kind. Days that differ by only a few trips have one kind, and one plan.
    """

    dates: Sequence[datetime.date]
    service: Service
    kind: int

    @property
    def times(self) -> int:
        """How many days it stands for."""
        return max(len(self.dates), 1)


def read_days(
    feeds: Sequence[Path], *, week: str | None, day: str | None, encoding: str | None = None
) -> list[Day]:
    """Read the seven days from the date `week`, or else one `day`, of some `feeds` in some `encoding`.

    Returns:
        The days on which the first feed's buses run. The first of each kind has the most dates.

    Raises:
        InputError: For a fault in a feed, or a week that it does not cover or that holds a holiday.
    """
    if week is not None:
        try:
            first = datetime.date.fromisoformat(week)
        except ValueError:
            raise InputError(
                f"The week {week!r} should be its first date, such as 2025-03-31."
            ) from None
        FeedDates(feeds[0], encoding).require_an_ordinary_week(first)
    services = read_services(feeds, week or day, 7 if week else 1, encoding=encoding)
    by_trips: dict[frozenset[int], tuple[list[datetime.date], Service]] = {}
    for service in services:
        if trips := _trips_of(service):
            dates, _ = by_trips.setdefault(trips, ([], service))
            dates += [service.date] if service.date else []
    if not by_trips:
        raise InputError(f"{feeds[0]}: no bus runs then. Choose another date.")

    kinds: list[frozenset[int]] = []
    days: list[Day] = []
    for trips, (dates, service) in sorted(by_trips.items(), key=lambda own: -len(own[1][0])):
        alike = (
            day.kind
            for day in days
            if _are_working_days([*dates, *day.dates])
            and len(trips & kinds[day.kind]) >= _ALIKE_SHARE * len(trips | kinds[day.kind])
        )
        days.append(Day(dates, service, next(alike, len(kinds))))
        kinds += [trips] * (days[-1].kind == len(kinds))
    return sorted(days, key=lambda day: day.kind)


def name_of(dates: Iterable[datetime.date]) -> str:
    """What to call some `dates` of one week: such as "weekday", "saturday" or "monday-thursday"."""
    weekdays = tuple(sorted({date.weekday() for date in dates}))
    if weekdays in _NAMES:
        return _NAMES[weekdays]
    names = [WEEKDAYS[weekday] for weekday in weekdays]
    is_a_range = len(names) > 2 and (np.diff(weekdays) == 1).all()
    return f"{names[0]}-{names[-1]}" if is_a_range else "+".join(names)


def _are_working_days(dates: Iterable[datetime.date]) -> bool:
    return all(date.weekday() < WEEKDAYS.index("saturday") for date in dates)


def _trips_of(service: Service) -> frozenset[int]:
    """A number for each bus trip of the day, from its route, its stops and its times."""
    calls = np.column_stack([service.calls.stop, service.calls.arrival, service.calls.departure])
    first_call = service.first_call
    routes = service.runs["route"][is_days_bus(service)]
    return frozenset(
        route << 32 | zlib.crc32(calls[first_call[run] : first_call[run + 1]].tobytes())
        for run, route in routes.items()
    )
