"""A road network at any level of detail, and how to make a coarser one of it.

To coarsen a network, some of its nodes are kept, and every other node goes to the kept one that is
nearest along the roads: a Voronoi diagram on the graph (Erwig 2000). Two kept nodes get a link if a road
crosses from the one's cell into the other's. That single step merges the junctions of a dual
carriageway or a roundabout, and contracts the chains between them. The link is drawn along the shortest
such road, and has the capacity of them all.
"""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import dijkstra

from ..core.arrays import Flags, Floats, Ints
from ..core.geometry import Positions, flattened
from ..streets.graph import Graph


class Cells(NamedTuple):
    """For each node: the row of its nearest source, the cost of the way there, and the next node on the way."""

    source: Ints
    cost: Floats
    towards: Ints


@dataclass(frozen=True, eq=False)
class Roads:
    """Nodes, numbered from 0, and the links between them. At most one link joins two nodes.

    Attributes:
        nodes: Their longitudes and latitudes.
        links: Columns `tail`, `head`, `km`, `minutes` (free-flow), and `forward` and `backward`: the
            vehicles an hour that it can carry each way. That is 0 against a one-way street.
        shapes: For each link, its points from tail to head. None if all links are straight.
    """

    nodes: Positions
    links: pd.DataFrame
    shapes: Sequence[Floats] | None = None

    @cached_property
    def ends(self) -> Ints:
        """A row of (tail, head) for each link."""
        return self.links[["tail", "head"]].to_numpy(np.int64)

    @cached_property
    def km(self) -> Floats:
        """The length of each link."""
        return self.links["km"].to_numpy(float)

    @cached_property
    def graph(self) -> Graph:
        """An edge for each link, from its tail to its head. Search it as two-way."""
        return Graph.from_edges(len(self.nodes), *self.ends.T)

    @cached_property
    def _link_between(self) -> dict[tuple[int, int], int]:
        pairs = self.ends.tolist()
        forwards = {(tail, head): link for link, (tail, head) in enumerate(pairs)}
        return forwards | {(head, tail): link for (tail, head), link in forwards.items()}

    def links_along(self, path: Sequence[int]) -> Ints:
        """The links of a `path` of nodes, whichever way it runs along each."""
        return np.array([self._link_between[step] for step in itertools.pairwise(path)], np.int64)

    def shape_along(self, path: Sequence[int]) -> Floats:
        """The points of a `path` of nodes."""
        if self.shapes is None:
            return self.nodes.xy[list(path)]
        pieces = [self.nodes.xy[[path[0]]]]
        for node, link in zip(path[:-1], self.links_along(path), strict=True):
            shape = self.shapes[link]
            pieces.append((shape if self.ends[link, 0] == node else shape[::-1])[1:])
        return np.vstack(pieces)

    def at_nodes(self, amounts: Floats) -> Floats:
        """For each node, the sum of the `amounts` of the links that meet there."""
        return np.bincount(self.ends.ravel(), np.repeat(amounts, 2), len(self.nodes)).astype(float)

    def km_to(self, places: Positions) -> Floats:
        """From each of some `places` to the nearest link, which is taken as straight."""
        import shapely

        centre = self.nodes.xy[0]
        links = shapely.STRtree(shapely.linestrings(flattened(self.nodes.xy, centre)[self.ends]))
        points = shapely.points(flattened(places.xy, centre))
        return links.query_nearest(points, return_distance=True, all_matches=False)[1]

    def cells(self, sources: Ints, by: str = "km") -> Cells:
        """Each node's nearest of some `sources`, `by` a column of the links. Its row is -1 if none is."""
        matrix = self.graph.matrix(self.links[by])
        cost, towards, nearest = dijkstra(
            matrix, directed=False, indices=sources, min_only=True, return_predecessors=True
        )
        return Cells(pd.Index(sources).get_indexer(nearest), cost, towards)

    def part(self, kept: Flags) -> Roads:
        """The links that are `kept`, with their nodes numbered afresh."""
        used, ends = np.unique(self.ends[kept], return_inverse=True)
        links = self.links[kept].reset_index(drop=True)
        links[["tail", "head"]] = ends.reshape(-1, 2)
        shapes = self.shapes and list(itertools.compress(self.shapes, kept))
        return dataclasses.replace(self, nodes=self.nodes[used], links=links, shapes=shapes)

    def coarsened(self, kept: Ints) -> Roads:
        """A network of the `kept` nodes alone, in their order, as this module describes it."""
        cells = self.cells(kept)
        crossings = self.links.assign(start=cells.source[self.ends[:, 0]])
        crossings["end"] = cells.source[self.ends[:, 1]]
        crossings["km"] += cells.cost[self.ends].sum(axis=1)
        crossings = crossings[crossings["start"] != crossings["end"]]
        crossings = turned_where(crossings["start"] > crossings["end"], crossings)

        by_pair = crossings.sort_values("km", kind="stable").groupby(["start", "end"])
        shortest = by_pair.first()
        paths = [
            way_to_source(cells, tail)[::-1] + way_to_source(cells, head)
            for tail, head in zip(shortest["tail"], shortest["head"], strict=True)
        ]
        minutes = self.links["minutes"].to_numpy()
        links = by_pair[["forward", "backward"]].sum()
        links["km"] = shortest["km"]
        links["minutes"] = [minutes[self.links_along(path)].sum() for path in paths]
        links = links.reset_index(names=["tail", "head"])
        return Roads(self.nodes[kept], links, [self.shape_along(path) for path in paths])

    def shape_table(self, ids: Sequence[str]) -> pd.DataFrame:
        """The bends of each link, as a scenario's table `shapes`. The nodes have these `ids`."""
        import shapely

        names = np.array(ids, dtype=object)
        lines = [shapely.LineString(self.shape_along(pair)) for pair in self.ends.tolist()]
        points, links = shapely.get_coordinates(shapely.simplify(lines, 5e-5), return_index=True)
        table = pd.DataFrame(names[self.ends[links]], columns=["from", "to"])
        table[["lon", "lat"]] = points.round(6)
        return table


def turned_where(is_turned: pd.Series, links: pd.DataFrame) -> pd.DataFrame:
    """Some `links`, of which those that `is_turned` marks are written the other way round."""
    swaps = {"tail": "head", "start": "end", "forward": "backward"}
    swaps |= {second: first for first, second in swaps.items()}
    return pd.concat([links[~is_turned], links[is_turned].rename(columns=swaps)])


def way_to_source(cells: Cells, node: int) -> list[int]:
    """The nodes from `node` to its nearest source in `cells`."""
    path = [int(node)]
    while cells.towards[path[-1]] >= 0:
        path.append(int(cells.towards[path[-1]]))
    return path
