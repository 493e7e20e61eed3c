"""From a feed's routes and trips to lines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ...errors import InputError, listing, refuse, suggest
from ...geometry import Positions
from .archive import Archive
from .service import headways, parse_hours, service_day

# GTFS route types, then the extended ones that many European feeds use.
MODES = {
    "bus": (3, 11, *range(200, 300), *range(700, 900)),
    "tram": (0, 5, *range(900, 1000)),
    "metro": (1, 12, *range(400, 700)),
    "rail": (2, *range(100, 200), *range(300, 400)),
    "ferry": (4, *range(1000, 1100), *range(1200, 1300)),
    "cable": (6, 7, *range(1300, 1500)),
}


@dataclass(frozen=True, eq=False)
class Feed:
    """`stops` has id, name, lon and lat. `lines` has a row for each stop of each pattern: line,
    pattern and stop, with the line's name, length (km) and headway (minutes) on its first row."""

    stops: pd.DataFrame
    lines: pd.DataFrame
    agency: str
    notes: list[str]


def read_feed(
    path: Path, modes: Sequence[str], day: str | None, hours: str | None, by_pattern: bool
) -> Feed:
    window, archive, notes = parse_hours(hours), Archive(path), list[str]()
    routes, trips = _routes_and_trips(archive, modes, notes)
    date, running = service_day(archive, trips["service_id"], day)
    if day:
        notes.append(
            f"Left out {(~trips['service_id'].isin(running)).sum():,} trips that do not run on {date}."
        )
        trips = trips[trips["service_id"].isin(running)]
    stops = archive.table(
        "stops", ["stop_id", "stop_lon", "stop_lat"], ["stop_name"], key=["stop_id"]
    )
    trips = _with_stops(archive, trips, stops["stop_id"], notes)
    used = stops[
        stops["stop_id"].isin({stop for pattern in set(trips["stops"]) for stop in pattern})
    ]
    lon, lat = archive.positions("stops", used, "stop_lon", "stop_lat").T
    places = pd.DataFrame(
        {"id": used["stop_id"], "name": used["stop_name"], "lon": lon, "lat": lat}
    )

    patterns = _patterns(archive, trips, places, notes)
    patterns["line"] = patterns["route_id"] + (
        ":" + patterns["pattern"].astype(str) if by_pattern else ""
    )
    usual = patterns.groupby("route_id")["stops"].transform("first")
    patterns["heading"] = list(map(_heading, patterns["stops"], usual))
    trips = trips.join(
        patterns.set_index(["route_id", "stops"])[["line", "heading"]], ["route_id", "stops"]
    )
    trips["direction"] = trips["direction_id"].where(trips["direction_id"] != "", trips["heading"])
    minutes = headways(archive, trips[trips["service_id"].isin(running)], window)
    # A rare variant, such as a run to the depot, does not set the length.
    regular = patterns[patterns["trips"] >= patterns.groupby("line")["trips"].transform("max") / 5]
    about = regular.groupby("line").agg(name=("route_id", "first"), length=("length", "max"))
    about = about.assign(name=about["name"].map(routes), headway=minutes).round(
        {"length": 4, "headway": 3}
    )
    lines = (
        patterns[["line", "pattern", "stops"]]
        .explode("stops", ignore_index=True)
        .rename(columns={"stops": "stop"})
    )
    lines = lines.join(
        lines[~lines["line"].duplicated()][["line"]].join(about, "line").drop(columns="line")
    )

    notes.insert(
        0,
        f"Read {len(about):,} lines, {len(patterns):,} stop patterns, {len(places):,} stops and "
        f"{len(trips):,} trips.",
    )
    notes.append(
        f"Headways are means over {hours or 'the hours of service'}"
        + (f" on {date:%A %Y-%m-%d}." if date else ".")
    )
    counts = {
        "Lines with no departure then, so no headway": about["headway"].isna().sum(),
        "Left out routes with no trips": len(routes) - patterns["route_id"].nunique(),
        "Left out stops that these lines do not serve": len(stops) - len(places),
        "Left out duplicate rows": archive.duplicates,
    }
    agencies = (
        archive.table("agency", [], ["agency_name"])["agency_name"] if archive.has("agency") else []
    )
    return Feed(
        places,
        lines,
        listing(agencies, 2),
        notes + [f"{what}: {count:,}." for what, count in counts.items() if count],
    )


def _heading(stops: tuple[str, ...], usual: tuple[str, ...]) -> str:
    """For want of a direction_id: whether a pattern passes the usual one's stops in its order."""
    places = [usual.index(stop) for stop in dict.fromkeys(stops) if stop in usual]
    return "with" if np.sign(np.diff(places)).sum() > 0 else "against"


