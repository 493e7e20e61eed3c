"""Today's bus lines as the strategic models see them: one path, run both ways at one headway."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..core.arrays import Flags, Floats, Ints
from ..core.forwarding import forward
from ..formats.gtfs.paths import HopPaths
from ..transit import Network, Pattern, Route
from .matching import Matcher
from .places import degrees, nearest
from .roads import Roads

_ROUND_TRIP_SHARE = (
    0.3  # a pattern comes home if it ends this near, as a share of its farthest stop
)
_RING_KM = 0.8  # a round trip whose two halves part by more is a ring
_LONGEST_GAP = 2  # stops off the map, within a line that is otherwise on it


class LineGeometry(NamedTuple):
    """One way along a line, within the study area.

    Attributes:
        id: The line's.
        stops: The numbers of its stops in the service.
        shape: Its points.
        minutes: From end to end.
        headway: In minutes, each way.
    """

    id: str
    stops: Ints
    shape: Floats
    minutes: float
    headway: float

    @property
    def km(self) -> float:
        """The length of its shape."""
        return float(degrees(self.shape).steps().sum())


class MatchedLine(NamedTuple):
    """A line on the planning network.

    Attributes:
        geometry: What the feed says of it.
        nodes: Its path.
        stations: Which of those nodes it stops at.
        km: The length of its path.
    """

    geometry: LineGeometry
    nodes: list[int]
    stations: Flags
    km: float


def geometries(buses: Network, paths: HopPaths, is_on_map: Flags) -> Iterator[LineGeometry]:
    """The geometry of each line that runs in the period.

    Args:
        buses: Today's lines.
        paths: Their shapes.
        is_on_map: Which stops may be used. A line is cut to its longest stretch of those.
    """
    service = buses.service
    for line in buses.routes:
        if not line.patterns:
            continue
        pattern = line.patterns[0]
        stops = np.array(pattern.stops)
        one_way = _places_one_way(buses, pattern)
        places = _longest_stretch(is_on_map[stops[:one_way]])
        if len(places) > 1:
            shape = paths.along(service.stops["id"].to_numpy(object)[stops[places]])
            minutes = np.ptp(pattern.seconds[places]) / 60
            yield LineGeometry(
                line.id, stops[places], shape, minutes, _headway(buses, line, one_way)
            )


def _places_one_way(buses: Network, pattern: Pattern) -> int:
    """How many of a pattern's stops make one way. That is all of them, unless it runs out and back."""
    positions = buses.service.positions[list(pattern.stops)]
    from_start = positions[:1].distances(positions)[0]
    turn = int(from_start.argmax()) + 1
    if from_start[-1] > _ROUND_TRIP_SHARE * from_start.max() or turn == len(positions):
        return len(positions)
    parting = nearest(positions[turn:], positions[:turn]).km
    return len(positions) if np.median(parting) > _RING_KM else turn


def _headway(buses: Network, line: Route, one_way: int) -> float:
    """The headway at which running that way and back takes the line's bus-hours."""
    round_trip_hours = 2 * line.patterns[0].seconds[one_way - 1] / 3600
    round_trips = sum(pattern.driven for pattern in line.patterns) / max(round_trip_hours, 1e-3)
    return buses.period.seconds / 60 / round_trips


def _longest_stretch(is_usable: Flags) -> Ints:
    places = np.flatnonzero(is_usable)
    breaks = np.flatnonzero(np.diff(places) > _LONGEST_GAP + 1) + 1
    longest = max(np.split(places, breaks), key=len)
    return np.arange(longest[0], longest[-1] + 1) if len(longest) else longest


def matched(roads: Roads, buses: Network, lines: list[LineGeometry]) -> list[MatchedLine]:
    """Lay some `lines` of the `buses` on the `roads`. One that is shorter than a link is left out."""
    matcher = Matcher(roads)
    found = []
    for geometry in lines:
        nodes = matcher.path(geometry.shape)
        if len(nodes) > 1:
            stations = np.zeros(len(nodes), dtype=bool)
            stations[nearest(buses.service.positions[geometry.stops], roads.nodes[nodes]).rows] = (
                True
            )
            stations[[0, -1]] = True
            km = float(roads.km[roads.links_along(nodes)].sum())
            found.append(MatchedLine(geometry, nodes, stations, km))
    return found


forward(MatchedLine, {"course": "geometry"})
