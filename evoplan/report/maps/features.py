"""The named features of a plan, such as its lines, and how they differ from another plan's."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.details import Layer

ChangeStatus = Literal["same", "less", "more", "changed", "new", "dropped"]


class Feature(NamedTuple):
    """The shapes of a `layer` that have one id. `size` is the largest of theirs, if they have any."""

    layer: Layer
    id: str
    label: str
    shapes: list[Floats]
    size: float | None

    @property
    def name(self) -> tuple[str, str]:
        """What it is known by from plan to plan."""
        return self.layer.kind, self.id

    @property
    def geometry(self) -> frozenset[bytes]:
        """Where it lies, whichever way it is drawn."""
        shapes = (shape.round(6) + 0.0 for shape in self.shapes)  # adding 0.0 turns -0.0 into 0.0
        return frozenset(min(shape.tobytes(), shape[::-1].tobytes()) for shape in shapes)


def features_of(layers: Iterable[Layer]) -> list[Feature]:
    """The features in some layers. A layer's shapes without an id are one feature."""
    features = []
    for layer in layers:
        labels = layer.feature_labels
        parts: dict[str, list[int]] = {}
        for place, name in enumerate(layer.feature_ids):
            parts.setdefault(name, []).append(place)
        sizes = None if layer.sizes is None else np.asarray(layer.sizes, float)
        for name, places in parts.items():
            shapes = [np.asarray(layer.shapes[place], float).reshape(-1, 2) for place in places]
            size = None if sizes is None else float(np.nan_to_num(sizes[places], posinf=0).max())
            features.append(Feature(layer, name, labels[places[0]], shapes, size))
    return features


def change_statuses(
    today: Sequence[Feature], plan: Sequence[Feature]
) -> list[tuple[Feature, ChangeStatus]]:
    """What becomes of features: the `plan`'s, and then those of `today` that it drops.

    A feature is matched by its id, unless one of today's lies exactly where it does. So a route that is
    only renumbered is the same.
    """
    left = {feature.name: feature for feature in today}
    by_geometry = {feature.geometry: feature.name for feature in today}
    twins: dict[int, Feature] = {}
    for place, feature in enumerate(plan):
        geometry = feature.geometry
        is_unmoved = feature.name in left and left[feature.name].geometry == geometry
        name = feature.name if is_unmoved else by_geometry.get(geometry)
        if name is not None and name in left:
            twins[place] = left.pop(name)

    found: list[tuple[Feature, ChangeStatus]] = []
    for place, feature in enumerate(plan):
        if place in twins:
            found.append((feature, _by_size(twins[place].size or 0, feature.size or 0)))
        else:
            found.append((feature, "changed" if left.pop(feature.name, None) else "new"))
    return [*found, *((feature, "dropped") for feature in left.values())]


def _by_size(before: float, after: float) -> ChangeStatus:
    if np.isclose(before, after):
        return "same"
    return "more" if after > before else "less"
