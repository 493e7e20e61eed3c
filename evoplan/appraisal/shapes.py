"""How a line lies on the map."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..compiled import kernel
from ..core.arrays import Floats
from ..transit import Line


class Shape(NamedTuple):
    """The figures by which an operator would judge a route.

    Attributes:
        km: Its longer direction, from stop to stop in straight lines. For a loop, half of it.
        detour: A direction's length over the distance between its ends.
        spur: The sharpest doubling back.
        split: How far the two directions part, in km.
        repeats: How often a direction calls at a stop again.
    """

    km: float
    detour: float
    spur: float
    split: float
    repeats: int


def shape_of(line: Line, km: Floats) -> Shape:
    """How a `line` that lists its stops lies among stops at these `km`."""
    paths = [km[list(stops)] for stops in line.directions]
    repeats = sum(len(stops) - len(set(stops)) for stops in line.directions)
    lengths = [float(np.hypot(*np.diff(path, axis=0).T).sum()) for path in paths]
    if not line.back:  # a loop is judged as the way to its farthest stop, and the way home
        far = int(np.argmax(np.hypot(*(paths[0] - paths[0][0]).T)).clip(1, len(line.out) - 2))
        paths = [paths[0][: far + 1], paths[0][far:]]
        lengths = [lengths[0] / 2] * 2
        repeats -= line.out[0] == line.out[-1]
    span = float(np.hypot(*(paths[0][-1] - paths[0][0])))
    split = max(farthest_from(*paths), farthest_from(*paths[::-1])) if line.back else 0
    spur = max(map(worst_detour, paths))
    return Shape(max(lengths), max(lengths) / max(span, 0.01), spur, split, repeats)


@kernel
def worst_detour(km: Floats) -> float:
    """The sharpest spur of a path through rows of (x, y): its length over a little more than its span."""
    along = np.zeros(len(km))
    for stop in range(1, len(km)):
        along[stop] = along[stop - 1] + np.hypot(
            km[stop, 0] - km[stop - 1, 0], km[stop, 1] - km[stop - 1, 1]
        )
    worst = 0.0
    for start in range(len(km)):
        for end in range(start + 2, len(km)):
            span = np.sqrt((km[end, 0] - km[start, 0]) ** 2 + (km[end, 1] - km[start, 1]) ** 2)
            worst = max(worst, (along[end] - along[start]) / (span + 0.25))
    return worst


@kernel
def farthest_from(path: Floats, points: Floats) -> float:
    """How far the farthest of some points is from a path. Both are rows of (x, y)."""
    farthest = 0.0
    for point in range(len(points)):
        nearest = np.inf
        for hop in range(len(path) - 1):
            step_x = path[hop + 1, 0] - path[hop, 0]
            step_y = path[hop + 1, 1] - path[hop, 1]
            x = points[point, 0] - path[hop, 0]
            y = points[point, 1] - path[hop, 1]
            share = min(max((x * step_x + y * step_y) / (step_x**2 + step_y**2 + 1e-12), 0.0), 1.0)
            nearest = min(nearest, (x - share * step_x) ** 2 + (y - share * step_y) ** 2)
        farthest = max(farthest, nearest)
    return np.sqrt(farthest)
