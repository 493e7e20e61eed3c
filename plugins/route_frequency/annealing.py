"""Simulated annealing over routes and headways (Kirkpatrick, Gelatt and Vecchi 1983).

Each step proposes a move: one of the route moves that route-network uses too, a headway one step up
or down the menu, or two such changes that pay for each other. The *energy* is a price on the time of
all trips, plus a price on buses. A move that raises it is taken with probability
exp(-rise / temperature). A move that joins parts of the network is always taken, and one that splits
it never is.

The best plans use the whole fleet, so a walk that never passed the limit could hardly move. It may
pass the limits on buses and on load, at a penalty. The penalty rises while the walk is over a limit and
falls while it is not, which keeps the walk near the edge (Cordeau, Laporte and Mercier 2001).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoplan.compiled import kernel, lean_kernel, random_below, random_share
from evoplan.genomes import MOVES, Cooling, copy_route, propose, temperature_at, tolerated_rise
from evoplan.model import Floats, Ints

from .kernels import Supply, buses_needed, count_parts, overload, round_trip
from .loading import load
from .strategies import AssignmentData, RouteTable, Times, total_minutes

Stream = NDArray[np.uint64]

_ROUNDING = 1e-9


class AnnealingParameters(NamedTuple):
    """The numbers by which a walk is tuned."""

    headway_moves: float = 0.25  # as a share of all moves
    paid_for: float = 0.5  # the share of the moves that another change of headway makes up for
    tries_of_a_move: int = 20
    penalty_swing: float = 30.0  # in one walk, a penalty can change by at most e to this power
    fastest_swing: float = 0.02  # in one step


_TUNING = AnnealingParameters()


class Plan(NamedTuple):
    """Routes, with the place in the menu of each one's headway, and its buses a minute."""

    routes: RouteTable
    levels: Ints
    frequencies: Floats

    def copied(self) -> Plan:
        return Plan(self.routes.copy(), self.levels.copy(), self.frequencies.copy())


class Prices(NamedTuple):
    """The energy of a minute of all trips, of a bus, and at first of a bus and of a rider too many."""

    minute: float
    bus: float
    extra_bus: float
    extra_rider: float


class Walk(NamedTuple):
    """The plans of a walk, and its working space.

    Attributes:
        now: Where it stands.
        trial: That plan, with a move made.
        best: The one of lowest energy, among those that break the limits least.
        latest: The last one that broke them no more than that.
    """

    now: Plan
    trial: Plan
    best: Plan
    latest: Plan
    draft: RouteTable
    parents: Ints
    times: Times

    @classmethod
    def starting_at(cls, plan: Plan, town: AssignmentData) -> Walk:
        width = plan.routes.shape[1]
        return cls(
            now=plan.copied(),
            trial=plan.copied(),
            best=plan.copied(),
            latest=plan.copied(),
            draft=np.zeros((3, width), np.int32),
            parents=np.empty(len(town.trips), np.int64),
            times=Times.empty(town, width),
        )


class _Standing(NamedTuple):
    """How a plan does. `cost` is its energy without the penalties."""

    parts: int
    cost: float
    extra_buses: float
    extra_riders: float


@kernel
def take_steps(
    rules: tuple,
    town: AssignmentData,
    supply: Supply,
    walk: Walk,
    prices: Prices,
    cooling: Cooling,
    stream: Stream,
) -> None:
    """Take one walk, which changes its plans. `rules` are `Routes.rules`, and `stream` is `random_stream`'s."""
    now = _standing(town, supply, walk, prices, count_parts(walk.trial.routes, walk.parents))
    now = _with_loads(town, supply, walk, now)
    best = now
    bus_penalty = prices.extra_bus
    rider_penalty = prices.extra_rider
    swing = 1 + min(_TUNING.penalty_swing / cooling.steps, _TUNING.fastest_swing)
    for step in range(cooling.steps):
        bus_penalty *= swing if now.extra_buses else 1 / swing
        rider_penalty *= swing if now.extra_riders else 1 / swing
        _copy(walk.now, walk.trial)
        _move(rules, town, supply, walk, stream)
        parts = count_parts(walk.trial.routes, walk.parents)
        if parts > now.parts:
            continue

        allowed = _energy(now, bus_penalty, rider_penalty) + tolerated_rise(
            temperature_at(cooling, step), stream
        )
        if parts < now.parts:
            allowed = np.inf
        trial = _standing(town, supply, walk, prices, parts)
        if _energy(trial, bus_penalty, rider_penalty) > allowed:
            continue
        trial = _with_loads(town, supply, walk, trial)  # it is slow, and can only add a penalty
        if _energy(trial, bus_penalty, rider_penalty) > allowed:
            continue

        now = trial
        _copy(walk.trial, walk.now)
        if _faults(now) <= _faults(best):
            _copy(walk.now, walk.latest)
            if _faults(now) < _faults(best) or now.cost < best.cost:
                best = now
                _copy(walk.now, walk.best)


