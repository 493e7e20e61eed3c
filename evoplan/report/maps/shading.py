"""Describing zones in classes of colour: by a measure, by its change, and by the time to get there."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats, Ints
from ...core.details import ZoneFigures, ZoneMeasure
from ..style.marks import Drawing, Key, Look, MapMark
from ..style.palette import AMOUNTS, GAINS, LOSSES, NEARNESS, NO_CHANGE
from ..text import words
from ..text.numbers import number

UNKNOWN = -1
REACH_MINUTES = (15, 30, 45, 60)
REACH_KEYS = [
    Key(f"{minutes} min", Look("areas", colour))
    for minutes, colour in zip(REACH_MINUTES, NEARNESS, strict=True)
]
CHANGE_KEYS = [
    Key(label, Look("areas", colour))
    for label, colour in zip(
        [
            *("loses over 50%", "−20 to −50%", "−5 to −20%", "−1 to −5%"),
            "within 1%",
            *("+1 to 5%", "+5 to 20%", "+20 to 50%", "gains over 50%"),
        ],
        [*LOSSES, NO_CHANGE, *GAINS],
        strict=True,
    )
]
_CHANGE_STEPS = (0.01, 0.05, 0.2, 0.5)
_CELL_REACH = 0.75  # of the gap to the next point: enough to fill a grid of squares or hexagons


@dataclass(frozen=True, kw_only=True)
class Shading:
    """A class for each zone, as its place among the `keys`, or `UNKNOWN`.

    Attributes:
        name: What the colours show.
        measure: The place of the measure that it is about.
        keys: The legend.
        today: The classes when today's network is shown.
        plan: Those when the plan is.
    """

    name: str
    measure: int
    keys: list[Key]
    today: list[int]
    plan: list[int]


class Cells(NamedTuple):
    """The `outlines` to fill, the largest first; the `zone` of each; and each zone's `centre`."""

    outlines: list[Floats]
    zone: Ints
    centres: Floats


def shadings(zones: ZoneFigures) -> list[Shading]:
    """For each measure: its change if there is a plan, and its amount."""
    found = []
    for place, measure in enumerate(zones.measures):
        if measure.plan is not None:
            classes = change_classes(measure).tolist()
            name = f"Change in {measure.name}"
            found.append(
                Shading(name=name, measure=place, keys=CHANGE_KEYS, today=classes, plan=classes)
            )
        found.append(_by_amount(measure, place))
    return found


def change_classes(measure: ZoneMeasure) -> Ints:
    """Each zone's place among the `CHANGE_KEYS`. Any gain on nothing is in the top class."""
    change = np.asarray(measure.plan, float) - measure.today
    share = change / np.maximum(np.abs(measure.today), 1e-12)
    steps = np.searchsorted(_CHANGE_STEPS, np.abs(share))
    return np.where(np.isnan(share), UNKNOWN, len(LOSSES) + np.where(share < 0, -steps, steps))


def _by_amount(measure: ZoneMeasure, place: int) -> Shading:
    """Classes of one round width, which today and the plan share."""
    today = np.asarray(measure.today, float)
    plan = today if measure.plan is None else np.asarray(measure.plan, float)
    highest = np.nan_to_num([today, plan], posinf=0).max(initial=0) or 1.0
    step = _round_step(highest / len(AMOUNTS))
    edges = step * np.arange(min(len(AMOUNTS), math.ceil(highest / step)))

    def classes(values: Floats) -> list[int]:
        found = np.searchsorted(edges[1:], values, side="right")
        return np.where(np.isnan(values), UNKNOWN, found).tolist()

    labels = [
        f"under {number(float(step))}",
        *(f"from {number(edge)}" for edge in edges[1:].tolist()),
    ]
    return Shading(
        name=words.title(measure.name),
        measure=place,
        keys=[
            Key(label, Look("areas", fill)) for label, fill in zip(labels, AMOUNTS, strict=False)
        ],
        today=classes(today),
        plan=classes(plan),
    )


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(
        step * power for step in (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10) if step * power >= least
    )


def reach_classes(minutes: np.ndarray) -> np.ndarray:
    """Times as bytes: their places among the `REACH_KEYS`, or one more if they are longer or NaN."""
    return np.searchsorted(REACH_MINUTES, minutes, side="right").astype(np.uint8)


def cells_of(zones: ZoneFigures, aspect: float) -> Cells:
    """What to fill for each zone, on a map that draws y `aspect` times as long as x."""
    import shapely

    zone_of_shape = zones.zone_of_feature
    shapes = [np.asarray(shape, float).reshape(-1, 2) for shape in zones.layer.shapes]
    middles = np.array([(shape.min(axis=0) + shape.max(axis=0)) / 2 for shape in shapes])
    if zones.layer.kind == "polygons":
        areas = [shapely.area(shapely.polygons(shape)) if len(shape) > 2 else 0 for shape in shapes]
        # An enclave is smaller than the zone round it, and so is filled after it.
        order = np.argsort(np.negative(areas), kind="stable")
    else:
        shapes = [cell / [1, aspect] for cell in _cells_round(middles * [1, aspect])]
        order = np.arange(len(shapes))
    _, largest_parts = np.unique(zone_of_shape[order], return_index=True)
    outlines = [shapes[place] for place in order]
    return Cells(outlines, zone_of_shape[order], middles[order][largest_parts])


def _cells_round(points: Floats) -> list[Floats]:
    """The ground that is nearer to each point than to any other, as far as its neighbours are."""
    import shapely
    from scipy.spatial import KDTree

    distinct, place_of = np.unique(points, axis=0, return_inverse=True)
    if len(distinct) == 1:
        return [shapely.get_coordinates(shapely.Point(distinct[0]).buffer(1e-3))] * len(points)
    gaps = KDTree(distinct).query(distinct, k=2)[0][:, 1]
    usual = np.median(gaps)
    reach = _CELL_REACH * gaps.clip(usual, 4 * usual)
    discs = shapely.buffer(shapely.points(distinct), reach, quad_segs=3)
    everything = shapely.box(*shapely.total_bounds(discs))
    nearest = shapely.voronoi_polygons(shapely.multipoints(distinct), extend_to=everything)
    nearest = shapely.make_valid(shapely.get_parts(nearest))
    own_cells = shapely.STRtree(nearest).nearest(shapely.points(distinct))
    cells = shapely.convex_hull(shapely.intersection(nearest[own_cells], discs))
    return [shapely.get_coordinates(cell) for cell in cells[place_of]]


def shaded(cells: Cells, shading: Shading) -> Drawing:
    """The zones as the plan colours them, for a picture."""
    classes = np.array(shading.plan)[cells.zone]
    marks = [
        MapMark(shading.keys[own].look, [outline])
        for outline, own in zip(cells.outlines, classes.tolist(), strict=True)
        if own != UNKNOWN
    ]
    return Drawing(marks, shading.keys)
