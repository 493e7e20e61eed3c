"""Compiled moves that keep a route a simple path along links.

`rules` is what `Routes.rules` builds. A set of routes is a table of nodes, a row a route, with the
number of nodes in its last column. Each move edits one row of `draft` and may fail.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..compiled import kernel, lean_kernel, random_below, random_share

MOVES = 9
GROW, TRIM, SLIDE, INSERT, REMOVE, REPLACE, REROUTE, REDIRECT, EXCHANGE = range(MOVES)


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
def _reverse(draft: np.ndarray, row: Any) -> None:
    last = draft[row, -1] - 1
    for place in range((last + 1) // 2):
        draft[row, place], draft[row, last - place] = draft[row, last - place], draft[row, place]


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
        for earlier in range(place):
            if draft[row, earlier] == draft[row, place]:
                return False
    return True


@lean_kernel
def propose(
    rules: tuple, routes: np.ndarray, move: Any, draft: np.ndarray, stream: np.ndarray
) -> tuple[int, int]:
    """Try a move on a random route. Returns the routes that rows 0 and 1 of `draft` replace, or -1.

    `draft` has three rows; the last is scratch.
    """
    starts, neighbours, _, towards, can_end, _, most, anchored = rules
    route, other, new, second, old = (
        random_below(stream, len(routes)),
        -1,
        np.int64(0),
        np.int64(1),
        np.int64(2),
    )
    copy_route(routes, route, draft, old)
    if not anchored and random_share(stream) < 0.5:
        _reverse(draft, old)
    copy_route(draft, old, draft, new)
    size = draft[old, -1]
    cut = random_below(stream, size)
    rejoin = size  # the old route is taken up again from here

    if move == SLIDE and not anchored:
        _reverse(draft, new)
    if move in (TRIM, SLIDE):
        draft[new, -1] -= 1
        while draft[new, -1] > 1 and not can_end[draft[new, draft[new, -1] - 1]]:
            draft[new, -1] -= 1
    if move == SLIDE and not anchored:
        _reverse(draft, new)
    if move in (GROW, SLIDE):
        for _ in range(most if draft[new, -1] else 0):
            node = _neighbour(starts, neighbours, draft[new, draft[new, -1] - 1], stream)
            append(draft, new, node)
            if can_end[node]:
                break
    elif move in (INSERT, REMOVE, REPLACE):
        draft[new, -1], rejoin = cut + 1, cut + (1 if move == INSERT else 2)
        if move != REMOVE:
            append(draft, new, _neighbour(starts, neighbours, draft[old, cut], stream))
    elif move in (REROUTE, REDIRECT):
        draft[new, -1] = cut + 1
        if move == REDIRECT and not anchored and random_share(stream) < 0.1:  # a wholly new route
            draft[new, 0], draft[new, -1] = random_below(stream, len(can_end)), 1
        for _ in range(random_below(stream, 3)):
            append(
                draft, new, _neighbour(starts, neighbours, draft[new, draft[new, -1] - 1], stream)
            )
        goal = random_below(stream, len(can_end))
        if move == REROUTE:
            rejoin = min(size, cut + 2 + random_below(stream, 5))
            goal = draft[old, rejoin - 1]
        follow(towards, draft, new, goal)
    elif move == EXCHANGE:
        other = random_below(stream, len(routes))
        copy_route(routes, other, draft, second)
        meeting = _place_of(draft, second, draft[old, cut])
        if other == route or meeting < 0:
            return -1, -1
        draft[new, -1] = cut
        for place in range(meeting, draft[second, -1]):
            append(draft, new, draft[second, place])
        draft[second, -1] = meeting
        for place in range(cut, size):
            append(draft, second, draft[old, place])
        if not is_route(rules, draft, second):
            return -1, -1
    for place in range(rejoin, size):
        append(draft, new, draft[old, place])
    return (route, other) if is_route(rules, draft, new) else (-1, -1)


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
