"""What each count says of some trips: which of their rides it would have seen."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ...access.itineraries import DEPARTURES, Itineraries
from ...core.arrays import Flags, Ints
from ...core.errors import InputError, listing, warn
from ...formats.gtfs import parse_hours
from ...transit import Counts, Service
from ...transit.counts import NOT_GIVEN, UNKNOWN
from ...transit.scope import bus_routes, is_days_bus

_KEYS = ["route", "stop", "start", "end"]
_FEW_DEPARTURES = 0.1
_WHOLE_DAY = (-(10**6), 10**6)


class Targets(NamedTuple):
    """Counts to fit.

    Attributes:
        table: Columns kind (boardings, alightings or load), route, stop, start, end and count. A route or a
            stop is NOT_GIVEN where the count is of all. `is_total` marks a line's sum of other rows.
        seen: [count, trip]: how often one person who makes the trip is counted.
    """

    table: pd.DataFrame
    seen: sparse.csr_array

    def only(self, is_kept: Flags) -> Targets:
        """Those that are marked."""
        return Targets(self.table[is_kept], self.seen[np.flatnonzero(is_kept)])


def targets_of(counts: Counts, service: Service, journeys: Itineraries) -> Targets:
    """Those of some `counts`, for travellers who make these `journeys` on a `service`."""
    table = counts.table[counts.table["route"] != UNKNOWN]
    table = table.assign(**_hours_of(table["period"]))
    parts = []
    for kind in _kinds(table):
        own = table[table[kind].notna() & (table["stop"] != UNKNOWN)]
        if kind == "boardings" or (own["stop"] >= 0).all():
            parts.append(
                own.groupby(_KEYS)[kind]
                .sum()
                .reset_index(name="count")
                .assign(kind=kind, is_total=False)
            )
    if counts.has_lines and (table["stop"] != NOT_GIVEN).any():
        # A stop may have moved or closed since the count, and its riders are still the line's.
        totals = (
            table.groupby(["route", "start", "end"])["boardings"].sum().reset_index(name="count")
        )
        parts.append(totals.assign(stop=NOT_GIVEN, kind="boardings", is_total=True))
    seen = [_seen(part, service, journeys) for part in parts]
    return Targets(pd.concat(parts, ignore_index=True), sparse.vstack(seen, format="csr"))


def calls_in_counted_hours(targets: Targets, service: Service) -> Flags:
    """Which calls of a `service` are in the hours of any of some `targets`. It warns if many are not."""
    times = service.calls.departure
    is_counted = np.zeros(len(times), bool)
    for start, end in targets.table[["start", "end"]].drop_duplicates().to_numpy():
        is_counted |= (start <= times) & (times < end)
    is_todays = np.repeat(is_days_bus(service).to_numpy(), service.runs["calls"])
    if (left_out := 1 - is_counted[is_todays].mean()) > _FEW_DEPARTURES:
        warn(
            f"The counts' hours leave out {left_out:.0%} of the day's departures. What is called counted or "
            "stranded is of those hours. The fitted and planned boardings are for the whole day, which is "
            "filled in by a usual profile."
        )
    return is_counted


def _kinds(table: pd.DataFrame) -> Iterator[str]:
    yield "boardings"
    if table["alightings"].sum():
        yield "alightings"
    if table["load"].sum() >= table["boardings"][table["load"].notna()].sum() > 0:
        yield "load"
    elif table["load"].sum():
        warn(
            "The counts' loads are fewer than their boardings, so they may be means for one bus. They are "
            "not used. Give the riders who leave each stop aboard, summed as the boardings are."
        )


def _hours_of(periods: pd.Series) -> dict[str, pd.Series]:
    """The start and end of each period, such as "7-9" or "7". Periods with only names are added up."""
    hours = {}
    for name in periods.unique():
        with contextlib.suppress(InputError):
            hours[name] = parse_hours(f"{name}-{int(name) + 1}" if name.isdecimal() else name)
    if unread := [name for name in periods.unique() if name not in hours]:
        if any(unread):
            warn(
                f"The counts' periods {listing(map(repr, unread), 4)} are no hours such as 7-9, so all "
                "periods are added up to the day's."
            )
        return {
            "start": periods.map(lambda _: _WHOLE_DAY[0]),
            "end": periods.map(lambda _: _WHOLE_DAY[1]),
        }
    return {
        edge: periods.map(lambda name, edge=edge: getattr(hours[name], edge))
        for edge in ("start", "end")
    }


def _seen(counts: pd.DataFrame, service: Service, journeys: Itineraries) -> sparse.csr_array:
    """[count, trip], for `counts` of one kind."""
    kind = counts["kind"].iloc[0]
    at_calls = _calls_seen(counts, service)
    if kind == "load":
        lengths = journeys.off - journeys.on
        calls = np.repeat(journeys.on - (lengths.cumsum() - lengths), lengths) + np.arange(
            lengths.sum()
        )
        travellers = np.repeat(journeys.travellers, lengths)
    else:
        calls, travellers = (
            journeys.on if kind == "boardings" else journeys.off,
            journeys.travellers,
        )
    shape = (len(service.calls.stop), len(journeys.minutes))
    return at_calls @ sparse.csr_array(
        (np.full(len(calls), 1 / DEPARTURES), (calls, travellers)), shape
    )


def _calls_seen(counts: pd.DataFrame, service: Service) -> sparse.csr_array:
    """[count, call]: 1 for each call of a bus that a count is of."""
    calls = pd.DataFrame(
        {"route": routes_of_calls(service), "stop": service.calls.stop.astype(np.int64)}
    )
    calls = calls.assign(time=service.calls.departure, call=calls.index)
    calls = calls[calls["route"].isin(bus_routes(service).index)]
    counts = counts.assign(row=np.arange(len(counts)))
    pairs = []
    for _, own in counts.groupby([counts["route"] >= 0, counts["stop"] >= 0]):
        keys = [key for key in ("route", "stop") if own[key].iloc[0] >= 0]
        met = own.merge(calls, on=keys)
        pairs.append(
            met.loc[(met["start"] <= met["time"]) & (met["time"] < met["end"]), ["row", "call"]]
        )
    rows, columns = pd.concat(pairs).to_numpy().T
    return sparse.csr_array(
        (np.ones(len(rows)), (rows, columns)), (len(counts), len(service.calls.stop))
    )


def routes_of_calls(service: Service) -> Ints:
    """The route of each call of a `service`."""
    return np.repeat(service.runs["route"].to_numpy(), service.runs["calls"])
