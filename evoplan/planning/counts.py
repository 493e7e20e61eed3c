"""The user's counts of boardings, checked against the feed and copied for a scenario."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..core.errors import InputError
from ..formats import counts as count_files
from ..formats.schema import Source
from ..formats.writing import to_csv
from ..transit import Service, read_counts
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
    copies = {}
    for kind, path in by_kind.items():
        if not (service := next(_services_of(kind, days), None)):
            raise InputError(
                f"{path}: these counts are for a {kind}, when no bus runs. Leave them out."
            )
        table = "counts" if kind == "weekday" else f"counts_{kind}"
        copies[table] = _copied(table, dataclasses.replace(reading, path=path), service)
    return copies


def _services_of(kind: str, days: Sequence[Day]) -> Iterator[Service]:
    for day in days:
        for date in (date for date in day.dates if count_files.kind_of_date(date) == kind):
            yield dataclasses.replace(day.service, date=date)


def _copied(table: str, source: Source, service: Service) -> CopiedCounts:
    notes = read_counts(source, service).notes
    rows = count_files.read_counts(source, service.date)
    given = [
        name for name in rows if name == "boardings" or rows[name].dropna().astype(str).ne("").any()
    ]
    return CopiedCounts(CopiedFile(f"{table}.csv", to_csv(rows[given]).encode()), notes)
