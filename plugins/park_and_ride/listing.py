"""Listing valid routes by depth-first search: for checks, random starts and the exact front."""

from __future__ import annotations

import numpy as np

from evoplan.compiled import kernel, random_below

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
def best_combinations(ground: Ground, routes: np.ndarray, spans: np.ndarray) -> list:
    """The rows of `routes`, one from each span, of every plan on the front of covered against cost.

    A plan covers at most the sum of what its routes cover alone, which rules out nearly all.
    """
    slots, zero = len(spans), np.int64(0)
    costs, alone, members = (
        np.zeros(len(routes)),
        np.zeros(len(routes)),
        np.zeros(len(ground.trips), np.int64),
    )
    missing = np.zeros((len(routes), len(ground.existing)), np.int64)
    for route in range(len(routes)):
        costs[route] = measure(ground, routes, route, missing, route)[0]
        alone[route] = enlist(ground.trips, routes, route, zero, members)
        enlist(ground.trips, routes, route, zero, members)
    choice = spans[:, 0].copy()
    front_costs, front_covered, front = (
        [-1.0],
        [-1.0],
        [choice.copy()],
    )  # rising in both, after a sentinel
    while choice[0] < spans[0, 1]:
        cost, ceiling = 0.0, 0.0
        for slot in range(slots):
            cost, ceiling = cost + costs[choice[slot]], ceiling + alone[choice[slot]]
        valid = cost <= ground.budget * SLACK
        for kept in range(missing.shape[1] if valid else 0):
            whole = False
            for route in choice:
                whole |= missing[route, kept] == 0
            valid &= whole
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
    return front[1:]
