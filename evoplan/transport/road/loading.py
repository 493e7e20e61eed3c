"""All-or-nothing loading: every trip takes the cheapest path, at costs that stay fixed."""

from __future__ import annotations

import numpy as np

from ...compiled import lean_kernel
from ...core.arrays import Floats
from ...streets.trees import Tree, grow_tree
from ..pairs import Loading, Pairs
from .congestion import RoadArrays


def all_or_nothing(roads: RoadArrays, costs: Floats, pairs: Pairs, amounts: Floats) -> Loading:
    """Send each pair's trips by its cheapest path.

    Args:
        roads: The network.
        costs: Of each link.
        pairs: Sorted by origin, so that one search serves all the pairs of an origin.
        amounts: By [link, amount]: whatever is to be summed along the paths.

    Returns:
        The loading. A pair with no path loads nothing, and its cost and sums are infinite.
    """
    loading = Loading.blank(len(costs), len(pairs.trips), amounts.shape[1])
    _load(loading, roads, costs, pairs, amounts, Tree.for_graph(roads.graph))
    return loading


@lean_kernel
def _load(
    loading: Loading, roads: RoadArrays, costs: Floats, pairs: Pairs, amounts: Floats, tree: Tree
) -> None:
    for pair in range(len(pairs.trips)):
        origin = pairs.origins[pair]
        if pair == 0 or origin != pairs.origins[pair - 1]:
            grow_tree(tree, roads.graph, costs, roads.passable, origin)
        node = pairs.destinations[pair]
        loading.least[pair] = tree.distance[node]
        if tree.distance[node] == np.inf:
            loading.sums[pair] = np.inf
            continue
        while node != origin:
            link = tree.last_edge[node]
            loading.volumes[link] += pairs.trips[pair]
            for amount in range(amounts.shape[1]):
                loading.sums[pair, amount] += amounts[link, amount]
            node = roads.graph.tails[link]
