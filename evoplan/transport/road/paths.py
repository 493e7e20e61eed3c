"""The paths that each pair uses, and how new ones join them.

A city has far too many paths to list, and an equilibrium uses only a few for each pair. So the
set is renewed in each round: paths without flow leave, and the pair's shortest path joins if it is
cheaper than all that stay. The flows of a pair's paths always add up to its trips, or it has none.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...compiled import inlined, kernel, lean_kernel
from ...core.arrays import Floats, Ints
from ...streets.trees import Tree, grow_tree
from ..pairs import Pairs
from .congestion import RoadArrays, Traffic, set_flow

# A path that is cheaper by less than this share is one that the pair has, summed in another order.
_ROUNDING = 1e-14


class Paths(NamedTuple):
    """The paths of all pairs, laid end to end.

    Attributes:
        first_path: The number of each pair's first path. A last entry marks the end.
        first_link: Where each path starts in `links`. A last entry marks the end.
        links: Those of each path, from its destination back to its origin.
        flow: On each path.
    """

    first_path: Ints
    first_link: Ints
    links: NDArray[np.int32]
    flow: Floats

    @classmethod
    def blank(cls, pair_count: int, path_room: int = 0, link_room: int = 0) -> Paths:
        """No path for any pair, with room for a kernel to write this many paths and links."""
        return cls(
            first_path=np.zeros(pair_count + 1, dtype=np.int64),
            first_link=np.zeros(path_room + 1, dtype=np.int64),
            links=np.empty(link_room, dtype=np.int32),
            flow=np.zeros(path_room),
        )

    def trimmed(self) -> Paths:
        """The same paths without the spare room."""
        path_count = self.first_path[-1]
        return Paths(
            first_path=self.first_path,
            first_link=self.first_link[: path_count + 1],
            links=self.links[: self.first_link[path_count]],
            flow=self.flow[:path_count],
        )


class _Renewal(NamedTuple):
    """One round's work: `new` and `least` are filled pair by pair, from `old` and the `tree`."""

    old: Paths
    new: Paths
    least: Floats
    tree: Tree


@kernel
def link_flows(paths: Paths, link_count: int) -> Floats:
    """The flow that these paths put on each link."""
    flows = np.zeros(link_count)
    for path in range(len(paths.flow)):
        for place in range(paths.first_link[path], paths.first_link[path + 1]):
            flows[paths.links[place]] += paths.flow[path]
    return flows


def carried_over(paths: Paths, earlier: Pairs, pairs: Pairs, node_count: int) -> Paths:
    """The paths of one set of pairs, as a start for another.

    Args:
        paths: Those of the `earlier` pairs.
        earlier: Sorted by origin and then destination, all with trips.
        pairs: Sorted likewise.
        node_count: Of the network that both are on.

    Returns:
        Paths for `pairs`. One that is in both sets keeps its paths, with their flows scaled to its
        new trips. Any other has none.
    """
    earlier_keys = earlier.origins * node_count + earlier.destinations
    keys = pairs.origins * node_count + pairs.destinations
    pair_stays = np.isin(earlier_keys, keys)
    new_rows = np.searchsorted(keys, earlier_keys[pair_stays])
    growth = pairs.trips[new_rows] / earlier.trips[pair_stays]

    earlier_path_counts = np.diff(paths.first_path)
    path_counts = np.zeros(len(keys), dtype=np.int64)
    path_counts[new_rows] = earlier_path_counts[pair_stays]
    path_stays = np.repeat(pair_stays, earlier_path_counts)
    link_counts = np.diff(paths.first_link)
    return Paths(
        first_path=np.r_[0, path_counts.cumsum()],
        first_link=np.r_[0, link_counts[path_stays].cumsum()],
        links=paths.links[np.repeat(path_stays, link_counts)],
        flow=paths.flow[path_stays] * np.repeat(growth, earlier_path_counts[pair_stays]),
    )


