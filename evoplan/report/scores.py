"""The results of `dea` and `malmquist` as studies, and their files."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..core.details import Details, Provenance
from ..formats.writing import write_csv
from ..scoring import DeaResult, MalmquistResult
from ..scoring.bootstrap import TRUE_LEVEL
from .charts.plots import finite
from .page.html import write_page
from .page.study import Option, Study
from .style.marks import Axis, Bars, Marker, Plot, Series, Stroke
from .style.palette import BLUE, GAINS, GREEN, INK, LOSSES, VERMILION
from .text import words
from .text.numbers import number

_MOST_BARS = 400
_PARTS = {"malmquist": "Productivity", "efficiency_change": "Catching up"}
_PARTS |= {"technical_change": "Shift of the frontier"}
_HEADINGS = _PARTS | {
    "whole panel": "Each unit over the whole panel",
    "pure_efficiency_change": "Catching up, at its size",
    "scale_change": "Moving to a better size",
    "period_from": "From",
    "period_to": "To",
}
_NAMED = 5
_ROUNDING = 1e-6
_CAPTIONS = {
    "scores": "The furthest behind come first. A unit's peers are those in the mix that does better.",
    "targets": "What each unit would use and make if it did as well as the mix of its peers.",
    "slacks": "What is left to gain in each measure, beyond what the score says.",
    "whole panel": "From each unit's first period to its last, in percent. Catching up is against the best "
    "of each period, and the shift is that of the best. The two multiply to the change in productivity.",
    "indices": "From each period to the next: 1.05 is 5% more.",
}
_RETURNS = {"crs": "constant", "vrs": "variable"}
_MEANINGS = {
    "input": "A score of 0.8 means that a mix of other units makes as much with 80% of the inputs.",
    "output": "A score of 1.2 means that a mix of other units makes 20% more with the same inputs.",
    "directional": "A score is 1 / (1 + beta): the unit could move beta times its direction.",
    "slacks": "A score counts every measure in which a mix of other units does better.",
}


class Asked(NamedTuple):
    """What was asked of `dea`. Its tables have a row for each unit, in order. `today` has every measure."""

    inputs: pd.DataFrame
    outputs: pd.DataFrame
    returns: str
    orientation: str
    has_one_frontier: bool
    measure: str = "radial"
    has_fixed: bool = False
    today: pd.DataFrame | None = None


def write_dea(result: DeaResult, asked: Asked, folder: Path) -> None:
    """Write report.html into `folder`, and the whole table as scores.csv."""
    write_csv(folder / "scores.csv", words.with_peers_as_text(result.table(), ".10g"))
    write_page(dea_study(result, asked), folder)


def write_malmquist(result: MalmquistResult, folder: Path) -> None:
    """Write report.html into `folder`, and the whole table as scores.csv."""
    write_csv(folder / "scores.csv", result.indices)
    write_page(malmquist_study(result), folder)


def dea_study(result: DeaResult, asked: Asked | None = None) -> Study:
    """Each unit's efficiency. With what was `asked`, also the frontier."""
    table = words.with_peers_as_text(result.table(), ".2g")
    scores = table["efficiency"].dropna()
    # In output orientation a score is a factor to grow by, so the highest is the worst.
    grows = asked.orientation == "output" and asked.measure == "radial" if asked else False
    table = table.sort_values("efficiency", ascending=not grows, kind="stable")
    opening = [
        f"{np.isclose(scores, 1).sum():,} of {len(table):,} units score 1: none does better."
    ]
    behind = table[
        table["efficiency"] > 1 + _ROUNDING if grows else table["efficiency"] < 1 - _ROUNDING
    ]
    if len(behind):
        worst = [
            f"{unit} ({number(score, 2)})"
            for unit, score in behind[["unit", "efficiency"]][:_NAMED].to_numpy()
        ]
        opening.append(f"Furthest behind: {', '.join(worst)}.")
    if len(scores):
        opening.append(f"The median score is {number(scores.median())}.")
    if unscored := len(table) - len(scores):
        opening.append(f"{unscored:,} have no score; the table says why.")
    plots = [_ranking(table)]
    assumed = _translation_notes(result.translation)
    if asked:
        is_radial = asked.measure == "radial"
        opening.append(_MEANINGS[asked.orientation if is_radial else asked.measure])
        if is_radial and not asked.has_fixed:  # otherwise a score does not scale a whole side
            plots.insert(0, _frontier(result, asked))
        assumed.insert(0, f"Returns to scale are {_RETURNS[asked.returns]}.")
    tables = {
        "scores": words.with_plain_status(table[["unit", *result.scores.columns, "peers"]]),
        "targets": _targets(result, asked).iloc[table.index],
        "slacks": result.slacks.reset_index(allow_duplicates=True).iloc[table.index],
    }
    return Study(
        title="Efficiency of each unit",
        question="Which units get the most from what they use?",
        opening=opening,
        options=[Option("Scores", Details(tables=tables, captions=_CAPTIONS))],
        notes=Provenance(
            assumed=[
                *assumed,
                *([TRUE_LEVEL] if "corrected" in result.scores else []),
                "Each unit is judged only against those in the data.",
            ]
        ),
        plots=plots,
    )


