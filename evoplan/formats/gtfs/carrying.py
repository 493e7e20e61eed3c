"""Writing into a feed what its reader mended, so that an export has what was planned on."""

from __future__ import annotations

import contextlib
from pathlib import Path

import numpy as np
import pandas as pd

from ...core.errors import InputError, listing
from .reading import read_feed
from .rewriting import FeedText, as_times
from .tables import seconds_in
from .timetable import Timetable


def carry_mends(feed: FeedText, path: Path, day: str | None) -> None:
    """Mend the stops, shapes and periods of a `feed`, as reading its `path` for a `day` does."""
    for modes in (["all"], ["bus"]):  # a fault of another mode may never have been looked at
        with contextlib.suppress(InputError):
            (timetable,) = read_feed(path, modes, day=day).timetables
            break
    else:
        return
    _carry_stops(feed, timetable)
    _carry_shapes(feed, timetable)
    _carry_periods(feed, timetable)


def _carry_stops(feed: FeedText, timetable: Timetable) -> None:
    read = timetable.stops.set_index("row")
    columns = ["stop_lon", "stop_lat"]
    stops = feed.tables["stops"].copy()
    read = read[read.index.isin(stops.index)]
    written = stops.loc[read.index, columns].apply(pd.to_numeric, errors="coerce").to_numpy(float)
    mended = read[["lon", "lat"]]
    moved = mended[~np.isclose(written, mended, rtol=0, atol=1e-9, equal_nan=True).all(axis=1)]
    stops.loc[moved.index, columns] = moved.astype(str).to_numpy(object)
    names = listing(read["id"][moved.index], 5)
    feed.note(len(moved), f"stops had a wrong sign, or lon and lat swapped: {names}")
    feed.tables["stops"] = stops

    outliers = list(timetable.outlying_stops)
    feed.keep("stops", "stop_id", set(stops["stop_id"]) - set(outliers))
    feed.keep("stop_times", "stop_id", set(feed.column("stop_times", "stop_id")) - set(outliers))
    feed.note(
        len(outliers),
        f"stops have no position near their lines, and were left out with their times: {listing(outliers, 5)}",
    )


def _carry_shapes(feed: FeedText, timetable: Timetable) -> None:
    if not timetable.shapes:
        return
    points = feed.tables["shapes"]
    is_read = points["shape_id"].isin(list(timetable.shapes))
    is_kept = points.index.isin(np.concatenate([shape.rows for shape in timetable.shapes.values()]))
    feed.tables["shapes"] = points[is_kept | ~is_read]
    feed.note(int((is_read & ~is_kept).sum()), "stray or repeated points of shapes were left out")


def _carry_periods(feed: FeedText, timetable: Timetable) -> None:
    """The periods that end after midnight or as they start, and those that overlap."""
    read = timetable.frequencies
    if read.empty:
        return
    read = read.assign(trip_id=timetable.trips["id"].to_numpy(object)[read["trip"]])
    rows = feed.tables["frequencies"]
    written = zip(
        rows["trip_id"], seconds_in(rows["start_time"]), seconds_in(rows["end_time"]), strict=True
    )
    as_read = set(zip(read["trip_id"], read["start"], read["end"], strict=True))
    trips = {period[0] for period in written if period not in as_read} & set(read["trip_id"])
    if not trips:
        return
    mended = read[read["trip_id"].isin(trips)]
    feed.keep("frequencies", "trip_id", set(rows["trip_id"]) - trips)
    periods = {
        "trip_id": mended["trip_id"],
        "start_time": as_times(mended["start"]),
        "end_time": as_times(mended["end"]),
        "headway_secs": mended["headway"].astype(int),
        "exact_times": mended["exact"].astype(int),
    }
    feed.add("frequencies", pd.DataFrame(periods))
    feed.note(
        len(trips),
        "trips of frequencies.txt had periods that overlap or do not end after they start",
    )
