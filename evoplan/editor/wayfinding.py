"""From a few points on the map to the stops of a bus that passes them.

Each point has some candidates: kerbs, or without streets stops. The cheapest chain of them is found by
dynamic programming, as in map matching (Newson and Krumm 2009), and then gets its stops.
"""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.spatial import KDTree

from ..core.arrays import Floats
from ..core.errors import InputError
from ..streets.bus_streets import BusStreets, Drive, Kerb
from ..streets.graph import Graph
from ..streets.trees import PathFinder
from ..transit import Network, Stops
from ..transit.new_stops import NewStop
from ..transit.stops_json import todays_stops

Point = tuple[float, float]
Place = int | Point
"""A stop's number, or a longitude and a latitude."""

_Candidate = TypeVar("_Candidate")
_Leg = TypeVar("_Leg")

_SNAP_KM = 0.25  # from a point to its street, or its stop
_SAME_STOP_KM = 0.03
_SECONDS_A_KM_OFF = 1500  # the price of missing a point
_MOST_CANDIDATES = 6
_RING_KM = 0.04
_OTHER_CARRIAGEWAY_KM = 0.025
_AGAINST = -0.7  # a cosine
_SPACING_KM = 0.4
_CLOSEST_KM = 0.15
_BESIDE_KM = 0.1
_TODAYS_DETOUR = (
    1.6,
    0.5,
)  # times the straight line and km more: up to that, today's hops are taken


class Wayfinder(ABC):
    """Finds ways in a `network`.

    Attributes:
        taken: The ids that a new stop must not get.
        slack_km: How far a point may be from where the planner meant it.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._hops = network.new_hops
        self._served = np.unique(list(network.hops))
        self._served_km = self._hops.km_of(network.service.positions.xy[self._served])
        self._finder = KDTree(self._served_km)
        self.taken: Collection[str] = ()
        self.slack_km = 0.0

    @abstractmethod
    def way(self, places: Sequence[Place], *, is_exact: bool) -> Stops:
        """The stops from the first of some `places` to the last.

        If it `is_exact`, a point that is against a one-way street is refused. Else one nearby will do.
        """

    @abstractmethod
    def _new_stop(self, point: Point, heading: float) -> int: ...

    def stop_at(self, point: Point, heading: float, but: Collection[int]) -> int:
        """A stop at a `point` for buses with this `heading`: any of today's there `but` some, or a new one."""
        for stop in self._stops_near(point, _SAME_STOP_KM):
            own = self._hops.heading(stop)
            if stop not in but and (own is None or np.cos(np.radians(own - heading)) > 0):
                return stop
        return self._new_stop(point, heading)

    def km_of(self, place: Place) -> Floats:
        """Where a `place` is on a plane."""
        point = self._hops.point(place) if isinstance(place, int) else np.array(place)
        return self._hops.km_of(point)[0]

    def heading(self, start: Place, end: Place) -> float:
        """From one place, the `start`, to the `end`, in degrees from north."""
        return float(np.degrees(np.arctan2(*(self.km_of(end) - self.km_of(start)))) % 360)

    def _stops_near(self, point: Point, km: float) -> list[int]:
        gaps, rows = self._finder.query(
            self.km_of(point), _MOST_CANDIDATES, distance_upper_bound=km
        )
        return self._served[rows[np.isfinite(gaps)]].tolist()

    def _added(self, stop: NewStop) -> int:
        """The number of a `stop`, which gets an id, and a name if it has none."""
        stops = self._network.stops
        taken = {*self.taken, *(own.id for own in stops.new)}
        todays = todays_stops(self._network)
        count = next(
            n for n in itertools.count(1) if f"new-{n}" not in taken and f"new-{n}" not in todays
        )
        name = f"{stop.name} (new {count})" if stop.name else f"New stop {count}"
        return stops.number_of(stop._replace(id=f"new-{count}", name=name))


def cheapest_chain(
    candidates: Sequence[dict[_Candidate, float]],
    legs: Callable[[_Candidate, list[_Candidate]], Sequence[tuple[float, _Leg] | None]],
) -> list[_Leg] | None:
    """The legs through one of each place's `candidates`, which have prices. None if there is no such chain.

    `legs` gives the cost and the leg from one candidate to each of several, or None where there is none.
    """
    best: dict[_Candidate, tuple[float, list[_Leg]]] = {
        start: (price, []) for start, price in candidates[0].items()
    }
    for prices in candidates[1:]:
        onward: dict[_Candidate, tuple[float, list[_Leg]]] = {}
        for start, (cost, chain) in best.items():
            for end, found in zip(prices, legs(start, list(prices)), strict=True):
                if (
                    found
                    and (total := cost + found[0] + prices[end]) < onward.get(end, (np.inf,))[0]
                ):
                    onward[end] = total, [*chain, found[1]]
        best = onward
    return min(best.values(), key=lambda own: own[0])[1] if best else None


