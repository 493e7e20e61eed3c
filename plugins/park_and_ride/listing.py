"""Listing valid routes by depth-first search: for checks, random starts and the exact front."""

from __future__ import annotations

import numpy as np

from evoplan.compiled import kernel, lean_kernel, random_below, random_share

from .kernels import SLACK, Ground, enlist, measure

EVERY, CHEAPEST, FIRST = range(3)


@kernel
def list_routes(
    rules: tuple,
    ground: Ground,
    origin: int,
    room: np.ndarray,
    budget: float,
    kept: int,
    wanted: int,
    found: np.ndarray,
    work: int,
    stream: np.ndarray,
) -> tuple[int, bool]:
    """Put EVERY valid route from `origin` in `found`, or the CHEAPEST, or the FIRST in random order.

    Routes cost at most `budget` and contain the existing route `kept`, unless that is -1.
    `room[node]` is the longest that a path to it can be and still end within the detour limit.
    Returns how many were found, and whether the search was complete.
    """
    starts, neighbours, can_end, most = (
        rules[0],
        rules[1],
        rules[4],
        min(rules[6], found.shape[1] - 1),
    )
    path, missing = (
        np.zeros((1, found.shape[1]), np.int32),
        np.zeros((1, len(ground.existing)), np.int64),
    )
    length, cost, used = np.zeros(most + 1), np.zeros(most + 1), np.zeros(len(room), np.bool_)
    tried, offset = np.zeros(most + 1, np.int64), np.zeros(most + 1, np.int64)
    path[0, 0], size, count, zero, offset[1] = (
        origin,
        1,
        0,
        np.int64(0),
        random_below(stream, 1 << 20),
    )
    for _ in range(work):
        node = path[0, size - 1]
        degree = starts[node + 1] - starts[node]
        if tried[size] == degree or size == most:
            used[node], size = False, size - 1
            if not size:
                return count, True
            continue
        onward = neighbours[starts[node] + (offset[size] + tried[size]) % degree]
        tried[size] += 1
        so_far, spent = (
            length[size] + ground.length[node, onward],
            cost[size] + ground.cost[node, onward],
        )
        if used[onward] or so_far > room[onward] * SLACK or spent > budget * SLACK:
            continue
        path[0, size], used[onward], size = onward, True, size + 1
        length[size], cost[size], tried[size], offset[size] = (
            so_far,
            spent,
            0,
            random_below(stream, 1 << 20),
        )
        if not (
            can_end[onward]
            and ground.min_length / SLACK <= so_far <= ground.longest[origin, onward] * SLACK
        ):
            continue
        path[0, -1] = size
        if kept >= 0:
            measure(ground, path, zero, missing, zero)
            if missing[0, kept]:
                continue
        if wanted == CHEAPEST:
            count, budget = 0, spent / SLACK**2 - 1e-300
        if count == len(found):
            break
        for place in range(size):
            found[count, place] = path[0, place]
        found[count, -1] = size
        count += 1
        if wanted == FIRST:
            break
    return count, False


