"""The named things of a plan, such as its lines, and how they differ from another plan's."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.details import Layer

Fate = Literal["same", "less", "more", "changed", "new", "dropped"]


class Thing(NamedTuple):
    """The features of a `layer` that have one id. `size` is the largest of theirs, if they have any."""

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
    def course(self) -> frozenset[bytes]:
        """Where it lies, whichever way it is drawn."""
        shapes = (shape.round(6) + 0.0 for shape in self.shapes)  # adding 0.0 turns -0.0 into 0.0
        return frozenset(min(shape.tobytes(), shape[::-1].tobytes()) for shape in shapes)


def things_of(layers: Iterable[Layer]) -> list[Thing]:
    """The things in some layers. A layer's features without an id are one thing."""
    things = []
    for layer in layers:
        labels = layer.feature_labels
        parts: dict[str, list[int]] = {}
        for place, name in enumerate(layer.feature_ids):
            parts.setdefault(name, []).append(place)
        sizes = None if layer.sizes is None else np.asarray(layer.sizes, float)
        for name, places in parts.items():
            shapes = [np.asarray(layer.shapes[place], float).reshape(-1, 2) for place in places]
            size = None if sizes is None else float(np.nan_to_num(sizes[places], posinf=0).max())
            things.append(Thing(layer, name, labels[places[0]], shapes, size))
    return things


def fates(today: Sequence[Thing], plan: Sequence[Thing]) -> list[tuple[Thing, Fate]]:
    """What becomes of things: the `plan`'s, and then those of `today` that it drops.

    A thing is matched by its id, unless one of today's lies exactly where it does. So a route that is
    only renumbered is the same.
    """
    left = {thing.name: thing for thing in today}
    by_course = {thing.course: thing.name for thing in today}
    twins: dict[int, Thing] = {}
    for place, thing in enumerate(plan):
        course = thing.course
        is_unmoved = thing.name in left and left[thing.name].course == course
        name = thing.name if is_unmoved else by_course.get(course)
        if name is not None and name in left:
            twins[place] = left.pop(name)

    found: list[tuple[Thing, Fate]] = []
    for place, thing in enumerate(plan):
        if place in twins:
            found.append((thing, _by_size(twins[place].size or 0, thing.size or 0)))
        else:
            found.append((thing, "changed" if left.pop(thing.name, None) else "new"))
    return [*found, *((thing, "dropped") for thing in left.values())]


def _by_size(before: float, after: float) -> Fate:
    if np.isclose(before, after):
        return "same"
    return "more" if after > before else "less"
