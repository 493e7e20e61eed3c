"""Simulated annealing over a plan's routes (Kirkpatrick, Gelatt and Vecchi 1983).

Each step drafts a change to one or two routes. A change for the better is always taken, and one for
the worse with a chance that shrinks as the walk cools.

Every route stays a simple path from its park-and-ride to a terminus. The other constraints may be
broken on the way, since valid plans are often far apart. The *violation* says by how much, counted in
typical links, and each unit of it has a penalty. The penalty rises while the walk is outside the
constraints and falls while it is inside them, which holds the walk near their edge.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from evoplan.compiled import inlined, lean_kernel, random_below, random_share
from evoplan.genomes import (
    MOVES,
    append,
    copy_route,
    follow,
    is_route,
    propose,
    tolerated_rise,
)
from evoplan.model import Flags, Floats, Ints

from .kernels import (
    SLACK,
    Nodes,
    Problem,
    RouteTable,
    Stream,
    Weights,
    links_lacking,
    mark,
    nodes_of,
    sum_along,
)
from .parking import Markets, note_rides, site_figures


class AnnealingParameters(NamedTuple):
    """The numbers by which a walk is tuned."""

    take_over_share: float = 0.05  # of the steps, where there are existing routes
    penalty_rise: float = 1.005
    penalty_fall: float = 1.01

    # As multiples of the first temperature.
    last_temperature: float = 0.03
    least_penalty: float = 0.1
    most_penalty: float = 1e4
    least_gain: float = 1e-9  # anything less is rounding


_TUNING = AnnealingParameters()

# The slots whose routes the first two rows of the draft would replace.
_Change = tuple[int, int]
_NO_SLOT = -1
_NO_CHANGE = (_NO_SLOT, _NO_SLOT)
_DRAFT_ROWS = 3  # `propose` uses the last as scratch
_FIRST_ROW = np.int64(0)  # a plain 0 would compile each kernel that it is passed to again


class Settings(NamedTuple):
    """What steers a walk.

    Attributes:
        weights: Of the score to maximise.
        temperature: At the start, in units of score.
        steps: How many changes to draft.
        link_length: The length that counts as one unit of violation.
        link_cost: The cost that counts as one unit of violation.
    """

    weights: Weights
    temperature: float
    steps: int
    link_length: float
    link_cost: float


class _Walk(NamedTuple):
    """Where the walk is. While a draft is on trial, all but `routes` describe the drafted plan.

    Attributes:
        routes: A row for each slot.
        draft: The routes that the present step proposes.
        costs: Of each slot's route.
        misfits: By how much each slot's route is too short or too long.
        lacking: [slot, existing route]: how many of the latter's links the slot's route lacks.
        slots_at: For each node, the slots that call there, as bits.
        stays: Scratch for `_move_slot`, all False between calls.
        rides: Scratch for `_site_score`, all infinite between calls.
    """

    routes: RouteTable
    draft: RouteTable
    costs: Floats
    misfits: Floats
    lacking: Ints
    slots_at: Ints
    stays: Flags
    rides: Floats


def anneal(
    rules: tuple,
    problem: Problem,
    markets: Markets,
    start: RouteTable,
    settings: Settings,
    stream: Stream,
) -> RouteTable:
    """Take one cooling walk.

    Args:
        rules: The representation's, which say where a route may go.
        problem: The trips, costs and limits.
        markets: The drivers who might park.
        start: The routes to start from, a row for each slot.
        settings: The score to maximise, and how hot and how long the walk is.
        stream: Decides the moves, and which are taken.

    Returns:
        Of the plans drafted with the least violation, the one with the best score.
    """
    walk = _start_walk(problem, start)
    best = start.copy()
    _cool(rules, problem, markets, walk, settings, best, stream)
    return best


def _start_walk(problem: Problem, start: RouteTable) -> _Walk:
    slots, width = start.shape
    walk = _Walk(
        routes=start.copy(),
        draft=np.zeros((_DRAFT_ROWS, width), np.int32),
        costs=np.zeros(slots),
        misfits=np.zeros(slots),
        lacking=np.zeros((slots, len(problem.existing)), np.int64),
        slots_at=np.zeros(len(problem.trips), np.int64),
        stays=np.zeros(len(problem.trips), np.bool_),
        rides=np.full(len(problem.trips), np.inf),
    )
    _measure_all(problem, walk)
    return walk


@lean_kernel
def _measure_all(problem: Problem, walk: _Walk) -> None:
    for slot in range(len(walk.routes)):
        _measure(problem, walk, slot, nodes_of(walk.routes, slot))
        mark(nodes_of(walk.routes, slot), slot, walk.slots_at)


@lean_kernel
def _cool(
    rules: tuple,
    problem: Problem,
    markets: Markets,
    walk: _Walk,
    settings: Settings,
    best: RouteTable,
    stream: Stream,
) -> None:
    """Take the steps, and keep the best plan in `best`. Scores are relative to the start's."""
    hottest = settings.temperature
    cooling = _TUNING.last_temperature ** (1 / settings.steps)
    temperature = penalty = hottest
    score = best_score = 0.0
    weights = settings.weights
    counts_drivers = weights.parked + weights.overflow + weights.car_km_saved > 0
    violation = least_violation = _violation(problem, walk, settings)
    for _ in range(settings.steps):
        temperature *= cooling  # a step is too quick to afford the power in `temperature_at`
        if len(problem.existing) and random_share(stream) < _TUNING.take_over_share:
            change = _take_over(rules, problem, walk, stream)
        else:
            change = propose(rules, walk.routes, random_below(stream, MOVES), walk.draft, stream)
        if change[0] == _NO_SLOT:
            continue

        gain = _try_draft(problem, walk, change, weights)
        if counts_drivers:
            gain += _drivers_gain(problem.length, markets, walk, change, weights)
        new_violation = _violation(problem, walk, settings)
        scores_best = score + gain > best_score + _TUNING.least_gain * hottest
        if new_violation < least_violation or (new_violation == least_violation and scores_best):
            least_violation = new_violation
            best_score = score + gain
            for slot in range(len(best)):
                copy_route(walk.routes, slot, best, slot)
            _write_draft(walk.draft, change, best)

        penalised_gain = gain - penalty * (new_violation - violation)
        if -penalised_gain <= tolerated_rise(temperature, stream):
            score += gain
            violation = new_violation
            _write_draft(walk.draft, change, walk.routes)
        else:
            _withdraw_draft(problem, walk, change)

        if violation:
            penalty = min(penalty * _TUNING.penalty_rise, _TUNING.most_penalty * hottest)
        else:
            penalty = max(penalty / _TUNING.penalty_fall, _TUNING.least_penalty * hottest)


