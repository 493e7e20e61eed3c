"""Road equilibrium by the Frank–Wolfe method (LeBlanc, Morlok and Pierskalla 1975).

Each round loads all trips onto the paths that are now shortest, and moves the link flows towards
that loading for as long as Beckmann's objective falls. It keeps no paths, and so needs little
memory, but it zigzags near the equilibrium.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Floats
from ..line_search import best_step
from ..pairs import Pairs
from .congestion import RoadArrays, traffic_at
from .loading import all_or_nothing
from .rounds import Round


def frank_wolfe_rounds(roads: RoadArrays, pairs: Pairs) -> Iterator[Round]:
    """Rounds that come ever nearer to equilibrium, without end. `pairs` are sorted by origin."""

    def costs_at(flows: Floats) -> Floats:
        return traffic_at(flows, roads.curves).cost

    no_amounts = np.empty((roads.graph.edge_count, 0))
    empty_costs = costs_at(np.zeros(roads.graph.edge_count))
    flows = all_or_nothing(roads, empty_costs, pairs, no_amounts).volumes
    while True:
        traffic = traffic_at(flows, roads.curves)
        target = all_or_nothing(roads, traffic.cost, pairs, no_amounts)
        yield Round(traffic, target.least, paths=None)
        flows = flows + best_step(costs_at, flows, target.volumes) * (target.volumes - flows)
