"""What Jupyter shows of a result. It has no script, so it is there in any viewer of the notebook."""

from __future__ import annotations

import base64

from ..access import Access
from ..runs.result import Result
from ..scoring import DeaResult, MalmquistResult
from .accessibility import access_study
from .page.html import render
from .page.study import Study
from .page.tables import shown_table
from .pictures.drawing import draw_plot, house_style, picture_of
from .pictures.map_drawing import draw_map
from .runs import run_study
from .scores import dea_study, malmquist_study

_MOST_ROWS = 12


def html_of(result: object) -> str:
    """A `result`'s opening, its map and main plot, and the first rows of its table."""
    study = _study_of(result)
    table = next(iter(study.details.tables.values()), None)
    return render(
        "notebook.html.jinja",
        study=study,
        pictures=_pictures(study),
        table=None if table is None else shown_table("", table.head(_MOST_ROWS)),
        rows_left_out=0 if table is None else max(0, len(table) - _MOST_ROWS),
    )


def _study_of(result: object) -> Study:
    match result:
        case Result():
            return run_study(result)
        case Access():
            return access_study(result)
        case DeaResult():
            return dea_study(result)
        case MalmquistResult():
            return malmquist_study(result)
    raise TypeError(f"There is no view of a {type(result).__name__}.")


def _pictures(study: Study) -> list[tuple[str, str]]:
    """Each one's title, and its PNG in base 64."""
    with house_style():
        figures = [(one.title, draw_map(one)) for one in [study.first_map()] if one]
        figures += [(plot.title, draw_plot(plot)) for plot in [study.front, *study.plots] if plot]
        return [
            (title, base64.b64encode(picture_of(figure, "png")).decode())
            for title, figure in figures
        ]
