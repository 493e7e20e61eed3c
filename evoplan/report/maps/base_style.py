"""Describing the base map: quiet colours, so that a plan stands out on it."""

from __future__ import annotations

from collections.abc import Sequence

from numpy.typing import ArrayLike

from ...core.details import Layer
from ..style.marks import BaseMapStyle, Look, MapMark
from ..style.palette import WHITE

_BLANK = "#FAFBFC"
_LAND = "#E9E7E1"
_WATER = "#BFD9E8"
_CREDIT = "© OpenStreetMap contributors"
_MOST_MINOR_ROADS = 3000  # more than this are shown in close-ups only

# By the names that formats/osm/base_map.py gives its layers.
_LOOKS = {
    "park": Look("areas", "#D6E5CC"),
    "water": Look("areas", _WATER),
    "river": Look("paths", _WATER, 1.2),
    "minor road": Look("paths", WHITE, 0.6),
    "local road": Look("paths", WHITE, 0.9),
    "main road": Look("paths", WHITE, 1.5),
    "highway": Look("paths", "#FBEBC8", 2),
    "rail": Look("paths", "#A9A6A0", 0.9),
}


def base_style_of(base_map: Sequence[Layer]) -> BaseMapStyle:
    """The paper for the layers of a `base_map`. Without any, it is blank."""
    if not base_map:
        return BaseMapStyle(_BLANK)
    marks = [MapMark(_look(layer), layer.shapes) for layer in base_map if layer.name in _LOOKS]
    return BaseMapStyle(
        colour=_LAND,
        areas=[mark for mark in marks if mark.look.kind == "areas"],
        paths=[mark for mark in marks if mark.look.kind == "paths"],
        places=_names(base_map, "place"),
        streets=_names(base_map, "street name"),
        credit=_CREDIT,
        water=[shape for layer in base_map if layer.name == "water" for shape in layer.shapes],
    )


def _look(layer: Layer) -> Look:
    look = _LOOKS[layer.name]
    if layer.name == "minor road" and len(layer.shapes) > _MOST_MINOR_ROADS:
        return Look(look.kind, look.colour, look.size, seen="close")
    return look


def _names(base_map: Sequence[Layer], kind: str) -> list[tuple[str, ArrayLike]]:
    layers = (layer for layer in base_map if layer.name == kind)
    return [name for one in layers for name in zip(one.feature_labels, one.shapes, strict=True)]