@lean_kernel
def _take_over(rules: tuple, problem: Problem, walk: _Walk, stream: Stream) -> _Change:
    """Draft a route that runs along an existing one, which small moves would seldom manage."""
    draft = walk.draft
    slot = random_below(stream, len(walk.routes))
    existing = nodes_of(problem.existing, random_below(stream, len(problem.existing)))

    # Keep a random first part of the route, and go from there to either end of the existing one.
    copy_route(walk.routes, slot, draft, _FIRST_ROW)
    draft[_FIRST_ROW, -1] = 1 + random_below(stream, draft[_FIRST_ROW, -1])
    onward = existing if random_share(stream) < 0.5 else existing[::-1]
    follow(problem.towards, draft, _FIRST_ROW, np.int64(onward[0]))
    for node in onward[1:]:
        append(draft, _FIRST_ROW, node)
    if random_share(stream) < 0.5:
        follow(problem.towards, draft, _FIRST_ROW, random_below(stream, len(problem.trips)))
    return (slot if is_route(rules, draft, _FIRST_ROW) else _NO_SLOT), _NO_SLOT


@inlined
def _try_draft(problem: Problem, walk: _Walk, change: _Change, weights: Weights) -> float:
    """Put the draft on trial. Returns what it adds to the score."""
    gain = 0.0
    for row in range(_rows_drafted(change)):
        slot = change[row]
        drafted = nodes_of(walk.draft, row)
        added = _move_slot(problem.trips, walk, slot, nodes_of(walk.routes, slot), drafted)
        gain += weights.cost * walk.costs[slot] + weights.covered * added
        _measure(problem, walk, slot, drafted)
        gain -= weights.cost * walk.costs[slot]
    return gain


