"""Counted boardings, matched to the stops and the lines of a day's service."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.arrays import Flags, Floats
from ..core.errors import InputError, listing, refuse, warn
from ..formats import counts as count_files
from ..formats.schema import Source
from .numbering import without_zeros
from .scope import bus_routes, is_days_bus
from .service import Service

NOT_GIVEN = -1
UNKNOWN = -2
_LEAST_MATCHED = 0.5
_MOST_UNCOUNTED = 0.3  # of the lines' trips; with more, the counts may be of another day


@dataclass(frozen=True, eq=False)
class Counts:
    """An agency's counts for a day.

    Attributes:
        table: A row for each count. `route` and `stop` are numbers in the service, NOT_GIVEN where the
            file has no such column, or UNKNOWN. Then come period, boardings, alightings and load.
        matched: The share of the boardings whose stop and line both run that day, as far as given.
        notes: Sentences on what matched, and what did not.
    """

    table: pd.DataFrame
    matched: float
    notes: Sequence[str]

    @property
    def has_lines(self) -> bool:
        """Whether the counts say which line was boarded."""
        return bool((self.table["route"] != NOT_GIVEN).any())

    def by_route(self, service: Service) -> Floats:
        """The boardings of each route of the `service`, or NaN for one that no count is for.

        Counts by stop alone are shared among the buses that leave each stop.
        """
        table = self.table
        if not self.has_lines:
            calls = _departures(service)
            shares = calls.groupby("stop")["route"].value_counts(normalize=True).reset_index()
            table = shares.merge(table.drop(columns="route"), on="stop")
            table["boardings"] *= table["proportion"]
        return (
            table.groupby("route")["boardings"].sum().reindex(service.routes.index).to_numpy(float)
        )


def read_counts(
    file: str | Path | Source, service: Service, columns: Mapping[str, str] | None = None
) -> Counts:
    """Read counts of boardings, by stop, by line or by both.

    Args:
        file: A table, or GTFS-ride. A line may have its id or its number, with or without leading zeros.
        service: The day that they are for.
        columns: The file's own names for stop, line, boardings and the other columns.

    Returns:
        The counts, with the share that matched.

    Raises:
        InputError: If the file cannot be read, is for another kind of day, or under half of it matches.
    """
    source = file if isinstance(file, Source) else Source(Path(file), columns=columns or {})
    read = count_files.read_counts(source, service.date)
    if not (total := read["boardings"].sum()):
        raise InputError(f"{source}: it has no boardings. Check the column.")
    calls = _departures(service, with_last=True)
    routes = bus_routes(service).loc[calls["route"].unique()]
    stops = service.stops.loc[calls["stop"].unique()]
    table = _numbered(read, service, routes, stops, source)
    _refuse_two_spellings(table, source)
    table = _shared_among_platforms(table, stops, _departures(service))

    day = service.date or "any day"
    numbers = routes["number"].mask(routes["number"].fillna("") == "", routes["id"])
    notes = []
    for kind, column, ours in (("line", "route", numbers), ("stop", "stop", stops["id"])):
        lost = table[table[column] == UNKNOWN].groupby(f"{kind}_name")["boardings"].sum()
        lost = lost.sort_values(ascending=False)
        if lost.sum() > (1 - _LEAST_MATCHED) * total:
            raise InputError(
                f"{source}: only {1 - lost.sum() / total:.0%} of its boardings are of a {kind} with buses "
                f"on {day}. It has {listing(map(repr, lost.index), 4)}, where the "
                f"feed has {listing(map(repr, ours), 4)}. Use the feed's ids, or counts of that day."
            )
        if len(lost):
            notes.append(
                f"{lost.sum():,.0f} boardings are of {kind}s without buses that day: "
                f"{listing(lost.index, 8)}."
            )
    is_matched = _is_matched(table, calls)
    matched = float(table["boardings"][is_matched].sum() / total)
    if matched < _LEAST_MATCHED:
        largest = table[~is_matched].nlargest(4, "boardings")
        pairs = map("{!r} at {!r}".format, largest["line_name"], largest["stop_name"])
        raise InputError(
            f"{source}: only {matched:.0%} of its boardings are of a line that calls at that stop on "
            f"{day}. The feed lacks {listing(pairs)}. Check that the counts are of this network."
        )
    _warn_of_uncounted(service, table["route"], source)
    share = f"{matched:.0%} of the {total:,.0f} boardings in {source.path.name} match the feed."
    return Counts(
        table[["period", *count_files.AMOUNTS, "route", "stop"]], matched, [share, *notes]
    )


def _numbered(
    read: pd.DataFrame, service: Service, routes: pd.DataFrame, stops: pd.DataFrame, source: Source
) -> pd.DataFrame:
    """Counts as `read`, with route and stop as in `Counts.table`, beside line_name and stop_name."""
    table = read.rename(columns={"line": "line_name", "stop": "stop_name"})
    boardings = read["boardings"]
    table["route"] = _numbers(read["line"], boardings, [routes["id"], routes["number"]], source)
    if (read["line"] == "").all() and (read["trip"] != "").any():
        runs = service.runs[service.runs["route"].isin(routes.index)]
        by_trip = runs.groupby("trip")["route"].first()
        table["route"] = read["trip"].map(by_trip).fillna(UNKNOWN).astype(int)
        table["line_name"] = read["trip"]
    spelling = _best_spelling(read["stop"], boardings, stops, source)
    return table.assign(stop=_numbers(read["stop"], boardings, [spelling], source))


def _is_matched(table: pd.DataFrame, calls: pd.DataFrame) -> Flags:
    """Which counts of a `table` are of a line and a stop among some `calls`, as far as given."""
    keys = ["route", "stop"]
    is_served = table.set_index(keys).index.isin(calls.set_index(keys).index)
    has_both = (table[keys] >= 0).all(axis=1)
    return np.where(has_both, is_served, (table[keys] != UNKNOWN).all(axis=1))


def _departures(service: Service, *, with_last: bool = False) -> pd.DataFrame:
    """The route and the stop of each call of the day's buses, but for a trip's last."""
    runs = service.runs
    is_kept = np.repeat(is_days_bus(service).to_numpy(), runs["calls"])
    is_kept[service.first_call[1:] - 1] &= with_last
    routes = np.repeat(runs["route"].to_numpy(), runs["calls"])
    return pd.DataFrame({"route": routes[is_kept], "stop": service.calls.stop[is_kept].astype(int)})


def _shared_among_platforms(
    table: pd.DataFrame, stops: pd.DataFrame, departures: pd.DataFrame
) -> pd.DataFrame:
    """A `table` in which each count of a station goes to its `stops`, by their `departures`."""
    stations = departures["stop"].map(stops["station"])
    is_station = (table["stop"] == UNKNOWN) & table["stop_name"].isin(set(stations))
    parts = [table[~is_station]]
    for row, station, route in table.loc[is_station, ["stop_name", "route"]].itertuples():
        is_its = (stations == station) & ((departures["route"] == route) | (route < 0))
        shares = departures["stop"][is_its].value_counts(normalize=True)
        if shares.empty:
            shares = pd.Series({UNKNOWN: 1.0})
        own = table.loc[[row] * len(shares)].assign(stop=shares.index)
        own[count_files.AMOUNTS] = own[count_files.AMOUNTS].mul(shares.to_numpy(), axis=0)
        parts.append(own)
    return pd.concat(parts, ignore_index=is_station.any())


def _best_spelling(
    names: pd.Series, boardings: pd.Series, stops: pd.DataFrame, source: Source
) -> pd.Series:
    """The ids of some `stops`, or their codes if the `names` match those better. The two often overlap."""
    by_id, by_code = (_reading(names, boardings, stops[name]) for name in ("id", "code"))
    if by_id.matched == by_code.matched and not by_id.rows.equals(by_code.rows):
        warn(
            f"{source}: its stops match the feed's ids and its codes, and are read as ids. Check that."
        )
    return stops["code" if by_code.matched > by_id.matched else "id"]


def _refuse_two_spellings(table: pd.DataFrame, source: Source) -> None:
    """Such as line 01 and line 1 at one stop, which would be counted twice."""
    keys = table[["route", *count_files.PLACE[1:]]]
    keys = keys[(keys[["route", "stop"]] != UNKNOWN).all(axis=1)]
    names = table[["line_name", "stop_name"]]
    refuse(
        f"{source}, row {row}: {' at '.join(repr(own) for own in names.loc[row] if own)} is in row "
        f"{first} already, in another spelling. Remove one."
        for row, first in count_files.repeated_rows(keys).items()
    )


class _Reading(NamedTuple):
    """Some names, taken as one `kind`: the `rows` that each could mean, or NaN, and the boardings matched."""

    kind: str
    rows: pd.Series
    matched: float
    as_spelt: float


def _reading(names: pd.Series, boardings: pd.Series, spelling: pd.Series) -> _Reading:
    known = spelling[spelling.fillna("") != ""]
    rows = known.index.to_series()
    exact = names.map(rows.groupby(known.to_numpy()).agg(list).to_dict())
    loose = rows.groupby(known.map(without_zeros).to_numpy()).agg(list).to_dict()
    bare = names.str.removesuffix(".0").map(without_zeros)  # pandas writes 12 as 12.0
    found = exact.astype(object).where(exact.notna(), bare.map(loose))
    return _Reading(
        str(spelling.name), found, boardings[found.notna()].sum(), boardings[exact.notna()].sum()
    )


def _numbers(
    names: pd.Series, boardings: pd.Series, spellings: Sequence[pd.Series], source: Source
) -> pd.Series:
    """The row of each name, by the one of some `spellings` that matches most. The others fill its gaps.

    One route's number can be another's id, so a name cannot be read apart from the rest of its column.
    """
    readings = [_reading(names, boardings, spelling) for spelling in spellings]
    first, *others = sorted(readings, key=lambda one: (-one.matched, -one.as_spelt))
    best = first.rows
    for other in others:
        differs = best.notna() & other.rows.notna() & (best != other.rows)
        if other.matched == first.matched and differs.any():
            warn(
                f"{source}: {listing(map(repr, names[differs].unique()), 4)} could be either the id or the "
                f"number of a line, and is read as the {first.kind}. Check that."
            )
        best = best.where(best.notna(), other.rows)
    for row, rows in best.dropna().items():
        if len(rows) > 1:
            raise InputError(
                f"{source}, row {row}: {names[row]!r} could be any of {listing(spellings[0][rows])}. "
                "Give the id that you mean."
            )
    numbers = best.map(lambda rows: rows[0], na_action="ignore").fillna(UNKNOWN).astype(int)
    return numbers.mask(names == "", NOT_GIVEN)


def _warn_of_uncounted(service: Service, route: pd.Series, source: Source) -> None:
    trips = service.runs["route"][is_days_bus(service)]
    uncounted = 1 - trips.isin(route).mean()
    if (route >= 0).any() and uncounted > _MOST_UNCOUNTED:
        warn(
            f"{source}: the lines that run {uncounted:.0%} of the day's trips have no count. Check that "
            "it is for this kind of day, and for the whole network."
        )
