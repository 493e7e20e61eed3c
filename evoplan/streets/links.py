"""A connected graph of two-way streets, for routes to run on."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import InputError, listing, refuse, warn
from ..core.limits import MATRIX_CELLS
from ..formats.plans import plan_ids
from ..formats.scenario import Scenario
from .graph import Graph

# A model that asks for one table of all node pairs holds about four.
_MOST_NODES_IN_A_MATRIX = math.isqrt(MATRIX_CELLS // 4)


class _Directions(NamedTuple):
    """Both directions of every street, each once, with its value from a column of the links."""

    tails: Ints
    heads: Ints
    values: Floats


class Streets:
    """A scenario's `nodes` and `links`, as two-way streets.

    Nodes are numbered by their rows, and a route is a sequence of such numbers. A link may be
    listed either way or both. If its two directions differ, both get the mean, with a warning.

    The network may be of any size. Only `length`, `matrix`, `demand` and `shortest`, which give a
    table of all node pairs, are limited to 5,000 nodes.

    Args:
        scenario: With the tables `nodes` (id) and `links` (from, to).
        column: The column of `links` that says how long a link is, in any unit.

    Attributes:
        ids: The id of each node.
        graph: The lengths as a sparse scipy matrix by [node, node].

    Raises:
        InputError: If some nodes cannot be reached from the rest.
    """

    def __init__(self, scenario: Scenario, column: str) -> None:
        self.scenario = scenario
        self.ids: list[str] = scenario.tables["nodes"]["id"].tolist()
        self._directions = self._both_directions(column)
        tails, heads, lengths = self._directions
        is_open = np.isfinite(lengths)
        self._network = Graph.from_edges(len(self.ids), tails[is_open], heads[is_open])
        self._lengths = lengths[is_open]
        self.graph = self._network.matrix(self._lengths)
        self._refuse_disconnected()

    @cached_property
    def length(self) -> Floats:
        """The `matrix` of the column that gives the lengths."""
        return self._as_matrix(self._directions)

    def matrix(self, column: str) -> Floats:
        """A column of the link table as a table of all node pairs.

        Args:
            column: Its name.

        Returns:
            A [node, node] matrix, infinite where there is no link.

        Raises:
            InputError: If there are too many nodes for such a table.
        """
        return self._as_matrix(self._both_directions(column))

    def by_link(self, matrix: Floats) -> dict[tuple[str, str], float]:
        """A [node, node] `matrix`'s value for each link, by the ids of its ends. Each link comes once."""
        ends = zip(*np.nonzero(np.triu(np.isfinite(self.length), 1)), strict=True)
        return {(self.ids[start], self.ids[end]): float(matrix[start, end]) for start, end in ends}

    def demand(self, table: str) -> Floats:
        """A trip table as a table of all node pairs.

        Args:
            table: The name of a table with the columns from, to and demand.

        Returns:
            A [from, to] matrix, without the trips that stay at one node.

        Raises:
            InputError: If that leaves no trips, or there are too many nodes for such a table.
        """
        self._check_matrix_fits()
        origins = self.scenario.lookup(table, "from", "nodes")
        destinations = self.scenario.lookup(table, "to", "nodes")
        trips = np.zeros((len(self.ids), len(self.ids)))
        trips[origins, destinations] = self.scenario.tables[table]["demand"]
        np.fill_diagonal(trips, 0)
        if not trips.any():
            raise InputError(
                f"{self.scenario.where(table)}: there are no trips between nodes. Add some."
            )
        return trips

    def shortest(self) -> Floats:
        """The length of the shortest path between each two nodes, by [node, node].

        Raises:
            InputError: If there are too many nodes for such a table.
        """
        self._check_matrix_fits()
        return self._network.distances(self._lengths, sources=np.arange(len(self.ids)))

    def missing_links(self, route: Sequence[int]) -> list[str]:
        """Each step of a route that no link makes, in words such as "'A' to 'B'"."""
        return [
            f"{self.ids[here]!r} to {self.ids[there]!r}"
            for here, there in itertools.pairwise(route)
            if not len(self._network.edges_between(here, there))
        ]

    def read_route(self, stops: Iterable[object]) -> tuple[int, ...]:
        """A route of a user's plan.

        Args:
            stops: What the plan holds, which should be a list of node ids.

        Returns:
            The node numbers.

        Raises:
            InputError: If the route is empty, names an unknown node, or leaves the streets.
        """
        route = tuple(plan_ids(stops, self.ids, "node", repeats=True))
        refuse(
            f"a route runs from {gap}, but there is no such link. List every node on the way."
            for gap in self.missing_links(route)
        )
        if not route:
            raise InputError("a route is empty. List its nodes.")
        return route

    def names(self, route: Sequence[int]) -> list[str]:
        """The ids of a route's nodes."""
        return [self.ids[node] for node in route]

    def link_names(self, routes: Sequence[Sequence[int]]) -> list[str]:
        """Each link that the routes use, once, in words such as "A – B"."""
        links: set[tuple[int, int]] = set()
        for route in routes:
            links.update((min(step), max(step)) for step in itertools.pairwise(route))
        return [" – ".join(self.names(link)) for link in sorted(links)]

    def _both_directions(self, column: str) -> _Directions:
        starts = self.scenario.lookup("links", "from", "nodes")
        ends = self.scenario.lookup("links", "to", "nodes")
        listed = self.scenario.tables["links"][column].to_numpy(float)
        node_count = len(self.ids)
        keys = np.concatenate([starts * node_count + ends, ends * node_count + starts])
        directions, direction_of = np.unique(keys, return_inverse=True)
        forward, backward = np.split(direction_of, 2)

        # A row also stands for the way back, unless another row lists that.
        values = np.empty(len(directions))
        values[backward] = listed
        values[forward] = listed
        uneven = np.flatnonzero(values[backward] != listed)
        if len(uneven):
            warn(
                f"{self.scenario.where('links', uneven[0])}: {column} differs by direction; "
                "such links get the mean."
            )
        values[forward] = values[backward] = (values[forward] + values[backward]) / 2

        tails, heads = np.divmod(directions, node_count)
        is_street = tails != heads
        return _Directions(tails[is_street], heads[is_street], values[is_street])

    def _as_matrix(self, directions: _Directions) -> Floats:
        self._check_matrix_fits()
        matrix = np.full((len(self.ids), len(self.ids)), np.inf)
        matrix[directions.tails, directions.heads] = directions.values
        return matrix

    def _check_matrix_fits(self) -> None:
        if len(self.ids) > _MOST_NODES_IN_A_MATRIX:
            raise InputError(
                f"{self.scenario.where('nodes')}: this model needs tables of all node pairs, and "
                f"{len(self.ids):,} nodes are too many for those; the limit is "
                f"{_MOST_NODES_IN_A_MATRIX:,}. Keep only the stops and the junctions between them."
            )

    def _refuse_disconnected(self) -> None:
        part = self._network.weak_components()
        if part.any():
            largest = np.bincount(part).argmax()
            apart = [repr(self.ids[node]) for node in np.flatnonzero(part != largest)]
            raise InputError(
                f"{self.scenario.where('links')}: the graph is disconnected: no link joins node "
                f"{listing(apart)} to the rest. Add the missing links, or remove those nodes."
            )


def along(matrix: np.ndarray, route: Sequence[int]) -> np.ndarray:
    """The entry of a [node, node] `matrix` for each link of a `route`, in order.

    Example:
        >>> along(np.array([[0, 4], [5, 0]]), route=[0, 1, 0])
        array([4, 5])
    """
    return matrix[list(route[:-1]), list(route[1:])]
