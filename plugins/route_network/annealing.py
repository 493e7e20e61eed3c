"""Simulated annealing over sets of routes (Kirkpatrick, Gelatt and Vecchi 1983).

Each step proposes a random move, and works out how much it raises the *energy*: a price on the
time of all trips, plus a price on the length of the routes. `tolerated_rise` says whether it is taken.

Connecting the stops comes before energy. A move that joins parts of the network is always taken,
and one that splits it never is. So a walk can start from any valid routes.

No step scores the network afresh. Most moves are plainly bad, and are turned down on a quick guess
at their rise, as in the delayed acceptance of Christen and Fox (2005). The rest are made in the
walk's `Usage`, `Rides` and `Journeys`, judged exactly, and then kept or undone. Between steps, these
describe the walk's routes, but a walk with no price on time leaves rides and journeys as they were.

`rides` and `journeys` explain those words, and `ticks` the unit of time. `search` sets the prices and
the temperatures.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoplan.compiled import inlined, lean_kernel, random_below
from evoplan.genomes import MOVES, Cooling, copy_route, propose, temperature_at, tolerated_rise

from .journeys import (
    Journeys,
    copy_matrix,
    drop_trial,
    find_all,
    keep_trial,
    total_ticks,
    try_changes,
)
from .kernels import RouteTable
from .rides import Rides, adopt_fresh, find_fresh, guess_rise, restore_rides, set_route, unset_route
from .ticks import TickNetwork
from .usage import Flood, Usage, count_parts, count_route, has_unused_link

# The guess cannot see a move that pays through better connections. So some moves skip it.
_JUDGED_IN_FULL = 32  # one step in so many


class Prices(NamedTuple):
    """The energy of one tick: of a trip's time, and of a route's length."""

    trip_time: float
    length: float


class Outcome(NamedTuple):
    """The routes at which a walk ended, and the best that it met, which may be its first.

    The best are those of lowest energy among those that leave the fewest unconnected parts.
    """

    last: RouteTable
    best: RouteTable


class _Walk(NamedTuple):
    """All the arrays that a walk changes. `draft` holds the new routes of the move being tried."""

    routes: RouteTable
    best_routes: RouteTable
    draft: RouteTable
    usage: Usage
    flood: Flood
    rides: Rides
    journeys: Journeys


class _Move(NamedTuple):
    """Row r of the draft would replace the route in `slots[r]`, for the first `rows` rows."""

    slots: tuple[int, int]
    rows: int


def anneal(
    rules: tuple,
    network: TickNetwork,
    routes: RouteTable,
    prices: Prices,
    cooling: Cooling,
    stream: NDArray[np.uint64],
) -> Outcome:
    """Take one walk.

    Args:
        rules: `Routes.rules`, which say what moves are allowed.
        network: The streets and trips.
        routes: Where to start. It is not changed.
        prices: What the walk is to lower.
        cooling: Its temperatures, in units of energy, and its number of steps.
        stream: From `random_stream`.

    Returns:
        Its last routes and its best.
    """
    stops = len(network.trips)
    width = routes.shape[1]
    walk = _Walk(
        routes=routes.copy(),
        best_routes=routes.copy(),
        draft=np.zeros((3, width), np.int32),  # two new routes, and a scratch row for `propose`
        usage=np.zeros((stops, stops), np.int16),
        flood=Flood.empty(stops),
        rides=Rides.empty(network.trips.shape, len(routes)),
        journeys=Journeys.empty(network.trips.shape),
    )
    _take_steps(rules, network, walk, prices, cooling, stream)
    return Outcome(last=walk.routes, best=walk.best_routes)


@lean_kernel
def _take_steps(
    rules: tuple,
    network: TickNetwork,
    walk: _Walk,
    prices: Prices,
    cooling: Cooling,
    stream: NDArray[np.uint64],
) -> None:
    _enter_first_routes(network, walk)
    trip_time = total_ticks(walk.journeys.ticks, network.trips)
    parts = count_parts(network, walk.usage, walk.flood)
    energy = 0.0  # measured from that of the first routes
    lowest_energy = 0.0

    for step in range(cooling.steps):
        slots = propose(rules, walk.routes, random_below(stream, MOVES), walk.draft, stream)
        if slots[0] < 0:
            continue
        move = _Move(slots, rows=1 if slots[1] < 0 else 2)

        length_rise = prices.length * _set_routes(network, walk, move)
        tolerated = tolerated_rise(temperature_at(cooling, step), stream)
        guess = length_rise
        if prices.trip_time > 0:
            find_fresh(walk.rides, network.penalty)
            guess += prices.trip_time * guess_rise(walk.rides, network, walk.journeys.ticks)
        if guess > tolerated and parts == 1 and step % _JUDGED_IN_FULL:
            _unset_routes(walk, move)
            continue

        _count_move(walk, move, 1)
        new_parts = parts
        if parts > 1 or _abandons_a_link(walk, move):
            new_parts = count_parts(network, walk.usage, walk.flood)
        rides_logged = 0
        if prices.trip_time > 0 and new_parts <= parts:
            rides_logged = adopt_fresh(walk.rides)
        new_trip_time = trip_time
        if rides_logged:
            try_changes(walk.journeys, walk.rides, rides_logged)
            new_trip_time = total_ticks(walk.journeys.trial, network.trips)

        rise = prices.trip_time * (new_trip_time - trip_time) + length_rise
        joins_parts = new_parts < parts
        if joins_parts or (new_parts == parts and rise <= tolerated):
            _keep(walk, move, rides_logged)
            trip_time = new_trip_time
            parts = new_parts
            energy += rise
            if joins_parts or energy < lowest_energy:
                lowest_energy = energy
                copy_matrix(walk.routes, walk.best_routes)
        else:
            _undo(walk, move, rides_logged)


@inlined
def _enter_first_routes(network: TickNetwork, walk: _Walk) -> None:
    for slot in range(len(walk.routes)):
        count_route(walk.usage, walk.routes, slot, 1)
        copy_route(walk.routes, slot, walk.draft, 0)
        set_route(walk.rides, network, walk.draft, 0, slot)
    find_fresh(walk.rides, network.penalty)
    adopt_fresh(walk.rides)
    find_all(walk.journeys, walk.rides)


@inlined
def _set_routes(network: TickNetwork, walk: _Walk, move: _Move) -> int:
    """Make a move in the clock of the rides, not yet in the routes. Returns the ticks that it adds."""
    walk.rides.moved[:] = 0
    added_length = 0
    for row in range(move.rows):
        added_length += set_route(walk.rides, network, walk.draft, row, move.slots[row])
    return added_length


@inlined
def _unset_routes(walk: _Walk, move: _Move) -> None:
    for row in range(move.rows):
        unset_route(walk.rides, row, move.slots[row])


@inlined
def _count_move(walk: _Walk, move: _Move, times: int) -> None:
    """Make a move in the usage of the links or, if `times` is -1, take it back."""
    for row in range(move.rows):
        count_route(walk.usage, walk.routes, move.slots[row], -times)
        count_route(walk.usage, walk.draft, row, times)


@inlined
def _abandons_a_link(walk: _Walk, move: _Move) -> bool:
    """Whether a move leaves a link without a route. No other move can split the network."""
    abandons = False
    for row in range(move.rows):
        abandons |= has_unused_link(walk.usage, walk.routes, move.slots[row])
    return abandons


@inlined
def _keep(walk: _Walk, move: _Move, rides_logged: int) -> None:
    for row in range(move.rows):
        copy_route(walk.draft, row, walk.routes, move.slots[row])
    if rides_logged:
        keep_trial(walk.journeys)


@inlined
def _undo(walk: _Walk, move: _Move, rides_logged: int) -> None:
    if rides_logged:
        restore_rides(walk.rides, rides_logged)
        drop_trial(walk.journeys)
    _count_move(walk, move, -1)
    _unset_routes(walk, move)
