"""Putting the times of several feeds and days on one clock.

GTFS counts a day's times from twelve hours before its noon, in the feed's own time zone. So two days
are 23 or 25 hours apart when the clocks change.
"""

from __future__ import annotations

import datetime
import zoneinfo
from collections.abc import Sequence

import numpy as np

from ..core.errors import listing, warn
from ..formats.gtfs import Timetable

_ANY_DAY = datetime.date(2025, 1, 15)  # for feeds without a calendar


class LocalClock:
    """The clock of a study.

    Args:
        timetables: All its feeds. If their clocks differ, a warning says which is used.
        date: Its day.
        of_first: Use the first feed's clock, and not the one that suits the most local feed.
    """

    def __init__(
        self, timetables: Sequence[Timetable], date: datetime.date | None, *, of_first: bool
    ) -> None:
        self._date = date
        zones = [zone for one in timetables if (zone := _zone_named(one.time_zone))]
        self._zone = zones[0] if zones else datetime.UTC
        if len({self._noon(zone, 0) for zone in zones}) > 1:
            if not of_first:
                town = min(timetables, key=lambda one: np.ptp(one.positions.xy, axis=0).sum())
                solar_noon = self._noon(datetime.UTC, 0) - 240 * town.stops["lon"].median()
                self._zone = min(zones, key=lambda zone: abs(self._noon(zone, 0) - solar_noon))
            warn(
                f"The feeds are in the time zones {listing(dict.fromkeys(zones))}. All times are put "
                f"on the clock of {self._zone}. If a feed's agency_timezone is wrong, correct it."
            )

    def start_of(self, timetable: Timetable, day: int) -> int:
        """The seconds from the start of the study's day to that of a `timetable`'s, some `day`s on."""
        zone = _zone_named(timetable.time_zone) or self._zone
        return round(self._noon(zone, day) - self._noon(self._zone, 0))

    def notes(self) -> list[str]:
        """A sentence if the clocks change early that day."""
        if self._noon(self._zone, 0) - self._noon(self._zone, -1) == 24 * 3600:
            return []
        return [
            f"The clocks change on {self._date}. As in GTFS, every time is on the new clock, even one "
            "before the change."
        ]

    def _noon(self, zone: datetime.tzinfo, day: int) -> float:
        date = (self._date or _ANY_DAY) + datetime.timedelta(days=day)
        return datetime.datetime.combine(date, datetime.time(12), zone).timestamp()


def _zone_named(name: str) -> datetime.tzinfo | None:
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        return None
