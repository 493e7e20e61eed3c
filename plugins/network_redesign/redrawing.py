"""Redrawing a tour over today's hops. What is done to its way out is mirrored on its way back.

A *place* is a position in a direction's list of stops. A *point* is (x, y) in km. Each function gives
None where no bus could drive the result.
"""

from __future__ import annotations

from evoplan.appraisal import QuickestPaths
from evoplan.model import Floats
from evoplan.transit import NEW, Line, Stops


def _with_stops(tour: Line, out: Stops, back: Stops) -> Line | None:
    return tour._replace(out=out, back=back) if out and back else None


def between(paths: QuickestPaths, home: Floats, away: Floats, headway: int) -> Line | None:
    """A new line on the quickest way between two points, `home` and `away`, at this `headway`."""
    far = paths.turns_near(away)[0]
    near = paths.turn_on_the_way(home, far.start, far.end)
    far = paths.turn_on_the_way(away, near.start, near.end)
    out = paths.joined((near.start,), (far.end,))
    back = paths.joined((far.start,), (near.end,))
    return _with_stops(Line(NEW, headway), out, back)


def ending_near(
    paths: QuickestPaths, tour: Line, last_kept: int | None, point: Floats
) -> Line | None:
    """A `tour` up to the place `last_kept`, or whole if that is None, and on to turn near a `point`."""
    out = tour.out
    back = tour.back
    if last_kept is not None:
        out = out[: last_kept + 1]
        back = back[paths.nearest_place(back, out[-1]) :]
    turn = paths.turn_on_the_way(point, out[-1], back[0])
    return _with_stops(tour, paths.joined(out, (turn.end,)), paths.joined((turn.start,), back))


def by_way_of(
    paths: QuickestPaths, tour: Line, first: int, last: int, point: Floats | None
) -> Line | None:
    """A `tour` that takes the quickest way from place `first` to `last`, past a `point` if one is given."""

    def redrawn(stops: Stops, leaves: int, rejoins: int) -> Stops:
        if leaves >= rejoins:
            return stops
        if point is None:
            return paths.joined(stops[: leaves + 1], stops[rejoins:])
        via = paths.stop_on_the_way(point, stops[leaves], stops[rejoins])
        return paths.joined(stops[: leaves + 1], (via,), stops[rejoins:])

    out = redrawn(tour.out, first, last)
    if not tour.back:
        return tour._replace(out=out) if out else None
    leaves = paths.nearest_place(tour.back, tour.out[last])
    rejoins = paths.nearest_place(tour.back, tour.out[first])
    return _with_stops(tour, out, redrawn(tour.back, leaves, rejoins))


def onto(
    paths: QuickestPaths, head: Line, last_kept: int, tail: Line, first_kept: int
) -> Line | None:
    """The tour `head` up to the place `last_kept`, and then the tour `tail` from `first_kept`.

    A place beyond either end of a tour means all of it.
    """
    head_back = head.back
    if last_kept < len(head.out) - 1:
        last_kept = max(last_kept, 0)
        head_back = head.back[paths.nearest_place(head.back, head.out[last_kept]) :]
    tail_back = tail.back
    first_kept = min(first_kept, len(tail.out) - 1)
    if first_kept > 0:
        tail_back = tail.back[: paths.nearest_place(tail.back, tail.out[first_kept]) + 1]
    out = paths.joined(head.out[: last_kept + 1], tail.out[first_kept:])
    return _with_stops(head, out, paths.joined(tail_back, head_back))


def closed(paths: QuickestPaths, line: Line, km: Floats) -> Line | None:
    """A `line` whose directions do not meet, driven on at each end until they do. Stops are at these `km`."""
    for _ in range(2):
        ends = (ending_near(paths, line, None, km[stop]) for stop in (line.out[-1], line.back[0]))
        shortest = min(filter(None, ends), key=lambda tour: len(tour.out + tour.back), default=None)
        if shortest is None:
            return None
        line = shortest.flipped()
    return line
