"""Giving a drawn route its stops: today's where there are any, and new ones where it must stop.

One of today's stops can serve a route that passes close by, the way that today's buses pass it. That
keeps a bus from the stops on the other side of the street.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from ..core.arrays import Floats
from ..core.geometry import flattened
from ..formats.gtfs.route_graph import DrawnRoute
from .scope import bus_routes
from .service import Service


class MatchingParameters(NamedTuple):
    """Distances are in km."""

    step: float = 0.01  # between the points at which a route is looked at
    beside: float = 0.05  # from a route to a stop on its street
    from_station: float = 0.2  # along the route, to a stop that can stand for a station
    from_end: float = 0.1  # to a stop that can be a terminus, whichever way buses pass it
    apart: float = 0.2  # the least between two stops, unless the route must stop at both
    least_cosine: float = 0.5  # between the route's heading and that of today's buses


_TUNING = MatchingParameters()


class RouteStop(NamedTuple):
    """A call of a drawn route.

    Attributes:
        km: From the route's start.
        stop: The number of today's stop, or of the nearest if this one is new.
        new_at: The longitude and latitude of a new stop, or None.
        name: For a new stop, or "".
    """

    km: float
    stop: int
    new_at: tuple[float, float] | None = None
    name: str = ""


class StopMatcher:
    """Finds the stops along routes, among those at which a `service`'s buses call."""

    def __init__(self, service: Service) -> None:
        self._centre = service.positions.xy[0]
        xy = flattened(service.positions.xy, self._centre)
        is_bus = service.runs["route"].isin(bus_routes(service).index).to_numpy()
        goes_on = np.repeat(is_bus, service.runs["calls"])
        goes_on[service.first_call[1:] - 1] = False
        calls = np.flatnonzero(goes_on)
        hops = pd.DataFrame(
            {"from": service.calls.stop[calls], "to": service.calls.stop[calls + 1]}
        )
        starts, ends = hops.drop_duplicates().to_numpy().T
        # A stop has a row for each way in which buses leave it or reach it.
        self._stops = np.r_[starts, ends]
        self._headings = np.tile(_unit(xy[ends] - xy[starts]), (2, 1))
        self._tree = KDTree(xy[self._stops])

    def km_along(self, route: DrawnRoute) -> Floats:
        """From the start of a `route` to each of its points."""
        steps = np.diff(flattened(route.shape, self._centre), axis=0)
        return np.r_[0, np.hypot(*steps.T).cumsum()]

    def stops_of(self, route: DrawnRoute) -> list[RouteStop]:
        """The calls of a `route`, in order. There are at least two, and none twice running."""
        passed = self._passed(route)
        chosen = [self._at_station(route, place, passed) for place in range(len(route.stations))]
        for stop in passed if route.stops_between else ():
            is_inside = chosen[0].km < stop.km < chosen[len(route.stations) - 1].km
            if is_inside and all(abs(stop.km - other.km) >= _TUNING.apart for other in chosen):
                chosen.append(stop)
        calls: list[RouteStop] = []
        for stop in sorted(chosen, key=lambda stop: stop.km):
            if not calls or stop[1:3] != calls[-1][1:3]:
                calls.append(stop)
        return calls if len(calls) > 1 else [self._new(route, 0), self._new(route, -1)]

    def _passed(self, route: DrawnRoute) -> list[RouteStop]:
        """Each time that the route passes one of today's stops, in order."""
        along = self.km_along(route)
        km = np.linspace(0, along[-1], int(along[-1] / _TUNING.step) + 2)
        shape = flattened(route.shape, self._centre)
        points = np.column_stack([np.interp(km, along, axis) for axis in shape.T])
        near = KDTree(points).sparse_distance_matrix(
            self._tree, _TUNING.beside, output_type="ndarray"
        )
        headings = _unit(np.gradient(points, axis=0))
        near = near[
            (headings[near["i"]] * self._headings[near["j"]]).sum(axis=1) > _TUNING.least_cosine
        ]
        table = pd.DataFrame(
            {"km": km[near["i"]], "stop": self._stops[near["j"]], "gap": near["v"]}
        )
        table = table.sort_values(["stop", "km"])
        is_another_pass = (table["stop"].diff() != 0) | (table["km"].diff() > _TUNING.apart)
        closest = table.loc[table["gap"].groupby(is_another_pass.cumsum()).idxmin()]
        return sorted(map(RouteStop, closest["km"].tolist(), closest["stop"].tolist()))

    def _at_station(self, route: DrawnRoute, place: int, passed: list[RouteStop]) -> RouteStop:
        new = self._new(route, place)
        nearest = min(passed, key=lambda stop: abs(stop.km - new.km), default=None)
        if nearest and abs(nearest.km - new.km) <= _TUNING.from_station:
            return nearest
        is_end = place in (0, len(route.stations) - 1)
        gap, _ = self._tree.query(flattened(route.shape[[route.stations[place]]], self._centre)[0])
        return RouteStop(new.km, new.stop) if is_end and gap <= _TUNING.from_end else new

    def _new(self, route: DrawnRoute, place: int) -> RouteStop:
        point = route.stations[place]
        _, row = self._tree.query(flattened(route.shape[[point]], self._centre)[0])
        lon, lat = route.shape[point].round(6).tolist()
        km = float(self.km_along(route)[point])
        return RouteStop(km, int(self._stops[row]), (lon, lat), route.station_names[place])


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(np.hypot(*vectors.T), 1e-12)[:, None]
