"""Stops and shape points that cannot be where the feed puts them.

Distance alone proves nothing, since a coach may run 300 km without a stop. A stop is a stray when
the timetable leaves too little time to get there, or when the trip's own shape stays far from it.
"""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.geometry import Positions, flattened
from .findings import Findings
from .timetable import Shape, Timetable, trips_by_geometry

TOP_SPEED_KMH = {"bus": 150, "tram": 150, "metro": 150, "ferry": 100, "cable": 100, "rail": 500}
_ANY_SPEED_KMH = 1000
_ROUNDING_SECONDS = 60  # many feeds give whole minutes
_LEAST_JUMP_KM = 3.0
_OTHER_CITY_KM = 100.0
_UNTIMED_JUMP_KM = 1000.0
_OFF_SHAPE_KM = 1.0
_NEARBY_KM = 25.0
_LEFT_OUT = "Stray stops, far from their lines, are left out. Correct their positions"


def top_speed(mode: str) -> float:
    """The km/h that no vehicle of this mode averages between two stops."""
    return TOP_SPEED_KMH.get(mode, _ANY_SPEED_KMH)


def speed_kmh(km: NDArray[np.float64] | float, seconds: NDArray | float) -> NDArray[np.float64]:
    """The least speed that covers `km`, allowing for times rounded to the minute."""
    return np.asarray(3600 * km / (np.maximum(seconds, 0) + _ROUNDING_SECONDS))


class _Trip(NamedTuple):
    """One trip's stops, with their positions and times."""

    stops: NDArray[np.int32]
    positions: Positions
    times: NDArray[np.float32]
    top_speed: float
    shape: Shape | None

    def km(self, here: int, there: int) -> float:
        return float(self.positions[[here, there]].steps()[0])

    def seconds_around(self, here: int, there: int) -> float:
        """From the last known time up to `here` to the first from `there`. NaN without either."""
        timed = np.flatnonzero(~np.isnan(self.times))
        before = timed[timed <= min(here, there)]
        after = timed[timed >= max(here, there)]
        if not (len(before) and len(after)):
            return np.nan
        return float(self.times[after[0]] - self.times[before[-1]])

    def is_jump(self, here: int, there: int) -> bool:
        """Whether no vehicle could get from the one call to the other."""
        km = self.km(here, there)
        seconds = self.seconds_around(here, there)
        if np.isnan(seconds):
            return km > _UNTIMED_JUMP_KM
        return km > _LEAST_JUMP_KM and bool(speed_kmh(km, seconds) > self.top_speed)


class _Outlier(NamedTuple):
    """A call, by its place in a trip, and the nearest call that is sound."""

    place: int
    neighbour: int


def without_outlying_stops(timetable: Timetable, findings: Findings) -> Timetable:
    """Move each stray stop back where a slip of sign or order explains it, or else leave it out."""
    lost = _unplaced_stops(timetable, findings)
    timetable = timetable.with_calls(~lost[timetable.calls["stop"]])
    stops = timetable.stops.copy()
    settled = lost.copy()
    for trip in _slowest_trips(timetable):
        for outlier in (*_across_jumps(trip, timetable), *_spikes(trip, timetable, findings)):
            stop = trip.stops[outlier.place]
            if settled[stop]:
                continue
            settled[stop] = True
            detail = f"{_describe(timetable, stop)}, {trip.km(*outlier):,.0f} km from its line"
            position = _unscrambled(trip, outlier)
            if position is None:
                lost[stop] = True
                findings.doubt(_LEFT_OUT, detail)
            else:
                stops.loc[stop, ["lon", "lat"]] = position
                findings.mend("stray stops with a wrong sign, or lon and lat swapped", detail)
    timetable = dataclasses.replace(
        timetable, stops=stops, outlying_stops=stops["id"][lost].tolist()
    )
    return timetable.with_calls(~lost[timetable.calls["stop"]])


