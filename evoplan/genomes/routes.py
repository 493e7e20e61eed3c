"""Sets of routes on a street graph: a tuple of tuples of node numbers.

Every operator turns valid routes into valid routes, so a model need not punish broken paths. What
the routes must achieve together, such as serving every stop, is for the model to judge.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from ..compiled import random_stream
from ..core.arrays import Flags, Floats
from ..core.errors import InfeasibleError
from ..streets.graph import Graph
from . import route_moves as moves
from .base import Representation, check_enumerable
from .operators import Genome, operator
from .route_growth import random_path
from .route_tables import DRAFT_ROWS, NONE, SIZE, RouteRules, RouteTable, is_route

Route = tuple[int, ...]

_TRIES_OF_A_MOVE = 30
_SEARCHES_FOR_A_ROUTE = 3000
_STEPS_OF_A_SEARCH = 20_000
_MOST_LISTED_PATHS = 200_000  # from one node


class Routes(Representation):
    """A fixed number of routes, each a path along links that visits no node twice.

    A route's place in the genome is its *slot*.

    Args:
        length: By [node, node], the length of the link. It is infinite where there is none.
        count: How many routes.
        least: The fewest nodes on a route.
        most: The most nodes on a route. The default is no limit.
        can_end: Whether a route may end at each node. The default is anywhere.
        origins: The first node of the route in each slot. A route then passes through no other
            origin. The default leaves both ends free, and `can_end` applies to both.

    Attributes:
        linked: By [node, node], whether a route may run straight from one to the other.
        rules: All of the above for compiled code, such as `propose`. It is a named tuple of
            `first_link`, `neighbours`, `linked`, `towards`, `can_end`, `least`, `most` and
            `anchored`.

    Example:
        >>> length = np.full((4, 4), np.inf)
        >>> length[[0, 1, 2], [1, 2, 3]] = length[[1, 2, 3], [0, 1, 2]] = 1.0  # one street
        >>> routes = Routes(length, count=1, origins=[0])
        >>> list(routes.enumerate())
        [((0, 1),), ((0, 1, 2),), ((0, 1, 2, 3),)]
        >>> routes.repair(((0, 3),), np.random.default_rng(0))
        ((0, 1, 2, 3),)
    """

    def __init__(
        self,
        length: Floats,
        count: int,
        *,
        least: int = 2,
        most: int | None = None,
        can_end: Flags | None = None,
        origins: Sequence[int] | None = None,
    ) -> None:
        nodes = len(length)
        self.count = count
        self.origins = origins
        self.least = least
        self.most = min(most or nodes, nodes)
        self.size = count * self.most
        self.linked = np.isfinite(length)
        self.can_end = np.ones(nodes, bool) if can_end is None else np.array(can_end, bool)
        if origins is not None:
            self.linked[:, list(origins)] = False
            self.can_end[list(origins)] = False
        tails, heads = np.nonzero(self.linked)
        self.rules = RouteRules(
            first_link=np.searchsorted(tails, np.arange(nodes + 1)),
            neighbours=heads.astype(np.int32),
            linked=self.linked,
            towards=_next_nodes(length, self.linked),
            can_end=self.can_end,
            least=least,
            most=self.most,
            anchored=origins is not None,
        )

    def to_table(self, routes: Sequence[Route]) -> RouteTable:
        """Put routes in the form that compiled code takes.

        Args:
            routes: Any number, valid or not.

        Returns:
            A row for each. It starts with the route's nodes, and its last column counts them.
        """
        longest = max([self.most, *map(len, routes)])
        table = np.zeros((len(routes), longest + 2), dtype=np.int32)  # a spare node, and the size
        for row, route in zip(table, routes, strict=True):
            row[: len(route)] = route
            row[SIZE] = len(route)
        return table

    @staticmethod
    def from_table(table: RouteTable) -> Genome:
        """The reverse of `to_table`."""
        return tuple(tuple(row[: row[SIZE]].tolist()) for row in table)

    def is_route(self, slot: int, route: Route) -> bool:
        """Whether a route keeps all the rules, its slot's origin included."""
        if self.origins is not None and route[:1] != (self.origins[slot],):
            return False
        rules = tuple(self.rules)  # numba is slower to take in a named tuple than to check a route
        return is_route(rules, self.to_table([route]), 0)

    def is_valid(self, genome: Genome) -> bool:
        """Whether there are `count` routes, and each keeps the rules."""
        if len(genome) != self.count:
            return False
        return all(self.is_route(slot, route) for slot, route in enumerate(genome))

    def sample(self, rng: Generator) -> Genome:
        """Random routes of random sizes. Raises an InfeasibleError if it can find no valid route."""
        return tuple(self._random_route(slot, rng) for slot in range(self.count))

    def mutate(self, genome: Genome, rng: Generator) -> Genome:
        """Make one move, of any kind that `propose` knows."""
        return self._moved(genome, int(rng.integers(moves.MOVES)), rng)

    @operator("mutate")
    def grow(self, genome: Genome, rng: Generator) -> Genome:
        """Extend a route to the next place where it can end."""
        return self._moved(genome, moves.GROW, rng)

    @operator("mutate")
    def trim(self, genome: Genome, rng: Generator) -> Genome:
        """Cut a route back to the last place where it can end."""
        return self._moved(genome, moves.TRIM, rng)

    @operator("mutate")
    def insert(self, genome: Genome, rng: Generator) -> Genome:
        """Add a stop that is linked to its new neighbours, and perhaps trim an end to make room."""
        return self._moved(genome, moves.INSERT, rng)

    @operator("mutate")
    def remove(self, genome: Genome, rng: Generator) -> Genome:
        """Skip a stop whose neighbours are linked, and perhaps grow an end instead."""
        return self._moved(genome, moves.REMOVE, rng)

    @operator("mutate")
    def reroute(self, genome: Genome, rng: Generator) -> Genome:
        """Take another way along a stretch."""
        return self._moved(genome, moves.REROUTE, rng)

    @operator("mutate")
    def exchange_tails(self, genome: Genome, rng: Generator) -> Genome:
        """Let two routes trade what follows a node that they share."""
        return self._moved(genome, moves.EXCHANGE, rng)

    @operator("cross")
    def cross(self, first: Genome, second: Genome, rng: Generator) -> tuple[Genome, Genome]:
        """Deal the parents' two routes in each slot out at random, one to each child."""
        dealt = [pair[:: rng.choice((1, -1))] for pair in zip(first, second, strict=True)]
        return tuple(route for route, _ in dealt), tuple(route for _, route in dealt)

    @operator("cross")
    def cross_tails(self, first: Genome, second: Genome, rng: Generator) -> tuple[Genome, Genome]:
        """Let the parents' routes in one slot trade what follows a node that they share.

        If no such trade gives two valid routes, the children are the parents.
        """
        slot = int(rng.integers(self.count))
        one = first[slot]
        other = second[slot]
        for node in rng.permutation(sorted(set(one) & set(other))):
            here = one.index(node)
            there = other.index(node)
            new_one = one[:here] + other[there:]
            new_other = other[:there] + one[here:]
            if self.is_route(slot, new_one) and self.is_route(slot, new_other):
                return _with_route(first, slot, new_one), _with_route(second, slot, new_other)
        return first, second

    @operator("repair")
    def repair(self, genome: Genome, rng: Generator) -> Genome:
        """Bridge gaps by shortest paths, cut out loops, and trim each route until it is valid.

        A route that is missing or past mending is drawn at random. Surplus routes are dropped.
        """
        missing = [()] * (self.count - len(genome))
        routes = [*genome, *missing][: self.count]
        return tuple(self._mended(slot, route, rng) for slot, route in enumerate(routes))

    def enumerate(self) -> Iterator[Genome]:
        """Every set of valid routes. Raises an InputError if there are too many.

        Without origins, neither the order of the routes nor their direction makes a new set.
        """
        if self.origins is not None:
            choices = [list(self._routes_from(origin)) for origin in self.origins]
            check_enumerable(math.prod(map(len, choices)))
            return itertools.product(*choices)
        routes: list[Route] = []
        for start in np.flatnonzero(self.can_end).tolist():
            routes += [route for route in self._routes_from(start) if route[0] < route[-1]]
            check_enumerable(math.comb(len(routes) + self.count - 1, self.count))
        return itertools.combinations_with_replacement(routes, self.count)

    def _random_route(self, slot: int, rng: Generator) -> Route:
        path = np.zeros(self.most, dtype=np.int32)
        rules = tuple(self.rules)  # for speed, as in `is_route`
        stream = random_stream(rng)
        if self.origins is None:
            starts = rng.permutation(np.flatnonzero(self.can_end))
        else:
            starts = np.array([self.origins[slot]])
        for start in itertools.islice(itertools.cycle(starts), _SEARCHES_FOR_A_ROUTE):
            wanted = int(rng.integers(self.least, self.most + 1))
            size = random_path(rules, int(start), wanted, path, stream, _STEPS_OF_A_SEARCH)
            if size:
                return tuple(path[:size].tolist())
        raise InfeasibleError(
            f"No route of {self.least} to {self.most} stops that ends where routes may end was found. "
            "Widen the limits on stops, or allow more ends."
        )

    def _moved(self, genome: Genome, move: int, rng: Generator) -> Genome:
        """A move often fails, so it is tried a few times; then the genome stays as it is."""
        table = self.to_table(genome)
        draft = np.zeros((DRAFT_ROWS, table.shape[1]), dtype=np.int32)
        stream = random_stream(rng)
        for _ in range(_TRIES_OF_A_MOVE):
            proposed = moves.propose(self.rules, table, move, draft, stream)
            replaced = [slot for slot in proposed if slot != NONE]
            if replaced:
                table[replaced] = draft[: len(replaced)]
                return self.from_table(table)
        return genome

    def _mended(self, slot: int, route: Route, rng: Generator) -> Route:
        """The longest valid start of the bridged route, or else a random route."""
        path = self._bridged(slot, route)
        if self.origins is None:
            path = list(itertools.dropwhile(lambda node: not self.can_end[node], path))
        for size in range(min(len(path), self.most), self.least - 1, -1):
            trimmed = tuple(path[:size])
            if self.is_route(slot, trimmed):
                return trimmed
        return self._random_route(slot, rng)

    def _bridged(self, slot: int, route: Route) -> list[int]:
        """A simple path along links, which heads for each node of the route in turn."""
        towards = RouteRules(*self.rules).towards
        path = list(route[:1]) if self.origins is None else [self.origins[slot]]
        for goal in route:
            while towards[goal, path[-1]] >= 0:
                node = goal if self.linked[path[-1], goal] else int(towards[goal, path[-1]])
                if node in path:
                    del path[path.index(node) + 1 :]  # cut out the loop
                else:
                    path.append(node)
        return path

    def _routes_from(self, start: int) -> Iterator[Route]:
        """Every valid route from a node, depth first."""
        waiting: list[Route] = [(start,)]
        listed = 0
        while waiting:
            if listed > _MOST_LISTED_PATHS:
                check_enumerable(math.inf)  # raises the usual error
            path = waiting.pop()
            listed += 1
            if len(path) >= self.least and self.can_end[path[-1]]:
                yield path
            if len(path) < self.most:
                neighbours = np.flatnonzero(self.linked[path[-1]]).tolist()
                waiting += [(*path, node) for node in neighbours if node not in path]


def _with_route(genome: Genome, slot: int, route: Route) -> Genome:
    return (*genome[:slot], route, *genome[slot + 1 :])


def _next_nodes(length: Floats, linked: Flags) -> NDArray[np.int32]:
    """By [goal, node], the next node on a shortest path to the goal; negative if there is none."""
    from scipy.sparse.csgraph import dijkstra

    # Searched backwards from each goal, so that a node's predecessor is its next step there.
    tails, heads = np.nonzero(linked)
    backwards = Graph.from_edges(len(length), tails, heads).reversed().matrix(length[tails, heads])
    _, predecessors = dijkstra(backwards, return_predecessors=True)
    return predecessors
