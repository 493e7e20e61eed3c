"""Describing a plan on the map: from a model's layers to marks with colours and widths."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from ...core.details import Chart, Layer
from ..style.marks import Drawing, Key, Look, MapMark
from ..style.palette import BAND, BLUE, FAINT, GREEN, INK, ORANGE, SKY_BLUE, STRONG, VERMILION
from ..text.numbers import number
from .bundles import Bundler, side_by_side
from .features import ChangeStatus, Feature, change_statuses, features_of

_MOST_LABELLED_DOTS = 25
_MOST_PLAIN_DOTS = 1000
_MOST_NAMED_LINES = len(STRONG)  # beyond this, colours repeat and names would mislead
_DOT = 13
_THINNEST = 1.2
_STATUS_KEYS: dict[ChangeStatus, tuple[str, str]] = {
    "same": ("Unchanged", FAINT[0]),
    "less": ("Fewer {unit}", ORANGE),
    "more": ("More {unit}", SKY_BLUE),
    "changed": ("Changed", BLUE),
    "dropped": ("Dropped or merged", VERMILION),
    "new": ("New", GREEN),
}


class MapMaker:
    """Describes the maps of one study's plans, so that a line looks the same on all of them.

    Args:
        backdrop: The layers that all plans share.
        typical: The layers of the main plans, which set the scale of the lines' widths.

    Attributes:
        backdrop: The drawing that goes under that of every plan.
    """

    def __init__(self, backdrop: Sequence[Layer], typical: Sequence[Layer] = ()) -> None:
        lines = features_of(
            one for one in (*backdrop, *typical) if _is_routes(one) or _is_flows(one)
        )
        self._largest = max((line.size or 0 for line in lines), default=0) or 1.0
        self._colour_of: dict[str, str] = {}
        self._series_of: dict[str, dict[str, str]] = {}
        self._bundler = Bundler()
        self._below: Sequence[Layer] = ()
        marks, keys = self.drawing_of(backdrop)
        self.backdrop = Drawing(list(map(_close_up_if_crowded, marks)), keys)
        self._below = backdrop

    def colours_of(self, chart: Chart) -> list[str]:
        """A colour for each series of a `chart`. It is the same in every plan, and a line has the map's."""
        names = list(map(str, chart.table.columns[1:]))
        known = self._series_of.setdefault(chart.title, {})
        for name in names:
            if name in self._colour_of:
                known.setdefault(name, self._colour_of[name])
        for name in names:
            free = [colour for colour in STRONG if colour not in known.values()]
            known.setdefault(name, free[0] if free else STRONG[len(known) % len(STRONG)])
        return [known[name] for name in names]

    def drawing_of(self, layers: Sequence[Layer]) -> Drawing:
        """A plan's own marks. Its colours go on from where the backdrop's ended."""
        on_request = _on_request(layers)
        layers = [layer for layer in layers if len(layer.shapes) and not layer.on_request]
        routes = self._routes(features_of(filter(_is_routes, layers)))
        faint = itertools.cycle(FAINT)
        strong = itertools.cycle([INK, *STRONG] if routes.marks else STRONG)
        for layer in self._below:
            next(faint if layer.faint else strong)

        marks = []
        keys = []
        for layer in itertools.filterfalse(_is_routes, layers):
            mark = _plain_mark(layer, next(faint if layer.faint else strong))
            marks += self._by_width(layer, mark) if _is_flows(layer) else [mark]
            keys.append(Key(layer.name, mark.look))
            keys += self._width_keys(features_of([layer])) if _is_flows(layer) else []
        return Drawing(_stacked([*marks, *routes.marks, *on_request]), [*keys, *routes.keys])

    def changes_of(self, today: Sequence[Layer], plan: Sequence[Layer]) -> Drawing:
        """The named features of two plans, coloured by what becomes of them. Empty if there are none."""
        before = _named_features(today)
        found = change_statuses(before, _named_features(plan))
        count = len(found)
        lines: list[MapMark] = []
        others: list[MapMark] = []
        keys: dict[str, Key] = {}
        for status, (label, colour) in _STATUS_KEYS.items():
            for feature in (feature for feature, own in found if own == status):
                mark = self._mark(feature, colour, count, dashed=status == "dropped")
                (lines if mark.look.kind == "paths" else others).append(mark)
                name = label.format(unit=feature.layer.unit).strip()
                keys.setdefault(name, Key(name, _in_legend(mark.look)))

        moved = {feature.name for feature, status in found if status == "changed"}
        former = [self._former(feature, count) for feature in before if feature.name in moved]
        if former:
            keys["former"] = Key("Its course today, for a chosen line", _in_legend(former[0].look))
        marks = [*former, *self._bundler.side_by_side(lines, _roomy(count)), *others]
        widths = self._width_keys([feature for feature, _ in found])
        marks += _on_request(plan) if marks else []
        return Drawing(_stacked(marks), [*reversed(keys.values()), *widths])

    def _routes(self, lines: list[Feature]) -> Drawing:
        """Lines in their own colours, side by side."""
        colours = self._line_colours(lines)
        marks = [self._mark(line, next(colours), len(lines)) for line in lines]
        if len(lines) <= _MOST_NAMED_LINES:
            keys = [
                Key(line.label or line.layer.name, _in_legend(mark.look))
                for line, mark in zip(lines, marks, strict=True)
            ]
        else:
            keys = [Key(f"{lines[0].layer.name}, each in a colour", _in_legend(marks[0].look))]
        return Drawing(side_by_side(marks, _roomy(len(lines))), keys + self._width_keys(lines))

    def _by_width(self, layer: Layer, mark: MapMark) -> list[MapMark]:
        """The `mark` of a `layer` of flows, as one for each width."""
        widths = np.array(
            [self._width(size, len(layer.shapes)) for size in np.asarray(layer.sizes, float)]
        )
        marks = []
        for width in np.unique(widths).tolist():
            own = np.flatnonzero(widths == width).tolist()
            parts = (mark.shapes, mark.labels, mark.amounts, mark.ids)
            chosen: list = [[part[place] for place in own] if len(part) else [] for part in parts]
            marks.append(MapMark(dataclasses.replace(mark.look, size=width), *chosen))
        return marks

    def _line_colours(self, lines: list[Feature]) -> Iterator[str]:
        """A line keeps the colour that it first got, unless one of a few others has that."""
        free = list(STRONG)
        for line in lines:
            colour = self._colour_of.setdefault(line.id, STRONG[len(self._colour_of) % len(STRONG)])
            if len(lines) <= _MOST_NAMED_LINES:
                colour = free.pop(free.index(colour) if colour in free else 0)
            yield colour

    def _mark(self, feature: Feature, colour: str, among: int, *, dashed: bool = False) -> MapMark:
        """One feature on a map that has `among` so many."""
        if feature.layer.kind == "lines":
            look = Look("paths", colour, self._width(feature.size, among), dashed=dashed)
        elif feature.layer.kind == "points":
            look = Look("dots", colour, _DOT, outlined=True, labelled=among <= _MOST_LABELLED_DOTS)
        else:
            look = Look("areas", colour, opacity=0.5)
        count = len(feature.shapes)
        amounts = [] if feature.size is None else [_amount(feature.size, feature.layer)] * count
        return MapMark(look, feature.shapes, [feature.label] * count, amounts, [feature.id] * count)

    def _former(self, feature: Feature, among: int) -> MapMark:
        mark = self._mark(feature, VERMILION, among, dashed=True)
        return dataclasses.replace(mark, look=dataclasses.replace(mark.look, seen="chosen"))

    def _width(self, size: float | None, among: int) -> float:
        """In proportion to a line's size. Lines without one are all as wide as each other."""
        widest = 7 if among <= 2 * _MOST_NAMED_LINES else 6
        if size is None:
            return 3.5 if among <= _MOST_NAMED_LINES else 2
        return round(float(np.clip(widest * size / self._largest, _THINNEST, 2 * widest)), 1)

    def _width_keys(self, lines: list[Feature]) -> list[Key]:
        sized = [line for line in lines if line.size is not None and line.layer.kind == "lines"]
        if not sized:
            return []
        sizes = dict.fromkeys(float(f"{self._largest * share:.1g}") for share in (0.25, 0.5, 1))
        return [
            Key(_amount(size, sized[0].layer), Look("paths", INK, self._width(size, len(lines))))
            for size in sizes
        ]