def renewed(
    paths: Paths, roads: RoadArrays, traffic: Traffic, pairs: Pairs
) -> tuple[Paths, Floats]:
    """Drop the paths that carry nothing, and give each pair its shortest path.

    A new path starts without flow, unless it is the pair's only one. Then it takes all the pair's
    trips at once, so that the next origins already avoid them.

    Args:
        paths: Those in use so far.
        roads: The network.
        traffic: What these paths put on it. Trips that get their first path are added to it.
        pairs: Sorted by origin.

    Returns:
        The new paths, and the cost of each pair's shortest path, infinite where it has none.
    """
    pair_count = len(pairs.trips)
    # Only a guess: the room is doubled whenever it runs out.
    link_room = max(len(paths.links) * 3 // 2, 8 * pair_count) + roads.graph.node_count
    new = Paths.blank(pair_count, len(paths.flow) + pair_count, link_room)
    least = np.empty(pair_count)
    tree = Tree.for_graph(roads.graph)
    done = 0
    while True:
        done = _renew_from(done, _Renewal(paths, new, least, tree), roads, traffic, pairs)
        if done == pair_count:
            return new.trimmed(), least
        new = new._replace(links=np.concatenate([new.links, np.empty_like(new.links)]))


@lean_kernel
def _renew_from(
    start: int, work: _Renewal, roads: RoadArrays, traffic: Traffic, pairs: Pairs
) -> int:
    """Renew pair after pair while there is room for their links, and return how many are done."""
    new = work.new
    for pair in range(start, len(pairs.trips)):
        if not _has_room(work, pair):
            return pair
        origin = pairs.origins[pair]
        destination = pairs.destinations[pair]
        if pair == 0 or origin != pairs.origins[pair - 1]:
            grow_tree(work.tree, roads.graph, traffic.cost, roads.passable, origin)
        work.least[pair] = work.tree.distance[destination]

        cheapest = _keep_used_paths(work.old, new, pair, traffic.cost)
        if work.least[pair] < cheapest * (1 - _ROUNDING):
            path = new.first_path[pair + 1]
            new.first_path[pair + 1] += 1
            _trace(new, path, work.tree, roads.graph.tails, origin, destination)
            if cheapest == np.inf:
                _load(new, path, pairs.trips[pair], roads, traffic)
    return len(pairs.trips)


@inlined
def _has_room(work: _Renewal, pair: int) -> bool:
    """Whether the pair's old paths would fit, and one more that goes through every node."""
    old = work.old
    old_links = old.first_link[old.first_path[pair + 1]] - old.first_link[old.first_path[pair]]
    filled = work.new.first_link[work.new.first_path[pair]]
    return filled + old_links + len(work.tree.distance) <= len(work.new.links)


@inlined
def _keep_used_paths(old: Paths, new: Paths, pair: int, costs: Floats) -> float:
    """Copy the pair's paths that have flow, and return the cost of the cheapest, or infinity."""
    cheapest = np.inf
    path = new.first_path[pair]
    end = new.first_link[path]
    for old_path in range(old.first_path[pair], old.first_path[pair + 1]):
        if old.flow[old_path] > 0:
            cost = 0.0
            for place in range(old.first_link[old_path], old.first_link[old_path + 1]):
                link = old.links[place]
                new.links[end] = link
                cost += costs[link]
                end += 1
            cheapest = min(cheapest, cost)
            new.flow[path] = old.flow[old_path]
            path += 1
            new.first_link[path] = end
    new.first_path[pair + 1] = path
    return cheapest


@inlined
def _trace(paths: Paths, path: int, tree: Tree, tails: Ints, origin: int, destination: int) -> None:
    """Write the tree's way to the destination as this path, which must be the last so far."""
    end = paths.first_link[path]
    node = destination
    while node != origin:
        link = tree.last_edge[node]
        paths.links[end] = link
        end += 1
        node = tails[link]
    paths.first_link[path + 1] = end


@inlined
def _load(paths: Paths, path: int, trips: float, roads: RoadArrays, traffic: Traffic) -> None:
    paths.flow[path] = trips
    for place in range(paths.first_link[path], paths.first_link[path + 1]):
        link = paths.links[place]
        set_flow(traffic, roads.curves, link, traffic.flow[link] + trips)
