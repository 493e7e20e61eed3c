"""Compiled moves that keep a route a simple path along links.

`rules` is what `Routes.rules` builds. A set of routes is a table of nodes, a row a route, with the
number of nodes in its last column. Each move edits one row of `draft` and may fail.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..compiled import kernel, lean_kernel, random_below, random_share

MOVES = 10
GROW, TRIM, SLIDE, TURN, INSERT, REMOVE, REPLACE, REROUTE, REDIRECT, EXCHANGE = range(MOVES)


@lean_kernel
def copy_route(source: np.ndarray, row: Any, target: np.ndarray, target_row: Any) -> None:
    for place in range(source[row, -1]):
        target[target_row, place] = source[row, place]
    target[target_row, -1] = source[row, -1]


@lean_kernel
def append(draft: np.ndarray, row: Any, node: Any) -> None:
    """A full row stays full, which is one node more than any valid route."""
    size = min(draft[row, -1], draft.shape[1] - 2)
    draft[row, size], draft[row, -1] = node, size + 1


@lean_kernel
def follow(towards: np.ndarray, draft: np.ndarray, row: Any, goal: Any) -> None:
    """Extend a route by the shortest path to `goal`, as far as there is one."""
    node = draft[row, draft[row, -1] - 1]
    while towards[goal, node] >= 0:
        node = towards[goal, node]
        append(draft, row, node)


@lean_kernel
def _reverse(draft: np.ndarray, row: Any, first: Any) -> None:
    last = draft[row, -1] - 1
    for step in range((last - first + 1) // 2):
        draft[row, first + step], draft[row, last - step] = (
            draft[row, last - step],
            draft[row, first + step],
        )


@lean_kernel
def _place_of(draft: np.ndarray, row: Any, node: Any) -> int:
    for place in range(draft[row, -1]):
        if draft[row, place] == node:
            return place
    return -1


@lean_kernel
def _neighbour(starts: np.ndarray, neighbours: np.ndarray, node: Any, stream: np.ndarray) -> int:
    count = starts[node + 1] - starts[node]
    return neighbours[starts[node] + random_below(stream, count)] if count else node


@lean_kernel
def is_route(rules: tuple, draft: np.ndarray, row: Any) -> bool:
    _, _, linked, _, can_end, least, most, anchored = rules
    size = draft[row, -1]
    if not (
        least <= size <= most
        and can_end[draft[row, size - 1]]
        and (anchored or can_end[draft[row, 0]])
    ):
        return False
    for place in range(1, size):
        if not linked[draft[row, place - 1], draft[row, place]]:
            return False
        repeats = 0
        for earlier in range(np.uint64(place)):  # no early exit, so that it vectorises
            repeats += draft[row, earlier] == draft[row, place]
        if repeats:
            return False
    return True


@lean_kernel
def _step_on(rules: tuple, draft: np.ndarray, row: Any, stream: np.ndarray) -> bool:
    """Append a random neighbour that the route does not have yet, if there is one."""
    starts, neighbours, last = rules[0], rules[1], draft[row, draft[row, -1] - 1]
    count = starts[last + 1] - starts[last]
    for _ in range(2 * count):
        node = neighbours[starts[last] + random_below(stream, count)]
        if _place_of(draft, row, node) < 0:
            append(draft, row, node)
            return True
    return False


@lean_kernel
def _resize(rules: tuple, draft: np.ndarray, row: Any, wanted: Any, stream: np.ndarray) -> None:
    """Grow or trim at the tail to `wanted` nodes, and then on to a place where routes can end."""
    can_end, growing = rules[4], draft[row, -1] < wanted
    while growing and draft[row, -1] < rules[6] and _step_on(rules, draft, row, stream):
        growing = draft[row, -1] < wanted or not can_end[draft[row, draft[row, -1] - 1]]
        wanted = max(wanted, draft[row, -1])
    while draft[row, -1] > 1 and (
        draft[row, -1] > wanted or not can_end[draft[row, draft[row, -1] - 1]]
    ):
        draft[row, -1] -= 1


@lean_kernel
def _refit(rules: tuple, draft: np.ndarray, row: Any, former: Any, stream: np.ndarray) -> bool:
    """Bring an edited route within the limits, half the time to its `former` size. Is it valid?

    Where every route is as long as allowed, a move is only possible, or only pays, that way.
    """
    least, most, anchored = rules[5], rules[6], rules[7]
    wanted = former if random_share(stream) < 0.5 else min(max(draft[row, -1], least), most)
    if wanted != draft[row, -1]:
        if not anchored and random_share(stream) < 0.5:
            _reverse(draft, row, 0)
        _resize(rules, draft, row, wanted, stream)
    return is_route(rules, draft, row)


@lean_kernel
def _exchange(
    rules: tuple, routes: np.ndarray, route: Any, cut: Any, draft: np.ndarray, stream: np.ndarray
) -> int:
    """Trade tails with another route through the node at `cut`. Returns that route, or -1."""
    new, second, old, first_tried = (
        np.int64(0),
        np.int64(1),
        np.int64(2),
        random_below(stream, len(routes)),
    )
    for turn in range(len(routes)):
        other = (first_tried + turn) % len(routes)
        meeting = _place_of(routes, other, draft[old, cut])
        if other != route and meeting >= 0:
            copy_route(routes, other, draft, second)
            draft[new, -1], draft[second, -1] = cut, meeting
            for place in range(meeting, routes[other, -1]):
                append(draft, new, routes[other, place])
            for place in range(cut, draft[old, -1]):
                append(draft, second, draft[old, place])
            return other if _refit(rules, draft, second, routes[other, -1], stream) else -1
    return -1


@lean_kernel
def propose(
    rules: tuple, routes: np.ndarray, move: Any, draft: np.ndarray, stream: np.ndarray
) -> tuple[int, int]:
    """Try a move on a random route. Returns the routes that rows 0 and 1 of `draft` replace, or -1.

    `draft` has three rows; the last is scratch.
    """
    starts, neighbours, linked, towards, can_end, _, _, anchored = rules
    route, other, new, old = random_below(stream, len(routes)), -1, np.int64(0), np.int64(2)
    copy_route(routes, route, draft, old)
    if not anchored and random_share(stream) < 0.5:
        _reverse(draft, old, 0)
    copy_route(draft, old, draft, new)
    size: Any = np.int64(draft[old, -1])
    cut, rejoin = random_below(stream, size), size  # the old route is taken up again at `rejoin`

    if move in (GROW, TRIM):
        _resize(rules, draft, new, size + 1 - 2 * (move == TRIM), stream)
        moved = draft[new, -1] != size and is_route(rules, draft, new)
        return (route if moved else -1), -1
    if move == SLIDE:
        _resize(rules, draft, new, size - 1 - random_below(stream, 2), stream)
        if not anchored and random_share(stream) < 0.5:
            _reverse(draft, new, 0)
        _resize(rules, draft, new, size, stream)
    elif move == TURN:
        cut = _place_of(draft, old, _neighbour(starts, neighbours, draft[old, size - 1], stream))
        if cut < 0 or cut >= size - 2:
            return -1, -1
        _reverse(draft, new, cut + 1)
    elif move in (INSERT, REMOVE, REPLACE):
        draft[new, -1], rejoin = cut + 1, cut + 2 - (move == INSERT)
        if move != REMOVE:
            _step_on(rules, draft, new, stream)
        if rejoin > size or (
            rejoin < size and not linked[draft[new, draft[new, -1] - 1], draft[old, rejoin]]
        ):
            return -1, -1
    elif move in (REROUTE, REDIRECT):
        draft[new, -1], goal = cut + 1, random_below(stream, len(can_end))
        if move == REDIRECT and not anchored and random_share(stream) < 0.1:  # a wholly new route
            draft[new, 0], draft[new, -1] = random_below(stream, len(can_end)), 1
        for _ in range(random_below(stream, 3)):
            _step_on(rules, draft, new, stream)
        if move == REROUTE:
            rejoin = min(size, cut + 2 + random_below(stream, 5))
            goal = draft[old, rejoin - 1]
        follow(towards, draft, new, goal)
    else:
        other = _exchange(rules, routes, route, cut, draft, stream)
        if other < 0:
            return -1, -1
    for place in range(rejoin, size):
        append(draft, new, draft[old, place])
    if not _refit(rules, draft, new, size, stream):
        return -1, -1
    return route, other


@kernel
def random_path(
    rules: tuple, start: Any, wanted: Any, path: np.ndarray, stream: np.ndarray, work: Any
) -> int:
    """Depth-first in random order for a route of about `wanted` nodes. Returns its size, or 0."""
    starts, neighbours, _, _, can_end, least, most, _ = rules
    used, tried, offset = (
        np.zeros(len(can_end), np.bool_),
        np.zeros(most + 1, np.int64),
        np.zeros(most + 1, np.int64),
    )
    path[0], used[start], size, offset[1] = start, True, 1, random_below(stream, 1 << 20)
    for _ in range(work):
        node = path[size - 1]
        count = starts[node + 1] - starts[node]
        stuck = tried[size] == count or size == most
        if can_end[node] and size >= least and (size >= wanted or stuck):
            return size
        if stuck:
            used[node], size = False, size - 1
            if not size:
                break
            continue
        onward = neighbours[starts[node] + (offset[size] + tried[size]) % count]
        tried[size] += 1
        if not used[onward]:
            path[size], used[onward], size = onward, True, size + 1
            tried[size], offset[size] = 0, random_below(stream, 1 << 20)
    return 0
