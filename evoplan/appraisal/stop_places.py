"""Where the stops lie in the city. That grows as plans bring stops of their own."""

from __future__ import annotations

import functools

import numpy as np

from .. import access
from ..access.walks import GrowingWalks, stops_near_zones
from ..core.arrays import Flags, Floats
from ..core.geometry import Positions
from ..streets.nearby import within
from ..transit.new_stops import StopList

COVERAGE_KM = 0.4
_KM_PER_DEGREE = 111.195


class StopPlaces:
    """Some `stops` in a `city`, whose zones may count `by_their_size`. `now` has the attributes up to date.

    Attributes:
        km: The stops' positions on a plane.
        zone_km: The zones' likewise.
        inside: Which stops are in the study area. A new one always is.
        zones_near: For each stop, the zones that it covers.
        walks: All of them.
    """

    def __init__(self, stops: StopList, city: access.City, *, by_their_size: bool) -> None:
        self._stops = stops
        self._city = city
        self._centre = city.zones.positions.middle()
        self.km = self._on_the_plane(city.service.positions)
        self.zone_km = self._on_the_plane(city.zones.positions)
        is_inside = stops_near_zones if by_their_size else access.stops_inside
        self.inside: Flags = is_inside(city.service, city.zones)
        self.zones_near = self._zones_near(city.service.positions)
        self.walks = city.walks

    def now(self) -> StopPlaces:
        """Itself, with any stops that have been added since it was last asked."""
        if len(self._stops) > len(self.km):
            new = self._stops.all.positions[len(self.km) :]
            self.walks = self.growing_walks.add(new)
            self.inside = np.r_[self.inside, np.ones(len(new), bool)]
            self.zones_near += self._zones_near(new)
            self.km = np.vstack([self.km, self._on_the_plane(new)])
        return self

    @functools.cached_property
    def growing_walks(self) -> GrowingWalks:
        """It takes a second to make, and only a plan with new stops needs it."""
        city = self._city
        return GrowingWalks(
            city.walks, city.service, city.zones.positions, city.streets, city.rules
        )

    def _on_the_plane(self, positions: Positions) -> Floats:
        scale = _KM_PER_DEGREE * np.array([np.cos(np.radians(self._centre[1])), 1])
        return (positions.unwrapped(self._centre) - self._centre) * scale

    def _zones_near(self, stops: Positions) -> list[frozenset[int]]:
        near: list[set[int]] = [set() for _ in range(len(stops))]
        for pairs in within(self._city.zones.positions, stops, COVERAGE_KM):
            for zone, stop in zip(pairs.places.tolist(), pairs.stops.tolist(), strict=True):
                near[stop].add(pairs.rows.start + zone)
        return [frozenset(zones) for zones in near]
