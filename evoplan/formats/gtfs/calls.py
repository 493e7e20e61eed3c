"""The large tables of a feed: stop times, stops and shapes."""

from __future__ import annotations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ...core.errors import InputError
from .findings import Findings
from .schedule import Schedule
from .tables import FeedTable, FeedTables, Only
from .timetable import Shape, Timetable

_TIME_COLUMNS = ("departure_time", "arrival_time")
WINDOW_COLUMNS = ("start_pickup_drop_off_window", "end_pickup_drop_off_window")
_NOT_AVAILABLE = ["1", "1.0"]  # a column with blanks comes out of pandas as floats


def read_calls(
    tables: FeedTables, schedule: Schedule, *, shapes: bool = True, timing_points: bool = False
) -> Timetable:
    """Add the stops, times and, if asked, shapes to a schedule. They are not yet validated.

    A call at which nobody gets on or off is left out, unless it has a time and `timing_points` is set.

    Raises:
        InputError: For a fault in the rows that the schedule's trips use.
    """
    table = _stop_times_in_order(tables, schedule.trips["id"])
    trip = table.places_in("trip_id", schedule.trips["id"])
    departure, arrival = _times(table, trip, tables.findings)
    departs = pd.Series(departure).groupby(trip).first().reindex(schedule.trips.index)
    pickup = ~table.is_in("pickup_type", _NOT_AVAILABLE)
    drop_off = ~table.is_in("drop_off_type", _NOT_AVAILABLE)
    kept = pickup | drop_off | (timing_points & ~np.isnan(departure))
    stops = _read_stops(tables, table, served=kept)
    calls = pd.DataFrame(
        {
            "trip": trip,
            "stop": table.places_in("stop_id", stops["id"]),
            "arrival": arrival,
            "departure": departure,
            "pickup": pickup,
            "drop_off": drop_off,
            "row": table.rows.astype(np.int32),
        }
    )
    timetable = Timetable(
        path=tables.archive.path,
        stops=stops,
        routes=schedule.routes,
        trips=schedule.trips.assign(departs=departs.astype(float)),
        calls=calls,
        frequencies=schedule.frequencies,
        shapes=_read_shapes(tables, set(schedule.trips["shape"]) - {""}) if shapes else {},
        calendar=schedule.calendar,
    )
    timetable = timetable.with_calls(kept)
    if timetable.trips.empty:
        raise InputError(
            f"{table.file}: no trip has two stops. Check its trip ids against trips.txt."
        )
    return timetable


def _stop_times_in_order(tables: FeedTables, trip_ids: pd.Series) -> FeedTable:
    table = tables.read(
        "stop_times",
        ["trip_id", "stop_id", "stop_sequence"],
        [*_TIME_COLUMNS, "pickup_type", "drop_off_type", *WINDOW_COLUMNS],
        only=Only("trip_id", trip_ids),
    )
    table.require_unique("trip_id", "stop_sequence")
    # An area, or a stop with a window for its time, is served only on demand.
    has_window = ~np.all([table.is_in(column, [""]) for column in WINDOW_COLUMNS], axis=0)
    has_time = ~np.all([table.is_in(column, [""]) for column in _TIME_COLUMNS], axis=0)
    table = table.take(~table.is_in("stop_id", [""]) & (has_time | ~has_window))
    trip = table.places_in("trip_id", trip_ids)
    return table.take(np.lexsort((table.numbers("stop_sequence"), trip)))


def _times(
    table: FeedTable, trip: NDArray[np.int32], findings: Findings
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The departure and arrival of each call. Where only one is given, it stands for both."""
    seconds = {column: table.seconds(column) for column in _TIME_COLUMNS}
    departure = seconds["departure_time"]
    arrival = seconds["arrival_time"]
    is_timed = ~(np.isnan(departure) & np.isnan(arrival))
    is_first = np.diff(trip, prepend=-1) != 0
    for column in _TIME_COLUMNS:
        garbled = np.isnan(seconds[column]) & ~table.is_in(column, [""])
        # A later time can be estimated from its neighbours. A trip's first cannot.
        table.refuse(column, garbled & is_first & ~is_timed, "Write a time as HH:MM:SS.")
        for row, cell in table.cells[column][garbled].drop_duplicates().items():
            findings.doubt(
                "Times that cannot be read are taken as blank. Write them as HH:MM:SS",
                f"{table.file}, row {row}: {column} is {cell[:60]!r}",
            )
    return (
        np.where(np.isnan(departure), arrival, departure),
        np.where(np.isnan(arrival), departure, arrival),
    )


def _read_stops(tables: FeedTables, calls: FeedTable, served: NDArray[np.bool_]) -> pd.DataFrame:
    """The stops at which riders can get on or off."""
    called_at = calls.cells["stop_id"].unique().tolist()
    table = tables.read(
        "stops",
        ["stop_id", "stop_lon", "stop_lat"],
        ["stop_name", "stop_code", "parent_station"],
        only=Only("stop_id", called_at),
    )
    table.require_unique("stop_id")
    unknown = ~calls.is_in("stop_id", table.text("stop_id"))
    calls.refuse("stop_id", unknown, "It is not in stops.txt; add it there.")
    table = table.take(table.is_in("stop_id", calls.cells["stop_id"][served].unique().tolist()))
    lon, lat = table.positions("stop_lon", "stop_lat").T
    stops = pd.DataFrame(
        {"id": table.text("stop_id"), "name": table.text("stop_name")}, dtype=object
    )
    stops = stops.assign(lon=lon, lat=lat, station=table.text("parent_station"))
    return stops.assign(code=table.text("stop_code"), row=table.rows)


def _read_shapes(tables: FeedTables, ids: set[str]) -> dict[str, Shape]:
    """shape_dist_traveled is not read, since GTFS leaves its unit open."""
    columns = ["shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"]
    table = tables.read_if_present("shapes", columns, only=Only("shape_id", ids))
    names = sorted(ids)
    shape = table.places_in("shape_id", names)
    order = np.lexsort((table.numbers("shape_pt_sequence"), shape))
    points = table.positions("shape_pt_lon", "shape_pt_lat")[order]
    rows = table.rows[order]
    starts = np.searchsorted(shape[order], np.arange(len(names) + 1))
    shapes = {}
    for place, name in enumerate(names):
        own = slice(starts[place], starts[place + 1])
        if own.stop > own.start:
            shapes[name] = Shape(points[own], rows[own])
    return shapes
