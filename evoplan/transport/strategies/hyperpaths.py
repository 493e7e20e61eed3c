"""Optimal strategies (Spiess and Florian 1989): how riders travel when they know only headways.

At a stop, a rider has a set of attractive lines in mind, and boards whichever comes first. With
frequencies f, and times t to the destination once aboard, each line takes the share f / Σf of the
riders, and the expected time from the stop is (1 + Σ f × t) / Σf. A line is attractive if its t is
below the expected time without it.

The search runs backwards from one destination, like Dijkstra's. It meets the edges at a node in
order of t, and so can settle each one's attractiveness at once. Nodes are settled in order of
expected time, and a strategy only ever leads to nodes that were settled earlier. So one pass in
that order sums what lies ahead of each node, and one pass against it loads the trips.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...compiled import inlined, lean_kernel
from ...core.arrays import Flags, Floats, Ints
from ...streets.graph import Graph
from ...streets.heap import Heap, drop_least, push
from ..pairs import Loading, Pairs

_NO_EDGE = -1


class Services(NamedTuple):
    """A graph whose edges take time, and may have to be waited for.

    Attributes:
        graph: Its structure.
        times: The minutes on each edge.
        frequencies: Of each edge, such that the wait for it alone is 1 / frequency minutes. An
            edge of infinite frequency is taken at once.
    """

    graph: Graph
    times: Floats
    frequencies: Floats


class _Strategy(NamedTuple):
    """What to do at each node, to reach one destination.

    Attributes:
        time: Expected, from each node, by the better of waiting and going on at once.
        time_if_waiting: Expected, from each node, if one waits for its attractive edges.
        frequency: The sum over each node's attractive edges.
        direct_edge: The edge that each node takes at once, or none if waiting is better.
        first_attractive: The start of the chain of each node's attractive edges.
        next_attractive: By edge: the next in its chain.
        is_settled: Whether a node's time is final.
        order: The nodes as they were settled, from the destination on.
        heap: Holds nodes as their numbers, and edges to wait for as ~number, which is below 0.
    """

    time: Floats
    time_if_waiting: Floats
    frequency: Floats
    direct_edge: Ints
    first_attractive: Ints
    next_attractive: Ints
    is_settled: Flags
    order: Ints
    heap: Heap

    @classmethod
    def for_graph(cls, graph: Graph) -> _Strategy:
        """A strategy of the right size for this graph, yet to be found."""
        return cls(
            time=np.empty(graph.node_count),
            time_if_waiting=np.empty(graph.node_count),
            frequency=np.empty(graph.node_count),
            direct_edge=np.empty(graph.node_count, dtype=np.int64),
            first_attractive=np.empty(graph.node_count, dtype=np.int64),
            next_attractive=np.empty(graph.edge_count, dtype=np.int64),
            is_settled=np.empty(graph.node_count, dtype=bool),
            order=np.empty(graph.node_count, dtype=np.int64),
            heap=Heap.with_room(2 * graph.edge_count + 1),
        )


class _Tallies(NamedTuple):
    """For one destination: the expected sums `ahead` of each node, and the `riders` through it."""

    ahead: Floats
    riders: Floats


def assign_strategies(services: Services, pairs: Pairs, amounts: Floats) -> Loading:
    """Send each pair's trips by its optimal strategy.

    Args:
        services: The network.
        pairs: In any order.
        amounts: By [edge, amount]: whatever is to be summed along the way.

    Returns:
        The loading, with expected values. A pair with no way has infinite time and loads nothing.
    """
    graph = services.graph
    amount_count = amounts.shape[1]
    loading = Loading.blank(graph.edge_count, len(pairs.trips), amount_count)
    tallies = _Tallies(np.empty((graph.node_count, amount_count)), np.empty(graph.node_count))
    order = np.argsort(pairs.destinations, kind="stable")
    _assign(loading, services, pairs.select(order), amounts, _Strategy.for_graph(graph), tallies)
    return loading.unsorted(order)


@lean_kernel
def _assign(
    loading: Loading,
    services: Services,
    pairs: Pairs,
    amounts: Floats,
    strategy: _Strategy,
    tallies: _Tallies,
) -> None:
    """Fill `loading`, one destination at a time. The pairs are sorted by destination."""
    pair = 0
    while pair < len(pairs.trips):
        destination = pairs.destinations[pair]
        settled_count = _find_strategy(strategy, services, destination)
        nearest_first = strategy.order[1:settled_count]
        _sum_ahead(tallies.ahead, nearest_first, strategy, services, amounts)
        tallies.riders[:] = 0.0
        while pair < len(pairs.trips) and pairs.destinations[pair] == destination:
            origin = pairs.origins[pair]
            tallies.riders[origin] += pairs.trips[pair]
            loading.least[pair] = strategy.time[origin]
            for amount in range(amounts.shape[1]):
                loading.sums[pair, amount] = tallies.ahead[origin, amount]
            pair += 1
        _pass_riders_on(loading.volumes, tallies.riders, nearest_first, strategy, services)


@lean_kernel
def _find_strategy(strategy: _Strategy, services: Services, destination: int) -> int:
    """Settle every node from which the destination can be reached, and return how many there are."""
    graph = services.graph
    heap = strategy.heap
    _clear(strategy)
    strategy.time[destination] = 0.0
    size = push(heap, 0, 0.0, destination)
    settled_count = 0
    while size:
        time = heap.keys[0]
        item = heap.items[0]
        size = drop_least(heap, size)
        if item < 0:
            tail = graph.tails[~item]
            if _offer_edge(strategy, tail, ~item, services.frequencies[~item], time):
                size = push(heap, size, strategy.time[tail], tail)
        elif not strategy.is_settled[item]:
            strategy.is_settled[item] = True
            strategy.order[settled_count] = item
            settled_count += 1
            for place in range(graph.first_in[item], graph.first_in[item + 1]):
                edge = graph.in_edges[place]
                tail = graph.tails[edge]
                by_edge = time + services.times[edge]
                if by_edge >= strategy.time[tail] or strategy.is_settled[tail]:
                    continue
                if services.frequencies[edge] < np.inf:
                    size = push(heap, size, by_edge, ~edge)  # it must be offered in its turn
                else:
                    strategy.time[tail] = by_edge
                    strategy.direct_edge[tail] = edge
                    size = push(heap, size, by_edge, tail)
    return settled_count


@inlined
def _clear(strategy: _Strategy) -> None:
    strategy.time[:] = np.inf
    strategy.time_if_waiting[:] = np.inf
    strategy.frequency[:] = 0.0
    strategy.direct_edge[:] = _NO_EDGE
    strategy.first_attractive[:] = _NO_EDGE
    strategy.is_settled[:] = False


@inlined
def _offer_edge(strategy: _Strategy, node: int, edge: int, frequency: float, time: float) -> bool:
    """Add an edge to those that a node waits for, if it is attractive. Say if the node's time fell."""
    if strategy.is_settled[node] or time >= strategy.time_if_waiting[node]:
        return False
    numerator = 1.0  # of the expected time: 1 + Σ f × t
    if strategy.frequency[node]:
        numerator = strategy.frequency[node] * strategy.time_if_waiting[node]
    strategy.frequency[node] += frequency
    strategy.time_if_waiting[node] = (numerator + frequency * time) / strategy.frequency[node]
    strategy.next_attractive[edge] = strategy.first_attractive[node]
    strategy.first_attractive[node] = edge
    if strategy.time_if_waiting[node] >= strategy.time[node]:
        return False
    strategy.time[node] = strategy.time_if_waiting[node]
    strategy.direct_edge[node] = _NO_EDGE
    return True