@lean_kernel
def _drivers_gain(
    length: Floats, markets: Markets, walk: _Walk, change: _Change, weights: Weights
) -> float:
    """What the draft adds to the score at the one or two sites whose routes it changes."""
    gain = 0.0
    for row in range(_rows_drafted(change)):
        site = markets.site_of_slot[change[row]]
        if row == 0 or site != markets.site_of_slot[change[0]]:
            gain += _site_score(length, markets, walk, change, site, weights)
            gain -= _site_score(length, markets, walk, _NO_CHANGE, site, weights)
    return gain


@lean_kernel
def _site_score(
    length: Floats, markets: Markets, walk: _Walk, change: _Change, site: int, weights: Weights
) -> float:
    for slot in range(len(walk.routes)):
        if markets.site_of_slot[slot] == site:
            if slot == change[0] or slot == change[1]:
                note_rides(length, nodes_of(walk.draft, int(slot != change[0])), walk.rides)
            else:
                note_rides(length, nodes_of(walk.routes, slot), walk.rides)
    parked, overflow, km_saved = site_figures(markets, site, walk.rides)
    return weights.parked * parked - weights.overflow * overflow + weights.car_km_saved * km_saved


@inlined
def _withdraw_draft(problem: Problem, walk: _Walk, change: _Change) -> None:
    """Undo `_try_draft`."""
    for row in range(_rows_drafted(change)):
        slot = change[row]
        former = nodes_of(walk.routes, slot)
        _move_slot(problem.trips, walk, slot, nodes_of(walk.draft, row), former)
        _measure(problem, walk, slot, former)


@inlined
def _write_draft(draft: RouteTable, change: _Change, routes: RouteTable) -> None:
    for row in range(_rows_drafted(change)):
        copy_route(draft, row, routes, change[row])


@inlined
def _rows_drafted(change: _Change) -> int:
    return 1 if change[1] == _NO_SLOT else 2


@lean_kernel
def _measure(problem: Problem, walk: _Walk, slot: int, nodes: Nodes) -> None:
    """Record the cost, the misfit and the links lacking of the route now in a slot."""
    length = sum_along(problem.length, nodes)
    too_short = max(problem.min_length - length * SLACK, 0.0)
    too_long = max(length - problem.longest[nodes[0], nodes[-1]] * SLACK, 0.0)
    walk.misfits[slot] = too_short + too_long
    walk.costs[slot] = sum_along(problem.cost, nodes)
    for existing in range(len(problem.existing)):
        walk.lacking[slot, existing] = links_lacking(nodes_of(problem.existing, existing), nodes)


@lean_kernel
def _move_slot(trips: Floats, walk: _Walk, slot: int, old: Nodes, new: Nodes) -> float:
    """Move a slot's bit from its old nodes to its new ones. Returns the change in trips covered.

    Only the nodes that leave or join are priced, so a small move on a long route is cheap.
    """
    bit = 1 << slot
    slots_at = walk.slots_at
    change = 0.0
    for node in new:
        walk.stays[node] = True
    for node in old:
        if not walk.stays[node]:
            for other in old:
                if _only_slot_joins(slots_at, bit, node, other):
                    change -= trips[node, other]
            slots_at[node] &= ~bit
    for node in new:
        walk.stays[node] = False
        if not slots_at[node] & bit:
            for other in new:
                if _only_slot_joins(slots_at, bit, node, other):
                    change += trips[node, other]
            slots_at[node] |= bit
    return change


@inlined
def _only_slot_joins(slots_at: Ints, bit: int, node: int, other: int) -> bool:
    """Whether the slot with this bit, if it called at `node`, would alone join it to `other`."""
    return (slots_at[node] | bit) & slots_at[other] == bit


@lean_kernel
def _violation(problem: Problem, walk: _Walk, settings: Settings) -> float:
    """How far the limits on length, the existing routes and the budget are broken, in links."""
    cost = 0.0
    violation = 0.0
    for slot in range(len(walk.costs)):
        cost += walk.costs[slot]
        violation += walk.misfits[slot] / settings.link_length
    for existing in range(len(problem.existing)):
        fewest = walk.lacking[0, existing]
        for slot in range(1, len(walk.costs)):
            fewest = min(fewest, walk.lacking[slot, existing])
        violation += fewest
    return violation + max(cost - problem.budget * SLACK, 0.0) / settings.link_cost
