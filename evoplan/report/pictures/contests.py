"""Figures that compare algorithms: how fast each got there, and which part of the front it reaches."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis.contests import HYPERVOLUME, Contest, Entrant
from ...core.arrays import Floats
from ..style.palette import STRONG
from ..text import words
from .drawing import figure_width, fitted, is_narrow, legend_label

_MOST_PANELS = 12
_STEPS = 400  # along the horizontal axis
_DASHES = ("-", "--", "-.", ":")  # equal curves lie on each other, and journals print in grey


def contest_figures(contests: Sequence[Contest]) -> Iterator[tuple[str, Figure]]:
    """The convergence and attainment figures by name, for the contests that are small enough to draw."""
    drawn = [contest for contest in contests if len(contest.entrants) <= len(STRONG)]
    traced = [contest for contest in drawn if contest.objectives][:_MOST_PANELS]
    views = [
        (contest, pair)
        for contest in drawn
        if HYPERVOLUME in contest.measures
        for pair in itertools.combinations(range(len(contest.objectives)), 2)
    ][:_MOST_PANELS]
    if traced:
        figure, panels = _panels(len(traced), "The median run, and the middle half of the runs")
        for axes, contest in zip(panels, traced, strict=True):
            _convergence(axes, contest)
        yield "convergence", _with_legends(figure)
    if views:
        figure, panels = _panels(len(views), "What half of the runs reach, and from one to all")
        for axes, (contest, pair) in zip(panels, views, strict=True):
            _attainment(axes, contest, *pair)
        yield "attainment", _with_legends(figure)


def _panels(count: int, heading: str) -> tuple[Figure, list[Axes]]:
    across = 1 if is_narrow() else min(count, 2)
    down = -(-count // across)
    height = 0.6 + down * (2.2 if is_narrow() else 3.2)
    figure = Figure(figsize=(figure_width(), height), layout="constrained")
    figure.suptitle(fitted(heading))
    return figure, [figure.add_subplot(down, across, place + 1) for place in range(count)]


def _with_legends(figure: Figure) -> Figure:
    for axes in figure.axes:
        axes.locator_params(nbins=4 if is_narrow() else 6)
        if any(str(line.get_label()).strip() for line in axes.lines):
            axes.legend(fontsize="small")
    return figure


def _curve(axes: Axes, place: int, entrant: Entrant, x: Floats, levels: Floats) -> None:
    """`levels` has three rows: one edge of the band, the line, and the other edge."""
    low, middle, high = np.where(np.isfinite(levels), levels, np.nan)
    colour = STRONG[place]
    dashes = _DASHES[place % len(_DASHES)]
    axes.fill_between(x, low, high, step="post", color=colour, alpha=0.15, linewidth=0)
    axes.step(x, middle, dashes, where="post", color=colour, label=legend_label(entrant.name))


def _steps(at: Floats, x: Floats, y: Floats, before: float) -> Floats:
    """The value of a staircase that is `before` at first, and takes each `y` from its `x` on."""
    return np.concatenate([[before], y])[np.searchsorted(x, at, side="right")]


def _convergence(axes: Axes, contest: Contest) -> None:
    effort = "seconds" if contest.is_timed else "evaluations"
    for place, entrant in enumerate(contest.entrants):
        runs = [run for run in entrant.runs if run.get("trace")]
        if not runs:
            continue
        efforts = [np.array([moment[effort] for moment in run["trace"]]) for run in runs]
        at = np.linspace(0, max(own[-1] for own in efforts), _STEPS)
        courses = [
            _steps(at, own, contest.course(run), -np.inf)
            for own, run in zip(efforts, runs, strict=True)
        ]
        levels = np.quantile(courses, [0.25, 0.5, 0.75], axis=0, method="inverted_cdf")
        levels[1] = np.median(courses, axis=0)  # as in the table
        _curve(axes, place, entrant, at, levels)
    measure = contest.measures[0].title + (", as the search sees it" if contest.is_noisy else "")
    axes.set(title=contest.name, xlabel=effort.title(), ylabel=measure)


def _attainment(axes: Axes, contest: Contest, across: int, up: int) -> None:
    """The empirical attainment function (Fonseca and Fleming 1996), of two of the objectives."""
    fronts = [[contest.losses(run["front"]) for run in one.runs] for one in contest.entrants]
    at = np.unique(np.concatenate([front[:, across] for own in fronts for front in own]))
    if len(at) > _STEPS:
        at = np.linspace(at[0], at[-1], _STEPS)
    horizontal = contest.objectives[across]
    vertical = contest.objectives[up]
    for place, (entrant, own) in enumerate(zip(contest.entrants, fronts, strict=True)):
        reached = []
        for front in own:
            ordered = front[np.argsort(front[:, across])]
            reached.append(
                _steps(at, ordered[:, across], np.minimum.accumulate(ordered[:, up]), np.inf)
            )
        levels = np.quantile(reached, [0, 0.5, 1], axis=0, method="inverted_cdf")
        _curve(axes, place, entrant, -horizontal.sign * at, -vertical.sign * levels)
    axes.set(
        title=contest.name, xlabel=words.axis_label(horizontal), ylabel=words.axis_label(vertical)
    )
