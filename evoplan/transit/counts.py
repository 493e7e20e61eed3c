"""Counted boardings, matched to the stops and the lines of a day's service."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from ..core.errors import InputError, listing, warn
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
    calls = _departures(service, with_last=True)
    routes = bus_routes(service).loc[calls["route"].unique()]
    stops = service.stops.loc[calls["stop"].unique()]
    route = _numbers(read["line"], read["boardings"], [routes["id"], routes["number"]], source)
    if (read["line"] == "").all() and (read["trip"] != "").any():
        by_trip = (
            service.runs[service.runs["route"].isin(routes.index)].groupby("trip")["route"].first()
        )
        route = read["trip"].map(by_trip).fillna(UNKNOWN).astype(int)
        read = read.assign(line=read["trip"])
    stop = _numbers(read["stop"], read["boardings"], [stops["id"]], source)
    table = read[["period", *count_files.AMOUNTS]].assign(route=route, stop=stop)

    boardings = read["boardings"]
    total = boardings.sum()
    if not total:
        raise InputError(f"{source}: it has no boardings. Check the column.")
    notes = []
    for kind, numbers, ours in (("line", route, routes["number"]), ("stop", stop, stops["id"])):
        lost = boardings[numbers == UNKNOWN].groupby(read[kind]).sum().sort_values(ascending=False)
        if lost.sum() > (1 - _LEAST_MATCHED) * total:
            examples = ours.mask(ours.fillna("") == "", routes["id"] if kind == "line" else ours)
            raise InputError(
                f"{source}: only {1 - lost.sum() / total:.0%} of its boardings are of a {kind} with buses "
                f"on {service.date or 'any day'}. It has {listing(map(repr, lost.index), 4)}, where the "
                f"feed has {listing(map(repr, examples), 4)}. Use the feed's ids, or counts of that day."
            )
        if len(lost):
            notes.append(
                f"{lost.sum():,.0f} boardings are of {kind}s without buses that day: "
                f"{listing(lost.index, 8)}."
            )
    is_served = table.set_index(["route", "stop"]).index.isin(
        calls.set_index(["route", "stop"]).index
    )
    is_matched = np.where(
        (route >= 0) & (stop >= 0), is_served, (route != UNKNOWN) & (stop != UNKNOWN)
    )
    matched = float(boardings[is_matched].sum() / total)
    _warn_of_uncounted(service, route, source)
    share = f"{matched:.0%} of the {total:,.0f} boardings in {source.path.name} match the feed."
    return Counts(table, matched, [share, *notes])


def _departures(service: Service, *, with_last: bool = False) -> pd.DataFrame:
    """The route and the stop of each call of the day's buses, but for a trip's last."""
    runs = service.runs
    is_kept = np.repeat(is_days_bus(service).to_numpy(), runs["calls"])
    is_kept[service.first_call[1:] - 1] &= with_last
    routes = np.repeat(runs["route"].to_numpy(), runs["calls"])
    return pd.DataFrame({"route": routes[is_kept], "stop": service.calls.stop[is_kept].astype(int)})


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