@kernel
def appraise(ground: Ground, routes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each route's cost, the trips that it covers alone, and the links of existing routes it lacks."""
    costs, alone, members = (
        np.zeros(len(routes)),
        np.zeros(len(routes)),
        np.zeros(len(ground.trips), np.int64),
    )
    missing, zero = np.zeros((len(routes), len(ground.existing)), np.int64), np.int64(0)
    for route in range(len(routes)):
        costs[route] = measure(ground, routes, route, missing, route)[0]
        alone[route] = enlist(ground.trips, routes, route, zero, members)
        enlist(ground.trips, routes, route, zero, members)
    return costs, alone, missing


@lean_kernel
def _lacks_an_existing_route(missing: np.ndarray, choice: np.ndarray) -> bool:
    for kept in range(missing.shape[1]):
        whole = False
        for route in choice:
            whole |= missing[route, kept] == 0
        if not whole:
            return True
    return False


@kernel
def exchange_routes(
    ground: Ground,
    listed: tuple,
    start: np.ndarray,
    worth: float,
    price: float,
    work: float,
    stream: np.ndarray,
) -> np.ndarray:
    """Put a random route in one place, then give each place in turn its best route; keep what gains.

    `listed` is (routes, each place's span of them, and their appraisal), each span best first.
    Returns the rows of the best valid plan met, or `start`.
    """
    routes, spans, costs, alone, missing = listed
    slots, members = len(spans), np.zeros(len(ground.trips), np.int64)
    best, choice, best_score, kicked = start.copy(), start.copy(), -np.inf, 0
    while work > 0:
        members[:], covered, cost, valid = 0, 0.0, 0.0, False
        for slot in range(slots):
            covered, cost = (
                covered + enlist(ground.trips, routes, choice[slot], slot, members),
                cost + costs[choice[slot]],
            )
        for turn in range(1, slots + 2):
            slot = (kicked + turn) % slots
            pick, pick_value = choice[slot], -np.inf
            covered, cost = (
                covered - enlist(ground.trips, routes, pick, slot, members),
                cost - costs[pick],
            )
            for route in range(spans[slot, 0], spans[slot, 1]):
                work, choice[slot] = work - 1, route
                if worth * alone[route] <= pick_value:
                    break
                if (
                    cost + costs[route] > ground.budget * SLACK
                    or worth * alone[route] - price * costs[route] <= pick_value
                ):
                    continue
                if not _lacks_an_existing_route(missing, choice):
                    value = (
                        worth * enlist(ground.trips, routes, route, slot, members)
                        - price * costs[route]
                    )
                    enlist(ground.trips, routes, route, slot, members)
                    work -= 40
                    if value > pick_value:
                        pick, pick_value, valid = route, value, True
            choice[slot] = pick
            covered, cost = (
                covered + enlist(ground.trips, routes, pick, slot, members),
                cost + costs[pick],
            )
        gains = valid and worth * covered - price * cost > best_score
        for slot in range(slots):
            best[slot] = choice[slot] = choice[slot] if gains else best[slot]
        best_score = worth * covered - price * cost if gains else best_score
        if slots == 1:
            break
        kicked, work = random_below(stream, slots), work - 200
        # Squaring favours the better routes, which come first.
        choice[kicked] = spans[kicked, 0] + int(
            random_share(stream) ** 2 * (spans[kicked, 1] - spans[kicked, 0])
        )
    return best


@kernel
def best_combinations(
    ground: Ground,
    listed: tuple,
    first: int,
    last: int,
    known_costs: np.ndarray,
    known_covered: np.ndarray,
) -> list:
    """The listed routes, one from each span, of every plan that improves on a known front.

    The first route is one of `first` to `last` - 1. The known front rises in cost and in covered.
    Returns the new front as (cost, covered, routes), with no routes for a known plan.

    A plan covers at most the sum of what its routes cover alone, which rules out nearly all.
    """
    routes, spans, costs, alone, missing = listed
    slots, members = len(spans), np.zeros(len(ground.trips), np.int64)
    choice = spans[:, 0].copy()
    choice[0] = first
    front_costs, front_covered = list(known_costs), list(known_covered)
    front = [choice[:0].copy() for _ in front_costs]
    while choice[0] < last:
        cost, ceiling = 0.0, 0.0
        for slot in range(slots):
            cost, ceiling = cost + costs[choice[slot]], ceiling + alone[choice[slot]]
        valid = cost <= ground.budget * SLACK and not _lacks_an_existing_route(missing, choice)
        low, high = 0, len(front) if valid else 0
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if front_costs[middle] <= cost else (low, middle)
        if valid and ceiling > front_covered[low]:
            covered = 0.0
            for slot in range(slots):
                covered += enlist(ground.trips, routes, choice[slot], slot, members)
            members[:] = 0
            if covered > front_covered[low]:
                while high < len(front) and front_covered[high] <= covered:
                    del front_costs[high], front_covered[high], front[high]
                front_costs.insert(high, cost)
                front_covered.insert(high, covered)
                front.insert(high, choice.copy())
        slot = slots - 1
        choice[slot] += 1
        while slot and choice[slot] == spans[slot, 1]:
            choice[slot], slot = spans[slot, 0], slot - 1
            choice[slot] += 1
    return [(front_costs[place], front_covered[place], front[place]) for place in range(len(front))]
