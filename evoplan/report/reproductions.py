"""The page of `reproduce`. It has no script: its figures are pictures, so it prints as it shows."""

from __future__ import annotations

import base64
from pathlib import Path

import pandas as pd

from ..analysis.reproduction import Reproduction
from ..core.details import Chart
from ..formats.files import write_atomically
from ..formats.writing import write_csv
from .charts.plots import chart_plot
from .page.html import render
from .pictures.drawing import draw_plot, house_style, picture_of
from .text import numbers

_DIGITS = 4


def write_reproduction(found: Reproduction, folder: Path) -> None:
    """Write report.html, claims.csv and each experiment's results into `folder`."""
    write_csv(folder / "claims.csv", found.table)
    for name, table in found.results.items():
        write_csv(folder / f"results-{name}.csv", table)
    page = render("reproduction.html.jinja", found=found, shown=_shown)
    write_atomically(folder / "report.html", page.encode(errors="replace"))


def _shown(side: pd.DataFrame | Chart | str) -> dict[str, object]:
    """One side of an exhibit, as the template needs it."""
    if isinstance(side, str):
        return {"text": side}
    if isinstance(side, Chart):
        with house_style():
            picture = picture_of(draw_plot(chart_plot(side)), "svg")
        return {"picture": base64.b64encode(picture).decode(), "title": side.title}
    cells = [numbers.column(own.tolist(), _DIGITS) for _, own in side.items()]
    return {"heads": list(map(str, side.columns)), "rows": list(zip(*cells, strict=True))}