@lean_kernel
def _standing(
    town: AssignmentData, supply: Supply, walk: Walk, prices: Prices, parts: int
) -> _Standing:
    """That of the trial, as if no bus were too full."""
    trial = walk.trial
    minutes = total_minutes(town, trial.routes, trial.frequencies, walk.times)
    buses = buses_needed(town, supply, trial.routes, trial.frequencies)
    extra_buses = buses - supply.fleet if buses > supply.fleet + _ROUNDING else 0.0
    return _Standing(parts, prices.minute * minutes + prices.bus * buses, extra_buses, 0.0)


@kernel
def _with_loads(town: AssignmentData, supply: Supply, walk: Walk, standing: _Standing) -> _Standing:
    if supply.places == np.inf:
        return standing
    trial = walk.trial
    beyond = overload(
        supply, load(town, trial.routes, trial.frequencies, walk.times), trial.frequencies
    )
    return _Standing(
        standing.parts, standing.cost, standing.extra_buses, beyond if beyond > _ROUNDING else 0.0
    )


@lean_kernel
def _energy(standing: _Standing, bus_penalty: float, rider_penalty: float) -> float:
    return (
        standing.cost + bus_penalty * standing.extra_buses + rider_penalty * standing.extra_riders
    )


@lean_kernel
def _faults(standing: _Standing) -> tuple[int, float]:
    return standing.parts, standing.extra_buses + standing.extra_riders


@lean_kernel
def _move(rules: tuple, town: AssignmentData, supply: Supply, walk: Walk, stream: Stream) -> None:
    """Change the trial: a route or a headway, and perhaps a headway to make up the buses."""
    trial = walk.trial
    before = buses_needed(town, supply, trial.routes, trial.frequencies)
    count = len(trial.levels)
    if random_share(stream) < _TUNING.headway_moves or not _move_routes(rules, walk, stream):
        _shift(supply, trial, random_below(stream, count), 2 * random_below(stream, 2) - 1)
    if random_share(stream) < _TUNING.paid_for:
        added = buses_needed(town, supply, trial.routes, trial.frequencies) - before
        _make_up(town, supply, trial, random_below(stream, count), added)


@lean_kernel
def _move_routes(rules: tuple, walk: Walk, stream: Stream) -> bool:
    """Most tries fail, and cost next to nothing beside a score. Returns whether one succeeded."""
    routes = walk.trial.routes
    for _ in range(_TUNING.tries_of_a_move):
        slots = propose(rules, routes, random_below(stream, MOVES), walk.draft, stream)
        if slots[0] >= 0:
            for row in range(1 if slots[1] < 0 else 2):
                copy_route(walk.draft, row, routes, slots[row])
            return True
    return False


@lean_kernel
def _make_up(town: AssignmentData, supply: Supply, plan: Plan, route: int, added: float) -> None:
    """Give a route the headway that comes nearest to freeing so many buses."""
    minutes = round_trip(town, supply, plan.routes, route)
    wanted = plan.frequencies[route] * minutes - added
    nearest = plan.levels[route]
    for level in range(len(supply.headways)):
        miss = abs(minutes / supply.headways[level] - wanted)
        if miss < abs(minutes / supply.headways[nearest] - wanted):
            nearest = level
    _shift(supply, plan, route, nearest - plan.levels[route])


@lean_kernel
def _shift(supply: Supply, plan: Plan, route: int, steps: int) -> None:
    plan.levels[route] = min(max(plan.levels[route] + steps, 0), len(supply.headways) - 1)
    plan.frequencies[route] = 1 / supply.headways[plan.levels[route]]


@lean_kernel
def _copy(source: Plan, target: Plan) -> None:
    for route in range(len(source.levels)):
        copy_route(source.routes, route, target.routes, route)
        target.levels[route] = source.levels[route]
        target.frequencies[route] = source.frequencies[route]
