"""What a report is about, whether that is a run, a study of access or a table of scores."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...core.arrays import Floats
from ...core.details import Card, Details, Layer, Provenance, ZoneFigures
from ...core.objectives import Objective
from ..maps.base_style import base_style_of
from ..maps.frames import crosses_180, details_round_180, frame_around, points_of, round_180
from ..maps.layers import MapMaker
from ..maps.shading import cells_of, shaded, shadings
from ..style.marks import Drawing, Frame, Map, Plot


class FrontTable(NamedTuple):
    """The `values` of a front's plans, by [option, one of the `objectives`], and any further `columns`."""

    objectives: Sequence[Objective]
    values: Floats
    columns: Mapping[str, Sequence[str]] = {}


class Option(NamedTuple):
    """A plan or a network that the reader can look at. Without an `opening`, it has the study's."""

    name: str
    details: Details
    cards: Sequence[Card] = ()
    opening: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Study:
    """A report's content, before anything is drawn.

    Attributes:
        title: Its heading.
        question: What it answers.
        opening: The answer, in a few sentences.
        options: One or more. The page refers to them by their places here.
        best: The place of the option to show first.
        today: The place of the one to compare with, if there is one.
        plan_name: What the switch on the map calls any option but that one.
        notes: What the study rests on.
        plots: Figures that belong to no one option.
        tables: Its `tables` belong to no one option either. They come before the option's own.
        front: A plot from which to pick an option.
        front_table: The same plans, to list and to set limits on.
        front_size: How many options, from the first, the arrow keys step through.
        shortcuts: The label of each button, and the place of the option that it shows.
        diagnostics: Plots of how the answer was found.
        backdrop: The layers that all options share.
        base_map: Streets, water, parks and place names.
        geographic: Whether positions are longitude and latitude.
        unit: Of lengths.
        starts_shaded: Whether the zones are coloured when the page opens.
    """

    title: str
    question: str
    opening: Sequence[str]
    options: Sequence[Option]
    best: int = 0
    today: int | None = None
    plan_name: str = "Plan"
    notes: Provenance = field(default_factory=Provenance)
    plots: Sequence[Plot] = ()
    tables: Details = field(default_factory=Details)
    front: Plot | None = None
    front_table: FrontTable | None = None
    front_size: int = 0
    shortcuts: Mapping[str, int] = field(default_factory=dict)
    diagnostics: Sequence[Plot] = ()
    backdrop: Sequence[Layer] = ()
    base_map: Sequence[Layer] = ()
    geographic: bool = True
    unit: str = "km"
    starts_shaded: bool = False

    def __post_init__(self) -> None:
        layers = [
            *self.backdrop,
            *(one for option in self.options for one in option.details.layers),
        ]
        if self.geographic and crosses_180([*layers, *([self.zones.layer] if self.zones else [])]):
            options = [one._replace(details=details_round_180(one.details)) for one in self.options]
            object.__setattr__(self, "options", options)
            for name in ("backdrop", "base_map"):
                object.__setattr__(self, name, list(map(round_180, getattr(self, name))))

    @property
    def details(self) -> Details:
        """Those of the option that is shown first."""
        return self.options[self.best].details

    @property
    def zones(self) -> ZoneFigures | None:
        """How that option serves each zone, if that is known."""
        return self.details.zones

    @cached_property
    def frame(self) -> Frame | None:
        """The view of the zones, or else of all that is drawn on the base map. None without a map."""
        layers = [
            *self.backdrop,
            *(one for option in self.options for one in option.details.layers),
        ]
        layers = [self.zones.layer] if self.zones else layers
        points = [points_of(layer) for layer in layers if len(layer.shapes)]
        if not points:
            return None
        return frame_around(
            self._on_base_map(np.concatenate(points)), self.unit, geographic=self.geographic
        )

    def _on_base_map(self, points: np.ndarray) -> np.ndarray:
        """A few lines often run far beyond the study area, and would make the rest small."""
        if not self.base_map:
            return points
        mapped = np.concatenate([points_of(layer) for layer in self.base_map])
        is_on = ((mapped.min(axis=0) <= points) & (points <= mapped.max(axis=0))).all(axis=1)
        return points[is_on] if is_on.mean() > 0.5 else points

    def map_maker(self) -> MapMaker:
        """A maker that is scaled to the first option and today's."""
        today = () if self.today is None else self.options[self.today].details.layers
        return MapMaker(self.backdrop, [*self.details.layers, *today])

    def first_map(self) -> Map | None:
        """The map that the page opens with, for a picture. None if there is no map."""
        if self.frame is None:
            return None
        base_style = base_style_of(self.base_map)
        if self.zones and self.starts_shaded:
            shading = shadings(self.zones)[0]
            zones = shaded(cells_of(self.zones, self.frame.aspect), shading)
            return Map(shading.name, base_style, zones, Drawing(), self.frame)
        maker = self.map_maker()
        below = maker.backdrop
        own = maker.drawing_of(self.details.layers)
        drawing = Drawing([*below.marks, *own.marks], [*below.keys, *own.keys])
        return Map(self.title, base_style, Drawing(), drawing, self.frame)
