"""Compiled measures of one route, which the listing, the exchange and the annealing share.

A plan has one *slot* for each route that the scenario asks for. To count each pair of nodes once,
the searches keep `slots_at`: an integer for each node, whose bit s is set if the route in slot s
calls there. A pair is covered exactly when its two integers have a bit in common.

Routes are stored in the tables of `evoplan.genomes.Routes`: a row holds the nodes of one route, and
its last column holds their number.

Example:
    Nodes 0, 1 and 2 have ten trips between each pair. Once a route joins 0 and 1, a route through
    all three adds only the other two pairs.

    >>> trips = np.full((3, 3), 10.0)
    >>> slots_at = np.zeros(3, np.int64)
    >>> mark(np.array([0, 1], np.int32), 0, slots_at)
    >>> trips_added(trips, np.array([0, 1, 2], np.int32), slots_at)
    20.0
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evoplan.compiled import inlined, lean_kernel
from evoplan.model import Floats, Ints

Nodes = NDArray[np.int32]
RouteTable = NDArray[np.int32]
Stream = NDArray[np.uint64]  # of random numbers: see `evoplan.compiled.random_stream`

MOST_SLOTS = 62  # they must fit in the bits of one integer

# Sums of lengths and costs that meet a limit exactly must not fail it by rounding.
SLACK = 1 + 1e-9


class Problem(NamedTuple):
    """The scenario as compiled code takes it. Each matrix is [node, node].

    Attributes:
        length: Of each link.
        cost: Of running a route along each link, after any discount for an existing route.
        longest: The most that a route between two ends may measure, by the limit on detours.
        trips: The bus trips between two nodes, both directions together.
        towards: [goal, node]: the next node on the shortest way that a route can take to the goal.
        existing: The routes that must stay.
        min_length: Of each route.
        budget: For all routes together.
    """

    length: Floats
    cost: Floats
    longest: Floats
    trips: Floats
    towards: NDArray[np.int32]
    existing: RouteTable
    min_length: float
    budget: float


class Weights(NamedTuple):
    """A plan's score is `covered` × its trips covered - `cost` × its cost. Neither is negative.

    With drivers, it also has `parked` × the cars parked - `overflow` × those turned away + `car_km_saved`
    × those km.
    """

    covered: float
    cost: float
    parked: float = 0.0
    overflow: float = 0.0
    car_km_saved: float = 0.0


@inlined
def nodes_of(table: RouteTable, row: int) -> Nodes:
    """The nodes of one route in a table, as a view."""
    return table[row, : table[row, -1]]


@lean_kernel
def sum_along(matrix: Floats, nodes: Nodes) -> float:
    """The sum of a [node, node] matrix, such as length or cost, over a route's links."""
    total = 0.0
    for place in range(1, len(nodes)):
        total += matrix[nodes[place - 1], nodes[place]]
    return total


@lean_kernel
def links_lacking(existing: Nodes, nodes: Nodes) -> int:
    """How many links of an existing route the route `nodes` does not use in either direction."""
    lacking = len(existing) - 1
    for link in range(1, len(existing)):
        start = existing[link - 1]
        end = existing[link]
        for place in range(1, len(nodes)):
            here = nodes[place - 1]
            there = nodes[place]
            lacking -= (here == start and there == end) or (here == end and there == start)
    return lacking


@lean_kernel
def trips_added(trips: Floats, nodes: Nodes, slots_at: Ints) -> float:
    """The trips between a route's nodes that no route marked in `slots_at` covers."""
    added = 0.0
    for place in range(len(nodes)):
        node = nodes[place]
        for earlier in range(place):
            if not slots_at[node] & slots_at[nodes[earlier]]:
                added += trips[node, nodes[earlier]]
    return added


@lean_kernel
def mark(nodes: Nodes, slot: int, slots_at: Ints) -> None:
    """Record in `slots_at` that the route in `slot` calls at these nodes."""
    for node in nodes:
        slots_at[node] |= 1 << slot


@lean_kernel
def unmark(nodes: Nodes, slot: int, slots_at: Ints) -> None:
    """Undo `mark`."""
    for node in nodes:
        slots_at[node] &= ~(1 << slot)
