"""Making a changed feed valid: no row names what is gone, and no required cell is blank."""

from __future__ import annotations

import json

import numpy as np
import pandas as pd

from .calls import WINDOW_COLUMNS
from .fares import drop_unused_fares
from .rewriting import FeedText, as_times
from .tables import seconds_in
from .timetable import DAY_SECONDS

# Each of these tables, and the columns in it that name a row of another.
_REFERENCES = {
    "stop_times": {"trip_id": "trips"},
    "frequencies": {"trip_id": "trips"},
    "transfers": {
        **dict.fromkeys(("from_stop_id", "to_stop_id"), "stops"),
        **dict.fromkeys(("from_route_id", "to_route_id"), "routes"),
        **dict.fromkeys(("from_trip_id", "to_trip_id"), "trips"),
    },
    "pathways": dict.fromkeys(("from_stop_id", "to_stop_id"), "stops"),
    "attributions": {"route_id": "routes", "trip_id": "trips"},
    "route_networks": {"route_id": "routes"},
    "stop_areas": {"stop_id": "stops"},
    "location_group_stops": {"stop_id": "stops"},
}
_OWN_ID = {"trips": "trip_id", "stops": "stop_id", "routes": "route_id"}
_PLACEHOLDERS = {
    "agency_name": "Unknown",
    "agency_url": "https://example.com",
    "agency_timezone": "Etc/UTC",
}


def make_valid(feed: FeedText) -> None:
    """Mend a `feed`'s faults, and drop the rows that refer to what is gone. Its `mended` lists both."""
    _drop_calls_at_unknown_places(feed)
    _drop_loose_ends(feed)
    _drop_what_cannot_follow(feed)
    drop_unused_fares(feed)
    _mend_agencies(feed)
    _mend_routes(feed)
    _mend_stop_times(feed)
    names = feed.column("stops", "stop_id")
    _fill(feed, "stops", "stop_name", names, "stops without a name got their id")


def _drop_calls_at_unknown_places(feed: FeedText) -> None:
    unknown = feed.keep("stop_times", "stop_id", ["", *feed.column("stops", "stop_id")])
    feed.note(unknown, "stop times at stops that stops.txt lacks were left out")
    try:
        areas = [str(area["id"]) for area in json.loads(feed.locations or "")["features"]]
    except (ValueError, KeyError, TypeError, RecursionError):
        areas = []
    unknown = feed.keep("stop_times", "location_id", ["", *areas])
    feed.note(
        unknown,
        "on-demand stop times were left out, since the run's feed has no such area in "
        "locations.geojson. If yours has, import it again",
    )


def _drop_loose_ends(feed: FeedText) -> None:
    calls = feed.column("stop_times", "trip_id").value_counts()
    feed.keep("trips", "trip_id", calls.index[calls > 1])
    feed.keep("stop_times", "trip_id", feed.column("trips", "trip_id"))
    feed.keep("routes", "route_id", feed.column("trips", "route_id"))
    feed.keep("shapes", "shape_id", feed.column("trips", "shape_id"))
    if "shape_id" in feed.tables["trips"]:
        shapes = feed.column("trips", "shape_id")
        feed.put(
            "trips", "shape_id", shapes.where(shapes.isin(feed.column("shapes", "shape_id")), "")
        )
    stops = feed.tables["stops"]
    position = stops[["stop_lat", "stop_lon"]].apply(pd.to_numeric, errors="coerce").fillna(0)
    is_platform = feed.column("stops", "location_type").isin(["", "0"])
    is_called_at = stops["stop_id"].isin(feed.column("stop_times", "stop_id"))
    feed.tables["stops"] = stops[is_called_at | ~is_platform | position.any(axis=1)]
    for table, references in _REFERENCES.items():
        for column, target in references.items():
            feed.keep(table, column, ["", *feed.column(target, _OWN_ID[target])])
    parents = feed.column("stops", "parent_station")
    is_lost = ~parents.isin(["", *feed.column("stops", "stop_id")])
    if is_lost.any():
        feed.put("stops", "parent_station", parents.mask(is_lost, ""))
    feed.note(int(is_lost.sum()), "stops named a parent_station that does not exist")


