"""The way that vehicles drive from each stop to the next, cut from a feed's shapes."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ...core.arrays import Floats
from ...core.geometry import Positions
from .reading import read_feed
from .shapes import pieces


class HopPaths:
    """Draws any line over today's hops.

    Args:
        feed: A GTFS zip or folder with one feed.
        day: The day whose trips are looked at. None is all.
        encoding: How to read any file that is not UTF-8.
    """

    def __init__(self, feed: Path, day: str | None, encoding: str | None = None) -> None:
        timetable = read_feed(feed, ["bus"], day=day, encoding=encoding).timetables[0]
        ids = timetable.stops["id"].to_numpy(object)
        self._positions: Mapping[str, Floats] = dict(zip(ids, timetable.positions.xy, strict=True))
        self._paths: dict[tuple[str, str], Floats] = {}
        for geometry in timetable.geometries:
            hops = list(itertools.pairwise(ids[geometry.stops]))
            if geometry.shape in timetable.shapes and not all(hop in self._paths for hop in hops):
                shape = Positions(
                    timetable.shapes[geometry.shape].points, geographic=True, unit="km"
                )
                for hop, piece in zip(
                    hops, pieces(timetable.positions[geometry.stops], shape), strict=True
                ):
                    if piece is not None:
                        self._paths.setdefault(hop, piece)

    def along(self, stops: Sequence[str] | np.ndarray) -> Floats:
        """Rows of (longitude, latitude) through these stop ids. A hop without a shape is straight."""
        parts = []
        for here, there in itertools.pairwise(stops):
            straight = np.array([self._positions[here], self._positions[there]])
            parts.append(self._paths.get((here, there), straight))
        points = np.vstack(parts).round(6)
        return points[np.r_[True, np.diff(points, axis=0).any(axis=1)]]
