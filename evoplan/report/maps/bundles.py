"""Laying lines that share a street side by side, as a transit map does.

A step of a path shares its street with every line that passes its middle in about the same direction.
Each of those lines gets a lane, in their order, and the bundle is centred on the street. A broad bundle
would hide its neighbours in the view of the whole map, so it is squeezed there, and opens as the reader
zooms in.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ..style.marks import MapMark, Stretch

_GAP = 0.6  # pixels between two lanes
_GROWTH = 0.3  # once it is squeezed, a bundle's width grows as this power of its full width
_NEAR = 1 / 4000  # of the lines' extent: about 7 m in a large city
_SHORTEST_STRETCH = 12 * _NEAR  # a line keeps its lane past a junction where others briefly join it
_PARALLEL = 0.9  # the least cosine between two steps along one street


class _Steps(NamedTuple):
    """Every step from one point of a path to the next, path after path, on a map that is 1 wide."""

    line: Ints
    tail: Floats
    head: Floats


class Bundler:
    """Remembers each set of lines that it has laid out.

    The plans of a front often colour the same lines in different ways. Those then keep their lanes
    from plan to plan, and are worked out only once.
    """

    def __init__(self) -> None:
        self._layouts: dict[Hashable, dict[Hashable, Sequence[Sequence[Stretch]]]] = {}

    def side_by_side(self, lines: Sequence[MapMark], roomy: float) -> list[MapMark]:
        """As the function `side_by_side`, but the order of `lines` counts only the first time."""
        identities = [_identity(line) for line in lines]
        whole = (frozenset(identities), roomy)
        if whole not in self._layouts:
            laid = [line.stretches for line in side_by_side(lines, roomy)]
            self._layouts[whole] = dict(zip(identities, laid, strict=True))
        layout = self._layouts[whole]
        return [
            dataclasses.replace(line, stretches=layout[identity])
            for line, identity in zip(lines, identities, strict=True)
        ]


def _identity(line: MapMark) -> Hashable:
    shapes = (np.asarray(shape, float).tobytes() for shape in line.shapes)
    return (line.look.size, *line.ids, *shapes)


def side_by_side(lines: Sequence[MapMark], roomy: float) -> list[MapMark]:
    """The `lines`, each with its stretches. Bundles wider than `roomy` pixels are squeezed."""
    paths = [[np.reshape(shape, (-1, 2)) for shape in line.shapes] for line in lines]
    if not any(len(path) > 1 for own in paths for path in own):
        return list(lines)
    steps = _steps(paths)
    offsets, bundles = _lanes(steps, np.array([line.look.size + _GAP for line in lines]))
    squeezes = np.minimum(1, (roomy / bundles) ** (1 - _GROWTH))
    lanes = np.column_stack([offsets.round(1), squeezes.round(2)])
    lengths = np.hypot(*(steps.head - steps.tail).T)

    laid = []
    start = 0
    for line, own in zip(lines, paths, strict=True):
        stretches = []
        for path in own:
            end = start + max(0, len(path) - 1)
            stretches.append(_stretches(lanes[start:end], lengths[start:end]))
            start = end
        laid.append(dataclasses.replace(line, stretches=stretches))
    return laid


def _steps(paths: list[list[Floats]]) -> _Steps:
    flat = [path for own in paths for path in own]
    line_of_path = np.repeat(np.arange(len(paths)), [len(own) for own in paths])
    path_of_point = np.repeat(np.arange(len(flat)), [len(path) for path in flat])
    xy = np.concatenate(flat).astype(float)
    xy = (xy - xy.min(axis=0)) / (np.ptp(xy, axis=0).max() or 1)
    tails = np.flatnonzero(path_of_point[:-1] == path_of_point[1:])
    return _Steps(line_of_path[path_of_point[tails]], xy[tails], xy[tails + 1])


def _lanes(steps: _Steps, widths: Floats) -> tuple[Floats, Floats]:
    """For each step: how far to its own right its lane is, and the width of its street's bundle."""
    from scipy.sparse import csr_array

    first_step, link_of_step = _distinct_links(steps)
    headings = steps.head - steps.tail
    headings /= np.maximum(np.hypot(*headings.T), 1e-300)[:, None]
    link, other = _along_each_other(
        steps.tail[first_step], steps.head[first_step], headings[first_step]
    )

    count = len(first_step)
    neighbours = csr_array((np.ones(len(link)), (link, other)), (count, count))
    driven = csr_array(
        (np.ones(len(link_of_step)), (link_of_step, steps.line)), (count, len(widths))
    )
    lanes = neighbours @ driven  # [link, line]; a line that drives a street both ways has one lane
    lanes.sort_indices()
    link_of_lane, line_of_lane = lanes.nonzero()
    lane_widths = widths[line_of_lane]
    bundles = np.bincount(link_of_lane, lane_widths).astype(float)
    lane_middles = np.cumsum(lane_widths) - lane_widths / 2
    bundle_middles = np.cumsum(bundles) - bundles / 2
    lane_keys = link_of_lane.astype(np.int64) * len(widths) + line_of_lane
    lane_of_step = np.searchsorted(lane_keys, link_of_step * len(widths) + steps.line)
    offsets = lane_middles[lane_of_step] - bundle_middles[link_of_step]

    # Right is as the street's first line sees it, so lanes keep their order along that line.
    leading_step = first_step.copy()
    np.minimum.at(leading_step, link, first_step[other])
    is_same_way = (headings * headings[leading_step[link_of_step]]).sum(axis=1) >= 0
    return np.where(is_same_way, offsets, -offsets), bundles[link_of_step]


def _distinct_links(steps: _Steps) -> tuple[Ints, Ints]:
    """Steps between the same two points, either way, are one link: its first step, and each one's link."""
    xy = np.concatenate([steps.tail, steps.head])
    _, corners = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    low, high = np.sort(corners.reshape(2, -1), axis=0)
    _, first_step, link_of_step = np.unique(
        low * len(xy) + high, return_index=True, return_inverse=True
    )
    return first_step, link_of_step


def _along_each_other(tails: Floats, heads: Floats, headings: Floats) -> tuple[Ints, Ints]:
    """Pairs of a link and one that runs along it, past its middle. Each link is paired with itself."""
    import shapely

    links = shapely.linestrings(np.stack([tails, heads], axis=1))
    middles = shapely.points((tails + heads) / 2)
    link, other = shapely.STRtree(links).query(middles, "dwithin", _NEAR)
    is_along = np.abs((headings[link] * headings[other]).sum(axis=1)) > _PARALLEL
    every = np.arange(len(links))
    return np.r_[every, link[is_along]], np.r_[every, other[is_along]]


def _stretches(lanes: Floats, lengths: Floats) -> list[Stretch]:
    """Join the steps of one path that have the same offset and squeeze. A short run joins the next."""
    if not len(lanes):
        return []
    last_steps = np.flatnonzero(np.r_[np.diff(lanes, axis=0).any(axis=1), True])
    run_lengths = np.diff(np.cumsum(lengths)[last_steps], prepend=0)
    stretches: list[Stretch] = []
    waiting = 0.0  # the length of the runs that are in no stretch yet
    for step, length in zip(last_steps.tolist(), run_lengths.tolist(), strict=True):
        waiting += length
        if waiting < _SHORTEST_STRETCH and step < len(lanes) - 1:
            continue
        stretch = Stretch(step + 1, *lanes[step].tolist())
        if stretches and stretches[-1][1:] == stretch[1:]:
            stretches.pop()
        stretches.append(stretch)
        waiting = 0.0
    return stretches
