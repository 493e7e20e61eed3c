"""The streets of a study area, as plain tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.geometry import Positions

_KM_PER_DEGREE = 111.2


class Area(NamedTuple):
    """A box of longitudes and latitudes."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, positions: Positions, margin_km: float) -> Area:
        """The box that holds these positions, and `margin_km` more on each side."""
        west, south = positions.xy.min(axis=0).tolist()
        east, north = positions.xy.max(axis=0).tolist()
        tall = margin_km / _KM_PER_DEGREE
        wide = tall / max(float(np.cos(np.radians(max(abs(south), abs(north))))), 0.01)
        return cls(west - wide, south - tall, east + wide, north + tall)

    def holds(self, lon: float, lat: float) -> bool:
        """Whether a point is in the box."""
        return self.west <= lon <= self.east and self.south <= lat <= self.north


class MapFeature(NamedTuple):
    """Something to draw beside the streets themselves.

    Attributes:
        kind: "water" and "park" are outlines, "river" and "rail" are lines, and "place" is a point.
            "park_ride" is a point or an outline. "street" is a line, for the name of a main road.
            "shore" is a line too: a piece of the coast, or of a lake that the extract cuts.
        name: Perhaps blank.
        points: Rows of (longitude, latitude).
    """

    kind: str
    name: str
    points: Floats


class TurnRule(NamedTuple):
    """From the way `before`, at the `node`, a bus may not turn into the way `after`; or it `must`."""

    before: int
    node: int
    after: int
    must: bool


@dataclass(frozen=True, eq=False)
class StreetMap:
    """Streets as straight segments between nodes.

    Attributes:
        source: The file, for messages.
        nodes: Their longitudes and latitudes, with distances in km.
        segments: Columns `tail` and `head` (nodes), `kind` (the highway tag), `walk` (either way),
            `forward` and `backward` (whether cars may drive so), `lanes` and `lanes_back` (for
            cars, in those two directions), `kmh`, `bus_only`, and `level` (-1 in a tunnel, 1 on a
            bridge); `bus_forward` and `bus_backward`; and the `way` (its id) and its `name`.
            `lanes_back`, and those from `bus_only` on, may be left out.
        features: Water, parks, rail and place names.
        turn_rules: For buses.
    """

    source: str
    nodes: Positions
    segments: pd.DataFrame
    features: Sequence[MapFeature] = ()
    turn_rules: Sequence[TurnRule] = ()

    def __post_init__(self) -> None:
        defaults = {"lanes_back": self.segments.get("lanes"), "bus_only": False, "level": 0}
        defaults |= {f"bus_{way}": self.segments.get(way) for way in ("forward", "backward")}
        defaults |= {"way": 0, "name": ""}
        absent = {name: value for name, value in defaults.items() if name not in self.segments}
        object.__setattr__(self, "segments", self.segments.assign(**absent))

    def metres(self) -> Floats:
        """The length of each segment."""
        ends = self.segments[["tail", "head"]].to_numpy().ravel()
        return 1000 * self.nodes[ends].steps()[::2]
