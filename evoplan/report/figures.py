"""A run's figures as picture files."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

from ..runs.result import Result
from .charts.plots import chart_plot, convergence_plot, front_plot
from .pictures.painter import Paint, Picture, paint
from .runs import run_study
from .style.marks import Map, Plot
from .text.lineup import Lineup


def write_figures(
    result: Result,
    folder: Path,
    formats: Sequence[str],
    *,
    charts: bool = False,
    painter: Paint = paint,
) -> None:
    """Write the best plan's map, the convergence and the front, where the run has them.

    Args:
        result: The run.
        folder: Where to write.
        formats: Extensions, such as "png" and "svg". Each figure is written in each.
        charts: Whether to add the model's own charts of the best plan.
        painter: What draws them.
    """
    pictures = [
        Picture(figure, [folder / f"{name}.{extension}" for extension in formats])
        for name, figure in _figures(result, charts)
    ]
    painter(pictures)


def write_run_for_journal(result: Result, folder: Path, column_width: float) -> None:
    """Write all of a run's figures at a `column_width` in mm, and its tables as LaTeX."""
    from .pictures.journal import drawn, write_for_journal

    tables = dict(result.best.details.tables) if result.best.details else {}
    if len(result.front) > 1:
        tables["front"] = result.front_table.reset_index()
    write_for_journal(folder, column_width, drawn(_figures(result, charts=True)), tables)


def _figures(result: Result, charts: bool) -> Iterator[tuple[str, Map | Plot]]:
    """Each figure, with the stem of its file's name."""
    study = run_study(result)
    if plan_map := study.first_map():
        yield "plan", plan_map
    yield "convergence", convergence_plot(result)
    if len(result.front) > 1:
        yield "front", front_plot(result.objectives, Lineup.of(result))
    if charts and result.best.details:
        maker = study.map_maker()
        maker.drawing_of(study.details.layers)  # which gives the lines their colours
        for number, chart in enumerate(result.best.details.charts, 1):
            yield f"chart_{number}", chart_plot(chart, maker.colours_of(chart))
