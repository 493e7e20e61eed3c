"""The one graph type: sparse, directed, and plain enough for compiled code to take.

A `Graph` holds only what is joined to what. Whatever varies by edge (minutes, lengths, flows) is
an array beside it, in the caller's own numbering of the edges. So one graph serves any number of
costs, and two roads between the same nodes stay two roads.

The edges at each node are kept in compressed rows. A kernel goes through them like this:

    for place in range(graph.first_out[node], graph.first_out[node + 1]):
        edge = graph.out_edges[place]

The methods are for Python code only. They leave the searching to scipy.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Floats, Ints

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Graph(NamedTuple):
    """Nodes and one-way edges, both numbered from 0. Parallel edges and loops are allowed.

    Build one with `from_edges`. Where a method takes `costs`, it is one number from 0 up for each
    edge, and an infinite cost closes the edge.

    Attributes:
        tails: The node at which each edge starts.
        heads: The node at which each edge ends.
        first_out: Where each node's edges start in `out_edges`. A last entry marks the end.
        out_edges: The edges in order of their tails, and for one tail in order of their numbers.
        first_in: Where each node's edges start in `in_edges`. A last entry marks the end.
        in_edges: The edges in order of their heads, likewise.

    Example:
        >>> graph = Graph.from_edges(3, tails=[0, 0, 1], heads=[1, 1, 2])
        >>> minutes = np.array([5.0, 2.0, 1.0])
        >>> graph.distances(minutes, sources=[0, 2])
        array([[ 0.,  2.,  3.],
               [inf, inf,  0.]])
        >>> graph.shortest_paths(minutes, source=0, targets=[2])
        [[1, 2]]
    """

    tails: Ints
    heads: Ints
    first_out: Ints
    out_edges: Ints
    first_in: Ints
    in_edges: Ints

    @classmethod
    def from_edges(cls, node_count: int, tails: ArrayLike, heads: ArrayLike) -> Graph:
        """The graph whose edge i runs from `tails[i]` to `heads[i]`.

        Args:
            node_count: How many nodes there are, including any that have no edge.
            tails: The node at which each edge starts.
            heads: The node at which each edge ends.

        Returns:
            The graph.

        Raises:
            ValueError: If an edge lacks an end, or names a node that does not exist.
        """
        tails = np.array(tails, dtype=np.int64)
        heads = np.array(heads, dtype=np.int64)
        if len(tails) != len(heads):
            raise ValueError(f"There are {len(tails):,} tails but {len(heads):,} heads.")
        first_out, out_edges = _edges_by_node(node_count, tails)
        first_in, in_edges = _edges_by_node(node_count, heads)
        return cls(tails, heads, first_out, out_edges, first_in, in_edges)

    @property
    def node_count(self) -> int:
        """How many nodes there are."""
        return len(self.first_out) - 1

    @property
    def edge_count(self) -> int:
        """How many edges there are."""
        return len(self.tails)

    def reversed(self) -> Graph:
        """A view in which each edge keeps its number and runs the other way. Nothing is copied."""
        return Graph(
            tails=self.heads,
            heads=self.tails,
            first_out=self.first_in,
            out_edges=self.in_edges,
            first_in=self.first_out,
            in_edges=self.out_edges,
        )

    def edges_between(self, tail: int, head: int) -> Ints:
        """The edges that run from node `tail` straight to node `head`."""
        leaving = self.out_edges[self.first_out[tail] : self.first_out[tail + 1]]
        return leaving[self.heads[leaving] == head]

    def matrix(self, costs: ArrayLike) -> csr_array:
        """The `costs` as a sparse [tail, head] matrix, for scipy's graph routines.

        Of parallel edges the cheapest counts. An edge that costs nothing is a stored zero.
        """
        from scipy.sparse import csr_array

        node_pairs = self.tails * self.node_count + self.heads
        order = np.argsort(node_pairs, kind="stable")
        first_of_pair = np.flatnonzero(np.diff(node_pairs[order], prepend=-1))
        cheapest = np.minimum.reduceat(np.asarray(costs, dtype=float)[order], first_of_pair)
        # Some of scipy's routines take 32-bit indices only.
        columns = self.heads[order[first_of_pair]].astype(np.int32)
        row_starts = np.searchsorted(first_of_pair, self.first_out).astype(np.int32)
        return csr_array((cheapest, columns, row_starts), shape=(self.node_count, self.node_count))

    def distances(
        self, costs: ArrayLike, sources: ArrayLike, *, limit: float = np.inf, two_way: bool = False
    ) -> Floats:
        """The cost of the cheapest path from each source to each node.

        Args:
            costs: Of each edge.
            sources: The nodes to start from. Each takes a row as long as the graph has nodes, so
                give a few at a time on a large graph.
            limit: Search no farther than this cost.
            two_way: Let every edge be used in both directions.

        Returns:
            A [source, node] matrix, infinite where there is no path within the limit.
        """
        from scipy.sparse.csgraph import dijkstra

        return dijkstra(self.matrix(costs), directed=not two_way, indices=sources, limit=limit)

    def shortest_paths(
        self, costs: ArrayLike, source: int, targets: Iterable[int]
    ) -> list[list[int] | None]:
        """The cheapest path from one node to each of several.

        Args:
            costs: Of each edge.
            source: The node to start from.
            targets: The nodes to end at.

        Returns:
            For each target, the edges in the order of travel, or None if no path leads there.
        """
        from scipy.sparse.csgraph import dijkstra

        costs = np.asarray(costs, dtype=float)
        distance, previous = dijkstra(self.matrix(costs), indices=source, return_predecessors=True)

        def path_to(node: int) -> list[int]:
            backwards = []
            while node != source:
                parallel = self.edges_between(previous[node], node)
                backwards.append(int(parallel[costs[parallel].argmin()]))
                node = previous[node]
            return backwards[::-1]

        return [path_to(target) if distance[target] < np.inf else None for target in targets]

    def strong_components(self) -> Ints:
        """A label for each node, from 0. Two nodes share one if each can be reached from the other."""
        return self._components("strong")

    def weak_components(self) -> Ints:
        """A label for each node, from 0. Two nodes share one if edges join them, in any direction."""
        return self._components("weak")

    def _components(self, connection: str) -> Ints:
        from scipy.sparse.csgraph import connected_components

        joined = self.matrix(np.ones(self.edge_count))
        _, labels = connected_components(joined, connection=connection)
        return labels.astype(np.int64)


def _edges_by_node(node_count: int, ends: Ints) -> tuple[Ints, Ints]:
    """Compressed rows: where each node's edges start, and the edges in order of these `ends`."""
    # Kernels do not check their indices, so a stray node has to be caught here.
    strays = ends[(ends < 0) | (ends >= node_count)]
    if len(strays):
        raise ValueError(
            f"An edge names node {strays[0]}, but the nodes are 0 to {node_count - 1}."
        )
    first = np.zeros(node_count + 1, dtype=np.int64)
    np.cumsum(np.bincount(ends, minlength=node_count), out=first[1:])
    return first, np.argsort(ends, kind="stable")


def shortest_distances(
    node_count: int, tails: ArrayLike, heads: ArrayLike, lengths: ArrayLike, sources: ArrayLike
) -> Floats:
    """The distance from each source to each node, over two-way links.

    Args:
        node_count: How many nodes there are. They are numbered from 0.
        tails: The node at one end of each link.
        heads: The node at its other end.
        lengths: Of each link, from 0 up.
        sources: The nodes to measure from.

    Returns:
        A [source, node] matrix, infinite where there is no path.

    Raises:
        ValueError: If a link names a node that does not exist.

    Example:
        >>> shortest_distances(4, tails=[0, 1], heads=[1, 2], lengths=[3, 4], sources=[2])
        array([[ 7.,  4.,  0., inf]])
    """
    return Graph.from_edges(node_count, tails, heads).distances(lengths, sources, two_way=True)
