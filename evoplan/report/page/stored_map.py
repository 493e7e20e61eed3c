"""A study's map as the page stores it.

The plans of a front share most of their marks, shapes and looks. So each is stored once, and is
referred to by its place. The page's map library knows only the globe, so a plane is put on it at the
equator.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...core.arrays import Floats
from ...core.details import TravelTimes, ZoneFigures
from ...runs.packing import pack_bytes
from ..maps.shading import REACH_KEYS, Shading, cells_of, reach_classes, shadings
from ..style.marks import BaseMapStyle, Drawing, Frame, Key, Look, MapMark, ScaleBar, Stretch

_STEPS_A_DEGREE = 100_000  # a step is about a metre
_PLANE_DEGREES = 0.2  # how wide a plane is drawn: about as wide as a city


@dataclass(frozen=True, kw_only=True)
class StoredMark:
    """A `MapMark` with places for its look and its shapes. Tuples let it be a key."""

    look: int
    shapes: tuple[int, ...]
    labels: tuple[str, ...]
    amounts: tuple[str, ...]
    ids: tuple[str, ...]
    diameters: tuple[float, ...]
    stretches: tuple[tuple[Stretch, ...], ...]


@dataclass(frozen=True)
class StoredDrawing:
    """`marks` are places among those of the `SharedMap`."""

    marks: list[int]
    keys: Sequence[Key]


@dataclass(frozen=True, kw_only=True)
class StoredReach:
    """`TravelTimes` as classes: [origin, zone] bytes, packed. The last class is out of reach."""

    origins: list[int]
    today: str
    plan: str | None
    opportunities: list[float | None]
    unit: str
    keys: Sequence[Key]


@dataclass(frozen=True, kw_only=True)
class StoredZones:
    """`shapes` are places of outlines, and `zone_of_shape` their zones. Other lists go by zone."""

    shapes: list[int]
    zone_of_shape: list[int]
    labels: list[str]
    centres: list[list[float]]
    residents: list[float | None]
    measures: list[dict[str, object]]
    shadings: list[Shading]
    reach: StoredReach | None


@dataclass(frozen=True, kw_only=True)
class SharedMap:
    """What the maps of all plans have in common. Positions are in degrees.

    Attributes:
        bounds: West, south, east and north of the first view.
        scale_bars: From the shortest up.
        colour: Of the land.
        areas: The paper's.
        water: The places of those of the shapes that are water.
        paths: The paper's.
        names: Of places, each with one position, and then of streets, each with two.
        credit: For the paper's data.
        backdrop: What lies under every plan.
        zones: How the best plan serves them, if that is known.
        marks: All that any drawing has.
        looks: All that any mark has.
        shapes: Each is x, y, x, y and so on, in steps from the point before.
        steps_a_degree: How fine those steps are.
    """

    bounds: list[float]
    scale_bars: list[ScaleBar]
    colour: str
    areas: StoredDrawing
    water: list[int]
    paths: StoredDrawing
    names: list[tuple[str, list[list[float]]]]
    credit: str
    backdrop: StoredDrawing
    zones: StoredZones | None
    marks: list[StoredMark]
    looks: list[Look]
    shapes: list[list[int]]
    steps_a_degree: int = _STEPS_A_DEGREE


class MapStore:
    """Keeps one copy of each mark, look and shape of a map that has this `frame`."""

    def __init__(self, frame: Frame, *, geographic: bool) -> None:
        self._frame = frame
        self._corners = np.column_stack([frame.x_limits, frame.y_limits])
        self._origin = np.zeros(2) if geographic else self._corners.mean(axis=0)
        if geographic and frame.x_limits[1] > 180:  # the page's globe is turned, away from its seam
            self._origin[0] = 180
        self._scale = 1.0 if geographic else _PLANE_DEGREES / np.ptp(self._corners, axis=0).max()
        self._mark_places: dict[StoredMark, int] = {}
        self._look_places: dict[Look, int] = {}
        self._shape_places: dict[bytes, int] = {}
        self._shapes: list[Floats] = []

    def add(self, drawing: Drawing) -> StoredDrawing:
        """Keep a drawing's marks, and refer to them."""
        return StoredDrawing(list(map(self._place_of_mark, drawing.marks)), drawing.keys)

    def finish(
        self, base_style: BaseMapStyle, backdrop: Drawing, zones: ZoneFigures | None
    ) -> SharedMap:
        """All that was added, with what lies under it."""
        bars = [
            ScaleBar(bar.label, bar.span * self._scale, bar.least_view * self._scale)
            for bar in self._frame.scale_bars
        ]
        return SharedMap(
            bounds=self._degrees(self._corners).ravel().tolist(),
            scale_bars=bars,
            colour=base_style.colour,
            areas=self.add(Drawing(base_style.areas)),
            water=list(map(self._place_of, base_style.water)),
            paths=self.add(Drawing(base_style.paths)),
            names=[
                (name, self._degrees(np.reshape(points, (-1, 2))).round(5).tolist())
                for name, points in (*base_style.places, *base_style.streets)
            ],
            credit=base_style.credit,
            backdrop=self.add(backdrop),
            zones=self._zones(zones) if zones else None,
            # These three come last, since the lines above add to them.
            marks=list(self._mark_places),
            looks=list(self._look_places),
            shapes=self._in_steps(),
        )

    def _place_of_mark(self, mark: MapMark) -> int:
        stored = StoredMark(
            look=self._look_places.setdefault(mark.look, len(self._look_places)),
            shapes=tuple(map(self._place_of, mark.shapes)),
            labels=tuple(mark.labels),
            amounts=tuple(mark.amounts),
            ids=tuple(mark.ids),
            diameters=tuple(mark.diameters),
            stretches=tuple(map(tuple, mark.stretches)),
        )
        return self._mark_places.setdefault(stored, len(self._mark_places))

    def _place_of(self, shape: ArrayLike) -> int:
        points = np.asarray(shape, dtype=float).reshape(-1, 2)
        place = self._shape_places.setdefault(points.tobytes(), len(self._shapes))
        if place == len(self._shapes):
            self._shapes.append(points)
        return place

    def _degrees(self, points: ArrayLike) -> Floats:
        return (np.asarray(points, float) - self._origin) * self._scale

    def _in_steps(self) -> list[list[int]]:
        """Doing all the shapes at once is several times faster than one at a time."""
        if not self._shapes:
            return []
        points = np.rint(self._degrees(np.concatenate(self._shapes)) * _STEPS_A_DEGREE).astype(int)
        edges = np.cumsum([0, *map(len, self._shapes)])
        firsts = edges[:-1][np.diff(edges) > 0]
        steps = np.diff(points, axis=0, prepend=0)
        steps[firsts] = points[firsts]
        flat = steps.ravel().tolist()
        return [flat[2 * start : 2 * end] for start, end in itertools.pairwise(edges)]

    def _zones(self, zones: ZoneFigures) -> StoredZones:
        cells = cells_of(zones, self._frame.aspect)
        _, first_features = np.unique(zones.zone_of_feature, return_index=True)
        labels = zones.layer.feature_labels
        return StoredZones(
            shapes=list(map(self._place_of, cells.outlines)),
            zone_of_shape=cells.zone.tolist(),
            labels=[labels[place] for place in first_features],
            centres=self._degrees(cells.centres).round(5).tolist(),
            residents=_rounded(zones.residents),
            measures=[
                {
                    "name": one.name,
                    "period": one.period,
                    "today": _rounded(one.today),
                    "plan": None if one.plan is None else _rounded(one.plan),
                }
                for one in zones.measures
            ],
            shadings=shadings(zones),
            reach=_reach(zones.times) if zones.times else None,
        )


def _rounded(values: ArrayLike) -> list[float | None]:
    numbers = np.asarray(values, float).round(3).tolist()
    return [number if np.isfinite(number) else None for number in numbers]


def _reach(times: TravelTimes) -> StoredReach:
    return StoredReach(
        origins=np.asarray(times.origins).tolist(),
        today=pack_bytes(reach_classes(times.today)),
        plan=None if times.plan is None else pack_bytes(reach_classes(times.plan)),
        opportunities=_rounded(times.opportunities),
        unit=times.unit,
        keys=REACH_KEYS,
    )
