"""Shortest paths for kernels, which cannot call the methods of `Graph`.

This is Dijkstra's (1959) algorithm. Nodes leave the heap in order of distance, so a node's
distance is final when it first comes out, provided that no cost is negative.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..compiled import lean_kernel
from ..core.arrays import Flags, Floats, Ints
from .graph import Graph
from .heap import Heap, drop_least, push


class Tree(NamedTuple):
    """The shortest paths from one origin. One tree serves search after search.

    Attributes:
        distance: To each node; infinite where there is no path.
        last_edge: By which each node is reached. It means nothing at the origin, or at a node
            that is not reached.
        heap: Working space.
    """

    distance: Floats
    last_edge: Ints
    heap: Heap

    @classmethod
    def for_graph(cls, graph: Graph) -> Tree:
        """A tree of the right size for this graph, yet to be grown."""
        return cls(
            distance=np.empty(graph.node_count),
            last_edge=np.empty(graph.node_count, dtype=np.int64),
            heap=Heap.with_room(graph.edge_count + 1),
        )


@lean_kernel
def grow_tree(tree: Tree, graph: Graph, costs: Floats, passable: Flags, origin: int) -> None:
    """Fill a tree with the shortest paths from one node.

    Args:
        tree: Whatever it held is lost.
        graph: The graph that the tree was made for.
        costs: Of each edge, from 0 up.
        passable: For each node, whether a path may go through it. Any may start or end one.
        origin: The node to start from.
    """
    tree.distance[:] = np.inf
    tree.distance[origin] = 0.0
    size = push(tree.heap, 0, 0.0, origin)
    while size:
        reached = tree.heap.keys[0]
        node = tree.heap.items[0]
        size = drop_least(tree.heap, size)
        if reached > tree.distance[node]:
            continue  # a shorter path was found after this entry was pushed
        for place in range(graph.first_out[node], graph.first_out[node + 1]):
            edge = graph.out_edges[place]
            head = graph.heads[edge]
            onward = reached + costs[edge]
            if onward < tree.distance[head]:
                tree.distance[head] = onward
                tree.last_edge[head] = edge
                if passable[head]:
                    size = push(tree.heap, size, onward, head)
