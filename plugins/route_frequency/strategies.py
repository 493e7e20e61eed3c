"""The expected time from every stop to every other, under optimal strategies (Spiess and Florian 1989).

A rider at a stop boards the first bus of the routes that are worth waiting for, or walks on. With f a
route's buses a minute, and v the time onward by it, the stop's time is the least of walking and of

    (1/2 + Σ f v) / Σ f        over the routes whose v is below that time.

Our transit assignment settles the stops one by one, for one destination at a time. A search needs
millions of scores, so here all destinations are worked on together, as the columns of one matrix, in
vector instructions. Every time starts too high, and is lowered in rounds until none falls:

1. Along each route, find the time onward from each stop: ride to the best stop to get off at.
2. At each stop, apply the formula to the routes that beat its present time. That is Newton's step
   on the formula, so a few rounds find the right routes.
3. Try a walk along each link.

A transfer penalty is paid at every boarding but the first. So there are two matrices: the times of
those who have ridden already, and from them the times of those who have not.

Inner loops count with an unsigned integer, which lets numba use vector instructions.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoplan.compiled import inlined, lean_kernel
from evoplan.model import Floats, Ints

RouteTable = NDArray[np.int32]
"""From `Routes.to_table`: a row for each route, which starts with its stops."""

SIZE = -1
"""The column of a route table that holds the number of stops."""

WAIT_SHARE = 0.5  # of the combined headway
_COLUMN_MULTIPLE = 4
_ROUNDING = 1e-11  # minutes


class AssignmentData(NamedTuple):
    """What does not depend on the plan.

    Attributes:
        minutes: By [stop, stop], the time by bus along each link.
        first_link: The links from stop s are those from `first_link[s]` up to `first_link[s + 1]`.
        neighbours: The stop that each link leads to.
        walk: The minutes to walk each link.
        on_foot: By [from, to], the minutes of walking all the way. Rows are padded with zeros.
        trips: By [from, to], padded likewise.
        boarding: Minutes.
        alighting: Minutes.
        penalty: The further minutes for a transfer.
    """

    minutes: Floats
    first_link: Ints
    neighbours: NDArray[np.int32]
    walk: Floats
    on_foot: Floats
    trips: Floats
    boarding: float
    alighting: float
    penalty: float


class Times(NamedTuple):
    """The expected minutes by [stop, destination], with working space.

    Attributes:
        at_start: For one who has not ridden yet.
        after_ride: For one who has. Without a penalty it is the same array.
        backwards: By [place on a route, destination], for one who rides towards its start.
        row: One row in the making. A loop that reads and writes rows of one matrix is not vectorised.
        weighted: The top of the formula, at each stop.
        frequency: Its bottom.
    """

    at_start: Floats
    after_ride: Floats
    backwards: Floats
    row: Floats
    weighted: Floats
    frequency: Floats

    @classmethod
    def empty(cls, town: AssignmentData, most_stops: int) -> Times:
        """Room for a `town`, and for routes of up to `most_stops`."""
        at_start = np.empty_like(town.on_foot)
        return cls(
            at_start=at_start,
            after_ride=np.empty_like(at_start) if town.penalty else at_start,
            backwards=np.empty_like(at_start, shape=(most_stops, at_start.shape[1])),
            row=np.empty_like(at_start[0]),
            weighted=np.empty_like(at_start),
            frequency=np.empty_like(at_start),
        )


def padded(matrix: Floats) -> Floats:
    """A `matrix` with columns of zeros added, so that vector instructions cover its rows exactly."""
    return np.pad(matrix, ((0, 0), (0, -matrix.shape[1] % _COLUMN_MULTIPLE)))


@lean_kernel
def total_minutes(
    town: AssignmentData, routes: RouteTable, frequencies: Floats, times: Times
) -> float:
    """Fill in the times under a plan.

    Args:
        town: The streets and the trips.
        routes: They run both ways.
        frequencies: The buses a minute on each.
        times: Overwritten.

    Returns:
        The minutes of all trips together.
    """
    _settle(town, routes, frequencies, times, times.after_ride, town.penalty)
    if town.penalty:
        _settle(town, routes, frequencies, times, times.at_start, 0.0)
    total = 0.0
    for stop in range(len(town.trips)):
        for goal in range(np.uint64(town.trips.shape[1])):
            total += town.trips[stop, goal] * times.at_start[stop, goal]
    return total


@lean_kernel
def _settle(
    town: AssignmentData,
    routes: RouteTable,
    frequencies: Floats,
    times: Times,
    own: Floats,
    penalty: float,
) -> None:
    """Find the times `own`, of riders who pay this `penalty` at their next boarding."""
    stops, goals = own.shape
    for stop in range(stops):
        for goal in range(np.uint64(goals)):
            own[stop, goal] = town.on_foot[stop, goal]
    for _ in range(4 * stops + 20):  # far more than the changes of bus on any journey
        for stop in range(stops):
            for goal in range(np.uint64(goals)):
                times.weighted[stop, goal] = WAIT_SHARE
                times.frequency[stop, goal] = 0.0
        for route in range(len(routes)):
            _offer(town, routes, route, frequencies[route], times, own, penalty)
        if not _lower(town, times, own):
            return


@inlined
def _offer(
    town: AssignmentData,
    routes: RouteTable,
    route: int,
    frequency: float,
    times: Times,
    own: Floats,
    penalty: float,
) -> None:
    """Add a route to the formula of each of its stops, for the destinations that it helps with."""
    aboard = times.row
    goals = np.uint64(len(aboard))
    size = routes[route, SIZE]

    aboard[:] = np.inf
    for place in range(size):
        stop = routes[route, place]
        ride = town.minutes[stop, routes[route, place - 1]] if place else 0.0
        for goal in range(goals):
            aboard[goal] = min(times.after_ride[stop, goal], aboard[goal] + ride)
            times.backwards[place, goal] = aboard[goal]

    getting_on_and_off = town.boarding + town.alighting + penalty
    for place in range(size - 1, -1, -1):
        stop = routes[route, place]
        ride = town.minutes[stop, routes[route, place + 1]] if place < size - 1 else 0.0
        for goal in range(goals):
            aboard[goal] = min(times.backwards[place, goal], aboard[goal] + ride)
        for goal in range(goals):
            by_bus = aboard[goal] + getting_on_and_off
            taken = frequency if by_bus < own[stop, goal] else 0.0
            times.weighted[stop, goal] += taken * by_bus
            times.frequency[stop, goal] += taken


@inlined
def _lower(town: AssignmentData, times: Times, own: Floats) -> int:
    """Lower the times by the formula and by walks. Returns how many fell."""
    best = times.row
    goals = np.uint64(len(best))
    fallen = 0
    for stop in range(len(own)):
        for goal in range(goals):
            best[goal] = times.weighted[stop, goal] / times.frequency[stop, goal]  # may be infinite
        for link in range(town.first_link[stop], town.first_link[stop + 1]):
            neighbour = town.neighbours[link]
            minutes = town.walk[link]
            for goal in range(goals):
                best[goal] = min(best[goal], own[neighbour, goal] + minutes)
        for goal in range(goals):
            fallen += best[goal] < own[stop, goal] - _ROUNDING
            own[stop, goal] = min(own[stop, goal], best[goal])
    return fallen
