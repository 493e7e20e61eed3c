"""Figures of sweeps and tuning."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np

from ..analysis.sweeps import Sweep
from ..analysis.taguchi import Tuning
from .figures import STYLE, new_axes, save_figure
from .palette import STRONG

_LABELLED_ROWS = 60


def write_sweep_figure(sweep: Sweep, path: Path) -> None:
    """A heat map for two factors; otherwise a row for each variant."""
    table = sweep.table
    varied = [name for name in sweep.factors if table[name].nunique() > 1]
    with mpl.rc_context(STYLE):
        if len(varied) == 2 and not table.duplicated(varied).any():
            figure, axes = new_axes("Mean score")
            grid = table.pivot(index=varied[0], columns=varied[1], values="mean")
            figure.colorbar(
                axes.imshow(grid.to_numpy(float), cmap="viridis", aspect="auto", origin="lower")
            )
            axes.set_xticks(range(grid.shape[1]), map(str, grid.columns))
            axes.set_yticks(range(grid.shape[0]), map(str, grid.index))
            axes.set(xlabel=varied[1], ylabel=varied[0])
        else:
            figure, axes = new_axes(
                "Score of each variant", height=min(12.0, 2 + 0.25 * len(table))
            )
            _draw_rows(axes, table, varied or sweep.factors)
        save_figure(figure, path)


def _draw_rows(axes: Any, table: Any, factors: list[str]) -> None:
    rows = np.arange(len(table))
    axes.errorbar(
        table["mean"],
        rows,
        xerr=table["spread"].fillna(0),
        fmt="o",
        color=STRONG[0],
        label="Mean and spread",
    )
    axes.plot(table["best"], rows, "|", markersize=14, color=STRONG[1], label="Best")
    if len(table) <= _LABELLED_ROWS:
        axes.set_yticks(rows, [", ".join(map(str, row)) for row in table[factors].to_numpy(object)])
    axes.set(
        xlabel="Score (more is better)", ylabel=", ".join(factors), ylim=(len(table) - 0.5, -0.5)
    )
    axes.legend()


def write_effects_figure(tuning: Tuning, path: Path) -> None:
    effects = tuning.effects
    with mpl.rc_context(STYLE):
        figure, axes = new_axes("Main effects")
        for name, levels in effects.groupby("setting", sort=False):
            axes.plot(levels.index, levels["signal_to_noise"], marker="o", label=name)
        axes.set_xticks(effects.index, map(str, effects["value"]))
        axes.set(ylabel="Mean signal-to-noise ratio (dB; more is better)")
        axes.legend()
        save_figure(figure, path)