def _describe(timetable: Timetable, stop: int) -> str:
    row = timetable.stops.iloc[stop]
    position = f"is at latitude {row['lat']:g}, longitude {row['lon']:g}"
    if np.isnan(row["lon"] + row["lat"]):
        position = "has no position"
    return f"{timetable.where('stops', row['row'])}: stop {row['id']!r} {position}"


def _unplaced_stops(timetable: Timetable, findings: Findings) -> NDArray[np.bool_]:
    """Stops with a blank position, or at 0,0, which is how many exports write a blank."""
    points = timetable.positions.xy
    unplaced = np.isnan(points).any(axis=1)
    at_zero = (points == 0).all(axis=1)
    others = points[~unplaced & ~at_zero]
    # A made-up town may well lie around 0,0.
    if not (np.abs(others) < 1).all(axis=1).any():
        unplaced |= at_zero
    for stop in np.flatnonzero(unplaced).tolist():
        findings.doubt(_LEFT_OUT, _describe(timetable, stop))
    return unplaced


def _slowest_trips(timetable: Timetable) -> Iterator[_Trip]:
    """One trip of each geometry. The slowest, so that one wrong time condemns no stop."""
    stop = timetable.calls["stop"].to_numpy()
    times = timetable.calls["departure"].to_numpy()
    starts = timetable.first_call[:-1]
    duration = np.fmax.reduceat(times, starts) - np.fmin.reduceat(times, starts)
    modes = timetable.routes["mode"].to_numpy(object)
    for geometry, trips in trips_by_geometry(timetable).items():
        calls = timetable.calls_of(trips[np.argmax(np.nan_to_num(duration[trips]))])
        yield _Trip(
            stops=stop[calls],
            positions=timetable.positions[stop[calls]],
            times=times[calls],
            top_speed=top_speed(modes[geometry.route]),
            shape=timetable.shapes.get(geometry.shape),
        )


def _across_jumps(trip: _Trip, timetable: Timetable) -> Iterator[_Outlier]:
    """Cut the trip at its jumps, and walk outwards from the piece that lies among most stops."""
    long_hops = np.flatnonzero(trip.positions.steps() > _LEAST_JUMP_KM)
    cuts = [hop + 1 for hop in long_hops.tolist() if trip.is_jump(hop, hop + 1)]
    if not cuts:
        return
    pieces = np.split(np.arange(len(trip.stops)), cuts)
    firsts = trip.positions[[piece[0] for piece in pieces]]
    company = (firsts.distances(timetable.positions) < _NEARBY_KM).sum(axis=1)
    anchor = max(range(len(pieces)), key=lambda piece: (company[piece], len(pieces[piece])))
    yield from _outwards(trip, pieces[anchor][-1], pieces[anchor + 1 :])
    backwards = [piece[::-1] for piece in reversed(pieces[:anchor])]
    yield from _outwards(trip, pieces[anchor][0], backwards)


def _outwards(trip: _Trip, sound: int, pieces: list[NDArray[np.intp]]) -> Iterator[_Outlier]:
    skipped: list[int] = []
    for piece in pieces:
        away = trip.km(sound, piece[0])
        comes_back = bool(skipped) and away < trip.km(sound, skipped[0]) / 2
        if comes_back and not trip.is_jump(sound, piece[0]):
            yield from (_Outlier(place, sound) for place in skipped)
            skipped = []
            sound = piece[-1]
        else:
            skipped.extend(piece)
    # The trip never comes back. If the jump is short, it may be the times that are wrong.
    for place in skipped:
        if trip.km(sound, place) > _OTHER_CITY_KM and trip.is_jump(sound, place):
            yield _Outlier(place, sound)


