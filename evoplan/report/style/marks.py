"""The types that describe a figure, whatever draws it.

There are two kinds of figure: a `Plot` has axes, and a `Map` has a scale bar. Widths and diameters
are in pixels of the page. Text is plain, never markup. The scripts in page/ read these classes' fields
by name, so a field that is added or renamed here must be taken up there and in drawing.py.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

Values = Sequence[float | None]
"""Finite numbers. None leaves a gap."""


@dataclass(frozen=True)
class Stroke:
    """How a line looks."""

    colour: str
    width: float
    dashed: bool = False


@dataclass(frozen=True)
class Marker:
    """How a point looks. A ring is a circle that is not filled."""

    colour: str
    diameter: float
    symbol: Literal["circle", "diamond", "square", "ring"] = "circle"


# Plots


@dataclass(frozen=True)
class Series:
    """Points, a line through them, or both.

    Attributes:
        name: Its entry in the legend.
        x: Where each point is along the horizontal axis. Categories are numbered from 0.
        y: How high each point is.
        marker: None draws no points.
        stroke: None draws no line.
        stepped: Whether the line stays level until the next point.
        plans: For a front, the plan that each point belongs to, as its place in the `Lineup`.
        labels: What each point is called when it is pointed at.
    """

    name: str
    x: Values
    y: Values
    marker: Marker | None = None
    stroke: Stroke | None = None
    stepped: bool = False
    plans: Sequence[int | None] | None = None
    labels: Sequence[str] | None = None


@dataclass(frozen=True)
class Bars:
    """A bar for each category of the horizontal axis, stacked on any earlier `Bars` of the plot."""

    name: str
    heights: Values
    colour: str


@dataclass(frozen=True)
class Axis:
    """One axis of a plot. What is left out is fitted to the data.

    Attributes:
        title: What it measures.
        note: Shown in brackets after the title, such as "km; less is better".
        categories: Names for the positions 0, 1, 2 and so on, in place of numbers.
        limits: The lowest and highest position in view.
        tick_step: The distance between ticks.
    """

    title: str = ""
    note: str = ""
    categories: Sequence[str] | None = None
    limits: tuple[float, float] | None = None
    tick_step: float | None = None


@dataclass(frozen=True)
class Caption:
    """Text that is centred `rise` pixels above a point, or below it if that is negative."""

    text: str
    x: float
    y: float
    rise: float


@dataclass(frozen=True)
class Picking:
    """What a plot needs for the reader to pick a plan from it. A picture has no use for this.

    Attributes:
        tooltips: For each plan of the `Lineup`, the lines to show when it is pointed at.
        name: The legend's entry for the picked plan.
        marker: Drawn over the picked plan's points.
        stroke: Drawn over its line.
    """

    tooltips: Sequence[Sequence[str]]
    name: str
    marker: Marker
    stroke: Stroke


@dataclass(frozen=True, kw_only=True)
class Plot:
    """A figure with axes. The bars are drawn first, and then each series in turn."""

    title: str
    x_axis: Axis
    y_axis: Axis
    bars: Sequence[Bars] = ()
    series: Sequence[Series] = ()
    captions: Sequence[Caption] = ()
    has_legend: bool = True
    picking: Picking | None = None


# Maps


@dataclass(frozen=True)
class Look:
    """How things on a map look.

    Attributes:
        kind: What they are drawn as.
        colour: Such as "#0072B2".
        size: A dot's diameter, or a path's width.
        opacity: From 0 to 1.
        outlined: Whether a dot has a white edge.
        dashed: Whether a path is.
        labelled: Whether each dot has its label printed beside it.
        seen: Always; only in a close-up; or only when the reader has chosen the thing.
    """

    kind: Literal["dots", "paths", "areas"]
    colour: str
    size: float = 1
    opacity: float = 1
    outlined: bool = False
    dashed: bool = False
    labelled: bool = False
    seen: Literal["always", "close", "chosen"] = "always"


class Stretch(NamedTuple):
    """A part of a path that keeps its place among the lines on a street.

    Attributes:
        end: The place of its last point in the path. It starts where the one before it ends.
        offset: How far to the right of the street it runs, in a close-up.
        squeeze: What the offset and the width are multiplied by in the view of the whole map.
    """

    end: int
    offset: float
    squeeze: float


@dataclass(frozen=True)
class MapMark:
    """Things that are drawn alike. Each list is empty, or has an item for each shape.

    Attributes:
        look: How they look.
        shapes: An (x, y) for each dot, or a list of them for each path or outline.
        labels: What each is called.
        amounts: Its size in words, which follows the label when it is pointed at.
        ids: What links it to a row of a table.
        diameters: Of each dot, in place of the look's size.
        stretches: The parts of each path, if paths run side by side.
    """

    look: Look
    shapes: Sequence[ArrayLike]
    labels: Sequence[str] = ()
    amounts: Sequence[str] = ()
    ids: Sequence[str] = ()
    diameters: Sequence[float] = ()
    stretches: Sequence[Sequence[Stretch]] = ()


class Key(NamedTuple):
    """An entry of a map's legend."""

    label: str
    look: Look


class Drawing(NamedTuple):
    """Marks, of which later ones lie on top of earlier ones, and their legend."""

    marks: Sequence[MapMark] = ()
    keys: Sequence[Key] = ()


@dataclass(frozen=True)
class BaseMapStyle:
    """What a map is drawn on.

    Attributes:
        colour: Of the land.
        areas: Parks and water, which coloured zones cover.
        paths: Streets, rivers and rail, which lie on top of the zones.
        places: Names, each with its (x, y).
        streets: Names, each with two points to write it along. Earlier ones matter more.
        credit: For the data.
        water: The outlines of those of the areas that are water.
    """

    colour: str
    areas: Sequence[MapMark] = ()
    paths: Sequence[MapMark] = ()
    places: Sequence[tuple[str, ArrayLike]] = ()
    streets: Sequence[tuple[str, ArrayLike]] = ()
    credit: str = ""
    water: Sequence[ArrayLike] = ()


@dataclass(frozen=True)
class ScaleBar:
    """A round distance. It is drawn when the view is at least `least_view` wide.

    `span` and `least_view` are in the map's x coordinate, which may be degrees of longitude.
    """

    label: str
    span: float
    least_view: float


@dataclass(frozen=True, kw_only=True)
class Frame:
    """The part of the world that a map shows at first, and its scale.

    Attributes:
        x_limits: The least that must be in view from left to right.
        y_limits: The same from bottom to top.
        aspect: How many times longer a unit of y is drawn than a unit of x.
        scale_bars: From the shortest up. The last that fits the view is drawn, so the bar can
            follow a zoom.
    """

    x_limits: tuple[float, float]
    y_limits: tuple[float, float]
    aspect: float
    scale_bars: Sequence[ScaleBar]


@dataclass(frozen=True)
class Map:
    """A plan on the ground, with any coloured `zones` under it."""

    title: str
    base_style: BaseMapStyle
    zones: Drawing
    drawing: Drawing
    frame: Frame
