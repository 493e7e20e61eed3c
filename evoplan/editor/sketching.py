"""What a planner's hand does to a route.

Each change is made to a route's way `out`, so flip a route to change its way back. The other way follows,
on the nearest streets that it may use.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError
from ..transit import NEW, Line, Network, Stops
from ..transit.drawing import LinePaths
from ..transit.running_times import span_of
from .wayfinding import Point, Wayfinder, without_repeats

_ALONGSIDE_KM = 0.3  # within this, the other way is on the same street or its twin
_OPPOSITE_KM = 0.08  # likewise, for a stop
_ON_THE_LINE_KM = 0.15
_ON_A_STREET_KM = 0.02  # a drag that is shorter means nothing


class _Spot(NamedTuple):
    """The `point` of a direction that is nearest to another, which is so many `km` away.

    It is on the hop from the stop at this `place`, where the bus has this `heading`.
    """

    place: int
    point: Point
    km: float
    heading: float


class Sketcher:
    """Redraws the routes of a `network`, with a `wayfinder`. `drawing` says which way they go now."""

    def __init__(self, network: Network, wayfinder: Wayfinder, drawing: LinePaths) -> None:
        self._network = network
        self._wayfinder = wayfinder
        self._drawing = drawing

    def drawn(self, points: Sequence[Point]) -> Line:
        """A new route through some `points`, and back."""
        out = self._wayfinder.way(points, is_exact=True)
        ends = [self._point(out[-1]), *points[-2:0:-1], self._point(out[0])]
        return _checked(Line(NEW), out, self._wayfinder.way(ends, is_exact=False))

    def extended(self, route: Line, point: Point, *, at_start: bool) -> Line:
        """A `route` that runs on to a `point`, or `at_start` comes from there."""
        way = self._wayfinder.way
        out, back = route.out, route.back
        if at_start:
            out = way([point, out[0]], is_exact=True) + out[1:]
            back = back and back[:-1] + way([back[-1], self._point(out[0])], is_exact=False)
        else:
            out = out[:-1] + way([out[-1], point], is_exact=True)
            back = back and way([self._point(out[-1]), back[0]], is_exact=False) + back[1:]
        return _checked(route, out, back)

    def cut(self, route: Line, place: int, *, at_start: bool) -> Line:
        """A `route` that ends at the stop in a `place`, or `at_start` starts there."""
        out = route.out[place:] if at_start else route.out[: place + 1]
        back = route.back
        if back:
            turn = self._nearest_place(back, route.out[place])
            back = back[: turn + 1] if at_start else back[turn:]
        return _checked(route, out, back)

    def rerouted(self, route: Line, grabbed: Point | None, point: Point, *, both: bool) -> Line:
        """A `route` that is dragged to a `point`, from where it was `grabbed` or else is nearest."""
        spot = self._spot(route.out, grabbed or point)
        out = self._by_way_of(route.out, spot, point, is_exact=True)
        back = route.back
        if both and back and (other := self._spot(back, spot.point)).km < _ALONGSIDE_KM:
            back = self._by_way_of(back, other, point, is_exact=False)
        return _checked(route, out, back)

    def _by_way_of(self, stops: Stops, spot: _Spot, point: Point, *, is_exact: bool) -> Stops:
        """The farther it is dragged, the more of it comes along."""
        km_of = self._wayfinder.km_of
        reach = float(np.hypot(*(km_of(point) - km_of(spot.point))))
        if reach < _ON_A_STREET_KM:
            return stops
        is_far = np.hypot(*(np.array(list(map(km_of, stops))) - km_of(spot.point)).T) >= reach
        leaves = np.flatnonzero(is_far[: spot.place + 1]).max(initial=0)
        later = spot.place + 1 + np.flatnonzero(is_far[spot.place + 1 :])
        rejoins = later.min(initial=len(stops) - 1)
        between = self._wayfinder.way([stops[leaves], point, stops[rejoins]], is_exact=is_exact)
        return stops[:leaves] + between + stops[rejoins + 1 :]

    def with_stop(self, route: Line, point: Point, *, both: bool) -> Line:
        """A `route` with a further stop, at a `point` on its way."""
        spot = self._spot(route.out, point)
        if spot.km > _ON_THE_LINE_KM:
            raise InputError(
                f"That is {1000 * spot.km:,.0f} m from the line. Choose a place on it, or drag it there first."
            )
        back = route.back
        if both and back and (other := self._spot(back, spot.point)).km < _OPPOSITE_KM:
            back = self._calling_at(back, other)
        return _checked(route, self._calling_at(route.out, spot), back)

    def _calling_at(self, stops: Stops, spot: _Spot) -> Stops:
        stop = self._wayfinder.stop_at(spot.point, spot.heading, but=stops)
        return (*stops[: spot.place + 1], stop, *stops[spot.place + 1 :])

    def moved(self, route: Line, place: int, point: Point) -> Line:
        """A `route` whose stop in a `place` is at a `point` instead."""
        out = route.out
        heading = self._wayfinder.heading(out[max(place - 1, 0)], out[min(place + 1, len(out) - 1)])
        if (spot := self._spot(out, point)).km < _OPPOSITE_KM:
            heading = spot.heading
        stop = self._wayfinder.stop_at(point, heading, but=out)
        return _checked(route, (*out[:place], stop, *out[place + 1 :]), route.back)

    def skipping(self, route: Line, place: int, *, both: bool) -> Line:
        """A `route` that no longer calls at the stop in a `place`."""
        back = route.back
        if both and back:
            other = self._nearest_place(back, route.out[place])
            if self._network.new_hops.straight_km(route.out[place], back[other]) < _OPPOSITE_KM:
                back = back[:other] + back[other + 1 :]
        return _checked(route, route.out[:place] + route.out[place + 1 :], back)

    def _point(self, stop: int) -> Point:
        lon, lat = self._network.new_hops.point(stop).tolist()
        return lon, lat

    def _nearest_place(self, stops: Stops, stop: int) -> int:
        return int(np.argmin([self._network.new_hops.straight_km(own, stop) for own in stops]))

    def _spot(self, stops: Stops, point: Point) -> _Spot:
        paths = [self._drawing.of_a_hop(*hop) for hop in itertools.pairwise(stops)]
        places = np.repeat(np.arange(len(paths)), list(map(len, paths)))
        degrees: Floats = np.vstack(paths)
        km = self._network.new_hops.km_of(degrees) - self._wayfinder.km_of(point)
        steps = np.diff(km, axis=0)
        squares = (steps**2).sum(axis=1)
        shares = (-(km[:-1] * steps).sum(axis=1) / np.maximum(squares, 1e-18)).clip(0, 1)
        gaps = np.hypot(*(km[:-1] + shares[:, None] * steps).T)
        row = int((gaps + (squares == 0)).argmin())
        lon, lat = (degrees[row] + shares[row] * (degrees[row + 1] - degrees[row])).tolist()
        heading = float(np.degrees(np.arctan2(*steps[row])) % 360)
        return _Spot(int(places[row]), (lon, lat), float(gaps[row]), heading)


def _checked(route: Line, out: Stops, back: Stops) -> Line:
    """A `route` with other stops, and those of its own times that still fit."""
    out, back = map(without_repeats, (out, back))
    if len(out) < 2 or len(back) == 1:
        raise InputError(
            "A line needs two stops or more each way. Keep more of it, or withdraw it."
        )
    times = [own for own in route.times if span_of(out, *own[:2]) or span_of(back, *own[:2])]
    return route._replace(out=out, back=back, times=tuple(times))
