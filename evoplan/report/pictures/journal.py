"""Figures and tables for an article: PDF and SVG at a column's width, and LaTeX."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from ...formats.files import write_atomically
from ..style.marks import Map, Plot
from ..text.latex import plain_table
from .drawing import house_style, save_figure
from .map_drawing import draw

_MM_AN_INCH = 25.4


def write_for_journal(
    folder: Path,
    column_width: float,
    figures: Iterable[tuple[str, Figure]],
    tables: Mapping[str, pd.DataFrame],
) -> None:
    """Write journal-NAME.pdf and .svg for each figure, and journal-NAME.tex for each table.

    Args:
        folder: Where to write.
        column_width: In mm.
        figures: By name. Pass a generator, so that they are drawn in the journal's style.
        tables: By name.
    """
    with house_style(column_width / _MM_AN_INCH):
        for name, figure in figures:
            for extension in ("pdf", "svg"):
                save_figure(figure, folder / f"journal-{name}.{extension}")
    taken: set[str] = set()
    for name, table in tables.items():
        stem = re.sub(r"[^a-z0-9]+", "_", name.lower())
        while stem in taken:
            stem += "_"
        taken.add(stem)
        if len(table.columns):
            write_atomically(folder / f"journal-{stem}.tex", plain_table(table, name))


def drawn(described: Iterable[tuple[str, Map | Plot]]) -> Iterator[tuple[str, Figure]]:
    """Draw each of some `described` figures when it is asked for."""
    return ((name, draw(figure)) for name, figure in described)
