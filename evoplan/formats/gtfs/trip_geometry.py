"""Where the trips go: their distances, their directions, and whether they run out and back."""

from __future__ import annotations

import dataclasses

import numpy as np
from numpy.typing import NDArray

from ...core.geometry import Positions, flattened
from .findings import Findings
from .outliers import speed_kmh, top_speed
from .shapes import measure, straight_km
from .timetable import GeometryKey, Timetable, TripGeometry, daily_departures, trips_by_geometry

_WORTH_SAYING_KM = 0.2
_SAME_STREET_KM = 0.2
_EMPTY_RUN_KM = 3.0
_RETRACED_SHARE = 2 / 3
_OUT = 0
_BACK = 1
_ELSEWHERE = 2


def with_geometries(timetable: Timetable, findings: Findings) -> Timetable:
    """Add the `geometries`, and each trip's `geometry`."""
    groups = trips_by_geometry(timetable)
    geometry_of_trip = np.empty(len(timetable.trips), dtype=np.intp)
    geometries = []
    for number, (key, trips) in enumerate(groups.items()):
        geometry_of_trip[trips] = number
        stops = np.array(key.stops, dtype=np.int32)
        km = _distances(timetable, key, trips[0], findings)
        turn = _turning_point(timetable.positions[stops], km)
        if turn is not None:
            line = timetable.routes["id"].iloc[key.route]
            findings.mend("trips that run out and back, measured one way", f"line {line}")
        geometries.append(TripGeometry(key.route, stops, key.shape, km, turn))

    departures = daily_departures(len(timetable.trips), timetable.frequencies)
    usage = np.bincount(geometry_of_trip, departures).astype(float)
    geometries = _with_directions(geometries, usage, timetable.positions)
    trips_table = timetable.trips.assign(geometry=geometry_of_trip)
    timetable = dataclasses.replace(timetable, trips=trips_table, geometries=geometries)
    _note_useless_direction_ids(timetable, findings)
    return timetable


def _distances(
    timetable: Timetable, geometry: GeometryKey, trip: int, findings: Findings
) -> NDArray[np.float64]:
    stops = timetable.positions[list(geometry.stops)]
    straight = straight_km(stops)
    if geometry.shape not in timetable.shapes:
        return straight
    shape = Positions(timetable.shapes[geometry.shape].points, geographic=True, unit="km")
    measured = measure(stops, shape)
    route = timetable.routes.iloc[geometry.route]
    name = f"shape {geometry.shape!r} of line {route['id']}"
    if measured.is_reversed:
        findings.mend("shapes drawn the other way, turned round", name)
    if measured.missed and measured.km[-1] > shape.steps().sum() + _WORTH_SAYING_KM:
        findings.mend(
            "shapes that miss stops, made up with straight lines",
            f"{name} misses {measured.missed}",
        )
    if measured.unused_km > _WORTH_SAYING_KM:
        findings.mend(
            "shapes that run past the first or last stop, cut there",
            f"{name} by {measured.unused_km:.1f} km",
        )

    # A long detour for which the timetable has no time is a fault of the shape.
    hops = np.diff(measured.km)
    direct = np.diff(straight)
    seconds = np.diff(timetable.calls["departure"].to_numpy()[timetable.calls_of(trip)])
    too_fast = speed_kmh(hops, seconds) > top_speed(route["mode"])
    astray = too_fast & (hops > 3 * direct + 1)
    if astray.any():
        findings.mend("stray stretches of shapes, replaced by straight lines", name)
    return np.concatenate([[0.0], np.cumsum(np.where(astray, direct, hops))])


def _turning_point(stops: Positions, km: NDArray[np.float64]) -> int | None:
    """Where a trip turns, if it comes back the way it went. A ring does not."""
    import shapely

    points = flattened(stops.xy, stops.xy[0])
    from_start = np.hypot(*points.T)
    if len(points) < 3 or from_start[-1] > from_start.max() / 3:
        return None
    last_hop = km[-1] - km[-2]
    if last_hop > max(_EMPTY_RUN_KM, 0.8 * from_start.max()):  # it comes back without a stop
        return len(points) - 2
    # The way back has its own stops, across the street or in the next one.
    width = min(_SAME_STREET_KM, km[-1] / 20)
    halfway = int(np.searchsorted(km, km[-1] / 2))
    retraced = {}
    for turn in (int(from_start.argmax()), halfway - 1, halfway):
        if 0 < turn < len(points) - 1:
            out = shapely.linestrings(points[: turn + 1])
            back = shapely.linestrings(points[turn:])
            shared = back.intersection(out.buffer(width)).length
            retraced[turn] = shared / max(out.length, back.length)
    best = max(retraced, key=retraced.__getitem__, default=None)
    return best if best is not None and retraced[best] >= _RETRACED_SHARE else None


def _with_directions(
    geometries: list[TripGeometry], departures: NDArray[np.float64], positions: Positions
) -> list[TripGeometry]:
    """direction_id is often blank, constant or wrong, so the order of the stops decides."""
    usual: dict[int, TripGeometry] = {}
    for number in np.argsort(-departures, kind="stable"):
        usual.setdefault(geometries[number].route, geometries[number])
    return [
        dataclasses.replace(
            geometry, direction=_direction(geometry, usual[geometry.route], positions)
        )
        for geometry in geometries
    ]


def _direction(geometry: TripGeometry, usual: TripGeometry, positions: Positions) -> int:
    """Whether a geometry passes the usual one's stops, or those nearest to them, in its order."""
    if np.array_equal(geometry.stops, usual.stops):
        return _OUT
    own = geometry.stops if geometry.turn is None else geometry.stops[: geometry.turn + 1]
    theirs = usual.stops if usual.turn is None else usual.stops[: usual.turn + 1]
    nearest = positions[own].distances(positions[theirs]).argmin(axis=1)
    progress = np.sign(np.diff(nearest)).sum()
    if progress == 0:
        return _ELSEWHERE
    return _OUT if progress > 0 else _BACK


def _note_useless_direction_ids(timetable: Timetable, findings: Findings) -> None:
    trips = timetable.trips[timetable.trips["direction_id"] != ""]
    directions = np.array([geometry.direction for geometry in timetable.geometries])
    trips = trips.assign(direction=directions[trips["geometry"]])
    trips = trips[trips["direction"] != _ELSEWHERE]
    ways = trips.groupby(["route", "direction_id"])["direction"].nunique()
    for route, _ in ways.index[ways > 1]:
        findings.mend(
            "one direction_id for both ways, replaced by the order of the stops",
            f"line {timetable.routes['id'].iloc[route]}",
        )
