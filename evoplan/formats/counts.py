"""An agency's counts of boardings: by stop, by line or by both, as a table or as GTFS-ride."""

from __future__ import annotations

import dataclasses
import datetime
import io
import re
import zipfile
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from ..core import limits
from ..core.errors import InputError, listing, refuse, warn
from .files import read_bytes
from .footer_rows import is_sum_label
from .in_memory import in_memory_table
from .origins import origin_of
from .schema import Column, Source, Table
from .tables import read_table

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
KINDS_OF_DAY = ("weekday", "saturday", "sunday")
COUNT_TABLES = {"weekday": "counts", "saturday": "counts_saturday", "sunday": "counts_sunday"}
"""What a scenario calls the counts for each kind of day."""
AMOUNTS = ["boardings", "alightings", "load"]
PLACE = ["line", "stop", "trip", "direction", "sequence", "period"]

_RIDE_FILES = ("board_alight.txt", "ridership.txt")
_ROUNDING = 0.01  # of a printed total


def _label(name: str, *aliases: str) -> Column:
    return Column(name, "text", required=False, aliases=aliases)


_COUNTS = Table(
    "boardings",
    (
        _label("stop", "stop_id", "stop_code", "stop_number"),
        _label("line", "route", "route_id", "line_id", "route_short_name", "route_number"),
        _label("trip", "trip_id"),
        _label("direction", "direction_id", "dir"),
        _label("sequence", "stop_sequence"),
        _label("period", "hour", "time_period", "ridership_start_time"),
        _label("day", "day_type", "day_of_week"),
        _label("date", "service_date", "ridership_start_date"),
        _label("last_date", "ridership_end_date"),
        Column(
            "boardings",
            required=False,
            aliases=(
                "ons",
                "boards",
                "total_boardings",
                "daily_boardings",
                "daily_board",
                "riders",
            ),
        ),
        Column("alightings", required=False, aliases=("offs", "alights", "total_alightings")),
        Column("load", required=False, aliases=("current_load", "load_count")),
        _label("record_use"),
        *(_label(day) for day in WEEKDAYS),
    ),
)


def kind_of_day(name: str) -> str | None:
    """One of KINDS_OF_DAY, for a `name` such as "Sat", "Weekdays" or "Tuesday"."""
    word = name.strip().casefold()
    if word.startswith(("weekday", "wkd", "workday")):
        return "weekday"
    day = next((day for day in WEEKDAYS if len(word) > 2 and f"{day}s".startswith(word)), None)
    return day if day is None or day in KINDS_OF_DAY else "weekday"


def kind_of_date(date: datetime.date | None) -> str:
    """The one of KINDS_OF_DAY that a `date` is. A feed without dates has a weekday."""
    return str(kind_of_day(WEEKDAYS[date.weekday()])) if date else "weekday"


def files_by_kind(files: Sequence[str]) -> dict[str, Path]:
    """Some `files` by their kind of day, if each is given like "saturday=FILE". Otherwise it is empty."""
    by_kind: dict[str, Path] = {}
    for name, _, file in (one.partition("=") for one in files):
        kinds = ["saturday", "sunday"] if name.casefold() == "weekend" else [name.casefold()]
        if not file or any(kind in by_kind or kind not in KINDS_OF_DAY for kind in kinds):
            return {}
        by_kind |= dict.fromkeys(kinds, Path(file))
    return by_kind


def file_for(files: Sequence[str], date: datetime.date | None) -> Path:
    """The counts for a `date`: the only one of some `files`, or that given for its kind of day.

    Raises:
        InputError: If there is none, or several.
    """
    by_kind = files_by_kind(files)
    if by_kind and (kind := kind_of_date(date)) not in by_kind:
        raise InputError(
            f"The counts are for a {listing(by_kind)}, but {date} is a {kind}. Add --counts {kind}=FILE."
        )
    if not by_kind and len(files) != 1:
        raise InputError(
            f"There are {len(files)} files of counts. Give one, or say which day each is for, as in "
            "--counts weekday=FILE --counts saturday=FILE."
        )
    return by_kind[kind_of_date(date)] if by_kind else Path(files[0])


