"""Compiled scoring and annealing. `rules` and route tables are those of `evoplan.genomes.Routes`."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from evoplan.compiled import kernel, lean_kernel, random_below, random_share
from evoplan.genomes import MOVES, append, copy_route, follow, is_route, propose

# Sums of lengths and costs that meet a limit exactly must not fail it by rounding.
SLACK = 1 + 1e-9


class Ground(NamedTuple):
    """`longest[a, b]` is the detour limit between two ends, and `trips` holds both directions.

    `existing` is a route table of the routes to keep.
    """

    length: np.ndarray
    cost: np.ndarray
    longest: np.ndarray
    trips: np.ndarray
    existing: np.ndarray
    min_length: float
    budget: float


@lean_kernel
def measure(
    ground: Ground, table: np.ndarray, row: Any, missing: np.ndarray, slot: Any
) -> tuple[float, float]:
    """A route's cost, and by how much it is too short or too long.

    Fills `missing[slot]` with how many links of each existing route it lacks.
    """
    size, length, cost = table[row, -1], 0.0, 0.0
    for place in range(1, size):
        length += ground.length[table[row, place - 1], table[row, place]]
        cost += ground.cost[table[row, place - 1], table[row, place]]
    for kept in range(len(ground.existing)):
        missing[slot, kept] = ground.existing[kept, -1] - 1
        for link in range(1, ground.existing[kept, -1]):
            a, b = ground.existing[kept, link - 1], ground.existing[kept, link]
            for place in range(1, size):
                here, there = table[row, place - 1], table[row, place]
                missing[slot, kept] -= (here == a and there == b) or (here == b and there == a)
    longest = ground.longest[table[row, 0], table[row, size - 1]]
    return cost, max(ground.min_length - length * SLACK, 0.0) + max(length - longest * SLACK, 0.0)


@lean_kernel
def enlist(trips: np.ndarray, table: np.ndarray, row: Any, slot: Any, members: np.ndarray) -> float:
    """Toggle a route's bit at its nodes. Returns the trips that no other route covers."""
    bit, covered = 1 << slot, 0.0
    for place in range(table[row, -1]):
        node = table[row, place]
        members[node] ^= bit
        others = members[node] & ~bit
        for earlier in range(place):
            if not others & members[table[row, earlier]]:
                covered += trips[node, table[row, earlier]]
    return covered


@lean_kernel
def _replace(
    trips: np.ndarray,
    old: np.ndarray,
    new: np.ndarray,
    slot: Any,
    members: np.ndarray,
    stays: np.ndarray,
) -> float:
    """Move a route's bit from its old nodes to its new ones. Returns the change in trips covered.

    Only the nodes that leave or join are priced, so a small move on a long route is cheap.
    """
    bit, change = 1 << slot, 0.0
    for place in range(new[-1]):
        stays[new[place]] = True
    for route, sign in ((old, -1.0), (new, 1.0)):
        for place in range(route[-1]):
            node = route[place]
            if (not stays[node]) if sign < 0 else (not members[node] & bit):
                others = members[node] & ~bit
                for other in route[: route[-1]]:
                    if members[other] & bit and not others & members[other]:
                        change += sign * trips[node, other]
                members[node] ^= bit
    for place in range(new[-1]):
        stays[new[place]] = False
    return change


@lean_kernel
def _take_over(
    rules: tuple, ground: Ground, routes: np.ndarray, draft: np.ndarray, stream: np.ndarray
) -> tuple[int, int]:
    """Send a route along an existing one, which small moves would seldom manage."""
    route, kept, new = (
        random_below(stream, len(routes)),
        random_below(stream, len(ground.existing)),
        np.int64(0),
    )
    copy_route(routes, route, draft, new)
    draft[new, -1] = 1 + random_below(stream, draft[new, -1])
    size, forwards = ground.existing[kept, -1], random_share(stream) < 0.5
    follow(rules[3], draft, new, np.int64(ground.existing[kept, 0 if forwards else size - 1]))
    for place in range(1, size):
        append(draft, new, ground.existing[kept, place if forwards else size - 1 - place])
    if random_share(stream) < 0.5:
        follow(rules[3], draft, new, random_below(stream, len(ground.trips)))
    return (route, -1) if is_route(rules, draft, new) else (-1, -1)


@lean_kernel
def _breach(
    ground: Ground,
    costs: np.ndarray,
    misfits: np.ndarray,
    missing: np.ndarray,
    link_length: float,
    link_cost: float,
) -> float:
    """How far the constraints are broken, in links."""
    cost, breach = 0.0, 0.0
    for route in range(len(costs)):
        cost, breach = cost + costs[route], breach + misfits[route] / link_length
    for kept in range(missing.shape[1]):
        lacking = missing[0, kept]
        for route in range(1, len(costs)):
            lacking = min(lacking, missing[route, kept])
        breach += lacking
    return breach + max(cost - ground.budget * SLACK, 0.0) / link_cost


@kernel
def anneal(
    rules: tuple,
    ground: Ground,
    routes: np.ndarray,
    worth: float,
    price: float,
    link_length: float,
    link_cost: float,
    hot: float,
    steps: int,
    stream: np.ndarray,
) -> np.ndarray:
    """The best routes met on a cooling walk that maximises `worth` × covered - `price` × cost.

    The walk may break constraints, at a fine that rises while it does and falls while it does not.
    """
    count, kept = len(routes), len(ground.existing)
    costs, misfits, missing = np.zeros(count), np.zeros(count), np.zeros((count, kept), np.int64)
    members, draft = np.zeros(len(ground.trips), np.int64), np.zeros((3, routes.shape[1]), np.int32)
    for route in range(count):
        costs[route], misfits[route] = measure(ground, routes, route, missing, route)
        enlist(ground.trips, routes, route, route, members)
    breach, fine = _breach(ground, costs, misfits, missing, link_length, link_cost), hot
    best, score, best_score, least_breach = routes.copy(), 0.0, 0.0, breach
    stays = np.zeros(len(members), np.bool_)
    temperature, cooling = hot, 0.03 ** (1 / steps)
    for _ in range(steps):
        temperature *= cooling
        if kept and random_share(stream) < 0.05:
            changed = _take_over(rules, ground, routes, draft, stream)
        else:
            changed = propose(rules, routes, random_below(stream, MOVES), draft, stream)
        if changed[0] < 0:
            continue
        rows, gain = 1 + (changed[1] >= 0), 0.0
        for row in range(rows):
            route = changed[row]
            gain += price * costs[route] + worth * _replace(
                ground.trips, routes[route], draft[row], route, members, stays
            )
            costs[route], misfits[route] = measure(ground, draft, row, missing, route)
            gain -= price * costs[route]
        new_breach = _breach(ground, costs, misfits, missing, link_length, link_cost)
        if new_breach < least_breach or (
            new_breach == least_breach and score + gain > best_score + 1e-9 * hot
        ):
            least_breach, best_score = new_breach, score + gain
            for route in range(count):
                copy_route(routes, route, best, route)
            for row in range(rows):
                copy_route(draft, row, best, changed[row])
        if gain - fine * (new_breach - breach) >= temperature * np.log(1 - random_share(stream)):
            score, breach = score + gain, new_breach
            for row in range(rows):
                copy_route(draft, row, routes, changed[row])
        else:
            for row in range(rows):
                route = changed[row]
                _replace(ground.trips, draft[row], routes[route], route, members, stays)
                costs[route], misfits[route] = measure(ground, routes, route, missing, route)
        fine = min(fine * 1.005, 1e4 * hot) if breach else max(fine / 1.01, 0.1 * hot)
    return best
