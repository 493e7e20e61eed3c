"""Who is touched by a plan. This needs no model: only the counts and the two timetables."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.spatial import KDTree

from ...core.arrays import Flags, Floats, Ints
from ...core.geometry import flattened
from ...streets.nearby import within
from ...transit import Counts, Service
from ...transit.numbering import without_zeros
from ...transit.scope import bus_routes, is_days_bus
from .targets import routes_of_calls

STRANDED_KM = 0.4
NO_BUS = "loses its buses"
CHANGES = (NO_BUS, "loses a line", "has fewer buses", "has more buses", "is unchanged")
_SAME_STOP_KM = 0.03


def counted_by_stop(counts: Counts, service: Service) -> Floats | None:
    """The boardings at each stop of a `service`, by some `counts`, or NaN if it has none.

    Returns:
        None if the counts are by line alone.
    """
    at_stops = counts.table[counts.table["stop"] >= 0]
    if at_stops.empty:
        return None
    return at_stops.groupby("stop")["boardings"].sum().reindex(service.stops.index).to_numpy(float)


def served_stops(service: Service) -> Flags:
    """The stops at which any vehicle of a `service` calls on its own day."""
    is_todays = np.repeat((service.runs["day"] == 0).to_numpy(), service.runs["calls"])
    return np.bincount(service.calls.stop[is_todays], minlength=len(service.stops)) > 0


def stops_in_reach(today: Service, plan: Service) -> sparse.csr_array:
    """[stop of `today`, stop of the `plan`]: 1 where they are within 400 m."""
    pairs = [
        (near.rows.start + near.places, near.stops)
        for near in within(today.positions, plan.positions, STRANDED_KM)
    ]
    ours, theirs = map(np.concatenate, zip(*pairs, strict=True))
    return sparse.csr_array(
        (np.ones(len(ours)), (ours, theirs)), (len(today.stops), len(plan.stops))
    )


def same_routes(today: Service, plan: Service) -> Ints:
    """For each route of a `plan`, that of `today` with its id or else its number, or -1."""
    ours, theirs = bus_routes(today), bus_routes(plan)
    found = theirs["id"].map(dict(zip(ours["id"], ours.index, strict=True)))
    left = ours[~ours["id"].isin(theirs["id"]) & (ours["number"].fillna("") != "")]
    by_number = dict(zip(left["number"].map(without_zeros), left.index, strict=True))
    found = found.astype(float).fillna(
        theirs["number"].fillna("").map(without_zeros).map(by_number).astype(float)
    )
    return found.reindex(plan.routes.index).fillna(-1).to_numpy(np.int64)


def same_stops(today: Service, plan: Service) -> Ints:
    """For each stop of a `plan`, that of `today`, or -1.

    It is the one in its place, by preference with its id. Else it is that with its id, if within a walk.
    """
    ours = today.stops[today.stops["feed"] == 0]
    found = pd.Index(ours["id"]).get_indexer(plan.stops["id"])
    centre = today.positions.middle()
    here = flattened(today.positions.xy[: len(ours)], centre)
    there = flattened(plan.positions.xy, centre)
    moved = np.where(found >= 0, np.linalg.norm(there - here[found], axis=1), np.inf)
    km, nearest = KDTree(here).query(there)
    cases = [moved <= _SAME_STOP_KM, km <= _SAME_STOP_KM, moved <= STRANDED_KM]
    found = np.select(cases, [found, nearest, found], -1)
    return np.where(plan.stops["feed"] == 0, found, -1)


def stop_changes(today: Service, plan: Service) -> pd.DataFrame:
    """What a `plan` does to each stop of `today`.

    Returns:
        A row for each: buses and planned_buses in the day, change (one of `CHANGES`), and is_stranded.
    """
    before = _bus_calls(today, np.arange(len(today.routes)), np.arange(len(today.stops)))
    after = _bus_calls(plan, same_routes(today, plan), same_stops(today, plan))
    buses, planned = (
        np.bincount(own["stop"], minlength=len(today.stops)) for own in (before, after)
    )
    lines = before.drop_duplicates().merge(after.drop_duplicates(), how="left", indicator=True)
    loses_a_line = np.isin(today.stops.index, lines["stop"][lines["_merge"] == "left_only"])
    cases = [(buses > 0) & (planned == 0), loses_a_line, planned < buses, planned > buses]
    table = pd.DataFrame({"buses": buses, "planned_buses": planned})
    table["change"] = np.select(cases, CHANGES[:-1], CHANGES[-1])
    table["is_stranded"] = (buses > 0) & (stops_in_reach(today, plan) @ served_stops(plan) == 0)
    return table


def _bus_calls(service: Service, routes: Ints, stops: Ints) -> pd.DataFrame:
    """The route and the stop of each of the day's bus calls, under other numbers."""
    is_kept = np.repeat(is_days_bus(service).to_numpy(), service.runs["calls"])
    calls = pd.DataFrame(
        {"route": routes[routes_of_calls(service)], "stop": stops[service.calls.stop]}
    )
    return calls[is_kept & (calls["stop"] >= 0)]
