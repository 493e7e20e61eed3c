"""Describing the figures that have axes: the front, the convergence and a model's own charts."""

from __future__ import annotations

import dataclasses
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.details import Chart, Details
from ...model import Objective
from ...runs.result import Result
from ..style.marks import Axis, Bars, Caption, Marker, Picking, Plot, Series, Stroke, Values
from ..style.palette import BLUE, GREEN, INK, SKY_BLUE, STRONG, VERMILION
from ..text import words
from ..text.lineup import Lineup
from ..text.numbers import number

_FRONT_TITLE = "Pareto front"
_CROWDED_FRONT = 60  # a front with more plans than this gets smaller markers
_FEW_STEPS = 10  # up to here, ticks that are fitted to the data could fall between two steps


class _Group(NamedTuple):
    """Plans of a front that look alike. `plans` has their places in the lineup."""

    name: str
    plans: list[int]
    marker: Marker
    stroke: Stroke


def front_plot(objectives: Sequence[Objective], lineup: Lineup) -> Plot:
    """The front, with the best plan and the user's own marked.

    Args:
        objectives: What the plans are judged by.
        lineup: The plans.

    Returns:
        A scatter plot for two objectives, and parallel coordinates for more.
    """
    names = [objective.name for objective in objectives]
    table = pd.DataFrame([plan.solution.objectives for plan in lineup.plans], columns=names)
    headings = (lineup.plans[lineup.best].solution.details or Details()).headings
    titled = [dataclasses.replace(one, name=headings.get(one.name, one.name)) for one in objectives]
    describe = _scatter if len(names) == 2 else _parallel_coordinates
    return describe(titled, table.to_numpy(float), _groups(lineup), _picking(objectives, lineup))


def _groups(lineup: Lineup) -> list[_Group]:
    found = [place for place in range(len(lineup.plans)) if place != lineup.yours]
    diameter = 6 if len(found) > _CROWDED_FRONT else 9
    groups = [
        _Group("Plans", found, Marker(BLUE, diameter), Stroke(SKY_BLUE, 1)),
        _Group(
            lineup.plans[lineup.best].name,
            [lineup.best],
            Marker(VERMILION, 11, "diamond"),
            Stroke(VERMILION, 2),
        ),
    ]
    if lineup.yours is not None:
        name = lineup.plans[lineup.yours].name
        yours = _Group(name, [lineup.yours], Marker(GREEN, 11, "square"), Stroke(GREEN, 2))
        groups.append(yours)
    return groups


def _picking(objectives: Sequence[Objective], lineup: Lineup) -> Picking:
    tooltips = []
    for name, solution in lineup.plans:
        amounts = words.amounts(objectives, solution)
        tooltips.append([name, *(f"{title}: {amount}" for title, amount in amounts.items())])
    return Picking(tooltips, "Shown", Marker(INK, 20, "ring"), Stroke(INK, 2))


def _scatter(
    objectives: Sequence[Objective], values: Floats, groups: list[_Group], picking: Picking
) -> Plot:
    """A point for each plan. The first objective runs up, and the second across."""
    series = []
    for group in groups:
        up, across = values[group.plans].T.tolist()
        series.append(Series(group.name, across, up, group.marker, plans=group.plans))
    y_axis, x_axis = (Axis(words.title(one.name), words.axis_note(one)) for one in objectives)
    return Plot(title=_FRONT_TITLE, x_axis=x_axis, y_axis=y_axis, series=series, picking=picking)


def _parallel_coordinates(
    objectives: Sequence[Objective], values: Floats, groups: list[_Group], picking: Picking
) -> Plot:
    """A line for each plan, across an upright for each objective that runs from worst to best."""
    more_is_better = np.array([objective.sign > 0 for objective in objectives])
    worst = np.where(more_is_better, values.min(axis=0), values.max(axis=0))
    best = np.where(more_is_better, values.max(axis=0), values.min(axis=0))
    # In an objective that is the same everywhere, every plan is the best.
    heights = np.divide(values - worst, best - worst, out=np.ones_like(values), where=best != worst)

    captions = []
    for upright in range(len(objectives)):
        captions.append(Caption(number(worst[upright]), x=upright, y=0, rise=-20))
        captions.append(Caption(number(best[upright]), x=upright, y=1, rise=20))
    titles = [words.title(objective.name) for objective in objectives]
    return Plot(
        title=_FRONT_TITLE,
        x_axis=Axis(categories=titles, limits=(-0.3, len(titles) - 0.7)),
        y_axis=Axis(categories=["worst", "best"], limits=(-0.15, 1.15)),
        series=[_parallel_lines(group, heights) for group in groups],
        captions=captions,
        picking=picking,
    )


def _parallel_lines(group: _Group, heights: Floats) -> Series:
    """One series for a group's lines, with a gap after each."""
    uprights = range(heights.shape[1])
    x: list[float | None] = []
    y: list[float | None] = []
    plans: list[int | None] = []
    for plan in group.plans:
        x += [*uprights, None]
        y += [*heights[plan].round(4).tolist(), None]
        plans += [*(plan for _ in uprights), None]
    return Series(group.name, x, y, group.marker, group.stroke, plans=plans)


def convergence_plot(result: Result) -> Plot:
    """How the best plan improved during a run, and the bound if there is one.

    A score that counts one objective alone is shown as that objective, in its own unit and sign.
    """
    y_axis = Axis("Weighted score", "more is better")
    weight = 1.0
    offset = 0.0
    if objective := words.sole_objective(result):
        y_axis = Axis(words.title(objective.name), words.axis_note(objective))
        weight = result.settings["score"]["weights"][objective.name]
        offset = result.settings["score"]["offset"]

    steps = result.history["generation"].tolist()
    values = finite((result.history["score"] - offset) / weight)
    series = [Series("Best plan", steps, values, Marker(BLUE, 4), Stroke(BLUE, 2), stepped=True)]
    first = min(steps, default=0)
    last = max(steps, default=0)
    if result.bound is not None:
        ends = [first - 0.5, last + 0.5]
        bound = (result.bound - offset) / weight
        dashes = Stroke(VERMILION, 2, dashed=True)
        series.append(Series("Proven bound", ends, [bound] * 2, stroke=dashes))
    return Plot(
        title="The best plan so far",
        x_axis=Axis(result.step_name, tick_step=1 if last - first <= _FEW_STEPS else None),
        y_axis=y_axis,
        series=series,
        has_legend=len(series) > 1,
    )


def chart_plot(chart: Chart, colours: Sequence[str] = STRONG) -> Plot:
    """A model's own `chart`, as stacked bars or as lines, with its series in these `colours`."""
    (_, categories), *columns = chart.table.items()
    positions = list(range(len(categories)))
    bars = []
    series = []
    for (name, column), colour in zip(columns, itertools.cycle(colours)):
        values = finite(column)
        if chart.kind == "bars":
            bars.append(Bars(str(name), values, colour))
        else:
            series.append(
                Series(str(name), positions, values, Marker(colour, 7), Stroke(colour, 2))
            )
    return Plot(
        title=chart.title,
        x_axis=Axis(
            words.title(str(categories.name)), categories=[str(name) for name in categories]
        ),
        y_axis=Axis(chart.unit),
        bars=bars,
        series=series,
        has_legend=len(columns) > 1,
    )


def finite(column: pd.Series) -> Values:
    """A column's numbers, with a gap for whatever cannot be plotted."""
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
    return [value if math.isfinite(value) else None for value in numbers.tolist()]
