"""Describing the part of the world that a map shows, and its scale bars."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Sequence

import numpy as np

from ...core.arrays import Floats
from ...core.details import Details, Layer
from ...core.geometry import EARTH_RADIUS_METRES, METRES, unwrapped
from ..style.marks import Frame, ScaleBar
from ..text.numbers import number

_NARROWEST_FRAME = 0.5  # its shorter side over its longer one
_MARGIN = 0.05  # around the features, as a share of their extent
_SCALE_BAR_SHARE = 0.25  # the most of the view's width that the scale bar takes


def frame_around(points: Floats, unit: str, *, geographic: bool) -> Frame:
    """The view that holds some points, with a margin.

    Args:
        points: One or more rows of (x, y).
        unit: Of lengths.
        geographic: Whether the points are longitudes and latitudes.

    Returns:
        A frame in which a mile to the east is drawn as long as a mile to the north.
    """
    centre = (points.min(axis=0) + points.max(axis=0)) / 2
    unit_lengths = _degree_lengths(unit, latitude=centre[1]) if geographic else np.ones(2)
    sides = np.ptp(points, axis=0) * unit_lengths * (1 + 2 * _MARGIN)
    across = sides.max() or 1.0  # a single point has no extent
    reach = np.maximum(sides, _NARROWEST_FRAME * across) / unit_lengths / 2
    left, bottom = (centre - reach).tolist()
    right, top = (centre + reach).tolist()
    length_of_x, length_of_y = unit_lengths.tolist()
    return Frame(
        x_limits=(left, right),
        y_limits=(bottom, top),
        aspect=length_of_y / length_of_x,
        scale_bars=_scale_bars(across, length_of_x, unit),
    )


def points_of(layer: Layer) -> Floats:
    """All the (x, y) of a `layer` that has some."""
    if layer.kind == "points":
        return np.asarray(layer.shapes, float).reshape(-1, 2)
    return np.concatenate([np.asarray(shape, float).reshape(-1, 2) for shape in layer.shapes])


def crosses_180(layers: Sequence[Layer]) -> bool:
    """Whether some geographic `layers` are narrower when they are drawn across longitude 180."""
    own = [points_of(layer)[:, 0] for layer in layers if len(layer.shapes)]
    longitudes = np.concatenate([[], *own])
    return bool(len(longitudes) and np.ptp(longitudes) > max(180, np.ptp(longitudes % 360)))


def round_180(layer: Layer) -> Layer:
    """A `layer` whose longitudes run on from 180 to 360, so that it is drawn in one piece."""
    shapes = [unwrapped(np.asarray(shape, float), 180) for shape in layer.shapes]
    return dataclasses.replace(layer, shapes=shapes)


def details_round_180(details: Details) -> Details:
    """Some `details`, with `round_180` of each of their layers."""
    zones = details.zones and dataclasses.replace(
        details.zones, layer=round_180(details.zones.layer)
    )
    layers = list(map(round_180, details.layers))
    periods = {name: list(map(round_180, own)) for name, own in details.periods.items()}
    return dataclasses.replace(details, layers=layers, zones=zones, periods=periods)


def _degree_lengths(unit: str, latitude: float) -> Floats:
    """How long a degree of longitude is on the ground, and one of latitude."""
    degree = math.radians(EARTH_RADIUS_METRES) / METRES[unit]
    return np.array([degree * abs(math.cos(math.radians(latitude))), degree])


def _scale_bars(across: float, length_of_x: float, unit: str) -> list[ScaleBar]:
    """Lengths of 1, 2 and 5 times a power of ten, for any likely zoom of a map so far `across`."""
    magnitude = math.floor(math.log10(across))
    bars = []
    for power, step in itertools.product(range(magnitude - 5, magnitude + 3), (1, 2, 5)):
        length = step * 10.0**power
        span = length / length_of_x
        bars.append(ScaleBar(f"{number(length)} {unit}", span, span / _SCALE_BAR_SHARE))
    return bars
