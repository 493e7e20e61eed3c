"""Where a new line can go: today's hops within the study area, and the places where a bus can turn."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

from evoplan.appraisal import (
    TURN_KM,
    Appraiser,
)
from evoplan.model import Floats, Ints
from evoplan.transit import Stops

_REMEMBERED_CELLS = 30_000_000
_CHOICES = 8


class Turn(NamedTuple):
    """Where a bus can turn: the last stop of one direction, and the first of the way back."""

    end: int
    start: int


class _Tree(NamedTuple):
    """The quickest ways from one stop: the seconds to each stop, and the stop before it."""

    seconds: NDArray[np.float32]
    previous: NDArray[np.int32]


class QuickestPaths:
    """Quickest paths over the hops that buses drive today."""

    def __init__(self, appraiser: Appraiser) -> None:
        problem = appraiser.problem
        self._km = problem.km
        hops = np.array(list(problem.network.hops), np.int32)
        seconds = np.array(list(problem.network.hops.values()), float)
        usable = problem.inside[hops].all(axis=1)
        count = len(problem.km)
        self._graph = sparse.csr_array((seconds[usable], hops[usable].T), (count, count))
        self._trees: dict[int, _Tree] = {}
        self._stops = np.unique(hops[usable] if usable.any() else hops)
        self._stop_tree = KDTree(self._km[self._stops])
        turns = [*sorted(appraiser.constraints.termini), *self._u_turns(hops[usable])]
        self._turns = np.array(turns or [hops[0]])
        self._turn_tree = KDTree(self._km[self._turns[:, 0]])

    def _u_turns(self, hops: NDArray[np.int32]) -> list[tuple[int, int]]:
        """Pairs of near stops, where some bus leaves the second the way that another came to the first."""
        steps = self._km[hops[:, 1]] - self._km[hops[:, 0]]
        arriving = KDTree(self._km[hops[:, 1]])
        near = arriving.sparse_distance_matrix(
            KDTree(self._km[hops[:, 0]]), 0.98 * TURN_KM, output_type="ndarray"
        )
        is_reversal = (steps[near["i"]] * steps[near["j"]]).sum(axis=1) < 0
        pairs = np.column_stack([hops[near["i"], 1], hops[near["j"], 0]])[is_reversal]
        return [(end, start) for end, start in np.unique(pairs, axis=0).tolist()]

    def _tree(self, source: int) -> _Tree:
        if source not in self._trees:
            if len(self._trees) * len(self._km) > _REMEMBERED_CELLS:
                self._trees.clear()
            seconds, previous = dijkstra(self._graph, indices=source, return_predecessors=True)
            self._trees[source] = _Tree(seconds.astype(np.float32), previous)
        return self._trees[source]

    def seconds(self, here: int, there: int) -> float:
        """The quickest drive between two stops. Infinite if there is none."""
        return float(self._tree(here).seconds[there])

    def joined(self, *pieces: Stops) -> Stops:
        """Pieces of route, with the quickest way from each to the next. Empty if there is none."""
        route = list(pieces[0])
        for piece in pieces[1:]:
            tree = self._tree(route[-1])
            if tree.seconds[piece[0]] == np.inf:
                return ()
            backwards = [piece[0]]
            while backwards[-1] != route[-1]:
                backwards.append(int(tree.previous[backwards[-1]]))
            route += backwards[-2::-1]
            route += piece[1:]
        return tuple(route)

    def nearest_place(self, stops: Stops, stop: int) -> int:
        """Where in `stops` the one nearest to `stop` is."""
        return int(np.argmin(np.hypot(*(self._km[list(stops)] - self._km[stop]).T)))

    def stop_on_the_way(self, point: Floats, here: int, there: int) -> int:
        """Of the stops near a point, the one that is least out of the way from `here` to `there`."""
        near = self._stops[_nearest(self._stop_tree, point)].tolist()
        return min(near, key=lambda stop: self.seconds(here, stop) + self.seconds(stop, there))

    def turns_near(self, point: Floats) -> list[Turn]:
        """A few places to turn near a `point`, the nearest first."""
        return list(map(Turn._make, self._turns[_nearest(self._turn_tree, point)].tolist()))

    def turn_on_the_way(self, point: Floats, here: int, there: int) -> Turn:
        """Of the turns near a `point`, the quickest for a bus that comes from `here` and returns to `there`."""
        return min(
            self.turns_near(point),
            key=lambda turn: self.seconds(here, turn.end) + self.seconds(turn.start, there),
        )


def _nearest(tree: KDTree, point: Floats) -> Ints:
    return np.atleast_1d(tree.query(point, min(_CHOICES, tree.n))[1])
