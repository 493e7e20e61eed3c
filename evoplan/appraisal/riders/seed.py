"""A sample of the trips that people might make, between places that are finer than zones.

Zones are often too coarse to tell one stop from the next. So trips run between *places*: points that are a
short walk from the stops, and those zones that have no stop near. Pairs of places are drawn from a gravity
model or the user's matrix, and each gets an hour of the day.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from ...access import Zones
from ...access.itineraries import DEPARTURES, Wishes
from ...core.arrays import Floats, Ints
from ...core.geometry import Positions, flattened
from ...transit import Service
from ...transit.scope import is_days_bus

_SPACING_KM = 0.2
_MOST_PLACES = 1_500
_SCATTER_KM = 0.1  # nobody lives at the stop itself
_CATCHMENT_KM = 0.4
_FARTHEST_ZONE_KM = 3.0  # from a stop, for a zone that a new line might serve
_SHORTEST_TRIP_KM = 0.5
_USUAL_TRIP_KM = 4.0
_TRIPS_A_PLACE = 120
_FEWEST_TRIPS = 4_000
_MOST_TRIPS = 120_000
_OUTWARD = (
    [6, 9, 12, 17, 22],
    [0.9, 0.8, 0.5, 0.25, 0.2],
)  # the share of an hour's trips that leave home


class Places(NamedTuple):
    """Where trips start and end.

    Attributes:
        positions: In degrees.
        km: The same on a plane.
        shares: [zone, place]: how each zone is shared out among them.
        zones: The nearest to each.
        buses: That call near each in the day.
    """

    positions: Positions
    km: Floats
    shares: sparse.csr_array
    zones: Ints
    buses: Floats


class Seed(NamedTuple):
    """A sample of trips.

    Attributes:
        places: Where they start and end.
        wishes: One for each.
        weights: How many it stands for before any fit, in any unit.
        km: Its straight length.
        is_the_users: Whether they are drawn from a matrix.
    """

    places: Places
    wishes: Wishes
    weights: Floats
    km: Floats
    is_the_users: bool


def seed_of(
    service: Service, zones: Zones, opportunities: str, matrix: sparse.csr_array | None
) -> Seed:
    """Draw trips for a day.

    Args:
        service: Today's.
        zones: With their residents.
        opportunities: Their column that people travel to.
        matrix: [from, to]: the user's trips between them, if any. Each is taken to come back.
    """
    rng = np.random.default_rng(0)
    places = _places(service, zones, rng)
    km = np.linalg.norm(places.km[:, None] - places.km, axis=2)
    if matrix is None:
        homes, goals = (
            _near_each(places, zones.column(name)) for name in ("population", opportunities)
        )
        # Buses gather where people go, and the census says little of that.
        outward = np.outer(homes, goals * (1 + places.buses)) * np.exp(-km / _USUAL_TRIP_KM)
    else:
        outward = (places.shares.T @ matrix @ places.shares).toarray()
    outward[km < min(_SHORTEST_TRIP_KM, km.max() / 2)] = 0

    # Rare trips are drawn more often than their due, since the counts may make much of them.
    busy = np.sqrt(1 + places.buses)
    chances = (
        np.sqrt(outward + outward.T) * np.outer(busy, busy) * np.exp(-km / _USUAL_TRIP_KM / 2)
    ).ravel()
    count = int(np.clip(_TRIPS_A_PLACE * len(km), _FEWEST_TRIPS, _MOST_TRIPS))
    pairs = evenly_drawn(chances, count)
    origins, destinations = np.divmod(pairs, len(km))
    hours = rng.permutation(evenly_drawn(_bus_hours(service), count))
    leaving = np.interp(hours, *_OUTWARD)
    weights = (
        leaving * outward[origins, destinations] + (1 - leaving) * outward[destinations, origins]
    )
    starts = 3600 * hours + rng.integers(3600 // DEPARTURES, size=hours.max() + 1)[hours]
    return Seed(
        places,
        Wishes(origins, destinations, starts),
        weights / chances[pairs],
        km[origins, destinations],
        is_the_users=matrix is not None,
    )


def evenly_drawn(sizes: Floats, count: int) -> Ints:
    """So many places, the `count`, among some `sizes`: each as often as its size says, without chance."""
    return np.cumsum(sizes).searchsorted((np.arange(count) + 0.5) / count * sizes.sum())


def _bus_hours(service: Service) -> Floats:
    """In each hour. Riders are taken to follow them."""
    buses = service.with_runs(is_days_bus(service).to_numpy())
    hours = range(int(buses.ends.max()) // 3600 + 1)
    return np.array([buses.hours_driven(3600 * hour, 3600 * (hour + 1)).sum() for hour in hours])


def _places(service: Service, zones: Zones, rng: np.random.Generator) -> Places:
    centre = service.positions.middle()
    stop_km = flattened(service.positions.xy, centre)
    zone_km = flattened(zones.positions.xy, centre)
    is_todays = np.repeat(is_days_bus(service).to_numpy(), service.runs["calls"])
    calls = np.bincount(service.calls.stop[is_todays], minlength=len(stop_km))
    stops = np.argsort(-calls, kind="stable")[: np.count_nonzero(calls)]
    gaps, _ = KDTree(stop_km[stops]).query(zone_km)
    is_apart = (
        (gaps > _CATCHMENT_KM) & (gaps < _FARTHEST_ZONE_KM) & (zones.column("population") > 0)
    )
    candidates = np.vstack([stop_km[stops], zone_km[is_apart]])
    spacing = _SPACING_KM
    while len(chosen := _spaced(candidates, spacing)) > _MOST_PLACES:
        spacing *= 1.2
    km = candidates[chosen] + rng.normal(0, _SCATTER_KM, (len(chosen), 2))

    # A zone goes to the place nearest to it, and to those that it is the nearest zone of.
    to_place, nearest_place = KDTree(km).query(zone_km)
    _, nearest_zone = KDTree(zone_km).query(km)
    is_near = to_place < _FARTHEST_ZONE_KM
    rows = np.r_[np.flatnonzero(is_near), nearest_zone]
    columns = np.r_[nearest_place[is_near], np.arange(len(km))]
    shares = sparse.csr_array(
        (1 / np.bincount(rows)[rows], (rows, columns)), (len(zone_km), len(km))
    )
    buses = [calls[near].sum() for near in KDTree(stop_km).query_ball_point(km, _CATCHMENT_KM)]
    km_a_degree = np.diag(flattened(centre + np.eye(2) / 100, centre)) * 100
    positions = Positions(centre + km / km_a_degree, geographic=True, unit="km")
    return Places(positions, km, shares, nearest_zone, np.array(buses, float))


def _spaced(points: Floats, km: float) -> list[int]:
    """Each of some `points` that is not within so many `km` of an earlier one that was taken."""
    is_covered = np.zeros(len(points), bool)
    chosen = []
    for point, near in enumerate(KDTree(points).query_ball_point(points, km)):
        if not is_covered[point]:
            chosen.append(point)
            is_covered[near] = True
    return chosen


def _near_each(places: Places, amounts: Floats) -> Floats:
    """Some `amounts` of the zones at the places, evened out over a short walk. None has nothing."""
    own = places.shares.T @ amounts
    near = KDTree(places.km).query_ball_point(places.km, _CATCHMENT_KM)
    evened = np.array([own[others].mean() for others in near])
    return evened + 0.05 * evened.mean()
