"""From a zip or a folder to checked timetables."""

from __future__ import annotations

import collections
import dataclasses
import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from ...core.errors import InputError, listing
from .archive import find_feeds
from .calendar import choose_day
from .calls import read_calls
from .findings import Findings
from .schedule import Schedule, check_modes, read_schedule
from .tables import FeedTables
from .timetable import Timetable
from .transfers import read_transfers
from .validation import checked


@dataclass(frozen=True, eq=False)
class Feed:
    """What was read.

    Attributes:
        timetables: One for each feed in the zip or folder. Their ids may clash.
        date: The day that was asked for, or else the busiest ordinary one. None without a calendar.
        agencies: The operators' names.
        left_out: Sentences on what was not wanted or not usable.
        findings: What was mended, and what is in doubt.
    """

    timetables: Sequence[Timetable]
    date: datetime.date | None
    agencies: Sequence[str]
    left_out: Sequence[str]
    findings: Findings


def read_feed(
    path: Path,
    modes: Sequence[str] = ("bus",),
    *,
    day: str | None = None,
    encoding: str | None = None,
    for_routing: bool = False,
    may_rest: bool = False,
    days: int = 1,
) -> Feed:
    """Read a GTFS feed, and validate it.

    Args:
        path: A zip or a folder. It may hold several feeds.
        modes: Names from `MODES`, route types as text, or "all". Other routes are not even checked.
        day: A date or a weekday, to keep only its trips. None keeps all.
        encoding: How to read a table that is not UTF-8. None guesses, with a warning.
        for_routing: Keep the trips of the chosen day and of the days either side, read transfers.txt,
            and leave the shapes unread. A feed without a calendar then runs on any `day`.
        may_rest: Accept a date within the feed's period on which nothing runs.
        days: For routing, keep so many from the chosen one on.

    Raises:
        InputError: For a fault that leaves the right reading open. It names the file and the row.
    """
    check_modes(modes)
    findings = Findings()
    feeds = [FeedTables(archive, encoding, findings) for archive in find_feeds(path)]
    schedules = {tables: read_schedule(tables, modes) for tables in feeds}
    other_modes = _other_modes(list(schedules.values()))
    schedules = _with_trips(schedules)
    if not schedules:
        raise InputError(
            f"{path}: no trips by {listing(modes)}. Its other routes: {other_modes or 'none'}. "
            "Set --modes."
        )
    left_out = [f"Left out routes of other modes: {other_modes}."] if other_modes else []

    if for_routing and not any(schedule.calendar.is_given for schedule in schedules.values()):
        day = None
    services = [schedule.service() for schedule in schedules.values()]
    date = choose_day(services, day, path, findings, may_rest=may_rest)
    if date and (day or for_routing):
        steps = range(-1, days + 1) if for_routing else range(1)
        dates = [date + datetime.timedelta(step) for step in steps]
        every_day = _trip_count(schedules)
        schedules = _with_trips({tables: own.on(dates) for tables, own in schedules.items()})
        idle = every_day - _trip_count(schedules)
        left_out.append(f"Left out {idle:,} trips that do not run on {date}.")

    unchecked = [
        read_calls(tables, schedule, shapes=not for_routing, timing_points=for_routing)
        for tables, schedule in schedules.items()
    ]
    if stubs := _trip_count(schedules) - sum(len(timetable.trips) for timetable in unchecked):
        left_out.append(f"Left out trips with fewer than two stops: {stubs:,}.")
    timetables = [checked(timetable, findings, as_lines=not for_routing) for timetable in unchecked]
    if for_routing:
        timetables = [
            dataclasses.replace(
                timetable,
                transfers=read_transfers(tables, timetable.stops),
                time_zone=_time_zone(tables),
                routes=_with_operators(timetable.routes, tables),
            )
            for tables, timetable in zip(schedules, timetables, strict=True)
        ]
    agencies = []
    for tables in schedules:
        agencies.extend(_agency_names(tables))
    if duplicates := sum(tables.duplicate_rows for tables in feeds):
        left_out.append(f"Left out duplicate rows: {duplicates:,}.")
    return Feed(timetables, date, list(dict.fromkeys(agencies)), left_out, findings)


def _with_trips(schedules: dict[FeedTables, Schedule]) -> dict[FeedTables, Schedule]:
    return {tables: schedule for tables, schedule in schedules.items() if len(schedule.trips)}


def _trip_count(schedules: dict[FeedTables, Schedule]) -> int:
    return sum(len(schedule.trips) for schedule in schedules.values())


def _other_modes(schedules: list[Schedule]) -> str:
    counts: collections.Counter[str] = collections.Counter()
    for schedule in schedules:
        counts.update(schedule.other_modes)
    return listing(f"{count} {mode}" for mode, count in counts.most_common())


def _time_zone(tables: FeedTables) -> str:
    table = tables.read_if_present("agency", [], ["agency_timezone"], only=None)
    return next(filter(None, table.text("agency_timezone")), "")


def _with_operators(routes: pd.DataFrame, tables: FeedTables) -> pd.DataFrame:
    """Add the name of each route's agency. A feed with one agency need give no ids."""
    table = tables.read_if_present("agency", [], ["agency_id", "agency_name"], only=None)
    names = dict(zip(table.text("agency_id"), table.text("agency_name"), strict=True))
    if len(names) == 1:
        ((agency, name),) = names.items()
        return routes.assign(agency=routes["agency"].replace("", agency), operator=name)
    return routes.assign(operator=[names.get(agency, "") for agency in routes["agency"]])


def _agency_names(tables: FeedTables) -> list[str]:
    table = tables.read_if_present("agency", [], ["agency_name"], only=None)
    return table.text("agency_name").tolist()
