"""Shortest paths for kernels, which cannot call the methods of `Graph`.

This is Dijkstra's (1959) algorithm. Nodes leave the heap in order of distance, so a node's
distance is final when it first comes out, provided that no cost is negative.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..compiled import kernel, lean_kernel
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
    grow_tree_to(tree, graph, costs, passable, origin, graph.tails[:0])


@lean_kernel
def grow_tree_to(
    tree: Tree, graph: Graph, costs: Floats, passable: Flags, origin: int, targets: Ints
) -> None:
    """As `grow_tree`, but if there are `targets`, only until their paths are known. Others may be too long."""
    known = 0
    tree.distance[:] = np.inf
    tree.distance[origin] = 0.0
    size = push(tree.heap, 0, 0.0, origin)
    while size:
        reached = tree.heap.keys[0]
        node = tree.heap.items[0]
        size = drop_least(tree.heap, size)
        while known < len(targets) and tree.distance[targets[known]] <= reached:
            known += 1
            if known == len(targets):
                return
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


class PathFinder:
    """Shortest paths between a few nodes, for Python code. Each search goes no farther than it must.

    Args:
        graph: Any.
        costs: Of each edge, from 0 up.
    """

    def __init__(self, graph: Graph, costs: Floats) -> None:
        self._forward = graph
        self._backward = graph.reversed()
        self._costs = costs
        self._passable = np.ones(graph.node_count, bool)
        self._tree = Tree.for_graph(graph)

    def costs_from(self, origin: int, targets: Ints) -> Floats:
        """Of the paths from one node to each of several. Infinite where there is none."""
        grow_tree_to(self._tree, self._forward, self._costs, self._passable, origin, targets)
        return self._tree.distance[targets]

    def costs_to(self, target: int, origins: Ints) -> Floats:
        """Of the paths to one node from each of several. Infinite where there is none."""
        grow_tree_to(self._tree, self._backward, self._costs, self._passable, target, origins)
        return self._tree.distance[origins]

    def nodes(self, origin: int, target: int) -> list[int]:
        """Those along the shortest path, with both its ends. Empty if there is none."""
        if self.costs_from(origin, np.array([target]))[0] == np.inf:
            return []
        return _path_to(self._tree.last_edge, self._forward.tails, origin, target).tolist()

    def paths(self, origin: int, targets: Sequence[int]) -> list[tuple[float, Ints]]:
        """The cost and the nodes of the shortest path to each of some `targets`, or infinity and none."""
        if not targets:
            return []
        costs = self.costs_from(origin, np.array(targets, np.int64))
        edges, tails = self._tree.last_edge, self._forward.tails
        return [
            (cost, _path_to(edges, tails, origin, target) if cost < np.inf else tails[:0])
            for cost, target in zip(costs, targets, strict=True)
        ]


@kernel
def _path_to(last_edge: Ints, tails: Ints, origin: int, target: int) -> Ints:
    backwards = [target]
    while backwards[-1] != origin:
        backwards.append(tails[last_edge[backwards[-1]]])
    return np.array(backwards[::-1])
