"""Who gains and who loses: the residents by how their zone's main measure changes, and by group."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...core.arrays import Floats
from ...core.details import LARGE_CHANGE, NOTICEABLE_CHANGE, ZoneFigures
from ..maps.shading import CHANGE_KEYS, UNKNOWN, change_classes
from ..style.marks import Axis, Bars, Plot
from ..style.palette import FAINT, GAINS, LOSSES, NO_CHANGE
from ..text import words

_FIFTHS = (
    "Worst-served fifth",
    "Second fifth",
    "Middle fifth",
    "Fourth fifth",
    "Best-served fifth",
)


class Gains(NamedTuple):
    """The `measure` that changes, `plots` of the distribution and of the groups, and their `table`."""

    measure: str
    plots: list[Plot]
    table: pd.DataFrame


def gains_of(zones: ZoneFigures) -> Gains | None:
    """How a plan's change is shared out. None without a plan, or without residents."""
    measure = zones.measures[0]
    if measure.plan is None:
        return None
    classes = change_classes(measure)
    known = classes != UNKNOWN
    residents = np.asarray(zones.residents, float)[known]
    if not residents.sum() > 0:
        return None
    today = np.asarray(measure.today, float)[known]
    plan = np.asarray(measure.plan, float)[known]
    groups = [("All residents", residents)]
    groups += [(words.title(name), np.asarray(own)[known]) for name, own in zones.groups.items()]
    groups += zip(_FIFTHS, _fifths(today, residents), strict=True)
    table = pd.DataFrame([_row(name, own, today, plan) for name, own in groups if own.sum() > 0])
    shares = 100 * np.bincount(classes[known], residents, len(CHANGE_KEYS)) / residents.sum()
    return Gains(measure.name, [_distribution(shares), _by_group(table)], table)


def _fifths(today: Floats, residents: Floats) -> list[Floats]:
    """Each zone's residents in each fifth, ranked by today's measure. A zone may straddle two."""
    order = np.argsort(today, kind="stable")
    up_to = np.empty_like(residents)
    up_to[order] = np.cumsum(residents[order])
    edges = np.linspace(0, residents.sum(), len(_FIFTHS) + 1)
    below = np.clip(edges[:, None] - (up_to - residents), 0, residents)
    return list(np.diff(below, axis=0))


def _row(name: str, people: Floats, today: Floats, plan: Floats) -> dict[str, object]:
    def mean(values: np.ndarray) -> float:
        return float(np.average(values, weights=people))

    return {
        "group": name,
        "people": round(people.sum()),
        "before": mean(today),
        "after": mean(plan),
        "change (%)": round(100 * (mean(plan) / (mean(today) or np.nan) - 1), 1),
        "gain (%)": round(100 * mean(plan > (1 + NOTICEABLE_CHANGE) * today), 1),
        "lose (%)": round(100 * mean(plan < (1 - NOTICEABLE_CHANGE) * today), 1),
        "lose over a fifth (%)": round(100 * mean(plan < (1 - LARGE_CHANGE) * today), 1),
    }


def _distribution(shares: Floats) -> Plot:
    """A bar for each class, in its colour on the map."""
    bars = []
    for place, key in enumerate(CHANGE_KEYS):
        heights: list[float | None] = [None] * len(shares)
        heights[place] = round(float(shares[place]), 1)
        colour = FAINT[0] if key.look.colour == NO_CHANGE else key.look.colour
        bars.append(Bars(key.label, heights, colour))
    return Plot(
        title="Residents by the change where they live",
        x_axis=Axis(categories=[key.label for key in CHANGE_KEYS]),
        y_axis=Axis("% of residents"),
        bars=bars,
        has_legend=False,
    )


def _by_group(table: pd.DataFrame) -> Plot:
    changes = table["change (%)"].tolist()
    gains = Bars("Gain", [change if change >= 0 else None for change in changes], GAINS[-2])
    losses = Bars("Loss", [change if change < 0 else None for change in changes], LOSSES[1])
    return Plot(
        title="The mean change for each group",
        x_axis=Axis(categories=table["group"].tolist()),
        y_axis=Axis("Change", "%"),
        bars=[gains, losses],
        has_legend=False,
    )
