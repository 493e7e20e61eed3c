"""From travel times to access: what each zone reaches, and how evenly residents share it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..core.arrays import Floats
from ..core.details import LARGE_CHANGE, NOTICEABLE_CHANGE
from .answers import NO_JOURNEY
from .figures import shown_origins
from .router import OriginBatch
from .zones import Zones


class Measures(NamedTuple):
    """What to measure.

    Attributes:
        opportunities: Columns of the zones.
        within: Limits in minutes.
        half_life: The minutes at which an opportunity counts half, in the decaying measure.
    """

    opportunities: Sequence[str]
    within: Sequence[float]
    half_life: float


class Tally:
    """Adds batches of journeys up for each origin, so that no batch need be kept.

    Args:
        zones: The origins and destinations.
        measures: Its `within` are the batches' cutoffs.
        departures: How many the window has.
        rank: Which of a pair's sorted times is its percentile. That is the batches' first.

    Attributes:
        shown: The origins whose times are kept, for the report's map.
        shown_minutes: [place among those, zone], or NaN without a journey.
    """

    def __init__(self, zones: Zones, measures: Measures, departures: int, rank: int) -> None:
        self._ids = list(zones.ids)
        self._measures = measures
        self._departures = departures
        self._rank = rank
        self._amounts = np.column_stack([zones.column(name) for name in measures.opportunities])
        shape = (len(zones), len(measures.opportunities))
        self._reached = np.zeros((*shape, len(measures.within)))
        self._mean_reached = np.zeros_like(self._reached)
        self._decayed = np.zeros(shape)
        self._nearest = np.zeros(shape)
        self.shown = shown_origins(zones)
        self.shown_minutes = np.zeros((len(self.shown), len(zones)), np.float32)

    def add(self, batch: OriginBatch) -> None:
        """Take in the journeys from some origins."""
        counts = batch.counts.sum(axis=3)
        self._reached[batch.origins] = self._amounts.T @ (counts >= self._rank)
        self._mean_reached[batch.origins] = self._amounts.T @ counts / self._departures
        minutes = np.where(batch.minutes[:, :, 0] == NO_JOURNEY, np.inf, batch.minutes[:, :, 0])
        shown = minutes[np.isin(batch.origins, self.shown)]
        self.shown_minutes[np.isin(self.shown, batch.origins)] = np.nan_to_num(shown, posinf=np.nan)
        self._decayed[batch.origins] = np.exp2(-minutes / self._measures.half_life) @ self._amounts
        for place, amounts in enumerate(self._amounts.T):
            self._nearest[batch.origins, place] = minutes[:, amounts > 0].min(
                axis=1, initial=np.inf
            )

    def cumulative(self) -> pd.DataFrame:
        """Columns zone, opportunity, within, reached and mean_reached."""
        within = [int(limit) if limit % 1 == 0 else limit for limit in self._measures.within]
        levels = [self._ids, self._measures.opportunities, within]
        index = pd.MultiIndex.from_product(levels, names=["zone", "opportunity", "within"])
        values = {"reached": self._reached.ravel(), "mean_reached": self._mean_reached.ravel()}
        return pd.DataFrame(values, index).round(4).reset_index()

    def nearness(self) -> pd.DataFrame:
        """Columns zone, opportunity, nearest (minutes, NaN without a journey) and decayed."""
        levels = [self._ids, self._measures.opportunities]
        index = pd.MultiIndex.from_product(levels, names=["zone", "opportunity"])
        nearest = np.where(np.isinf(self._nearest), np.nan, self._nearest)
        values = {"nearest": nearest.ravel(), "decayed": self._decayed.ravel()}
        return pd.DataFrame(values, index).round(4).reset_index()


def gini(access: ArrayLike, people: ArrayLike) -> float:
    """How unequally residents share access.

    Args:
        access: Of each zone.
        people: In each zone.

    Returns:
        0 if all have the same, and near 1 if a few have it all. NaN if nobody has any.

    Example:
        >>> gini([0, 10], [1, 1])
        0.5
    """
    residents, shares = _lorenz_curve(access, people)
    return float(1 - 2 * np.trapezoid(shares, residents))


def palma(access: ArrayLike, people: ArrayLike) -> float:
    """The mean access of the best-served tenth of residents, over that of the worst-served 40%.

    Args:
        access: Of each zone.
        people: In each zone.

    Returns:
        1 if all have the same. NaN if the worst served have none.

    Example:
        >>> round(palma([1, 3], [1, 1]), 9)
        3.0
    """
    bottom, all_but_top = np.interp([0.4, 0.9], *_lorenz_curve(access, people))
    return float((1 - all_but_top) / 0.1 / (bottom / 0.4)) if bottom > 0 else np.nan


def _lorenz_curve(access: ArrayLike, people: ArrayLike) -> tuple[Floats, Floats]:
    """Shares of the residents, from the worst served up, and the shares of all access that they have."""
    order = np.argsort(access)
    weights = np.asarray(people, float)[order]
    residents = np.concatenate([[0], np.cumsum(weights)])
    held = np.concatenate([[0], np.cumsum(weights * np.asarray(access, float)[order])])
    return residents / (residents[-1] or np.nan), held / (held[-1] or np.nan)


def summary(cumulative: pd.DataFrame, zones: Zones, groups: Sequence[str]) -> pd.DataFrame:
    """The mean resident's access, and its spread, for all residents and for each group."""
    rows = []
    for (opportunity, within), own in cumulative.groupby(["opportunity", "within"], sort=False):
        for group in groups:
            people = zones.column(group)
            row = {"opportunity": opportunity, "within": within, "group": group}
            row["reached"] = _mean(own["reached"], people)
            row["mean_reached"] = _mean(own["mean_reached"], people)
            row["share"] = row["reached"] / (zones.column(opportunity).sum() or np.nan)
            rows.append(
                row | {"gini": gini(own["reached"], people), "palma": palma(own["reached"], people)}
            )
    return pd.DataFrame(rows)


def changes(first: pd.DataFrame, second: pd.DataFrame) -> pd.DataFrame:
    """Two networks' cumulative access side by side, with the change from the first to the second."""
    table = first.assign(
        reached_against=second["reached"], mean_reached_against=second["mean_reached"]
    )
    return table.assign(change=(second["reached"] - first["reached"]).round(4))


def winners_and_losers(changed: pd.DataFrame, zones: Zones, groups: Sequence[str]) -> pd.DataFrame:
    """The mean resident's change, and how many gain and lose over 1% and over a fifth of their access."""
    rows = []
    for (opportunity, within), own in changed.groupby(["opportunity", "within"], sort=False):
        before = own["reached"].to_numpy()
        change = own["change"].to_numpy()
        for group in groups:
            people = zones.column(group)
            row = {"opportunity": opportunity, "within": within, "group": group}
            row["reached"] = _mean(before, people)
            row["reached_against"] = _mean(before + change, people)
            row["percent"] = 100 * _mean(change, people) / (row["reached"] or np.nan)
            row["gain"] = people[change > NOTICEABLE_CHANGE * before].sum()
            row["lose"] = people[change < -NOTICEABLE_CHANGE * before].sum()
            row["gain_a_fifth"] = people[change > LARGE_CHANGE * before].sum()
            row["lose_a_fifth"] = people[change < -LARGE_CHANGE * before].sum()
            rows.append(row)
    return pd.DataFrame(rows)


def _mean(values: ArrayLike, people: Floats) -> float:
    return float(np.asarray(values) @ people / (people.sum() or np.nan))
