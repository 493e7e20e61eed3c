"""Short searches from many nodes of a large graph.

scipy's Dijkstra fills a row as long as the graph for each source, however small the limit. This one
touches only what it reaches, so its time does not grow with the size of the map.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..compiled import kernel
from ..core.arrays import Floats, Ints
from .graph import Graph
from .heap import Heap, drop_least, push


class Reached(NamedTuple):
    """Pairs of a source and a target, with the cost of the cheapest path between them."""

    sources: Ints
    targets: Ints
    costs: Floats


def reach(graph: Graph, costs: Floats, sources: Ints, target_count: int, limit: float) -> Reached:
    """The targets that each source reaches within a limit.

    Args:
        graph: Its first `target_count` nodes are the targets.
        costs: Of each edge, from 0 up.
        sources: The nodes to start from.
        target_count: How many targets there are.
        limit: The most that a path may cost.

    Returns:
        The pairs, source by source, and for each source the nearest target first.
    """
    return Reached(*_search(graph, costs, sources, target_count, float(limit)))


@kernel
def _search(
    graph: Graph, costs: Floats, sources: Ints, target_count: int, limit: float
) -> tuple[Ints, Ints, Floats]:
    node_count = len(graph.first_out) - 1
    best = np.empty(node_count)
    seen_from = np.full(node_count, -1)  # `best` holds only for the search that last saw a node
    heap = Heap(np.empty(len(costs) + 1), np.empty(len(costs) + 1, np.int64))
    found_sources = []
    found_targets = []
    found_costs = []
    for search, source in enumerate(sources):
        best[source] = 0.0
        seen_from[source] = search
        size = push(heap, 0, 0.0, source)
        while size:
            cost = heap.keys[0]
            node = heap.items[0]
            size = drop_least(heap, size)
            if cost > best[node]:
                continue
            if node < target_count:
                found_sources.append(source)
                found_targets.append(node)
                found_costs.append(cost)
            for place in range(graph.first_out[node], graph.first_out[node + 1]):
                edge = graph.out_edges[place]
                head = graph.heads[edge]
                onward = cost + costs[edge]
                if onward <= limit and (seen_from[head] != search or onward < best[head]):
                    best[head] = onward
                    seen_from[head] = search
                    size = push(heap, size, onward, head)
    return np.array(found_sources), np.array(found_targets), np.array(found_costs)
