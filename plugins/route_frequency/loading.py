"""Who rides where, once the times of `strategies` are known.

For each destination, riders are moved on from the stops with the longest times to those with the
shortest. At a stop they all walk on, or they spread over the routes that are worth waiting for in
proportion to their frequencies. Those who have not ridden yet are moved first.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from evoplan.compiled import kernel, lean_kernel
from evoplan.model import Floats, Ints

from .strategies import SIZE, WAIT_SHARE, AssignmentData, RouteTable, Times

_TIE = 1e-9  # minutes
_OUTWARD = 0
_BACK = 1
# The entries of `Loads.minutes`.
WAITING = 0
WALKING = 1


class Loads(NamedTuple):
    """Where all trips go.

    Attributes:
        on_board: By [route, direction, place]: the riders between that place and the next.
        boardings: Of each route.
        worth: Of each route: the minutes that all trips would save, for each further bus a minute.
        minutes: Those that all trips spend WAITING, and WALKING.
    """

    on_board: Floats
    boardings: Floats
    worth: Floats
    minutes: Floats


class _Flow(NamedTuple):
    """The riders to one destination, at one of their two stages."""

    own: Floats  # their time from each stop
    after_ride: Floats  # the same, once they have ridden
    waiting: Floats  # how many are at each stop
    alighted: Floats  # where they are counted after a ride
    penalty: float


class _Choices(NamedTuple):
    """Working space: for each route, its time from one stop, and the places to get on and off."""

    minutes: Floats
    start: Ints
    end: Ints


@kernel
def load(town: AssignmentData, routes: RouteTable, frequencies: Floats, times: Times) -> Loads:
    """Load a `town`'s trips onto these `routes`, whose `frequencies` gave these `times`."""
    stops = len(town.trips)
    count = len(routes)
    loads = Loads(
        np.zeros((count, 2, routes.shape[1])), np.zeros(count), np.zeros(count), np.zeros(2)
    )
    choices = _Choices(np.empty(count), np.empty(count, np.int64), np.empty(count, np.int64))
    places = np.full((stops, count), -1)
    for route in range(count):
        for place in range(routes[route, SIZE]):
            places[routes[route, place], route] = place

    for goal in range(stops):
        after_ride = times.after_ride[:, goal].copy()
        alighted = np.zeros(stops)
        fresh = _Flow(
            times.at_start[:, goal].copy(), after_ride, town.trips[:, goal].copy(), alighted, 0.0
        )
        for flow in (fresh, _Flow(after_ride, after_ride, alighted, alighted, town.penalty)):
            for stop in np.argsort(-flow.own, kind="mergesort"):
                if flow.waiting[stop] > 0 and stop != goal and not _walk(town, flow, stop, loads):
                    _find_choices(town, routes, places[stop], flow, choices)
                    _ride(routes, frequencies, flow, stop, choices, loads)
    return loads


@lean_kernel
def _walk(town: AssignmentData, flow: _Flow, stop: int, loads: Loads) -> bool:
    """Move a stop's riders along a link if nothing is quicker, and say whether it was."""
    for link in range(town.first_link[stop], town.first_link[stop + 1]):
        neighbour = town.neighbours[link]
        if flow.own[neighbour] + town.walk[link] <= flow.own[stop] + _TIE:
            flow.waiting[neighbour] += flow.waiting[stop]
            loads.minutes[WALKING] += flow.waiting[stop] * town.walk[link]
            return True
    return False


@lean_kernel
def _find_choices(
    town: AssignmentData, routes: RouteTable, places: Ints, flow: _Flow, choices: _Choices
) -> None:
    """For each route at a stop, the best place to ride to. Of equally good ones, the furthest."""
    for route in range(len(routes)):
        choices.minutes[route] = np.inf
        choices.start[route] = places[route]
        if places[route] < 0:
            continue
        for step in (-1, 1):
            minutes = town.boarding + town.alighting + flow.penalty
            place = places[route] + step
            while 0 <= place < routes[route, SIZE]:
                minutes += town.minutes[routes[route, place - step], routes[route, place]]
                onward = minutes + flow.after_ride[routes[route, place]]
                if onward <= choices.minutes[route] + _TIE:
                    choices.minutes[route] = onward
                    choices.end[route] = place
                place += step


@lean_kernel
def _ride(
    routes: RouteTable, frequencies: Floats, flow: _Flow, stop: int, choices: _Choices, loads: Loads
) -> None:
    """Spread a stop's riders over the routes that beat its time."""
    combined = 0.0
    for route in range(len(routes)):
        if choices.minutes[route] < flow.own[stop] - _TIE:
            combined += frequencies[route]
    riders = flow.waiting[stop]
    loads.minutes[WAITING] += riders * WAIT_SHARE / combined
    for route in range(len(routes)):
        saving = flow.own[stop] - choices.minutes[route]
        if saving > _TIE:
            boarding = riders * frequencies[route] / combined
            start = choices.start[route]
            end = choices.end[route]
            loads.boardings[route] += boarding
            loads.worth[route] += riders * saving / combined
            flow.alighted[routes[route, end]] += boarding
            for place in range(min(start, end), max(start, end)):
                loads.on_board[route, _OUTWARD if end > start else _BACK, place] += boarding
