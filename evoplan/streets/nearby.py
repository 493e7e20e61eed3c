"""Pairs of points that lie near each other, found with k-d trees.

On the globe, points become unit vectors. The chord between two of them grows with their
great-circle distance, so a search by chord finds exactly the same pairs, anywhere on Earth.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.geometry import EARTH_RADIUS_METRES, METRES, Positions

_PAIRS_AT_A_TIME = 2_000_000
_ROUNDING = 1e-12  # so that a point exactly at the radius counts as within it


class NearPairs(NamedTuple):
    """The pairs of a place and a stop near it, for one batch of places.

    Attributes:
        rows: The places of this batch.
        places: Each pair's place, counted from the start of the batch.
        stops: Each pair's stop.
        distances: Between the two, in the unit of the positions.
    """

    rows: slice
    places: Ints
    stops: Ints
    distances: Floats


def within(places: Positions, stops: Positions, radius: float) -> Iterator[NearPairs]:
    """Every pair of a place and a stop that are at most `radius` apart in a straight line.

    Args:
        places: Any number of points.
        stops: Points of the same kind and unit.
        radius: In that unit.

    Yields:
        (rows, places, stops, distances) for one batch of places after another, so that the pairs
        never fill the memory. `rows` is the batch's slice, and `places` count from its start.

    Example:
        >>> homes = Positions(np.array([[0.0, 0.0], [9.0, 9.0]]), geographic=False, unit="km")
        >>> stops = Positions(np.array([[3.0, 4.0]]), geographic=False, unit="km")
        >>> [(near.places, near.distances) for near in within(homes, stops, radius=5)]
        [(array([0]), array([5.]))]
    """
    from scipy.spatial import KDTree

    earth_radius = EARTH_RADIUS_METRES / METRES[stops.unit]
    reach = _chord(radius / earth_radius) if stops.geographic else radius
    reach = reach * (1 + _ROUNDING)
    stop_tree = KDTree(_in_space(stops))
    points = _in_space(places)
    pair_counts = stop_tree.query_ball_point(points, reach, return_length=True)
    for rows in _batches(pair_counts):
        near = KDTree(points[rows]).sparse_distance_matrix(stop_tree, reach, output_type="ndarray")
        distances = near["v"]
        if stops.geographic:
            distances = 2 * earth_radius * np.arcsin(distances / 2)
        yield NearPairs(rows, near["i"], near["j"], distances)


def _chord(angle: float) -> float:
    """The straight distance between two unit vectors that are this many radians apart."""
    return 2 * np.sin(min(angle, np.pi) / 2)


def _in_space(positions: Positions) -> Floats:
    if not positions.geographic:
        return positions.xy
    lon, lat = np.radians(positions.xy).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _batches(pair_counts: Ints) -> list[slice]:
    """Runs of places that have about `_PAIRS_AT_A_TIME` pairs between them."""
    batch_of = np.cumsum(pair_counts) // _PAIRS_AT_A_TIME
    later_starts = np.flatnonzero(np.diff(batch_of)) + 1
    cuts = np.unique(np.r_[0, later_starts, len(pair_counts)])
    return [slice(start, end) for start, end in itertools.pairwise(cuts.tolist())]
