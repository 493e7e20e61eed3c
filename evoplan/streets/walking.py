"""Short walks between stops and zones: along the streets, or in straight lines off the map."""

from __future__ import annotations

import copy
import dataclasses

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..core import limits
from ..core.arrays import Ints
from ..core.errors import InputError
from ..core.geometry import Positions
from ..formats.osm import StreetMap
from .nearby import within
from .osm_graphs import WalkingGraph, WalkingNetwork
from .reach import reach

DETOUR = 1.3
"""Without streets, a walk is this many times the straight line."""

# A point that is farther from any street lies off the map, and is walked to in straight lines.
_STOP_OFF_MAP_METRES = 300
_ZONE_OFF_MAP_METRES = 1600
_SOURCES_AT_A_TIME = 256


class Walker:
    """Measures walks between points, of which the first `stop_count` are stops."""

    def __init__(self, points: Positions, streets: StreetMap | None, stop_count: int) -> None:
        self._points = points
        self._is_stop = np.arange(len(points)) < stop_count
        self._network = WalkingNetwork(streets, points, stop_count) if streets else None
        self._take(self._network.graph() if self._network else None)

    def _take(self, joined: WalkingGraph | None) -> None:
        self._joined = joined
        self.gaps = joined.gaps if joined else np.full(len(self._points), np.inf)
        farthest = np.where(self._is_stop, _STOP_OFF_MAP_METRES, _ZONE_OFF_MAP_METRES)
        self.off_map = self.gaps > farthest

    def copy(self) -> Walker:
        """One to add stops to, which leaves this as it is."""
        other = copy.copy(self)
        other._network = copy.copy(self._network)
        return other

    def add_stops(self, stops: Positions, limit: float) -> pd.DataFrame:
        """The `walks` up to a `limit` from further `stops` to all points. They become the last points.

        After that, it serves only to add more.
        """
        first = len(self._points)
        self._points = dataclasses.replace(stops, xy=np.vstack([self._points.xy, stops.xy]))
        self._is_stop = np.r_[self._is_stop, np.ones(len(stops), bool)]
        if self._network:
            self._network.add_stops(stops)
        self._take(self._network.graph(stops, limit) if self._network else None)
        return self.walks(np.arange(first, len(self._points)), len(self._points), limit)

    def walks(self, sources: Ints, target_count: int, limit: float) -> pd.DataFrame:
        """Columns from, to and metres, for walks up to `limit` to the first `target_count` points."""
        parts = []
        count = 0
        for start in range(0, len(sources), _SOURCES_AT_A_TIME):
            some = sources[start : start + _SOURCES_AT_A_TIME]
            parts += [
                *self._on_streets(some, target_count, limit),
                *self._straight(some, target_count, limit),
            ]
            count = sum(map(len, parts))
            if count > limits.WALKS:
                raise InputError(
                    f"There are over {limits.WALKS:,} walks between zones and stops, which is the limit. "
                    "Lower the longest walk, or use fewer zones."
                )
        return pd.concat(parts, ignore_index=True)

    def _on_streets(self, sources: Ints, target_count: int, limit: float) -> list[pd.DataFrame]:
        on_map = sources[~self.off_map[sources]]
        if self._joined is None or not len(on_map):
            return []
        starts, ends, metres = reach(
            self._joined.graph, self._joined.metres, on_map, target_count, limit
        )
        # As in R5, the way from a zone to itself is to its street and back.
        metres = np.where(starts == ends, np.minimum(2 * self.gaps[starts], limit), metres)
        return [_walk_table(starts, ends, metres)[~self.off_map[ends]]]

    def _straight(self, sources: Ints, target_count: int, limit: float) -> list[pd.DataFrame]:
        parts = []
        for near in within(
            self._points[sources], self._points[:target_count], limit / DETOUR / 1000
        ):
            starts = sources[near.rows][near.places]
            walks = _walk_table(starts, near.stops, 1000 * DETOUR * near.distances)
            parts.append(walks[self.off_map[starts] | self.off_map[near.stops]])
        return parts


def _walk_table(starts: Ints, ends: Ints, metres: NDArray[np.float64]) -> pd.DataFrame:
    columns = {
        "from": starts.astype(np.int32),
        "to": ends.astype(np.int32),
        "metres": metres.astype(np.float32),
    }
    return pd.DataFrame(columns)
