"""Draws a described `Map` with matplotlib. page/still_map.js does the same for the page."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from numpy.typing import ArrayLike

from ...core.arrays import Floats
from ..style.marks import Frame, Key, Map, MapMark, Plot, Stretch
from ..style.palette import INK, SOFT_INK, WHITE
from .drawing import POINTS_PER_PIXEL, draw_plot, is_narrow, legend_label, new_axes

_WIDTH_INCHES = 6.5
_PIXELS_ACROSS = 640  # about as many as the frame's longer side gets
_LONGEST_LABEL = 24  # characters
_LONGEST_KEY = 40
_PLACE_GRID = (4, 7)  # across and up; each cell gets at most one place name
_HALO = [withStroke(linewidth=2, foreground=WHITE)]


def draw(described: Map | Plot) -> Figure:
    """A map or a plot as a matplotlib figure."""
    return draw_map(described) if isinstance(described, Map) else draw_plot(described)


def draw_map(described: Map) -> Figure:
    """A map as a matplotlib figure."""
    frame = described.frame
    base_style = described.base_style
    keys = [*described.zones.keys, *described.drawing.keys]
    keys = [key for key in keys if key.look.seen == "always"]
    shape = np.ptp(frame.y_limits) * frame.aspect / np.ptp(frame.x_limits)
    longest = max((len(key.label) for key in keys), default=0)
    columns = 4 if longest < 16 else 3 if longest < 24 else 2
    columns = columns // 2 if is_narrow() else columns
    height = _WIDTH_INCHES * min(shape, 1.2) + 0.6 + 0.2 * len(keys) / columns
    figure, axes = new_axes(described.title, height)
    axes.set(xlim=frame.x_limits, ylim=frame.y_limits, aspect=frame.aspect)
    axes.set(xticks=[], yticks=[], facecolor=base_style.colour)
    axes.spines[:].set_visible(False)

    marks = [*base_style.areas, *described.zones.marks, *base_style.paths, *described.drawing.marks]
    marks = [mark for mark in marks if mark.look.seen == "always"]
    for depth, (kind, alike) in enumerate(itertools.groupby(marks, lambda mark: mark.look.kind)):
        {"areas": _draw_areas, "paths": _draw_paths, "dots": _draw_dots}[kind](
            axes, list(alike), frame, depth
        )
    _draw_places(axes, base_style.places, frame)
    _draw_scale_bar(axes, frame)
    _write(
        axes, base_style.credit, (frame.x_limits[1], frame.y_limits[0]), (-4, 4), ha="right", size=7
    )
    if keys:
        figure.legend(handles=list(map(_handle, keys)), loc="outside lower left", ncols=columns)
    return figure


def _draw_areas(axes: Axes, marks: list[MapMark], frame: Frame, depth: int) -> None:
    outlines = [shape for mark in marks for shape in mark.shapes]
    fills = [(mark.look.colour, mark.look.opacity) for mark in marks for _ in mark.shapes]
    areas = PolyCollection(outlines, facecolors=fills, antialiased=False, zorder=depth)
    axes.add_collection(areas, autolim=False)


def _draw_paths(axes: Axes, marks: list[MapMark], frame: Frame, depth: int) -> None:
    for mark in marks:
        look = mark.look
        paths = list(mark.shapes)
        widths = [look.size]
        if mark.stretches:
            parts = list(itertools.chain(*map(_parts, mark.shapes, mark.stretches)))
            paths = [_beside(path, one.offset * one.squeeze, frame) for path, one in parts]
            widths = [look.size * one.squeeze for _, one in parts]
        lines = LineCollection(
            paths,
            colors=(look.colour, look.opacity),
            linewidths=POINTS_PER_PIXEL * np.array(widths or [look.size]),
            linestyles="dashed" if look.dashed else "solid",
            capstyle="round",
            joinstyle="round",
            zorder=depth,
        )
        axes.add_collection(lines, autolim=False)


def _parts(shape: ArrayLike, stretches: Sequence[Stretch]) -> Iterator[tuple[Floats, Stretch]]:
    points = np.asarray(shape, float)
    start = 0
    for stretch in stretches:
        yield points[start : stretch.end + 1], stretch
        start = stretch.end


def _beside(path: Floats, pixels: float, frame: Frame) -> Floats:
    """A path moved so many pixels to its own right."""
    if not pixels:
        return path
    stretch = np.array([1, frame.aspect])
    pixel = max(np.ptp(frame.x_limits), np.ptp(frame.y_limits) * frame.aspect) / _PIXELS_ACROSS
    steps = np.diff(path * stretch, axis=0)
    steps /= np.maximum(np.hypot(*steps.T), 1e-300)[:, None]
    headings = (np.vstack([steps[:1], steps]) + np.vstack([steps, steps[-1:]])) / 2
    # Dividing by the squared length keeps the distance round a bend, up to a sharp one.
    headings /= np.maximum((headings**2).sum(axis=1), 0.5)[:, None]
    return path + pixels * pixel * headings[:, ::-1] * [1, -1] / stretch


def _draw_dots(axes: Axes, marks: list[MapMark], frame: Frame, depth: int) -> None:
    far_right = frame.x_limits[0] + 0.7 * np.ptp(frame.x_limits)
    for mark in marks:
        look = mark.look
        centres = np.asarray(mark.shapes, dtype=float).reshape(-1, 2)
        axes.scatter(
            centres[:, 0],
            centres[:, 1],
            s=(np.array(mark.diameters or look.size) * POINTS_PER_PIXEL) ** 2,
            color=look.colour,
            alpha=look.opacity,
            edgecolors=WHITE,
            linewidths=0.8 if look.outlined else 0,
            zorder=depth,
        )
        for label, (x, y) in zip(mark.labels if look.labelled else (), centres, strict=False):
            shift, side = ((-6, 5), "right") if x > far_right else ((6, 5), "left")
            _write(axes, label[:_LONGEST_LABEL], (x, y), shift, ha=side, size=8)


def _draw_places(axes: Axes, places: Sequence[tuple[str, ArrayLike]], frame: Frame) -> None:
    """Of the names in each cell of a grid, one near its middle, so that none collide."""
    corner = np.array([frame.x_limits[0], frame.y_limits[0]])
    cell_size = np.array([np.ptp(frame.x_limits), np.ptp(frame.y_limits)]) / _PLACE_GRID
    taken = set()
    for name, point in places:
        x, y = np.asarray(point, float)
        cell, within = np.divmod(((x, y) - corner) / cell_size, 1)
        is_in_view = (cell >= 0).all() and (cell < _PLACE_GRID).all()
        if is_in_view and np.abs(within - 0.5).max() < 0.3 and tuple(cell) not in taken:
            taken.add(tuple(cell))
            _write(axes, name[:_LONGEST_LABEL], (x, y), (0, 0), ha="center", size=7, color=SOFT_INK)


def _draw_scale_bar(axes: Axes, frame: Frame) -> None:
    width = np.ptp(frame.x_limits)
    bar = [bar for bar in frame.scale_bars if bar.least_view <= width][-1]
    left = frame.x_limits[0] + 0.015 * width
    bottom = frame.y_limits[0] + 0.015 * width / frame.aspect
    axes.plot(
        [left, left + bar.span], [bottom, bottom], color=INK, solid_capstyle="butt", zorder=1e9
    )
    _write(axes, bar.label, (left, bottom), (0, 4), size=8)


def _write(
    axes: Axes, text: str, point: tuple[float, float], shift: tuple[int, int], **style: object
) -> None:
    style = {"color": INK, "path_effects": _HALO, "zorder": np.inf, "in_layout": False} | style
    axes.annotate(text, point, shift, textcoords="offset points", **style)  # type: ignore[arg-type]


def _handle(key: Key) -> Artist:
    look = key.look
    label = legend_label(key.label[:_LONGEST_KEY])
    if look.kind == "areas":
        return Patch(color=look.colour, alpha=look.opacity, label=label)
    if look.kind == "dots":
        return Line2D([], [], color=look.colour, marker="o", linestyle="none", label=label)
    width = POINTS_PER_PIXEL * min(look.size, 8)
    return Line2D(
        [],
        [],
        color=look.colour,
        linewidth=width,
        linestyle="--" if look.dashed else "-",
        label=label,
    )