class AlongTodaysHops(Wayfinder):
    """Without streets: along the hops of a `network` where they are direct enough, and else straight."""

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        hops = np.array(list(network.hops))
        km = network.service.positions[hops.ravel()].steps()[::2]
        self._paths = PathFinder(Graph.from_edges(network.stops.count_today, *hops.T), km)

    def way(self, places: Sequence[Place], *, is_exact: bool) -> Stops:
        legs = cheapest_chain(list(map(self._candidates, places)), self._legs)
        assert legs is not None
        return without_repeats(itertools.chain(*legs))

    def _candidates(self, place: Place) -> dict[int, float]:
        if isinstance(place, int):
            return {place: 0.0}
        stops = self._stops_near(place, _SNAP_KM) or [self._new_stop(place, 0)]
        return {
            stop: 2 * float(np.hypot(*(self.km_of(stop) - self.km_of(place)))) for stop in stops
        }

    def _legs(self, start: int, ends: list[int]) -> list[tuple[float, Sequence[int]]]:
        legs = []
        for end in ends:
            longest = float(np.dot(_TODAYS_DETOUR, (self._hops.straight_km(start, end), 1)))
            options: list[tuple[float, Sequence[int]]] = [(longest, (start, end))]
            if max(start, end) < self._network.stops.count_today:
                options += [(km, stops.tolist()) for km, stops in self._paths.paths(start, [end])]
            legs.append(min(options, key=lambda own: own[0]))
        return legs

    def _new_stop(self, point: Point, heading: float) -> int:
        """Both ways share one."""
        lon, lat = np.round(point, 6).tolist()
        for stop in self._network.stops.new:
            if (stop.lon, stop.lat) == (lon, lat) and stop.id not in self.taken:
                return self._network.stops.number_of(stop)
        return self._added(NewStop("", "", lon, lat))


class _Course(NamedTuple):
    """The `lanes` of some drives in a row, and the km at which each `starts`, counted from the first kerb."""

    lanes: list[int]
    starts: Floats
    ends: list[float]  # of the drives


