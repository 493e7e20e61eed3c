"""The way that a plan's lines go on the map."""

from __future__ import annotations

import itertools

import numpy as np

from ..core.arrays import Floats
from ..core.remembering import remembered
from ..formats.gtfs.paths import HopPaths
from .lines import Stops
from .network import Network


class LinePaths:
    """Draws any line of a `network`: today's hops by their `shapes`, and new ones along the streets."""

    def __init__(self, network: Network, shapes: HopPaths) -> None:
        self._network = network
        self._shapes = shapes

    def along(self, stops: Stops) -> Floats:
        """Rows of (longitude, latitude) through some `stops`."""
        points = np.vstack(list(itertools.starmap(self.of_a_hop, itertools.pairwise(stops))))
        return points[np.r_[True, np.diff(points, axis=0).any(axis=1)]]

    @remembered(100_000)
    def of_a_hop(self, here: int, there: int) -> Floats:
        """The same from the stop `here` to the stop `there`."""
        network = self._network
        if (here, there) in network.hops:
            return self._shapes.along(network.service.stop_ids[[here, there]])
        return network.new_hops.course(here, there).points.round(6)
