"""The one stage that validates a whole timetable, after its tables have passed as well formed.

What is certain is mended, and what is not is kept and doubted. Both go into the findings. The
steps depend on each other: positions are judged by times, and speeds by positions.
"""

from __future__ import annotations

import dataclasses

import numpy as np
import pandas as pd

from ...core.errors import InputError
from .findings import Findings
from .outliers import speed_kmh, top_speed, without_outlying_shape_points, without_outlying_stops
from .timetable import DAY_SECONDS, Timetable, clock
from .trip_geometry import with_geometries

_LEAST_TELLING_KM = 2.0  # over less, a fast hop is a rounded time and changes no result


def checked(timetable: Timetable, findings: Findings, *, as_lines: bool = True) -> Timetable:
    """The timetable with its faults mended, and with its geometries.

    Without `as_lines`, the findings say nothing of how geometries are summed up as lines.

    Raises:
        InputError: If no trip is left.
    """
    timetable = _with_times_past_midnight(timetable, findings)
    timetable = without_outlying_stops(timetable, findings)
    if timetable.trips.empty:
        raise InputError(
            f"{timetable.where('stops')}: no trip has two stops with a position. They are blank, "
            "at 0,0 or strays. Fill in stop_lat and stop_lon."
        )
    timetable = without_outlying_shape_points(timetable, findings)
    timetable = _without_copied_trips(timetable, findings)
    timetable = with_geometries(timetable, findings if as_lines else Findings())
    _doubt_impossible_speeds(timetable, findings)
    return timetable


def _with_times_past_midnight(timetable: Timetable, findings: Findings) -> Timetable:
    """A trip that goes from 23:55 to 00:05 means 24:05."""
    calls = timetable.calls
    timed = calls[calls["departure"].notna()]
    # Each call's arrival and then its departure, so that these should never fall within a trip.
    times = timed[["arrival", "departure"]].to_numpy().ravel()
    trip = np.repeat(timed["trip"].to_numpy(), 2)
    starts_trip = np.diff(trip, prepend=-1) != 0
    wraps = (np.diff(times, prepend=0) < -DAY_SECONDS / 2) & ~starts_trip
    if not wraps.any():
        return timetable
    for place in np.flatnonzero(wraps):
        findings.mend(
            "times that start again from 00:00 within a trip, read as the next day's",
            timetable.where("stop_times", timed["row"].iloc[place // 2]),
        )
    days = pd.Series(wraps).groupby(trip).cumsum().to_numpy(np.float32)
    calls = calls.copy()
    calls.loc[timed.index, ["arrival", "departure"]] = (times + DAY_SECONDS * days).reshape(-1, 2)
    return dataclasses.replace(timetable, calls=calls)


def _without_copied_trips(timetable: Timetable, findings: Findings) -> Timetable:
    """Give each trip its `run`, and drop those that repeat a run on the same service.

    Copies on different services are told apart by day, in `Timetable.running_on`.
    """
    stop = timetable.calls["stop"].to_numpy()
    departure = timetable.calls["departure"].to_numpy()
    periods = timetable.frequencies[["start", "end", "headway"]].to_numpy()
    periods_of = timetable.frequencies.groupby("trip").indices
    runs: dict[tuple[int, bytes, bytes], int] = {}
    run_of_trip = []
    for trip, route in enumerate(timetable.trips["route"].tolist()):
        calls = timetable.calls_of(trip)
        # A template's own times only say how long it takes.
        times = periods[periods_of[trip]] if trip in periods_of else departure[calls]
        key = (route, stop[calls].tobytes(), times.tobytes())
        run_of_trip.append(runs.setdefault(key, len(runs)))
    trips = timetable.trips.assign(run=run_of_trip)
    is_copy = trips.duplicated(["run", "service"]).to_numpy()
    for route, count in trips["route"][is_copy].value_counts(sort=False).items():
        line = timetable.routes["id"].iloc[route]
        findings.mend("duplicate trips, counted once", f"{count:,} of line {line}")
    return dataclasses.replace(timetable, trips=trips).with_trips(~is_copy)


def _doubt_impossible_speeds(timetable: Timetable, findings: Findings) -> None:
    """Name the first place on each geometry where a trip runs too fast, or back in time."""
    calls = timetable.calls
    geometry_of_trip = timetable.trips["geometry"].to_numpy()
    km = np.concatenate([timetable.geometries[geometry].km for geometry in geometry_of_trip])
    timed = np.flatnonzero(calls["departure"].notna())
    trip = calls["trip"].to_numpy()[timed]
    is_hop = trip[1:] == trip[:-1]
    starts = timed[:-1][is_hop]
    ends = timed[1:][is_hop]
    trip = trip[1:][is_hop]

    seconds = calls["arrival"].to_numpy()[ends] - calls["departure"].to_numpy()[starts]
    hop_km = km[ends] - km[starts]
    route = timetable.trips["route"].to_numpy()[trip]
    limit = timetable.routes["mode"].map(top_speed).to_numpy(float)[route]
    too_fast = (hop_km > _LEAST_TELLING_KM) & (speed_kmh(hop_km, seconds) > limit)
    faulty = np.flatnonzero(too_fast | (seconds < 0))
    _, firsts = np.unique(geometry_of_trip[trip[faulty]], return_index=True)
    for hop in faulty[firsts]:
        start_stop, end_stop = timetable.stops["id"].iloc[
            calls["stop"].iloc[[starts[hop], ends[hop]]]
        ]
        findings.doubt(
            "Trips run impossibly fast or back in time. Correct the time, or the stop if it is a "
            "stray that lies too far away",
            f"{timetable.where('stop_times', calls['row'].iloc[ends[hop]])}: line "
            f"{timetable.routes['id'].iloc[route[hop]]} leaves {start_stop!r} at "
            f"{clock(calls['departure'].iloc[starts[hop]])} and reaches {end_stop!r}, "
            f"{hop_km[hop]:,.1f} km on, at {clock(calls['arrival'].iloc[ends[hop]])}",
        )