def _routes_and_trips(
    archive: Archive, modes: Sequence[str], notes: list[str]
) -> tuple[pd.Series, pd.DataFrame]:
    """The name of each route of these modes, and their trips."""
    refuse(
        f"There is no mode {m!r}. {suggest(m, [*MODES, 'all'])}"
        for m in modes
        if m not in (*MODES, "all") and not m.isdecimal()
    )
    routes = archive.table(
        "routes",
        ["route_id", "route_type"],
        ["route_short_name", "route_long_name"],
        key=["route_id"],
    )
    trips = archive.table(
        "trips",
        ["route_id", "service_id", "trip_id"],
        ["direction_id", "shape_id"],
        key=["trip_id"],
    )
    archive.refuse_cells(
        "trips",
        trips["route_id"][~trips["route_id"].isin(routes["route_id"])],
        "It is not in routes.txt; add it there.",
    )
    kinds = archive.numbers("routes", routes["route_type"]).astype(int)
    names = kinds.map({kind: mode for mode, own in MODES.items() for kind in own}).fillna("other")
    wanted = names.isin(modes) | kinds.astype(str).isin(modes) | ("all" in modes)
    others = listing(f"{count} {mode}" for mode, count in names[~wanted].value_counts().items())
    routes = routes[wanted].set_index("route_id")
    trips = trips[trips["route_id"].isin(routes.index)]
    if trips.empty:
        raise InputError(
            f"{archive.path}: no trips by {listing(modes)}. Its other routes: {others or 'none'}. Set --modes."
        )
    if others:
        notes.append(f"Left out routes of other modes: {others}.")
    return (
        routes["route_short_name"] + " " + routes["route_long_name"]
    ).str.strip(), trips.set_index("trip_id")


def _with_stops(
    archive: Archive, trips: pd.DataFrame, stop_ids: pd.Series, notes: list[str]
) -> pd.DataFrame:
    """Add each trip's `stops` and the time it `departs`."""
    extra = ["departure_time", "arrival_time", "pickup_type", "drop_off_type"]
    calls = archive.table(
        "stop_times",
        ["trip_id", "stop_id", "stop_sequence"],
        extra,
        key=["trip_id", "stop_sequence"],
    )
    # A blank stop is a demand-responsive area, not a place.
    calls = calls[calls["trip_id"].isin(trips.index) & (calls["stop_id"] != "")]
    archive.refuse_cells(
        "stop_times",
        calls["stop_id"][~calls["stop_id"].isin(stop_ids)],
        "It is not in stops.txt; add it there.",
    )
    calls = calls.iloc[
        np.lexsort(
            (
                archive.numbers("stop_times", calls["stop_sequence"]),
                pd.factorize(calls["trip_id"])[0],
            )
        )
    ]
    times = calls["departure_time"].where(calls["departure_time"] != "", calls["arrival_time"])
    first = times[times != ""][~calls["trip_id"][times != ""].duplicated()]
    departs = archive.seconds("stop_times", first).set_axis(calls["trip_id"][first.index])
    calls = calls[(calls["pickup_type"] != "1") | (calls["drop_off_type"] != "1")]
    starts = np.flatnonzero(~calls["trip_id"].duplicated())
    runs = map(tuple, np.split(calls["stop_id"].to_numpy(), starts)[1:])
    stops = {
        trip: run
        for trip, run in zip(calls["trip_id"].iloc[starts], runs, strict=True)
        if len(run) > 1
    }
    if not stops:
        raise InputError(
            f"{archive.where('stop_times')}: no trip has two stops. Check its trip ids against trips.txt."
        )
    if len(stops) < len(trips):
        notes.append(f"Left out trips with fewer than two stops: {len(trips) - len(stops):,}.")
    return trips.loc[list(stops)].assign(
        stops=list(stops.values()), departs=departs.reindex(list(stops)).to_numpy()
    )


def _patterns(
    archive: Archive, trips: pd.DataFrame, places: pd.DataFrame, notes: list[str]
) -> pd.DataFrame:
    """Each route's distinct stop lists, most used first, with the length of their usual shape."""
    usage = (
        trips.groupby(["route_id", "stops", "shape_id"], sort=False)
        .size()
        .rename("trips")
        .reset_index()
    )
    usage["trips"], usage["by_shape"] = (
        usage.groupby(["route_id", "stops"], sort=False)["trips"].transform("sum"),
        usage["trips"],
    )
    patterns = usage.sort_values(
        ["route_id", "trips", "by_shape"], ascending=[True, False, False], kind="stable"
    ).drop_duplicates(["route_id", "stops"])
    patterns = patterns.assign(
        pattern=patterns.groupby("route_id").cumcount() + 1,
        length=patterns["shape_id"].map(_shape_lengths(archive, patterns["shape_id"])),
    )
    xy = dict(zip(places["id"], places[["lon", "lat"]].to_numpy(), strict=True))
    shapeless = ~(patterns["length"] > 0)
    if shapeless.any():
        straight = [
            Positions(np.array([xy[stop] for stop in run]), True, "km").steps().sum()
            for run in patterns["stops"][shapeless]
        ]
        patterns.loc[shapeless, "length"] = straight
        notes.append(
            f"Patterns with no shape, measured in straight lines between stops: {shapeless.sum():,}."
        )
    return patterns


def _shape_lengths(archive: Archive, used: pd.Series) -> pd.Series:
    """From the points themselves, since GTFS leaves the unit of shape_dist_traveled open."""
    if not archive.has("shapes"):
        return pd.Series(dtype=float)
    points = archive.table(
        "shapes", ["shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"]
    )
    points = points[points["shape_id"].isin(used)]
    shape, names = pd.factorize(points["shape_id"])
    order = np.lexsort((archive.numbers("shapes", points["shape_pt_sequence"]), shape))
    steps = Positions(
        archive.positions("shapes", points, "shape_pt_lon", "shape_pt_lat")[order], True, "km"
    ).steps()
    return pd.Series(
        np.bincount(shape[order][1:], steps * (np.diff(shape[order]) == 0), len(names)),
        names,
        dtype=float,
    )
