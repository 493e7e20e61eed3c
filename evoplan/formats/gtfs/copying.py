"""Copying a feed's trips, to run at other times, on other days or in other blocks."""

from __future__ import annotations

from collections.abc import Collection

import pandas as pd

from .rewriting import FeedText, as_times
from .tables import seconds_in
from .trip_rules import carry_trip_rules

_TIMES = ("arrival_time", "departure_time")


def replace_trips(feed: FeedText, gone: Collection[str], copies: pd.DataFrame) -> pd.Series:
    """Put copies of some trips in the place of others.

    Args:
        feed: It is changed.
        gone: The ids of the trips to take out. They may be copied first.
        copies: A row for each. `source` is the id of a trip, and `start` the second at which the copy
            leaves. If that is NaN, it keeps the source's times and frequencies. Any further columns are
            those of trips.txt to set.

    Returns:
        The id of each copy. Of a trip that goes, the first copy keeps its id.
    """
    copies = copies.reset_index(drop=True)
    ids = _ids(copies["source"], set(feed.column("trips", "trip_id")), set(gone))
    copies = copies.assign(trip_id=ids)
    settings = copies.drop(columns=["source", "start"])
    calls = _retimed(_copied(feed, "stop_times", copies))
    delays = calls.pop("delay").groupby(calls["trip_id"]).first()
    parts = {
        "trips": _copied(feed, "trips", copies).drop(columns="start").assign(**settings),
        "stop_times": calls,
    }
    if "frequencies" in feed.tables:
        as_they_are = copies[copies["start"].isna()]
        parts["frequencies"] = _copied(feed, "frequencies", as_they_are).drop(columns="start")
    for table, rows in parts.items():
        feed.tables[table] = feed.tables[table][~feed.column(table, "trip_id").isin(gone)]
        feed.add(table, rows)
    carry_trip_rules(feed, copies[["source", "trip_id"]].assign(delay=ids.map(delays)))
    return ids


def _ids(sources: pd.Series, todays: set[str], gone: set[str]) -> pd.Series:
    taken = todays - gone
    last_number: dict[str, int] = {}
    ids = []
    for source in sources:
        trip_id = source
        while trip_id in taken or (trip_id != source and trip_id in todays):
            last_number[source] = last_number.get(source, 1) + 1
            trip_id = f"{source}-{last_number[source]}"
        taken.add(trip_id)
        ids.append(trip_id)
    return pd.Series(ids, dtype=object)


def _copied(feed: FeedText, table: str, copies: pd.DataFrame) -> pd.DataFrame:
    """The rows of a `table` for each of some `copies` in turn, with its id and its `start`."""
    rows = feed.tables[table].rename(columns={"trip_id": "source"})
    merged = copies[["source", "trip_id", "start"]].merge(rows, on="source")
    return merged.drop(columns="source")


def _retimed(calls: pd.DataFrame) -> pd.DataFrame:
    """Move each trip's `calls` so that the first with a time is at its `start`. That is their `delay`."""
    seconds = {}
    for column in calls.columns.intersection(_TIMES):
        codes, distinct = pd.factorize(calls[column])
        seconds[column] = pd.Series(seconds_in(distinct)[codes])
    leaves = pd.DataFrame(seconds).max(axis=1)
    in_order = pd.to_numeric(calls["stop_sequence"]).sort_values(kind="stable").index
    first = leaves[in_order].groupby(calls["trip_id"][in_order]).transform("first")
    delay = (calls["start"] - first).fillna(0)
    moved = {
        column: calls[column].mask(delay != 0, as_times((own + delay).clip(lower=0)))
        for column, own in seconds.items()
    }
    return calls.assign(**moved, delay=delay).drop(columns="start")
