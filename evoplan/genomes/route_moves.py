"""Compiled moves that keep a route a simple path along links.

`rules` is what `Routes.rules` builds. A set of routes is a table of nodes, a row a route, with the
number of nodes in its last column. Each move edits one row of `draft` and may fail.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ..compiled import kernel, lean_kernel, random_below, random_share

MOVES = 14
GROW, TRIM, SLIDE, TURN, INSERT, REMOVE, REPLACE, REROUTE, REDIRECT, EXCHANGE = range(10)
FLIP, RELOCATE, ROTATE, TRADE = range(10, MOVES)
# The rows of `draft`. As plain integers, each would compile a kernel again.
_NEW, _SECOND, _OLD = np.int64(0), np.int64(1), np.int64(2)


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
    first_tried = random_below(stream, len(routes))
    for turn in range(len(routes)):
        other = (first_tried + turn) % len(routes)
        meeting = _place_of(routes, other, draft[_OLD, cut])
        if other != route and meeting >= 0:
            copy_route(routes, other, draft, _SECOND)
            draft[_NEW, -1], draft[_SECOND, -1] = cut, meeting
            for place in range(meeting, routes[other, -1]):
                append(draft, _NEW, routes[other, place])
            for place in range(cut, draft[_OLD, -1]):
                append(draft, _SECOND, draft[_OLD, place])
            return other if _refit(rules, draft, _SECOND, routes[other, -1], stream) else -1
    return -1


@lean_kernel
def _flip(rules: tuple, draft: np.ndarray, stream: np.ndarray) -> bool:
    """Run an inner stretch backwards, where both of its ends can be joined up again."""
    linked, size = rules[2], draft[_OLD, -1]
    for _ in range(2 * size):
        a, b = random_below(stream, size - 1), random_below(stream, size - 1)
        a, b = min(a, b), max(a, b)
        if (
            b > a + 1
            and linked[draft[_OLD, a], draft[_OLD, b]]
            and linked[draft[_OLD, a + 1], draft[_OLD, b + 1]]
        ):
            for step in range(b - a):
                draft[_NEW, a + 1 + step] = draft[_OLD, b - step]
            return True
    return False


@lean_kernel
def _relocate(rules: tuple, draft: np.ndarray, stream: np.ndarray) -> bool:
    """Skip one inner node and call at a node somewhere else, so that the size stays."""
    starts, neighbours, linked, size = rules[0], rules[1], rules[2], draft[_OLD, -1]
    for _ in range(size if size > 3 else 0):
        skipped, after = 1 + random_below(stream, size - 2), random_below(stream, size - 1)
        if after in (skipped - 1, skipped):
            continue
        node = _neighbour(starts, neighbours, draft[_OLD, after], stream)
        if (
            linked[draft[_OLD, skipped - 1], draft[_OLD, skipped + 1]]
            and linked[node, draft[_OLD, after + 1]]
            and (node == draft[_OLD, skipped] or _place_of(draft, _OLD, node) < 0)
        ):
            draft[_NEW, -1] = 0
            for place in range(size):
                if place != skipped:
                    append(draft, _NEW, np.int64(draft[_OLD, place]))
                if place == after:
                    append(draft, _NEW, np.int64(node))
            return True
    return False


@lean_kernel
def _trade(
    rules: tuple, routes: np.ndarray, route: Any, cut: Any, draft: np.ndarray, stream: np.ndarray
) -> int:
    """Trade the short stretch after `cut` for one of another route. Returns that route, or -1."""
    linked, size, span = rules[2], draft[_OLD, -1], 1 + random_below(stream, 4)
    if cut + span >= size:
        return -1
    before, after = draft[_OLD, cut], draft[_OLD, cut + span + 1] if cut + span + 1 < size else -1
    for _ in range(4):
        other = random_below(stream, len(routes))
        length = routes[other, -1]
        for first in range(1, length - span + 1 if other != route else 0):
            last = first + span - 1
            if (
                routes[other, first] != draft[_OLD, cut + 1]
                and linked[before, routes[other, first]]
                and linked[routes[other, first - 1], draft[_OLD, cut + 1]]
                and (after < 0 or linked[routes[other, last], after])
                and (last + 1 == length or linked[draft[_OLD, cut + span], routes[other, last + 1]])
            ):
                copy_route(routes, other, draft, _SECOND)
                for step in range(span):
                    draft[_NEW, cut + 1 + step] = routes[other, first + step]
                    draft[_SECOND, first + step] = draft[_OLD, cut + 1 + step]
                if is_route(rules, draft, _SECOND) and is_route(rules, draft, _NEW):
                    return other
                copy_route(draft, _OLD, draft, _NEW)
    return -1


@lean_kernel
def propose(
    rules: tuple, routes: np.ndarray, move: Any, draft: np.ndarray, stream: np.ndarray
) -> tuple[int, int]:
    """Try a move on a random route. Returns the routes that rows 0 and 1 of `draft` replace, or -1.

    `draft` has three rows; the last is scratch.
    """
    starts, neighbours, linked, towards, can_end, _, _, anchored = rules
    route, other = random_below(stream, len(routes)), -1
    copy_route(routes, route, draft, _OLD)
    if not anchored and random_share(stream) < 0.5:
        _reverse(draft, _OLD, 0)
    copy_route(draft, _OLD, draft, _NEW)
    size: Any = np.int64(draft[_OLD, -1])
    cut, rejoin = random_below(stream, size), size  # the old route is taken up again at `rejoin`

    if move in (GROW, TRIM):
        _resize(rules, draft, _NEW, size + 1 - 2 * (move == TRIM), stream)
        moved = draft[_NEW, -1] != size and is_route(rules, draft, _NEW)
        return (route if moved else -1), -1
    if move == TRADE:
        other = _trade(rules, routes, route, cut, draft, stream)
        return (route if other >= 0 else -1), other
    if move == SLIDE:
        _resize(rules, draft, _NEW, size - 1 - random_below(stream, 2), stream)
        if not anchored and random_share(stream) < 0.5:
            _reverse(draft, _NEW, 0)
        _resize(rules, draft, _NEW, size, stream)
    elif move == TURN:
        cut = _place_of(draft, _OLD, _neighbour(starts, neighbours, draft[_OLD, size - 1], stream))
        if cut < 0 or cut >= size - 2:
            return -1, -1
        _reverse(draft, _NEW, cut + 1)
    elif move == FLIP:
        if not _flip(rules, draft, stream):
            return -1, -1
    elif move == RELOCATE:
        if not _relocate(rules, draft, stream):
            return -1, -1
    elif move == ROTATE:  # close the route into a loop, and open it elsewhere
        if anchored or not cut or not linked[draft[_OLD, size - 1], draft[_OLD, 0]]:
            return -1, -1
        for place in range(size):
            draft[_NEW, place] = draft[_OLD, (place + cut) % size]
    elif move in (INSERT, REMOVE, REPLACE):
        draft[_NEW, -1], rejoin = cut + 1, cut + 2 - (move == INSERT)
        if move != REMOVE:
            _step_on(rules, draft, _NEW, stream)
        if rejoin > size or (
            rejoin < size and not linked[draft[_NEW, draft[_NEW, -1] - 1], draft[_OLD, rejoin]]
        ):
            return -1, -1
    elif move in (REROUTE, REDIRECT):
        draft[_NEW, -1], goal = cut + 1, random_below(stream, len(can_end))
        if move == REDIRECT and not anchored and random_share(stream) < 0.1:  # a wholly new route
            draft[_NEW, 0], draft[_NEW, -1] = random_below(stream, len(can_end)), 1
        for _ in range(random_below(stream, 3)):
            _step_on(rules, draft, _NEW, stream)
        if move == REROUTE:
            rejoin = min(size, cut + 2 + random_below(stream, 5))
            goal = draft[_OLD, rejoin - 1]
        follow(towards, draft, _NEW, goal)
    else:
        other = _exchange(rules, routes, route, cut, draft, stream)
        if other < 0:
            return -1, -1
    for place in range(rejoin, size):
        append(draft, _NEW, draft[_OLD, place])
    if not _refit(rules, draft, _NEW, size, stream):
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