def _targets(result: DeaResult, asked: Asked | None) -> pd.DataFrame:
    """Each measure's target, beside its value today if that is known."""
    if asked is None or asked.today is None:
        return result.targets.reset_index(allow_duplicates=True)
    columns: dict[str, object] = {"unit": result.targets.index}
    for name, target in result.targets.items():
        today = asked.today[name].to_numpy()
        columns[f"{name} today"] = today
        columns[f"{name} target"] = target.to_numpy()
        change = 100 * (target.to_numpy() / np.where(today > 0, today, np.nan) - 1)
        columns[f"{name} change (%)"] = change.round(1)
    return pd.DataFrame(columns)


def _translation_notes(constants: dict[str, float]) -> list[str]:
    return [
        f"{name} is scored as {number(constant)} less its value. Scores can depend on that constant."
        for name, constant in constants.items()
    ]


def _ranking(table: pd.DataFrame) -> Plot:
    ranked = _evenly_thinned(table.dropna(subset="efficiency").sort_values("efficiency"))
    return Plot(
        title="Scores in order",
        x_axis=Axis(categories=list(map(str, ranked["unit"]))),
        y_axis=Axis("Score", "1 is on the frontier"),
        bars=[Bars("Score", finite(ranked["efficiency"]), BLUE)],
        has_legend=False,
    )


def _evenly_thinned(ranked: pd.DataFrame) -> pd.DataFrame:
    places = np.linspace(0, len(ranked) - 1, min(len(ranked), _MOST_BARS))
    return ranked.iloc[places.round().astype(int)]


def _frontier(result: DeaResult, asked: Asked) -> Plot:
    """The frontier itself for one input and one output, and otherwise each unit's distance to it."""
    is_flat = asked.inputs.shape[1] == asked.outputs.shape[1] == 1 and not result.translation
    if is_flat and asked.has_one_frontier:
        across = asked.inputs.iloc[:, 0]
        up = asked.outputs.iloc[:, 0]
        names = [across.name, up.name]
        corners = result.targets.iloc[:, :2].dropna().to_numpy().tolist()
        corners = sorted([[0, 0], *corners] if asked.returns == "crs" else corners)
        x_axis, y_axis = (Axis(words.title(str(name))) for name in names)
    else:
        across, up, x_axis, y_axis = _against_the_diagonal(result, asked)
        corners = [[0, 0], [float(across.fillna(0).max())] * 2]

    line_x, line_y = np.reshape(corners, (-1, 2)).T.tolist()
    series = [Series("Frontier", line_x, line_y, stroke=Stroke(INK, 1.5))]
    is_efficient = np.isclose(result.efficiency, 1)
    for name, own, colour in (
        ("Others", ~is_efficient, BLUE),
        ("Score 1", is_efficient, VERMILION),
    ):
        labels = list(map(str, result.efficiency.index[own]))
        marker = Marker(colour, 8 if len(up) < _MOST_BARS else 4)
        series.append(Series(name, finite(across[own]), finite(up[own]), marker, labels=labels))
    return Plot(title="The frontier", x_axis=x_axis, y_axis=y_axis, series=series)


