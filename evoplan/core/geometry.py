"""Positions on a plane or on the globe, and distances between them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .arrays import Flags, Floats

EARTH_RADIUS_METRES = 6_371_008.8
METRES = {"km": 1000.0, "m": 1.0, "mi": 1609.344, "ft": 0.3048}
_BLOCK_CELLS = 1_000_000  # distances worked out at a time, which keeps the temporaries small


@dataclass(frozen=True, eq=False)
class Positions:
    """Some places. Index them as an array, by a slice, rows or a mask, to get fewer.

    Attributes:
        xy: A row for each: (x, y) in `unit`, or (longitude, latitude) in degrees.
        geographic: Whether they are longitude and latitude.
        unit: That of every distance: "km", "m", "mi" or "ft".

    Example:
        >>> stops = Positions(np.array([[0.0, 0.0], [3.0, 4.0], [3.0, 5.0]]), False, "km")
        >>> stops.steps().tolist()
        [5.0, 1.0]
        >>> stops[:1].distances(stops[:2]).tolist()
        [[0.0, 5.0]]
    """

    xy: np.ndarray
    geographic: bool
    unit: str

    def __len__(self) -> int:
        return len(self.xy)

    def __getitem__(self, rows: slice | Sequence[int] | NDArray[np.integer] | Flags) -> Positions:
        return replace(self, xy=self.xy[rows])

    def distances(self, others: Positions) -> Floats:
        """Straight-line or great-circle distances: a row for each of these, a column for `others`."""
        matrix = np.empty((len(self), len(others)))
        block = max(1, _BLOCK_CELLS // max(1, len(others)))
        for start in range(0, len(self), block):
            rows = slice(start, start + block)
            matrix[rows] = self._between(self.xy[rows, None], others.xy[None])
        return matrix

    def steps(self) -> Floats:
        """The distance from each position to the next."""
        return self._between(self.xy[:-1], self.xy[1:])

    def unwrapped(self, near: Floats) -> Floats:
        """`xy`, with each longitude within 180 of that of the point `near`, even if it then passes 180."""
        return unwrapped(self.xy, near[0]) if self.geographic else self.xy

    def middle(self) -> Floats:
        """The mean position, even of a town across longitude 180."""
        return self.unwrapped(self.xy[0]).mean(axis=0)

    def _between(self, here: Floats, there: Floats) -> Floats:
        if self.geographic:
            return _central_angle(here, there) * (EARTH_RADIUS_METRES / METRES[self.unit])
        return np.hypot(here[..., 0] - there[..., 0], here[..., 1] - there[..., 1])


def _central_angle(here: Floats, there: Floats) -> Floats:
    """The radians between places given as (longitude, latitude), by the haversine formula."""
    here = np.radians(here)
    there = np.radians(there)
    haversines = np.sin((here - there) / 2) ** 2
    north_south = haversines[..., 1]
    east_west = np.cos(here[..., 1]) * np.cos(there[..., 1]) * haversines[..., 0]
    return 2 * np.arcsin(np.sqrt(np.minimum(north_south + east_west, 1)))


def unwrapped(points: Floats, longitude: float) -> Floats:
    """Longitudes and latitudes, with the first made to lie within 180 of some `longitude`."""
    turns = np.round((points[..., :1] - longitude) / 360)
    return points - 360 * turns * [1, 0]


def flattened(points: Floats, centre: Floats) -> Floats:
    """Longitudes and latitudes as km east and north of `centre`. Good enough across a region."""
    km_per_degree = np.radians(EARTH_RADIUS_METRES / 1000)
    east = (points[:, 0] - centre[0] + 180) % 360 - 180
    north = points[:, 1] - centre[1]
    return km_per_degree * np.column_stack([east * np.cos(np.radians(centre[1])), north])


def compact_groups(points: Floats, size: int) -> list[NDArray[np.int64]]:
    """The rows of some `points`, in groups of neighbours, by halving the longer side as a k-d tree does.

    Every group but the last has this `size`, and lists its rows in order.

    Example:
        >>> compact_groups(np.array([[0, 0], [9, 0], [1, 0], [8, 0], [20, 0]]), 2)
        [array([0, 2]), array([1, 3]), array([4])]
    """

    def split(rows: NDArray[np.int64]) -> list[NDArray[np.int64]]:
        if len(rows) <= size:
            return [np.sort(rows)]
        longer_side = np.ptp(points[rows], axis=0).argmax()
        rows = rows[np.argsort(points[rows, longer_side], kind="stable")]
        half = -(-len(rows) // size) // 2 * size
        return split(rows[:half]) + split(rows[half:])

    return split(np.arange(len(points))) if len(points) else []