def read_counts(source: Source, date: datetime.date | None) -> pd.DataFrame:
    """Read the counts for a day like one `date`.

    Args:
        source: A table; or GTFS-ride, as a zip, a folder or its one file.
        date: None takes every row.

    Returns:
        The columns PLACE as text, blank where the file has none, and AMOUNTS for a mean day. The index
        is the row in the file.

    Raises:
        InputError: If a column is missing, a row comes twice, or all rows are of another kind of day.
    """
    source = _ride_table(source)
    table = read_table(source, _COUNTS)
    given = set(origin_of(table).given)
    if "boardings" not in given or not given & {"stop", "line", "trip"}:
        lacking = "boardings" if "boardings" not in given else "stop or line"
        if not (unused := origin_of(table).unused):
            raise InputError(f"{source}: no column for the {lacking}. Add one.")
        raise InputError(
            f"{source}: no column for the {lacking}; the header also has "
            f"{listing(unused)}. Name yours, as in "
            "--columns stop=StopID,line=Route,boardings=Total."
        )
    table = pd.DataFrame(table[table["record_use"] != "1"])  # such a row of GTFS-ride has no count
    refuse(
        f"{source}, row {row}: the boardings are blank. Fill them in, or leave the row out."
        for row in table.index[table["boardings"].isna()]
    )
    table = _without_totals(table, source)
    _refuse_repeats(table, source)
    return _for_a_mean_day(_of_the_day(table, date, source))


def _ride_table(source: Source) -> Source:
    """The file with the counts, if the `source` is a whole GTFS-ride feed."""
    path = source.path
    if path.is_dir():
        names = [path / name for name in _RIDE_FILES if (path / name).is_file()]
        if names:
            return dataclasses.replace(source, path=names[0])
    elif path.suffix.lower() == ".zip" and zipfile.is_zipfile(path):
        with zipfile.ZipFile(io.BytesIO(read_bytes(path, limits.ARCHIVE_BYTES))) as archive:
            members = {member.filename.rpartition("/")[2]: member for member in archive.infolist()}
            for member in filter(None, map(members.get, _RIDE_FILES)):
                if member.file_size > limits.ARCHIVE_BYTES:
                    raise InputError(
                        f"{path}: {member.filename} is too large. Sum it by stop and line."
                    )
                with archive.open(member) as file:
                    cells = pd.read_csv(file, dtype=str, na_filter=False, encoding_errors="replace")
                held = in_memory_table(cells)
                return dataclasses.replace(source, path=path / member.filename, held=held)
    else:
        return source
    raise InputError(f"{path}: it has neither {' nor '.join(_RIDE_FILES)}. Give a table of counts.")


def _without_totals(table: pd.DataFrame, source: Source) -> pd.DataFrame:
    """A total has a label such as "Total", or a blank where the other rows have a stop or a line."""
    used = [name for name in ("line", "stop") if (table[name] != "").any()]
    is_summed = table[used].map(lambda label: not label or is_sum_label(label))
    is_total = is_summed.any(axis=1) & (table["trip"] == "")
    for name in ("direction", "period"):
        is_summed[name] = table[name].map(is_sum_label)
        if is_summed[name].all():  # that is just the name of the only one
            is_summed[name] = False
        is_total |= is_summed[name]
    parts = table[~is_total]
    for row, total in table[is_total].iterrows():
        same = [name for name in used if not is_summed.loc[row, name]]
        same += [name for name in ("day", "date") if total[name]]
        same += [
            name for name in ("direction", "period") if total[name] and not is_summed.loc[row, name]
        ]
        summed = parts["boardings"][(parts[same] == total[same]).all(axis=1)].sum()
        if abs(summed - total["boardings"]) > _ROUNDING * total["boardings"] + 1:
            raise InputError(
                f"{source}, row {row}: it has no {' or '.join(is_summed.columns[is_summed.loc[row]])} of "
                f"its own, like a total. But its {total['boardings']:,g} boardings are not the "
                f"{summed:,g} of the rows that it would sum. Fill it in, or delete it."
            )
    if is_total.any():
        warn(
            f"{source}, row {listing(table.index[is_total], 5)}: a total of other rows, so left out."
        )
    if parts.empty:
        raise InputError(
            f"{source}: no row has a stop or a line. Give counts by either, or by both."
        )
    return parts