def _is_routes(layer: Layer) -> bool:
    return layer.kind == "lines" and layer.coloured and not (layer.faint or layer.on_request)


def _is_flows(layer: Layer) -> bool:
    """Lines in one colour that have amounts, such as loads."""
    is_plain = not (layer.coloured or layer.faint or layer.on_request)
    return layer.kind == "lines" and is_plain and layer.sizes is not None


def _on_request(layers: Sequence[Layer]) -> list[MapMark]:
    """The marks that wait until the reader chooses their row."""
    looks = {
        "points": Look("dots", VERMILION, 16, outlined=True, seen="chosen"),
        "lines": Look("paths", VERMILION, 6, seen="chosen"),
        "polygons": Look("areas", VERMILION, opacity=0.5, seen="chosen"),
    }
    return [
        MapMark(looks[layer.kind], layer.shapes, layer.feature_labels, [], layer.feature_ids)
        for layer in layers
        if layer.on_request and len(layer.shapes)
    ]


def _named_features(layers: Sequence[Layer]) -> list[Feature]:
    shown = (layer for layer in layers if not (layer.faint or layer.on_request))
    return [feature for feature in features_of(shown) if feature.id]


def _roomy(lines: int) -> float:
    """How wide a bundle may be on a map of so many lines, before it is squeezed."""
    return 16 if lines <= 2 * _MOST_NAMED_LINES else 4