def _against_the_diagonal(
    result: DeaResult, asked: Asked
) -> tuple[pd.Series, pd.Series, Axis, Axis]:
    """A score scales all inputs alike, or all outputs. So any one index of them shows it exactly."""
    scaled = asked.inputs if asked.orientation == "input" else asked.outputs
    size = (scaled / scaled.mean()).mean(axis=1)
    on_frontier = size * result.efficiency.to_numpy()
    note = "the mean unit has 1"
    if asked.orientation == "input":
        return size, on_frontier, Axis("Inputs used", note), Axis("Inputs needed on the frontier")
    return on_frontier, size, Axis("Outputs possible on the frontier"), Axis("Outputs made", note)


def malmquist_study(result: MalmquistResult) -> Study:
    """How productivity changed: from period to period, and for each unit."""
    indices = result.indices
    known = indices.dropna(subset="malmquist")
    logs = np.log(known[list(_PARTS)])
    by_unit = 100 * np.expm1(logs["malmquist"].groupby(known["unit"], sort=False).mean())
    steps = known["period_from"].astype(str) + " to " + known["period_to"].astype(str)
    by_step = 100 * np.expm1(logs.groupby(steps, sort=False).mean())
    opening = []
    if len(known):
        overall, catching_up, shift = np.expm1(logs.mean())
        opening = [
            f"From one period to the next, productivity changes by {overall:+.1%} on average.",
            f"Catching up with the best gives {catching_up:+.1%}, and the shift of the frontier {shift:+.1%}.",
            f"It rises in {(by_unit > 1e-9).sum():,} of {len(by_unit):,} units.",
        ]
    if unknown := len(indices) - len(known):
        opening.append(f"{unknown:,} changes have no index and are left out; the table says why.")
    whole = _over_the_panel(known)
    if len(whole) > 1:
        best, worst = (whole.iloc[end] for end in (-1, 0))
        opening.append(
            f"Over the whole panel it changes by {worst['malmquist']:+.0f}% in {worst['unit']}, the "
            f"least, and by {best['malmquist']:+.0f}% in {best['unit']}, the most."
        )
    tables = {
        "whole panel": whole,
        "indices": words.with_plain_status(indices[[*indices.columns[:8], "status"]]),
    }
    if len(result.skipped):
        tables["skipped"] = result.skipped
    return Study(
        title="Change in productivity",
        question="Which units are getting more from what they use?",
        opening=opening,
        options=[Option("Indices", Details(tables=tables, captions=_CAPTIONS, headings=_HEADINGS))],
        notes=Provenance(
            assumed=["Averages are geometric.", *_translation_notes(result.translation)]
        ),
        plots=[_changes_by_step(by_step), _changes_by_unit(by_unit)],
    )


def _over_the_panel(known: pd.DataFrame) -> pd.DataFrame:
    """For each unit the product of its `known` indices, and of their parts, as a change in percent."""
    parts = [name for name in known.columns[3:8] if known[name].notna().any()]
    by_unit = known.groupby("unit", sort=False)
    changes = 100 * (by_unit[parts].prod(skipna=False) - 1)
    span = by_unit.agg(period_from=("period_from", "first"), period_to=("period_to", "last"))
    table = span.assign(steps=by_unit.size()).join(changes).reset_index()
    return table.sort_values("malmquist", kind="stable", ignore_index=True) if parts else table


def _changes_by_step(changes: pd.DataFrame) -> Plot:
    places = list(range(len(changes)))
    series = [
        Series(name, places, finite(changes[part]), Marker(colour, 8), Stroke(colour, 2))
        for (part, name), colour in zip(_PARTS.items(), (INK, BLUE, GREEN), strict=True)
    ]
    return Plot(
        title="The mean change, period by period",
        x_axis=Axis(categories=changes.index.tolist()),
        y_axis=Axis("Change", "%"),
        series=series,
    )


def _changes_by_unit(changes: pd.Series) -> Plot:
    ranked = _evenly_thinned(changes.sort_values().to_frame()).iloc[:, 0]
    return Plot(
        title="Each unit's mean change in a period",
        x_axis=Axis(categories=list(map(str, ranked.index))),
        y_axis=Axis("Change", "%"),
        bars=[
            Bars("Falls", finite(ranked.where(ranked < 0)), LOSSES[1]),
            Bars("Rises", finite(ranked.where(ranked >= 0)), GAINS[-2]),
        ],
        has_legend=False,
    )