@lean_kernel
def _sum_ahead(
    ahead: Floats, nearest_first: Ints, strategy: _Strategy, services: Services, amounts: Floats
) -> None:
    """Fill in, by [node, amount], the expected sum from the node to the destination."""
    ahead[:] = 0.0
    for node in nearest_first:
        edge = _first_taken(strategy, node)
        while edge != _NO_EDGE:
            share = _share_taking(strategy, services, node, edge)
            head = services.graph.heads[edge]
            for amount in range(amounts.shape[1]):
                ahead[node, amount] += share * (amounts[edge, amount] + ahead[head, amount])
            edge = _next_taken(strategy, node, edge)


@lean_kernel
def _pass_riders_on(
    volumes: Floats, riders: Floats, nearest_first: Ints, strategy: _Strategy, services: Services
) -> None:
    """Move the riders at each node to the destination, and add them to the edges that they take."""
    for node in nearest_first[::-1]:
        if riders[node] > 0:
            edge = _first_taken(strategy, node)
            while edge != _NO_EDGE:
                taking = _share_taking(strategy, services, node, edge) * riders[node]
                volumes[edge] += taking
                riders[services.graph.heads[edge]] += taking
                edge = _next_taken(strategy, node, edge)


@inlined
def _first_taken(strategy: _Strategy, node: int) -> int:
    if strategy.direct_edge[node] != _NO_EDGE:
        return strategy.direct_edge[node]
    return strategy.first_attractive[node]


@inlined
def _next_taken(strategy: _Strategy, node: int, edge: int) -> int:
    if strategy.direct_edge[node] != _NO_EDGE:
        return _NO_EDGE
    return strategy.next_attractive[edge]


@inlined
def _share_taking(strategy: _Strategy, services: Services, node: int, edge: int) -> float:
    if strategy.direct_edge[node] != _NO_EDGE:
        return 1.0
    return services.frequencies[edge] / strategy.frequency[node]
