"""What a plan needs and breaks, for both its evaluation and the search."""

from __future__ import annotations

from typing import NamedTuple

from evoplan.compiled import lean_kernel
from evoplan.model import Floats, Ints

from .loading import Loads
from .strategies import SIZE, AssignmentData, RouteTable


class Supply(NamedTuple):
    """What the operator has. A limit that is not set is infinite.

    Attributes:
        headways: The menu, from the shortest.
        fleet: The most buses.
        layover: Minutes at each end of a route.
        places: The most riders in one bus.
    """

    headways: Floats
    fleet: float
    layover: float
    places: float


@lean_kernel
def round_trip(town: AssignmentData, supply: Supply, routes: RouteTable, route: int) -> float:
    """The minutes in which a bus runs one `route` out and back, with its rests."""
    one_way = supply.layover
    for place in range(1, routes[route, SIZE]):
        one_way += town.minutes[routes[route, place - 1], routes[route, place]]
    return 2 * one_way


@lean_kernel
def buses_needed(
    town: AssignmentData, supply: Supply, routes: RouteTable, frequencies: Floats
) -> float:
    """For all `routes` at these `frequencies`. It is not rounded, since routes can share buses."""
    buses = 0.0
    for route in range(len(routes)):
        buses += round_trip(town, supply, routes, route) * frequencies[route]
    return buses


@lean_kernel
def overload(supply: Supply, loads: Loads, frequencies: Floats) -> float:
    """The riders an hour beyond the limit at each route's busiest point, added up."""
    beyond = 0.0
    for route in range(len(frequencies)):
        busiest = 0.0
        for direction in range(2):
            for place in range(loads.on_board.shape[2]):
                busiest = max(busiest, loads.on_board[route, direction, place])
        beyond += max(0.0, busiest - 60 * frequencies[route] * supply.places)
    return beyond


@lean_kernel
def count_parts(routes: RouteTable, parents: Ints) -> int:
    """Into how many unconnected parts the routes leave the stops. `parents` is working space."""
    parts = len(parents)
    for stop in range(len(parents)):
        parents[stop] = stop
    for route in range(len(routes)):
        first = _root(parents, routes[route, 0])
        for place in range(1, routes[route, SIZE]):
            other = _root(parents, routes[route, place])
            parents[other] = first
            parts -= other != first
    return parts


@lean_kernel
def _root(parents: Ints, stop: int) -> int:
    while parents[stop] != stop:
        parents[stop] = parents[parents[stop]]
        stop = parents[stop]
    return stop
