"""Proposing BRT lines where buses are busiest today."""

from __future__ import annotations

import numpy as np

from evoplan.model import Floats
from evoplan.planning import CityData, nearest

_LONGEST_KM = 8.0
_SHORTEST_KM = 1.5
_SAME_CORRIDOR_KM = 0.35
_LEAST_SHARE = 0.3  # a corridor ends where its buses fall below this share of its mean


def busiest_corridors(city: CityData, most: int) -> list[list[int]]:
    """At `most` so many paths on a `city`'s roads, the busiest first.

    Each is the stretch of one of today's lines that has most bus-km, counting the buses of all lines on
    it. The streets beside a corridor then count for nothing, so that the next one lies elsewhere.
    """
    roads = city.roads
    buses = np.zeros(len(roads.km))
    for line in city.matched_lines:
        buses[roads.links_along(line.nodes)] += 60 / line.geometry.headway

    corridors: list[list[int]] = []
    while len(corridors) < most:
        stretches = [_best_stretch(city, line.nodes, buses) for line in city.matched_lines]
        bus_km, path = max(stretches, default=(0.0, []))
        if not bus_km:
            break
        corridors.append(path)
        is_beside = nearest(roads.nodes, roads.nodes[path]).km <= _SAME_CORRIDOR_KM
        buses[is_beside[roads.ends].all(axis=1)] = 0
    return corridors


def _best_stretch(city: CityData, nodes: list[int], buses: Floats) -> tuple[float, list[int]]:
    """The bus-km an hour and the nodes of a path's busiest stretch."""
    links = city.roads.links_along(nodes)
    km = np.r_[0, np.cumsum(city.roads.km[links])]
    bus_km = np.r_[0, np.cumsum((buses * city.roads.km)[links])]
    lasts = np.searchsorted(km, km + _LONGEST_KM, side="right") - 1
    first = int((bus_km[lasts] - bus_km).argmax())
    last = int(lasts[first])
    mean = (bus_km[last] - bus_km[first]) / max(km[last] - km[first], 1e-9)
    busy = first + np.flatnonzero(buses[links[first:last]] > _LEAST_SHARE * mean)
    if not len(busy) or km[busy[-1] + 1] - km[busy[0]] < _SHORTEST_KM:
        return 0.0, []
    return float(bus_km[busy[-1] + 1] - bus_km[busy[0]]), nodes[busy[0] : busy[-1] + 2]
