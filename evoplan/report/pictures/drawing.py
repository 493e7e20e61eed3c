"""Draws a described `Plot` with matplotlib, leaving its global state alone.

The scripts in page/ do the same for the page. Neither chooses how anything looks: all that is settled
here is how to fit it on paper.
"""

from __future__ import annotations

import io
import textwrap
import warnings
from contextlib import AbstractContextManager
from pathlib import Path

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from ...formats.files import write_atomically
from ..style.marks import Axis, Plot, Series

POINTS_PER_PIXEL = 0.7
_SYMBOLS = {"circle": "o", "diamond": "D", "square": "s", "ring": "o"}
_PAGE_WIDTH = 6.5  # inches
_NARROW = 5.0
_LEAST_SHRINKING = 0.7  # of a narrow figure's height, since its text shrinks less than it does
_LETTERS_AN_INCH = 13
_MOST_CATEGORY_TICKS = 40
_LETTERS_ACROSS = 60  # category names that are longer than this in all are turned upright


def house_style(width: float = _PAGE_WIDTH) -> AbstractContextManager[None]:
    """Matplotlib's settings for figures `width` inches wide. Both draw and save a figure inside it."""
    return mpl.rc_context(
        {
            "text.parse_math": False,  # an id with dollar signs is not a formula
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.formatter.useoffset": False,
            "axes.titlelocation": "left",
            "legend.frameon": False,
            "figure.figsize": (width, width),
            "font.size": 7 if width < _NARROW else 9,
            "pdf.fonttype": 42,  # TrueType: journals refuse the default, Type 3
            "svg.fonttype": "none",  # text stays text
            "svg.hashsalt": "evoplan",
        }
    )


def new_axes(heading: str, height: float = 4.0) -> tuple[Figure, Axes]:
    """An empty figure of the style's width. At the width of a page, it is `height` inches high."""
    height *= max(figure_width() / _PAGE_WIDTH, _LEAST_SHRINKING)
    figure = Figure(figsize=(figure_width(), height), layout="constrained")
    axes = figure.add_subplot()
    axes.set_title(fitted(heading))
    return figure, axes


def figure_width() -> float:
    """That of the style in force, in inches."""
    return float(mpl.rcParams["figure.figsize"][0])


def is_narrow() -> bool:
    """Whether the style in force is for one of a journal's two columns."""
    return figure_width() < _NARROW


def fitted(heading: str) -> str:
    """A `heading`, broken into lines if the figure is narrow."""
    return (
        textwrap.fill(heading, int(_LETTERS_AN_INCH * figure_width())) if is_narrow() else heading
    )


def picture_of(figure: Figure, extension: str) -> bytes:
    """A figure in a format such as "png" or "svg"."""
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a script that the font lacks shows as boxes
        figure.savefig(content, format=extension, dpi=150)
    return content.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure in the format that the path's extension names."""
    write_atomically(path, picture_of(figure, path.suffix[1:]))


def _points(pixels: float) -> float:
    return pixels * POINTS_PER_PIXEL


def legend_label(name: str) -> str:
    """Matplotlib hides a label that starts with an underscore, so each gets a space in front."""
    return f" {name}"


def draw_plot(plot: Plot) -> Figure:
    """A plot as a matplotlib figure."""
    figure, axes = new_axes(plot.title)
    stacked = np.zeros(len(plot.x_axis.categories or ()))
    for bars in plot.bars:
        heights = np.array(bars.heights, dtype=float)
        label = legend_label(bars.name)
        axes.bar(range(len(heights)), heights, bottom=stacked, color=bars.colour, label=label)
        stacked = stacked + np.nan_to_num(heights)
    for series in plot.series:
        _draw_series(axes, series)
    for caption in plot.captions:
        axes.annotate(
            caption.text,
            (caption.x, caption.y),
            xytext=(0, _points(caption.rise)),
            textcoords="offset points",
            horizontalalignment="center",
            verticalalignment="center",
        )

    _draw_axis(axes.xaxis, plot.x_axis)
    _draw_axis(axes.yaxis, plot.y_axis)
    axes.set(xlim=plot.x_axis.limits, ylim=plot.y_axis.limits)
    if sum(map(len, plot.x_axis.categories or ())) > _LETTERS_ACROSS * figure_width() / _PAGE_WIDTH:
        axes.tick_params("x", labelrotation=90)
    if plot.has_legend and is_narrow():
        figure.legend(loc="outside lower left", ncols=2)
    elif plot.has_legend:
        figure.legend(loc="outside right center")
    return figure


def _draw_series(axes: Axes, series: Series) -> None:
    (line,) = axes.plot(
        np.array(series.x, dtype=float),
        np.array(series.y, dtype=float),
        label=legend_label(series.name),
        linestyle="none",
        drawstyle="steps-post" if series.stepped else "default",
    )
    if stroke := series.stroke:
        line.set(
            color=stroke.colour,
            linewidth=_points(stroke.width),
            linestyle="dashed" if stroke.dashed else "solid",
        )
    if marker := series.marker:
        line.set(
            marker=_SYMBOLS[marker.symbol],
            markersize=_points(marker.diameter),
            markerfacecolor="none" if marker.symbol == "ring" else marker.colour,
            markeredgecolor=marker.colour,
        )


def _draw_axis(drawn: mpl.axis.Axis, axis: Axis) -> None:
    drawn.set_label_text(fitted(f"{axis.title} ({axis.note})" if axis.note else axis.title))
    if axis.categories is not None:
        every = 1 + len(axis.categories) // _MOST_CATEGORY_TICKS
        drawn.set_ticks(range(0, len(axis.categories), every), axis.categories[::every])
    if axis.tick_step:
        drawn.set_major_locator(MultipleLocator(axis.tick_step))
