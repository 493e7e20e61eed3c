"""Every walk that a journey could include, found once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..core.arrays import Flags, Ints
from ..core.errors import InputError, listing, warn
from ..core.geometry import Positions, flattened
from ..formats.gtfs import transfers as kinds
from ..formats.gtfs.transfers import BOARDING_SECONDS
from ..formats.osm import StreetMap
from ..streets.nearby import within
from ..streets.walking import DETOUR, Walker
from ..transit.service import Service
from .rules import Rules
from .zones import Zones

STUDY_AREA_KM = 1.0
"""A stop farther than this from every zone is outside the study area."""

_ZONE_FAR_METRES = 500
_NEIGHBOURS = 3
_LARGEST_KM = 5.0


class Links(NamedTuple):
    """Walks in compressed rows: those from place p are from `first[p]` up to `first[p + 1]`."""

    first: Ints
    to: NDArray[np.int32]
    seconds: NDArray[np.int32]

    @property
    def sources(self) -> Ints:
        """The place that each walk starts from."""
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def reversed(self) -> Links:
        """Among places of one kind, the walks to each. `to` then holds where they come from."""
        order = np.argsort(self.to, kind="stable")
        first = np.searchsorted(self.to[order], np.arange(len(self.first)))
        return Links(first, self.sources[order].astype(np.int32), self.seconds[order])


class Walks(NamedTuple):
    """All the walks of a city.

    Attributes:
        to_stops: From each zone to the stops near it. They serve for the last walk too.
        to_zones: From each zone to those that are within a walk, itself included.
        transfers: From each stop to those where one may board next, as a rule itself included.
    """

    to_stops: Links
    to_zones: Links
    transfers: Links


def find_walks(service: Service, zones: Zones, streets: StreetMap | None, rules: Rules) -> Walks:
    """Find the walks, along the streets if there are any.

    Args:
        service: Its stops, stations and rules of transfer.
        zones: Where journeys start and end.
        streets: Without them, a walk is 1.3 times the straight line.
        rules: The speed and the longest walks.

    Returns:
        The walks, in seconds.

    Raises:
        InputError: If the zones miss the stops or the streets, or there are too many walks.
    """
    inside = stops_inside(service, zones)
    walker = _walker(service, zones.positions, streets)
    if streets is not None:
        _check_cover(walker, inside, zones, streets.source)
    return _walks(walker, service, len(zones), rules)


def walks_among(
    service: Service, places: Positions, streets: StreetMap | None, rules: Rules
) -> Walks:
    """As `find_walks` for a `service`, `streets` and `rules`, but from any `places`, and without checks."""
    return _walks(_walker(service, places, streets), service, len(places), rules)


def _walker(service: Service, places: Positions, streets: StreetMap | None) -> Walker:
    points = Positions(np.vstack([service.positions.xy, places.xy]), geographic=True, unit="km")
    return Walker(points, streets, len(service.stops))


def _walks(walker: Walker, service: Service, zone_count: int, rules: Rules) -> Walks:
    stop_count = len(service.stops)
    point_count = stop_count + zone_count
    zone_points = np.arange(stop_count, point_count)
    from_zones = walker.walks(zone_points, point_count, rules.metres(rules.max_walk))
    to_stops = from_zones[from_zones["to"] < stop_count]
    if rules.max_walk_only is not None:
        from_zones = walker.walks(zone_points, point_count, rules.metres(rules.max_walk_only))
    to_zones = from_zones[from_zones["to"] >= stop_count]
    to_zones = to_zones.assign(to=to_zones["to"] - stop_count)

    def from_each_zone(walks: pd.DataFrame) -> Links:
        timed = {"from": walks["from"] - stop_count, "seconds": _seconds(walks["metres"], rules)}
        return _links(walks.assign(**timed), zone_count)

    between_stops = walker.walks(
        np.arange(stop_count), stop_count, rules.metres(rules.max_transfer_walk)
    )
    transfers = _transfers(between_stops, service, rules)
    return Walks(from_each_zone(to_stops), from_each_zone(to_zones), _links(transfers, stop_count))


class GrowingWalks:
    """The walks of a city to which stops are added. A stop's walks do not depend on when it came.

    Args:
        walks: From `find_walks`.
        service: As given to that.
        places: Those of its zones.
        streets: As given to it.
        rules: Likewise.
    """

    def __init__(
        self,
        walks: Walks,
        service: Service,
        places: Positions,
        streets: StreetMap | None,
        rules: Rules,
    ) -> None:
        self._walks = walks
        self._walker = _walker(service, places, streets)
        self._rules = rules
        self._first_zone = len(service.stops)
        self._zone_count = len(places)

    def add(self, stops: Positions) -> Walks:
        """All the walks, with those of further `stops`."""
        rules = self._rules
        to_a_zone, to_a_stop = rules.metres(rules.max_walk), rules.metres(rules.max_transfer_walk)
        found = self._walker.add_stops(stops, max(to_a_zone, to_a_stop))
        seconds = _seconds(found["metres"], rules).to_numpy()
        stop = found["from"].to_numpy() - self._zone_count
        zone = found["to"].to_numpy() - self._first_zone
        is_zone = (zone >= 0) & (zone < self._zone_count)
        other = found["to"].to_numpy() - self._zone_count * (zone >= 0)

        is_kept = is_zone & (found["metres"] <= to_a_zone)
        from_zones = pd.DataFrame({"from": zone, "to": stop, "seconds": seconds})[is_kept]
        is_kept = ~is_zone & (found["metres"] <= to_a_stop)
        away = pd.DataFrame({"from": stop, "to": other, "seconds": seconds * (stop != other)})[
            is_kept
        ]
        known_stops = len(self._walks.transfers.first) - 1
        back = away[away["to"] < known_stops].rename(columns={"from": "to", "to": "from"})
        self._walks = self._walks._replace(
            to_stops=_with_more(self._walks.to_stops, [from_zones], self._zone_count),
            transfers=_with_more(self._walks.transfers, [away, back], known_stops + len(stops)),
        )
        return self._walks

    def among(self, places: Positions) -> Walks:
        """The walks so far, for a few other `places` instead of the zones."""
        rules = self._rules
        on_foot = rules.metres(
            rules.max_walk if rules.max_walk_only is None else rules.max_walk_only
        )
        found = self._walker.copy().add_stops(places, max(on_foot, rules.metres(rules.max_walk)))
        first = len(self._walks.transfers.first) - 1 + self._zone_count
        found = found.assign(seconds=_seconds(found["metres"], rules))
        found["from"] -= first
        to_places = found[(found["to"] >= first) & (found["metres"] <= on_foot)]
        is_zone = found["to"].between(self._first_zone, self._first_zone + self._zone_count - 1)
        is_near = found["metres"] <= rules.metres(rules.max_walk)
        to_stops = found[(found["to"] < first) & ~is_zone & is_near]
        stops = to_stops["to"] - self._zone_count * (to_stops["to"] >= self._first_zone)
        return self._walks._replace(
            to_stops=_links(to_stops.assign(to=stops), len(places)),
            to_zones=_links(to_places.assign(to=to_places["to"] - first), len(places)),
        )


def _with_more(links: Links, more: list[pd.DataFrame], count: int) -> Links:
    known = pd.DataFrame({"from": links.sources, "to": links.to, "seconds": links.seconds})
    return _links(pd.concat([known, *more]), count)


def stops_inside(service: Service, zones: Zones) -> Flags:
    """Which stops are within 1 km of a zone. Raises an InputError if none is."""
    import shapely

    stops = service.positions
    inside = np.zeros(len(stops), dtype=bool)
    for near in within(zones.positions, stops, STUDY_AREA_KM):
        inside[near.stops] = True
    _, in_an_outline = shapely.STRtree(shapely.points(stops.xy)).query(
        zones.places.zones, "intersects"
    )
    inside[in_an_outline] = True
    if not inside.any():
        here = np.median(zones.positions.xy, axis=0)
        there = np.median(stops.xy, axis=0)
        raise InputError(
            f"{zones.places.source}: the zones miss the feed: no stop is within {STUDY_AREA_KM:g} km of "
            f"one. They lie around longitude {here[0]:.4g}, latitude {here[1]:.4g}, and the stops around "
            f"{there[0]:.4g}, {there[1]:.4g}. Check the area, and that the two are not swapped."
        )
    return inside


def stops_near_zones(service: Service, zones: Zones) -> Flags:
    """As `stops_inside`, but a zone that is a point reaches as far as its neighbours are, up to 5 km."""
    from scipy.spatial import KDTree

    inside = stops_inside(service, zones)
    if len(zones) > _NEIGHBOURS:
        centre = zones.positions.middle()
        points = flattened(zones.positions.xy, centre)
        spacing = KDTree(points).query(points, _NEIGHBOURS + 1)[0][:, 1:].mean(axis=1)
        is_large = (spacing > STUDY_AREA_KM) & ~zones.places.is_zone
        stops = KDTree(flattened(service.positions.xy, centre))
        for near in stops.query_ball_point(
            points[is_large], spacing[is_large].clip(max=_LARGEST_KM)
        ):
            inside[near] = True
    return inside


def _check_cover(walker: Walker, inside: Flags, zones: Zones, source: str) -> None:
    stop_count = len(inside)
    zone_gaps = walker.gaps[stop_count:]
    zones_off = walker.off_map[stop_count:]
    stops_off = walker.off_map[:stop_count] & inside
    if zones_off.all() or stops_off.sum() == inside.sum():
        raise InputError(
            f"{source}: the streets miss the zones or their stops. Get an extract of their area."
        )
    ids = np.array(zones.ids)
    if zones_off.any() or stops_off.sum() > 0.02 * inside.sum():
        warn(
            f"{source}: the streets cover only part of the area. {zones_off.sum():,} zones"
            f"{f' ({listing(ids[zones_off], 3)})' if zones_off.any() else ''} and {stops_off.sum():,} "
            f"stops in it are far from any street, so their walks are {DETOUR:g} × the straight line. "
            "Get a larger extract if they matter."
        )
    if (far := (zone_gaps > _ZONE_FAR_METRES) & ~zones_off).any():
        warn(
            f"{zones.places.source}: {far.sum():,} zones ({listing(ids[far], 3)}) are far from any street, up "
            f"to {zone_gaps[far].max():,.0f} m. Their journeys include that walk. Check their positions."
        )


def _seconds(metres: pd.Series, rules: Rules) -> pd.Series:
    return (metres * 3.6 / rules.walk_speed).round().astype(np.int32)


def _transfers(walks: pd.DataFrame, service: Service, rules: Rules) -> pd.DataFrame:
    """Walks between stops, with those within a station, under the feed's own rules."""
    stops = service.stops.reset_index(names="stop")
    stationed = stops.loc[stops["station"] != "", ["feed", "station", "stop"]]
    in_station = stationed.rename(columns={"stop": "from"}).merge(
        stationed.rename(columns={"stop": "to"})
    )
    named = service.transfers
    linked = pd.concat([in_station[["from", "to"]], named[["from", "to"]]]).astype(int)
    linked["metres"] = 1000 * DETOUR * service.positions[linked.to_numpy().ravel()].steps()[::2]
    walks = pd.concat([walks, linked], ignore_index=True)
    walks["seconds"] = _seconds(walks["metres"].where(walks["from"] != walks["to"], 0), rules)

    # The feed's time is all that a transfer needs, and at a timed one the vehicle waits.
    needed = np.where(
        named["kind"] == kinds.TIMED, 0, np.maximum(named["seconds"], BOARDING_SECONDS)
    )
    ruled = named.assign(seconds=needed - BOARDING_SECONDS)
    is_recommended = named["kind"] == kinds.RECOMMENDED
    walks = walks.sort_values("seconds").drop_duplicates(["from", "to"])
    slowest_first = pd.concat([ruled[is_recommended], walks]).sort_values(
        "seconds", ascending=False
    )
    walks = pd.concat([ruled[~is_recommended], slowest_first]).drop_duplicates(["from", "to"])
    return walks[walks["kind"] != kinds.IMPOSSIBLE]


def _links(walks: pd.DataFrame, count: int) -> Links:
    starts = walks["from"].to_numpy(np.int64)
    ends = walks["to"].to_numpy(np.int32)
    order = np.lexsort((ends, starts))
    first = np.searchsorted(starts[order], np.arange(count + 1))
    return Links(first, ends[order], walks["seconds"].to_numpy(np.int32)[order])