def repeated_rows(keys: pd.DataFrame) -> pd.Series:
    """For each row whose `keys` are those of an earlier one, the first such row."""
    first_rows = keys.index.to_series().groupby([keys[name] for name in keys]).transform("first")
    return first_rows[keys.duplicated()]


def _refuse_repeats(table: pd.DataFrame, source: Source) -> None:
    keys = table[[*PLACE, "day", "date", *WEEKDAYS]]
    refuse(
        f"{source}, row {row}: {listing(f'{name} {own!r}' for name, own in keys.loc[row].items() if own)} "
        f"is in row {first} already. Remove one, or add a column `period` or `direction` that "
        "tells them apart."
        for row, first in repeated_rows(keys).items()
    )


def _of_the_day(table: pd.DataFrame, date: datetime.date | None, source: Source) -> pd.DataFrame:
    """The rows that are of the date's kind of day, with their amounts for one day."""
    first, last = (_dates(table[name], source) for name in ("date", "last_date"))
    last = last.fillna(first)
    flags = table[list(WEEKDAYS)] == "1"
    on_days = list(map(_weekdays, first, last, flags.to_numpy()))
    table = table.assign(**table[AMOUNTS].div([len(days) or 1 for days in on_days], axis=0))
    if date is None:
        return table
    wanted = kind_of_day(WEEKDAYS[date.weekday()])
    refuse(
        f"{source}, row {row}: the day is {name!r}. Write weekday, saturday or sunday."
        for row, name in table["day"].drop_duplicates().items()
        if name and not kind_of_day(name)
    )
    in_name = set(filter(None, map(kind_of_day, re.findall(r"[a-zA-Z]{6,}", source.path.stem))))
    kinds = [
        {kind_of_day(day) for day in ([named] if named else days)} or in_name
        for named, days in zip(table["day"], on_days, strict=True)
    ]
    is_kept = [not own or wanted in own for own in kinds]
    if not any(is_kept):
        found = sorted(map(str, set().union(*kinds)))
        raise InputError(
            f"{source}: these are counts for a {' or a '.join(found)}, but {date} is a "
            f"{date:%A}. Give the counts for a {wanted}, or another --day."
        )
    if any(kept and len(own) > 1 for kept, own in zip(is_kept, kinds, strict=True)):
        warn(
            f"{source}: some counts cover several kinds of day, and are taken as the mean of them all."
        )
    return table[is_kept]


def _dates(texts: pd.Series, source: Source) -> pd.Series:
    dates = pd.to_datetime(texts.mask(texts == ""), format="ISO8601", errors="coerce")
    refuse(
        f"{source}, row {row}: the date is {texts[row]!r}. Write it like 2025-03-31."
        for row in texts.index[dates.isna() & (texts != "")]
    )
    return dates


def _weekdays(first: pd.Timestamp, last: pd.Timestamp, flags: list[bool]) -> list[str]:
    """The weekday of each date that a row covers. `flags` may say which days of the week count."""
    if pd.isna(first):
        return []
    days = [(first.weekday() + later) % 7 for later in range((last - first).days + 1)]
    return [WEEKDAYS[day] for day in days if flags[day] or not any(flags)]


def _for_a_mean_day(table: pd.DataFrame) -> pd.DataFrame:
    """Rows for one place on several dates become their mean."""
    amounts = {name: (name, "mean") for name in AMOUNTS}
    grouped = table.reset_index(names="row").groupby(PLACE, sort=False, as_index=False)
    return grouped.agg(row=("row", "first"), **amounts).set_index("row")