def _stacked(marks: list[MapMark]) -> list[MapMark]:
    """Areas at the bottom, then paths, and dots on top."""
    return sorted(marks, key=lambda mark: ("areas", "paths", "dots").index(mark.look.kind))


def _in_legend(look: Look) -> Look:
    return dataclasses.replace(look, size=3) if look.kind == "paths" else look


def _amount(size: float, layer: Layer) -> str:
    return f"{number(size)} {layer.unit}".strip()


def _plain_mark(layer: Layer, colour: str) -> MapMark:
    """A layer in one colour."""
    labels = layer.feature_labels if layer.labels is not None else []
    sizes = [] if layer.sizes is None else np.asarray(layer.sizes, float).tolist()
    amounts = [_amount(size, layer) for size in sizes]
    ids = layer.feature_ids if not layer.faint and any(layer.feature_ids) else []
    mark = MapMark(_plain_look(layer, colour), layer.shapes, labels, amounts, ids)
    if layer.kind != "points" or not sizes:
        return mark
    amount = np.nan_to_num(sizes, posinf=0).clip(min=0)
    diameters = 2 + _widest_dot(layer) * np.sqrt(amount / (amount.max() or 1.0))
    return dataclasses.replace(mark, diameters=diameters.round(1).tolist())


def _plain_look(layer: Layer, colour: str) -> Look:
    count = len(layer.shapes)
    if layer.kind == "polygons":
        return Look("areas", colour, opacity=0.25 if layer.faint else 0.5)
    if layer.kind == "lines" and layer.coloured:
        return Look("paths", BAND, 15 if count <= _MOST_NAMED_LINES else 4)
    if layer.kind == "lines":
        return Look("paths", colour, 1.1 if layer.faint else 3)
    if not layer.faint:
        size = min(_DOT, _widest_dot(layer, cover=80))
        return Look("dots", colour, size, outlined=True, labelled=count <= _MOST_LABELLED_DOTS)
    return Look("dots", colour, min(6, _widest_dot(layer)), 0.6)


def _close_up_if_crowded(mark: MapMark) -> MapMark:
    """Thousands of plain dots, such as a city's stops, would only grey the view of the whole."""
    is_plain = mark.look.kind == "dots" and not (mark.diameters or mark.look.outlined)
    if not is_plain or len(mark.shapes) <= _MOST_PLAIN_DOTS:
        return mark
    return dataclasses.replace(mark, look=Look("dots", FAINT[-1], 6, outlined=True, seen="close"))


def _widest_dot(layer: Layer, cover: float = 300) -> float:
    """The more dots there are, the smaller they are, so that together they fill a circle `cover` wide."""
    return max(4.0, min(26.0, round(cover / math.sqrt(len(layer.shapes)), 1)))
