"""Figures of sweeps and tuning. They are on no page, so matplotlib draws them directly."""

from __future__ import annotations

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.sweeps import Sweep
from ...analysis.taguchi import Tuning
from ...formats.files import write_atomically
from ..style.palette import BLUE, VERMILION
from ..text.latex import latex_table
from .contests import write_contest_figures
from .drawing import house_style, new_axes, save_figure

_MOST_LABELLED_ROWS = 60


def write_sweep_figures(sweep: Sweep, folder: Path) -> None:
    """Save a sweep's figures, and its table for LaTeX."""
    if "scenario" not in sweep.factors:  # the scores of different models have no common scale
        _write_scores(sweep, folder / "sweep.png")
    write_contest_figures(sweep._contests, folder)
    if len(sweep.medians):
        write_atomically(folder / "table.tex", latex_table(sweep.medians))


def _write_scores(sweep: Sweep, path: Path) -> None:
    """Save a sweep's scores: as a heat map if two factors vary, and otherwise a row a variant."""
    table = sweep.table
    varied = [name for name in sweep.factors if table[name].nunique() > 1]
    with house_style():
        if len(varied) == 2 and not table.duplicated(varied).any():
            figure = _heat_map(table, up=varied[0], across=varied[1])
        else:
            figure = _variant_rows(table, varied or sweep.factors)
        save_figure(figure, path)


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


def write_effects_figure(tuning: Tuning, path: Path) -> None:
    """Save the main effects: for each setting, a line through the ratios at its levels."""
    effects = tuning.effects
    with house_style():
        figure, axes = new_axes("Main effects")
        for name, levels in effects.groupby("setting", sort=False):
            axes.plot(levels.index, levels["signal_to_noise"], marker="o", label=name)
        axes.set_xticks(effects.index, map(str, effects["value"]))
        axes.set(ylabel="Mean signal-to-noise ratio (dB; more is better)")
        axes.legend()
        save_figure(figure, path)