class AlongTheStreets(Wayfinder):
    """On the `streets` of a `network`. It calls at today's stops on its way, and has new ones between."""

    def __init__(self, network: Network, streets: BusStreets) -> None:
        super().__init__(network)
        self._streets = streets

    def way(self, places: Sequence[Place], *, is_exact: bool) -> Stops:
        candidates = []
        for at, place in enumerate(places):
            before, after = places[max(at - 1, 0)], places[min(at + 1, len(places) - 1)]
            if is_exact and not isinstance(place, int):
                self._require_with_the_traffic(place, self.heading(before, after))
            candidates.append(self._candidates(place))

        def legs(start: Kerb, ends: list[Kerb]) -> list[tuple[float, Drive] | None]:
            return [own and (own.cost, own) for own in self._streets.drives(start, ends)]

        if (drives := cheapest_chain(candidates, legs)) is None:
            raise InputError(
                "A bus cannot get there and on again: one-way streets, banned turns or a gap in the "
                "streets are in its way. Choose another street."
            )
        return self._stops_along(drives, places)

    def _kerbs_near(self, point: Point) -> list[Kerb]:
        if not (kerbs := self._streets.kerbs_within(point, _SNAP_KM)):
            raise InputError(
                f"That is off the map: no street for buses is within {1000 * _SNAP_KM:g} m. Choose a street."
            )
        return kerbs

    def _require_with_the_traffic(self, point: Point, heading: float) -> None:
        streets = self._streets
        kerbs = self._kerbs_near(point)
        farthest = kerbs[0].km + max(_OTHER_CARRIAGEWAY_KM, self.slack_km)
        beside = [kerb for kerb in kerbs if kerb.km <= farthest]
        agreements = [streets.agreement(kerb, heading) for kerb in beside]
        if agreements[0] < _AGAINST and max(agreements) < -_AGAINST:
            raise InputError(
                f"{streets.names[kerbs[0].lane] or 'That street'} is one-way there, and the bus would go "
                "against it. Choose another street, or work on the other direction."
            )

    def _candidates(self, place: Place) -> dict[Kerb, float]:
        if isinstance(place, int):
            if not (kerbs := self._hops.kerbs(place)):
                raise InputError(
                    f"The stop {self._network.stops.names[place]} is off the street map, so no new way can "
                    "start there. Edit the line where it has streets."
                )
            return dict.fromkeys(kerbs, 0.0)
        unlike: dict[tuple[int, int], Kerb] = {}
        for kerb in self._kerbs_near(place):
            quarter = round(self._streets.headings[kerb.lane] / 90) % 4
            unlike.setdefault((int(kerb.km / _RING_KM), quarter), kerb)
        kerbs = list(unlike.values())[:_MOST_CANDIDATES]
        return {kerb: _SECONDS_A_KM_OFF * kerb.km for kerb in kerbs}

    def _stops_along(self, drives: list[Drive], places: Sequence[Place]) -> Stops:
        streets = self._streets
        lanes = [
            int(drives[0].lanes[0]),
            *(lane for own in drives for lane in own.lanes[1:].tolist()),
        ]
        starts = np.r_[0, streets.km[lanes].cumsum()] - drives[0].start.share * streets.km[lanes[0]]
        course = _Course(lanes, starts, np.cumsum(list(map(streets.km_of, drives))).tolist())

        # The places keep the line on its way, so each has a stop at it or near.
        marks = list(zip([0.0, *course.ends], places, strict=True))
        calls = {km: place for km, place in marks if isinstance(place, int)}
        for km, stop in sorted(self._todays_along(course, drives)):
            last = max((own for own in calls if own <= km), default=None)
            follows = last is not None and (calls[last], stop) in self._network.hops
            is_apart = all(abs(km - own) > _CLOSEST_KM for own in calls)
            if stop not in calls.values() and (follows or is_apart):
                calls[km] = stop
        for km, _ in marks:
            if all(abs(km - own) > _CLOSEST_KM for own in calls):
                calls[km] = self._stop_on(self._kerb_at(course, km))
        for (start, here), (end, there) in itertools.pairwise(sorted(calls.items())):
            count = 0 if (here, there) in self._network.hops else round((end - start) / _SPACING_KM)
            for km in np.linspace(start, end, count + 1)[1:-1].tolist():
                if streets.may_stop[(kerb := self._kerb_at(course, km)).lane]:
                    calls[km] = self._stop_on(kerb)
        return without_repeats(stop for _, stop in sorted(calls.items()))

    def _todays_along(self, course: _Course, drives: list[Drive]) -> Iterator[tuple[float, int]]:
        """Today's stops on a `course` of some `drives`, each with its km."""
        import shapely

        points = self._hops.km_of(np.vstack(list(map(self._streets.points_of, drives))))
        is_near = shapely.dwithin(
            shapely.LineString(points), shapely.points(self._served_km), _BESIDE_KM
        )
        place_of = {lane: place for place, lane in enumerate(course.lanes)}
        for stop in self._served[is_near].tolist():
            for lane, share, _ in [
                kerb for kerb in self._hops.kerbs(stop) if kerb.lane in place_of
            ][:1]:
                km = float(course.starts[place_of[lane]] + share * self._streets.km[lane])
                if 0 <= km <= course.ends[-1]:
                    yield km, stop

    def _kerb_at(self, course: _Course, km: float) -> Kerb:
        place = int(course.starts[1:-1].searchsorted(km))
        lane = course.lanes[place]
        share = (km - course.starts[place]) / max(self._streets.km[lane], 1e-9)
        return Kerb(lane, float(np.clip(share, 0, 1)), 0.0)

    def _stop_on(self, kerb: Kerb) -> int:
        return self._added(NewStop.at("", self._streets, kerb))

    def _new_stop(self, point: Point, heading: float) -> int:
        self._require_with_the_traffic(point, heading)
        kerbs = self._streets.kerbs_of_a_stop(point, heading, _SNAP_KM) or self._kerbs_near(point)
        return self._stop_on(kerbs[0])


def wayfinder_for(network: Network) -> Wayfinder:
    """That for a `network`, with streets or without."""
    streets = network.new_hops.streets
    return AlongTheStreets(network, streets) if streets else AlongTodaysHops(network)


def without_repeats(stops: Iterable[int]) -> Stops:
    """Some `stops`, with one call where they have the same stop twice in a row."""
    return tuple(int(stop) for stop, _ in itertools.groupby(stops))
