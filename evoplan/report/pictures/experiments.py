"""Figures of sweeps, tuning and stress tests. They are on no page, so matplotlib draws them directly."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.regret import CHOSEN, Stress
from ...analysis.sweeps import Sweep
from ...analysis.taguchi import Tuning
from ...formats.files import write_atomically
from ..style.palette import BLUE, VERMILION
from ..text.latex import latex_table
from .contests import contest_figures
from .drawing import fitted, house_style, new_axes, save_figure

_MOST_LABELLED_ROWS = 60
_SAFEST_PLANS = 12
_LABEL_LETTERS = 28


def write_sweep_figures(sweep: Sweep, folder: Path) -> None:
    """Save a sweep's figures, and its table for LaTeX."""
    with house_style():
        for name, figure in sweep_figures(sweep):
            for extension in ["png"] if name == "sweep" else ["png", "pdf"]:
                save_figure(figure, folder / f"{name}.{extension}")
    if len(sweep.medians):
        write_atomically(folder / "table.tex", latex_table(sweep.medians))


def sweep_figures(sweep: Sweep) -> Iterator[tuple[str, Figure]]:
    """Each figure of a sweep by its name, drawn in the style that is in force when it is asked for."""
    if "scenario" not in sweep.factors:  # the scores of different models have no common scale
        yield "sweep", _scores(sweep)
    yield from contest_figures(sweep._contests)


def _scores(sweep: Sweep) -> Figure:
    """A heat map if two factors vary, and otherwise a row for each variant."""
    table = sweep.table
    varied = [name for name in sweep.factors if table[name].nunique() > 1]
    if len(varied) == 2 and not table.duplicated(varied).any():
        return _heat_map(table, up=varied[0], across=varied[1])
    return _variant_rows(table, varied or sweep.factors)


def _heat_map(table: pd.DataFrame, up: str, across: str) -> Figure:
    figure, axes = new_axes("Mean score")
    grid = table.pivot(index=up, columns=across, values="mean")
    image = axes.imshow(grid.to_numpy(float), cmap="viridis", aspect="auto", origin="lower")
    figure.colorbar(image)
    axes.set_xticks(range(len(grid.columns)), map(str, grid.columns))
    axes.set_yticks(range(len(grid.index)), map(str, grid.index))
    axes.set(xlabel=across, ylabel=up)
    return figure


def _variant_rows(table: pd.DataFrame, factors: list[str]) -> Figure:
    figure, axes = new_axes("Score of each variant", height=min(12.0, 2 + 0.25 * len(table)))
    rows = np.arange(len(table))
    spread = table["spread"].fillna(0)
    axes.errorbar(table["mean"], rows, xerr=spread, fmt="o", color=BLUE, label="Mean and spread")
    axes.plot(table["best"], rows, "|", markersize=14, color=VERMILION, label="Best")
    if len(table) <= _MOST_LABELLED_ROWS:
        settings = table[factors].to_numpy(object)
        axes.set_yticks(rows, [", ".join(map(str, values)) for values in settings])
    axes.set(xlabel="Score (more is better)", ylabel=", ".join(factors))
    axes.set_ylim(len(table) - 0.5, -0.5)  # the first variant is at the top
    axes.legend()
    return figure


def write_tuning_figures(tuning: Tuning, folder: Path) -> None:
    """Save the figure of a tuning."""
    with house_style():
        for name, figure in tuning_figures(tuning):
            save_figure(figure, folder / f"{name}.png")


def tuning_figures(tuning: Tuning) -> Iterator[tuple[str, Figure]]:
    """The main effects: for each setting, a line through the ratios at its levels."""
    effects = tuning.effects
    figure, axes = new_axes("Main effects")
    for name, levels in effects.groupby("setting", sort=False):
        axes.plot(levels.index, levels["signal_to_noise"], marker="o", label=name)
    axes.set_xticks(effects.index, map(str, effects["value"]))
    axes.set(ylabel=fitted("Mean signal-to-noise ratio (dB; more is better)"))
    axes.legend()
    yield "effects", figure


def stress_figures(stress: Stress) -> Iterator[tuple[str, Figure]]:
    """The worst and the mean regret of the safest plans, and of the run's own."""
    table = stress.table
    table = table[(table.index < _SAFEST_PLANS) | (table["plan"] == CHOSEN)]
    figure, axes = new_axes("Regret of each plan", height=2 + 0.3 * len(table))
    rows = np.arange(len(table))
    axes.plot(table["worst_regret"], rows, "|", markersize=14, color=VERMILION, label="Worst case")
    axes.plot(table["mean_regret"], rows, "o", color=BLUE, label="Mean")
    names = [
        textwrap.fill(f"{plan} (infeasible in {cases})" if cases else plan, _LABEL_LETTERS)
        for plan, cases in zip(table["plan"], table["infeasible"], strict=True)
    ]
    axes.set_yticks(rows, names)
    axes.set(xlabel="Score lost (less is better)", ylim=(len(table) - 0.5, -0.5))
    figure.legend(loc="outside lower right", ncols=2)
    yield "regret", figure
