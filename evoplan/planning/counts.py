"""The user's counts of boardings, checked against the feed and copied for a scenario."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ..core.errors import InputError, warn
from ..formats import counts as count_files
from ..formats.schema import Source
from ..formats.writing import to_csv
from ..transit import Service, Week, read_counts
from ..transit.week.days import Day
from .drafts import CopiedFile


class CopiedCounts(NamedTuple):
    """A `file` of one day's counts under the usual names, and `notes` on how much of it matches the feed."""

    file: CopiedFile
    notes: Sequence[str]


def counts_of_a_day(
    files: Sequence[str], reading: Source, service: Service
) -> dict[str, CopiedCounts]:
    """Those among some `files` for the day of a `service`, by their table. `reading` has their settings."""
    path = count_files.file_for(files, service.date)
    return {"counts": _copied("counts", dataclasses.replace(reading, path=path), service)}


def counts_of_a_week(
    files: Sequence[str], reading: Source, days: Sequence[Day]
) -> dict[str, CopiedCounts]:
    """As `counts_of_a_day`, for some `days`. One file without a kind of day is for the weekdays."""
    by_kind = count_files.files_by_kind(files) or {"weekday": count_files.file_for(files, None)}
    dates = [(day, date) for day in days for date in day.dates]
    copies = {}
    taken: dict[int, str] = {}
    for kind in (own for own in count_files.KINDS_OF_DAY if own in by_kind):
        path = by_kind[kind]
        found = [(day, date) for day, date in dates if count_files.kind_of_date(date) == kind]
        if not found:
            raise InputError(
                f"{path}: these counts are for a {kind}, when no bus runs. Leave them out."
            )
        day, date = found[0]
        if (first := taken.setdefault(day.kind, kind)) == kind:
            table = count_files.COUNT_TABLES[kind]
            service = dataclasses.replace(day.service, date=date)
            copies[table] = _copied(table, dataclasses.replace(reading, path=path), service)
        elif path != by_kind[first]:
            warn(
                f"{path}: these counts are not used. A {kind}'s buses run as a {first}'s, so the two "
                f"share one plan, and the {first}'s counts stand for both."
            )
    return copies


def days_without_counts(tables: Collection[str], week: Week) -> list[str]:
    """The kinds of day of a `week` for which there is none of some `tables` of counts."""
    counted = set()
    for day in week.days:
        kinds = map(count_files.kind_of_date, day.dates)
        if any(count_files.COUNT_TABLES[kind] in tables for kind in kinds):
            counted.add(day.kind)
    return [name for kind, name in enumerate(week.kinds) if kind not in counted]


def _copied(table: str, source: Source, service: Service) -> CopiedCounts:
    notes = read_counts(source, service).notes
    rows = count_files.read_counts(source, service.date)
    given = [
        name for name in rows if name == "boardings" or rows[name].dropna().astype(str).ne("").any()
    ]
    return CopiedCounts(CopiedFile(f"{table}.csv", to_csv(rows[given]).encode()), notes)
