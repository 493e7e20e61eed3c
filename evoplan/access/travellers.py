"""Drawing the travellers whom the sampled router routes.

Zones are drawn by systematic sampling: even steps through their cumulated weights, from a random start.
The zones are first put in an order that keeps neighbours together, so a sample covers the map evenly.
Destinations are drawn mostly where the travellers could get to, and count for less by as much.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..compiled import kernel
from ..core.arrays import Floats, Ints
from .sampled_kernels import LANES, PAIRS, Travellers

LANES_A_ZONE = 16
PHASE_ROWS = 4093
_DESTINATIONS = 256
_FADING_KM_A_MINUTE = 0.18  # of the limit
_LEAST_CHANCE = 1e-9


class Urn(NamedTuple):
    """Zones to draw from.

    Attributes:
        zones: In the order of the map.
        cumulated: Their chances, in that order.
        factors: For each zone, what its chance was multiplied by.
    """

    zones: Ints
    cumulated: Floats
    factors: Floats

    @property
    def total(self) -> float:
        """The sum of the chances."""
        return float(self.cumulated[-1])


class TravellerSampler:
    """Draws travellers in a city.

    Args:
        zone_km: The zones' positions on a plane.
        opportunities: In each zone.
        within: The limit, in minutes.
    """

    def __init__(self, zone_km: Floats, opportunities: Floats, within: float) -> None:
        self._zone_km = zone_km
        self._opportunities = opportunities
        self._fading_km = _FADING_KM_A_MINUTE * within
        self._order = _along_a_curve(zone_km)

    def fading(self, km: Floats) -> Floats:
        """About how the chance of getting somewhere in time falls with its distance in `km`. Never 0."""
        return np.exp(-km / self._fading_km) + _LEAST_CHANCE

    def urn(self, weights: Floats, factors: Floats) -> Urn:
        """The zones, each with a chance of its weight times its factor."""
        return Urn(self._order, np.cumsum((weights * factors)[self._order]), factors)

    def destinations(self, km: Floats) -> Urn:
        """For travellers who live at these `km` from each zone."""
        return self.urn(self._opportunities, self.fading(km))

    def in_pairs(self, count: int, homes: Urn, goals: Urn, rng: Generator) -> Travellers:
        """`count` batches, in each of which `PAIRS` travellers from `homes` to `goals` are there twice."""
        # One even sample is dealt out, so that each batch has a part of the city to itself.
        origins = _evenly_drawn(homes, count * PAIRS, rng.random()).reshape(count, PAIRS)
        return _batches(np.concatenate([origins, origins], axis=1), goals, rng)

    def across_the_city(self, count: int, weights: Floats, rng: Generator) -> Travellers:
        """`count` batches, each a fair sample of the zones by these `weights`."""
        homes = self.urn(weights, np.ones(len(weights)))
        origins = np.array([_evenly_drawn(homes, LANES, start) for start in rng.random(count)])
        return _batches(origins, self.destinations(np.zeros(len(weights))), rng)

    def zone_by_zone(self, zones: Ints, rng: Generator) -> Travellers:
        """`LANES_A_ZONE` travellers from each of these `zones`, in their order."""
        count = -(-len(zones) * LANES_A_ZONE // LANES)
        batches = []
        for origins in np.resize(np.repeat(zones, LANES_A_ZONE), (count, LANES)):
            km = km_to_nearest(self._zone_km, self._zone_km[origins], 0.0)
            batches.append(_batches(origins[None], self.destinations(km), rng))
        return Travellers(*map(np.concatenate, zip(*batches, strict=True)))

    def in_map_order(self, zones: Ints) -> Ints:
        """The places in `zones`, in an order that keeps neighbours together."""
        return np.argsort(np.argsort(self._order)[zones])


def _batches(origins: Ints, goals: Urn, rng: Generator) -> Travellers:
    starts, seeds = rng.random((2, len(origins)))
    destinations, worth = _destinations(goals, starts)
    return Travellers(origins, destinations, worth, (seeds * PHASE_ROWS).astype(np.int64))


@kernel
def _evenly_drawn(urn: Urn, count: int, start: float) -> Ints:
    steps = (np.arange(count) + start) * (urn.cumulated[-1] / count)
    places = np.searchsorted(urn.cumulated, steps, side="right")
    return urn.zones[np.minimum(places, len(urn.zones) - 1)]


@kernel
def _destinations(urn: Urn, starts: Floats) -> tuple[Ints, NDArray[np.float32]]:
    """A zone that is drawn several times is looked at once, with the worth of them all."""
    zones = np.zeros((len(starts), _DESTINATIONS), np.int64)
    worth = np.zeros(zones.shape, np.float32)
    for batch, start in enumerate(starts):
        zones[batch] = _evenly_drawn(urn, _DESTINATIONS, start)
        first = 0
        for draw, zone in enumerate(zones[batch]):
            if zone != zones[batch, first]:
                first = draw
            worth[batch, first] += urn.cumulated[-1] / _DESTINATIONS / urn.factors[zone]
    return zones, worth


@kernel
def km_to_nearest(zones: Floats, points: Floats, thinned_km: float) -> Floats:
    """From each of some `zones` to the nearest of some `points`. Both are rows of (x, y).

    A point within `thinned_km` of the last one that counted is passed over.
    """
    east = zones[:, 0].astype(np.float32)
    north = zones[:, 1].astype(np.float32)
    squares = np.full(len(zones), 1e8, np.float32)
    x = y = np.float32(np.inf)
    for point in range(len(points)):
        if np.hypot(points[point, 0] - x, points[point, 1] - y) <= thinned_km:
            continue
        x = np.float32(points[point, 0])
        y = np.float32(points[point, 1])
        for zone in range(len(zones)):
            square = (east[zone] - x) * (east[zone] - x) + (north[zone] - y) * (north[zone] - y)
            squares[zone] = square if square < squares[zone] else squares[zone]
    return np.sqrt(squares).astype(np.float64)


def _along_a_curve(km: Floats) -> Ints:
    """The points in Morton order, in which those that follow each other are mostly neighbours."""
    cells = ((km - km.min(axis=0)) / (np.ptp(km) or 1) * 1023).astype(np.int64)
    code = np.zeros(len(km), np.int64)
    for bit in range(10):
        code |= ((cells >> bit) & 1) @ [1 << 2 * bit, 2 << 2 * bit]
    return np.argsort(code, kind="stable")