def _drop_what_cannot_follow(feed: FeedText) -> None:
    # These name records and services that may be gone.
    for table in ("translations", "timeframes"):
        feed.note(len(feed.tables.pop(table, ())), f"rows of {table}.txt were left out")
    # New lines could not match its unit, which GTFS leaves open.
    for table in {"stop_times", "shapes"} & set(feed.tables):
        feed.tables[table] = feed.tables[table].drop(columns="shape_dist_traveled", errors="ignore")


def _fill(feed: FeedText, table: str, column: str, values: pd.Series | str, what: str) -> None:
    is_blank = feed.column(table, column) == ""
    feed.put(table, column, feed.column(table, column).mask(is_blank, values))
    feed.note(int(is_blank.sum()), what)


def _mend_agencies(feed: FeedText) -> None:
    if not len(feed.tables.get("agency", ())):
        feed.tables["agency"] = pd.DataFrame(
            {"agency_id": feed.column("routes", "agency_id").unique()}
        )
    for column, placeholder in _PLACEHOLDERS.items():
        _fill(
            feed,
            "agency",
            column,
            placeholder,
            f"blank {column} became {placeholder}; correct that",
        )
    urls = feed.column("agency", "agency_url")
    feed.put("agency", "agency_url", urls.where(urls.str.contains("://"), "https://" + urls))


def _mend_routes(feed: FeedText) -> None:
    for column in sorted({"route_color", "route_text_color"} & set(feed.tables["routes"])):
        given = feed.column("routes", column)
        colours = given.str.removeprefix("#")
        mended = colours.where(colours.str.fullmatch("[0-9a-fA-F]{6}"), "")
        feed.note(int((mended != given).sum()), f"values of {column} were not six hex digits")
        feed.put("routes", column, mended)
    short_names = feed.column("routes", "route_short_name")
    is_nameless = short_names + feed.column("routes", "route_long_name") == ""
    feed.put(
        "routes",
        "route_short_name",
        short_names.mask(is_nameless, feed.column("routes", "route_id")),
    )
    feed.note(int(is_nameless.sum()), "routes without a name got their id")


def is_on_demand(feed: FeedText) -> pd.Series:
    """Which of a `feed`'s stop times have a window in place of a time."""
    start, end = (feed.column("stop_times", column) for column in WINDOW_COLUMNS)
    return (start != "") | (end != "")


def _mend_stop_times(feed: FeedText) -> None:
    """Each call has both times or neither, a trip's ends have them, and they never go back."""
    sequence = pd.to_numeric(feed.column("stop_times", "stop_sequence"))
    order = np.lexsort((sequence, pd.factorize(feed.column("stop_times", "trip_id"))[0]))
    feed.tables["stop_times"] = calls = feed.tables["stop_times"].iloc[order].reset_index(drop=True)
    columns = ["arrival_time", "departure_time"]
    arrival, departure = (_seconds(feed.column("stop_times", name)) for name in columns)
    times = pd.Series(
        np.column_stack([arrival.fillna(departure), departure.fillna(arrival)]).ravel()
    )
    trip = np.repeat(pd.factorize(calls["trip_id"])[0], 2)
    wraps = times.groupby(trip).ffill().groupby(trip).diff() < -DAY_SECONDS / 2
    times = (times + DAY_SECONDS * wraps.groupby(trip).cumsum()).groupby(trip).cummax()
    is_inner = calls["trip_id"].duplicated() & calls["trip_id"].duplicated(keep="last")
    needs_time = np.repeat((~is_inner & ~is_on_demand(feed)).to_numpy(), 2)
    times = times.mask(needs_time, times.groupby(trip).ffill().groupby(trip).bfill())
    mended = times.to_numpy().reshape(-1, 2)
    is_same = np.isclose(mended, np.column_stack([arrival, departure]), rtol=0, equal_nan=True)
    feed.note(int((~is_same).any(axis=1).sum()), "stop times were incomplete or out of order")
    calls[columns] = as_times(times).reshape(-1, 2)


def _seconds(times: pd.Series) -> pd.Series:
    codes, distinct = pd.factorize(times)
    return pd.Series(seconds_in(distinct)[codes])
