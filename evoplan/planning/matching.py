"""Laying a drawn line on a road network.

A link is cheap if it runs close to the line, and dear if it strays. The cheapest path then follows the
line. It is found a stretch at a time, so that a line which loops is not cut short.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np
from scipy.spatial import KDTree

from ..core.arrays import Floats
from ..core.errors import InputError
from ..core.geometry import Positions, flattened
from ..formats.drawings import DrawnLine
from ..streets.graph import Graph
from .places import degrees, nearest
from .roads import Roads

_STEP_KM = 0.02  # between the points that stand for the line
_STEP_DEGREES = 2e-4
_FARTHEST_DRAWN_KM = 0.2
_STRETCH_KM = 0.4
_CORRIDOR_KM = 0.6  # links farther from the line are not looked at
_TOLERANCE_KM = 0.04  # a link this far from the line costs twice its length


def evenly_along(points: Floats, step: float) -> Floats:
    """Points a `step` apart along a line through some `points`, with both its ends."""
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
    wanted = np.linspace(0, along[-1], 2 + int(along[-1] / step))
    return np.column_stack([np.interp(wanted, along, axis) for axis in points.T])


class Matcher:
    """Finds paths on some `roads`, whatever their one-way streets."""

    def __init__(self, roads: Roads) -> None:
        self._roads = roads
        self._centre = roads.nodes.xy[0]
        self._nodes = flattened(roads.nodes.xy, self._centre)
        self._middles = self._nodes[roads.ends].mean(axis=1)
        if roads.shapes is not None:
            self._middles = np.array([self._middle(shape) for shape in roads.shapes])
        self._node_tree = KDTree(self._nodes)

    def _middle(self, shape: Floats) -> Floats:
        points = evenly_along(flattened(shape, self._centre), _STEP_KM)
        return points[len(points) // 2]

    def path(self, shape: Floats) -> list[int]:
        """The nodes along a `shape` of longitudes and latitudes.

        Where the roads do not follow all of it, the result is the longest part that they do follow.
        """
        line = evenly_along(flattened(shape, self._centre), _STEP_KM)
        line_tree = KDTree(line)
        near = np.unique(np.concatenate(self._node_tree.query_ball_point(line[::10], _CORRIDOR_KM)))
        is_near = np.zeros(len(self._nodes), dtype=bool)
        is_near[near.astype(int)] = True
        links = np.flatnonzero(is_near[self._roads.ends].any(axis=1))
        if not len(links):
            return []
        nodes, ends = np.unique(self._roads.ends[links], return_inverse=True)
        tails, heads = ends.reshape(-1, 2).T
        node_gaps = line_tree.query(self._nodes[nodes])[0]
        gaps = (
            node_gaps[tails] + node_gaps[heads] + 2 * line_tree.query(self._middles[links])[0]
        ) / 4
        costs = np.tile(self._roads.km[links] * (1 + (gaps / _TOLERANCE_KM) ** 2), 2)
        graph = Graph.from_edges(len(nodes), np.r_[tails, heads], np.r_[heads, tails])

        anchors = _anchors(line, self._nodes[nodes])
        parts = [[anchors[0]]]
        for start, end in itertools.pairwise(anchors):
            (edges,) = graph.shortest_paths(costs, start, [end])
            if edges is None:
                parts.append([end])
            else:
                parts[-1] += graph.heads[edges].tolist()
        return nodes[without_spurs(max(parts, key=len))].tolist()


def drawn_path(roads: Roads, line: DrawnLine, name_of: Callable[[Positions], str]) -> list[int]:
    """The nodes of the `roads` along a `line` that the user has drawn.

    Raises:
        InputError: If it leaves the roads. `name_of` names the place where it does so most.
    """
    path = Matcher(roads).path(line.shape)
    drawn = degrees(evenly_along(line.shape, _STEP_DEGREES))
    followed = (
        evenly_along(roads.shape_along(path), _STEP_DEGREES) if len(path) > 1 else roads.nodes.xy
    )
    gaps = nearest(drawn, degrees(followed)).km
    if len(path) < 2 or gaps.max() > _FARTHEST_DRAWN_KM:
        worst = drawn[[int(gaps.argmax())]]
        lon, lat = worst.xy[0]
        raise InputError(
            f"{line.where}: it leaves the streets. At longitude {lon:.4f}, latitude {lat:.4f}, nearest "
            f"to the stop {name_of(worst)!r}, no road follows it within {1000 * gaps.max():,.0f} m. "
            "Draw it along the streets, through several junctions."
        )
    return path


def _anchors(line: Floats, nodes: Floats) -> list[int]:
    """The nodes to pass: those nearest to the line's ends, and the one nearest to each stretch of it."""
    gaps, nearest = KDTree(nodes).query(line)
    stretches = np.array_split(
        np.arange(len(line)), max(1, int(len(line) * _STEP_KM / _STRETCH_KM))
    )
    closest = [stretch[gaps[stretch].argmin()] for stretch in stretches]
    return nearest[[0, *closest, -1]].tolist()


def without_spurs(path: list[int]) -> list[int]:
    """A `path` without the places where it turns straight back.

    Example:
        >>> without_spurs([1, 2, 3, 4, 3, 2, 5])
        [1, 2, 5]
    """
    kept: list[int] = []
    for node in path:
        if kept[-2:-1] == [node]:
            kept.pop()
        elif kept[-1:] != [node]:
            kept.append(node)
    return kept