def _spikes(trip: _Trip, timetable: Timetable, findings: Findings) -> Iterator[_Outlier]:
    """Single stops far off the way between their neighbours, which blank times can hide."""
    steps = trip.positions.steps()
    via = steps[:-1] + steps[1:]
    for place in (np.flatnonzero(via > _LEAST_JUMP_KM) + 1).tolist():
        before = place - 1
        after = place + 1
        if via[before] < 3 * trip.km(before, after) + _LEAST_JUMP_KM:
            continue
        if trip.is_jump(before, place) or trip.is_jump(place, after):
            continue
        off_shape = _km_from_shape(trip, [before, place, after]) > _OFF_SHAPE_KM
        speed = speed_kmh(via[before], trip.seconds_around(before, after))
        has_time = not np.isnan(trip.times[place]) and speed < trip.top_speed / 2
        if has_time or not off_shape[1]:
            continue
        if off_shape.all():  # there is no shape, or it says nothing of this stretch
            findings.doubt(
                "Stops far from their neighbours are kept. Check that they are not strays",
                f"{_describe(timetable, trip.stops[place])}, {steps[before]:.1f} km away",
            )
        else:
            yield _Outlier(place, before)


def _km_from_shape(trip: _Trip, places: list[int]) -> NDArray[np.float64]:
    import shapely

    if trip.shape is None or len(trip.shape.points) < 2:
        return np.full(len(places), np.inf)
    centre = trip.positions.xy[places[0]]
    path = shapely.linestrings(flattened(np.nan_to_num(trip.shape.points), centre))
    return shapely.distance(path, shapely.points(flattened(trip.positions.xy[places], centre)))


def _unscrambled(trip: _Trip, outlier: _Outlier) -> NDArray[np.float64] | None:
    """The position with its signs or its order changed, if just one such lies by the line."""
    lon, lat = trip.positions.xy[outlier.place]
    signs = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    readings = np.unique(np.vstack([signs * [lon, lat], signs * [lat, lon]]), axis=0)
    readings = readings[np.abs(readings[:, 1]) <= 90]
    candidates = Positions(readings, geographic=True, unit="km")
    away = candidates.distances(trip.positions[[outlier.neighbour]])[:, 0]
    is_near = away < min(_NEARBY_KM, trip.km(*outlier) / 10)
    return readings[is_near][0] if is_near.sum() == 1 else None


def without_outlying_shape_points(timetable: Timetable, findings: Findings) -> Timetable:
    """Leave out the points of each shape that lie far from the rest and from its stops."""
    stops_by_shape: dict[str, set[int]] = {}
    for geometry in trips_by_geometry(timetable):
        stops_by_shape.setdefault(geometry.shape, set()).update(geometry.stops)
    shapes = {}
    for name, shape in timetable.shapes.items():
        if name not in stops_by_shape:
            continue
        outlier = _outlying_points(shape, timetable.positions[sorted(stops_by_shape[name])])
        for row, (lon, lat) in zip(shape.rows[outlier], shape.points[outlier], strict=True):
            findings.mend(
                "stray points, far from the rest of their shape, left out",
                f"{timetable.where('shapes', row)}: shape {name!r} at {lat:g}, {lon:g}",
            )
        if (~outlier).sum() > 1:
            shapes[name] = Shape(shape.points[~outlier], shape.rows[~outlier])
    return dataclasses.replace(timetable, shapes=shapes)


def _outlying_points(shape: Shape, stops: Positions) -> NDArray[np.bool_]:
    points = Positions(shape.points, geographic=True, unit="km")
    outlier = np.isnan(shape.points.sum(axis=1))
    if (points[~outlier].steps() > _NEARBY_KM).any():
        spread = stops.distances(stops[:1]).max()
        outlier |= points.distances(stops[:1])[:, 0] > 2 * spread + _NEARBY_KM

    # A spike leaves the path by a long step and comes straight back, to no stop.
    kept = np.flatnonzero(~outlier)
    steps = points[kept].steps()
    long_steps = np.flatnonzero(steps > 1.0)
    for out, back in itertools.pairwise(long_steps):
        spike = kept[out + 1 : back + 1]
        reach = min(steps[out], steps[back])
        base = points[kept[[out, back + 1]]].steps()[0]
        if reach > 4 * base and points[spike].distances(stops).min() > reach / 2:
            outlier[spike] = True
    return outlier
