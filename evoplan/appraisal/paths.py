"""Where a new line can go: today's hops within the study area, and the places where a bus can turn."""

from __future__ import annotations

import itertools
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ..compiled import kernel
from ..core.arrays import Floats, Ints
from ..core.remembering import remembered
from ..streets.graph import Graph
from ..streets.trees import PathFinder
from ..transit import Line, Stops
from ..transit.running_times import usual_seconds
from .constraints import TURN_KM
from .problem import ProblemData

_CHOICES = 8


class Turn(NamedTuple):
    """Where a bus can turn: the last stop of one direction, and the first of the way back."""

    end: int
    start: int


class QuickestPaths:
    """Quickest paths over the hops that buses drive today, and any `street_hops`.

    Args:
        problem: The city.
        termini: Where today's lines turn, which a new one may too.
    """

    def __init__(self, problem: ProblemData, termini: Collection[tuple[int, int]]) -> None:
        self._km = problem.km
        network = problem.network
        known = network.hops | {hop: usual_seconds(network, *hop) for hop in problem.street_hops}
        self._known = set(known)
        hops = np.array(list(known), np.int64)
        seconds = np.array(list(known.values()), float)
        usable = problem.inside[hops].all(axis=1)
        graph = Graph.from_edges(len(problem.km), *hops[usable].T)
        self._finder = PathFinder(graph, seconds[usable])
        self._stops = np.unique(hops[usable] if usable.any() else hops)
        self._stop_km = self._km[self._stops]
        self._turns = np.array([*sorted(termini), *self._u_turns(hops[usable])] or [hops[0]])
        self._turn_km = self._km[self._turns[:, 0]]

    @remembered(10_000)
    def can_redraw(self, line: Line) -> bool:
        """Whether a `line` has only these hops, and no running times of a planner's own."""
        return not line.times and all(
            map(self._known.issuperset, map(itertools.pairwise, line.directions))
        )

    def _u_turns(self, hops: Ints) -> list[tuple[int, int]]:
        """Pairs of near stops, where some bus leaves the second the way that another came to the first."""
        steps = self._km[hops[:, 1]] - self._km[hops[:, 0]]
        arriving = KDTree(self._km[hops[:, 1]])
        near = arriving.sparse_distance_matrix(
            KDTree(self._km[hops[:, 0]]), 0.98 * TURN_KM, output_type="ndarray"
        )
        is_reversal = (steps[near["i"]] * steps[near["j"]]).sum(axis=1) < 0
        pairs = np.column_stack([hops[near["i"], 1], hops[near["j"], 0]])[is_reversal]
        return [(end, start) for end, start in np.unique(pairs, axis=0).tolist()]

    def joined(self, *pieces: Stops) -> Stops:
        """Pieces of route, with the quickest way from each to the next. Empty if there is none."""
        route = list(pieces[0])
        for piece in pieces[1:]:
            between = self._finder.nodes(route[-1], piece[0])
            if not between:
                return ()
            route += between[1:]
            route += piece[1:]
        return tuple(route)

    def nearest_place(self, stops: Stops, stop: int) -> int:
        """Where in `stops` the one nearest to `stop` is."""
        return int(_nearest(self._km[list(stops)], self._km[stop], 1)[0])

    def stop_on_the_way(self, point: Floats, here: int, there: int) -> int:
        """Of the stops near a `point`, the one that is least out of the way from `here` to `there`."""
        near = self._stops[_nearest(self._stop_km, point, _CHOICES)]
        return int(near[self._by_way_of(np.column_stack([near, near]), here, there).argmin()])

    def turns_near(self, point: Floats) -> list[Turn]:
        """A few places to turn near a `point`, the nearest first."""
        return list(map(Turn._make, self._turns[_nearest(self._turn_km, point, _CHOICES)].tolist()))

    def turn_on_the_way(self, point: Floats, here: int, there: int) -> Turn:
        """Of the turns near a `point`, the quickest for a bus that comes from `here` and returns to `there`."""
        turns = self._turns[_nearest(self._turn_km, point, _CHOICES)]
        return Turn(*turns[self._by_way_of(turns, here, there).argmin()].tolist())

    def _by_way_of(self, turns: Ints, here: int, there: int) -> Floats:
        ends, starts = np.ascontiguousarray(turns.T)
        return self._finder.costs_from(here, ends) + self._finder.costs_to(there, starts)


@kernel
def _nearest(points: Floats, point: Floats, count: int) -> Ints:
    """The rows of the `count` nearest `points`, in order. One question takes a k-d tree longer."""
    rows = np.zeros(min(count, len(points)), np.int64)
    squares = np.full(len(rows), np.inf)
    for row in range(len(points)):
        square = (points[row, 0] - point[0]) ** 2 + (points[row, 1] - point[1]) ** 2
        place = len(rows) - 1
        if square < squares[place]:
            while place and squares[place - 1] > square:
                squares[place] = squares[place - 1]
                rows[place] = rows[place - 1]
                place -= 1
            squares[place] = square
            rows[place] = row
    return rows
