"""How far it is to drive between some places."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.geometry import Positions, flattened
from ..formats.osm import StreetMap
from .osm_graphs import driving_graph

_OFF_MAP_KM = 0.3
_SOURCES_AT_A_TIME = 64


class Driver:
    """Drives on the largest part of some `streets` in which one can get from anywhere to anywhere.

    Raises:
        InputError: If none is open to traffic.
    """

    def __init__(self, streets: StreetMap) -> None:
        self._graph, edges = driving_graph(streets)
        if not len(edges):
            raise InputError(
                f"{streets.source}: no street is open to traffic. Get a whole extract."
            )
        self._km = edges["metres"].to_numpy() / 1000
        part = self._graph.strong_components()
        self._nodes = np.flatnonzero(part == np.bincount(part).argmax())
        self._centre = streets.nodes.middle()
        self._finder = KDTree(flattened(streets.nodes.xy[self._nodes], self._centre))

    def km_between(self, places: Positions) -> Floats:
        """[from, to] among some `places`, keeping to one-way rules. NaN for a place off the map."""
        gaps, nearest = self._finder.query(flattened(places.xy, self._centre))
        gaps[gaps > _OFF_MAP_KM] = np.nan
        nodes = self._nodes[nearest]
        rows = [
            self._graph.distances(self._km, nodes[start : start + _SOURCES_AT_A_TIME])[:, nodes]
            for start in range(0, len(nodes), _SOURCES_AT_A_TIME)
        ]
        return gaps[:, None] + np.vstack(rows) + gaps
