"""The middle level: each plan's Malmquist index from each year to the next.

A plan in one year is a DEA point: its inputs, then its outputs. The points of some reference plans
make a frontier for each year. The index into a year takes four efficiency scores, those of the
plan's points in that year and the year before, each against both years' frontiers.

There are two choices of reference plans. `FixedReference` keeps one sample, so that a plan's index
never changes. `indices_among` scores a batch against itself, as the paper does. In both:

- The scored point joins its references, so a score always exists and is at most 1.
- A plan is idle in a year in which it has no input or no output. It then has no efficiency, and its
  index into and out of that year is 1.

With no translation the index is Malmquist-Luenberger's, whose score is 1 / (1 + β) of the
directional distance. It takes undesirable outputs as they are.

That cap has a price: a plan that wastes a little is credited with more of a growth in demand than one on
the frontier, whose score cannot rise. The global index (Pastor and Lovell 2005) has one frontier for all
years, and is the ratio of two scores against it. It has no cap.

Criteria come as [plan, year from 0, criterion], and indices go as [plan, year from 1].
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from evoplan.model import Flags, Floats, Ints
from evoplan.scoring import DirectionalTechnology, Technology, malmquist_index, nash_product

from .schema import CRITERIA, UNDESIRABLE, BrtParameters

# The solver's last digits depend on which programs share a block; a plan's value must not.
_DIGITS = 9
_LEAST_SCORE = 10.0**-_DIGITS


class _Pairing(NamedTuple):
    """Whose point meets whose frontier: 0 is the year before a change, and 1 the year after it."""

    point: int
    frontier: int


# In the order of the arguments of `malmquist_index`.
SCORE_NAMES = ("from_on_from", "to_on_to", "to_on_from", "from_on_to")
_PAIRINGS = (_Pairing(0, 0), _Pairing(1, 1), _Pairing(1, 0), _Pairing(0, 1))


class Measures:
    """Turns criteria into DEA points, and scores them.

    DEA needs more of every output to be better, so an undesirable one becomes constant - value
    (Seiford and Zhu 2002).

    Args:
        reference: The criteria of the reference plans.
        parameters: They choose the inputs and outputs.
        translation: Each constant is this times the largest value among the reference plans. None
            is for the Luenberger index, which has no constants.

    Attributes:
        names: The inputs, and then the outputs.
        constants: The constant of each undesirable output in use.
    """

    def __init__(
        self, reference: Floats, parameters: BrtParameters, translation: float | None
    ) -> None:
        self.names = [*parameters.inputs, *parameters.outputs]
        self._columns = [CRITERIA.index(name) for name in self.names]
        self._input_count = len(parameters.inputs)
        self._is_undesirable = np.isin(self.names, UNDESIRABLE)
        self._is_directional = translation is None
        self._is_capped = parameters.index != "global"
        self._is_translated = self._is_undesirable & (not self._is_directional)
        self._ceilings = (translation or 0.0) * reference[..., self._columns].max(axis=(0, 1))
        self.constants: dict[str, float] = {
            self.names[place]: float(self._ceilings[place])
            for place in np.flatnonzero(self._is_translated)
        }

    def points(self, criteria: Floats) -> Floats:
        """[plan, year, measure]: the inputs, and then the outputs."""
        return self.translated(criteria[..., self._columns])

    def translated(self, values: Floats) -> Floats:
        """Turn the measures' own values into points, or points back into such values."""
        return np.where(self._is_translated, np.maximum(self._ceilings - values, 0), values)

    def is_active(self, points: Floats) -> Flags:
        """Whether each point has some input and some output."""
        inputs, outputs = np.split(points, [self._input_count], axis=-1)
        return np.logical_and(inputs.any(axis=-1), outputs.any(axis=-1))

    def frontier(self, points: Floats) -> Floats:
        """Those of a list of points that can decide a score, each once."""
        distinct = np.unique(points[self.is_active(points)], axis=0)
        if not len(distinct):
            return distinct
        return distinct[self._technology(distinct).frontier(np.arange(len(distinct)))]

    def scores(
        self, points: Floats, comparisons: list[tuple[Ints, Ints]], excluded: Ints | None = None
    ) -> Floats:
        """As `Technology.scores` on these points, but 1 for a point that has no score.

        With the cap, they are as if each point had joined its references.
        """
        scores = self._technology(points).scores(comparisons, excluded)
        scores = np.nan_to_num(1 / scores if self._is_directional else scores, nan=1, posinf=1)
        return (np.minimum(scores, 1) if self._is_capped else scores).round(_DIGITS)

    def _technology(self, points: Floats) -> Technology:
        inputs, outputs = np.split(points, [self._input_count], axis=1)
        if not self._is_directional:
            return Technology(inputs, outputs)
        is_bad = self._is_undesirable[self._input_count :]
        return DirectionalTechnology(inputs, outputs[:, ~is_bad], outputs[:, is_bad])


class FixedReference:
    """Gives any plans their indices against one fixed set of reference plans.

    Plans have most of their points in common, so each score is kept under its point's bytes.

    Args:
        reference: The criteria of the reference plans.
        parameters: They choose the inputs and outputs.
        translation: As for `Measures`.
    """

    def __init__(
        self, reference: Floats, parameters: BrtParameters, translation: float | None
    ) -> None:
        self.measures = Measures(reference, parameters, translation)
        self._reference_points = self.measures.points(reference)
        self._year_count = reference.shape[1]
        self._frontiers: dict[int, Floats] = {}
        self._is_global = parameters.index == "global"
        # For each frontier, the scores against it.
        frontier_count = 1 if self._is_global else self._year_count
        self._known: list[dict[bytes, float]] = [{} for _ in range(frontier_count)]

    def indices(self, criteria: Floats) -> Floats:
        """[plan, year from 1]: the Malmquist indices of the plans that have these criteria."""
        return _indices_from(self.scores(criteria), self.is_active(criteria))

    def is_active(self, criteria: Floats) -> Flags:
        """[plan, year]: whether the plans that have these criteria have an efficiency then."""
        return self.measures.is_active(self.measures.points(criteria))

    def scores(self, criteria: Floats) -> Floats:
        """[one of SCORE_NAMES, year before the change, plan], for the plans that have these criteria."""
        points = self.measures.points(criteria)
        is_active = self.measures.is_active(points)
        years = range(self._year_count)
        keys = [_keys(points[:, year]) for year in years]
        frontiers = range(len(self._known))
        self._learn([self._unscored(year, points, is_active, keys) for year in frontiers])

        scores = np.empty((len(_PAIRINGS), self._year_count - 1, len(points)))
        for place, pairing in enumerate(_PAIRINGS):
            for year in years[:-1]:
                known = self._known[0 if self._is_global else year + pairing.frontier]
                scores[place, year] = [known.get(key, 1.0) for key in keys[year + pairing.point]]
        return scores

    def _unscored(
        self, year: int, points: Floats, is_active: Flags, keys: list[list[bytes]]
    ) -> dict[bytes, Floats]:
        """The points that are to meet this year's frontier, and have not yet."""
        known = self._known[year]
        reach = self._year_count if self._is_global else 1
        unscored = {}
        for near in range(max(0, year - reach), min(self._year_count, year + reach + 1)):
            for plan in np.flatnonzero(is_active[:, near]).tolist():
                key = keys[near][plan]
                if key not in known:
                    unscored[key] = points[plan, near]
        return unscored

    def _learn(self, unscored_by_year: list[dict[bytes, Floats]]) -> None:
        """Score each year's new points against its frontier, all in one call to the solver."""
        pool: list[Floats] = []
        comparisons = []
        for year, unscored in enumerate(unscored_by_year):
            if unscored:
                scored_rows = len(pool) + np.arange(len(unscored))
                pool.extend(unscored.values())
                frontier = self.frontier(year)
                frontier_rows = len(pool) + np.arange(len(frontier))
                pool.extend(frontier)
                comparisons.append((scored_rows, frontier_rows))
        if not comparisons:
            return
        scores = iter(self.measures.scores(np.array(pool), comparisons).tolist())
        for known, unscored in zip(self._known, unscored_by_year, strict=True):
            for key in unscored:
                known[key] = next(scores)

    def frontier(self, year: int) -> Floats:
        """The reference points of a `year` that can decide a score."""
        if self._is_global:
            year = 0
        if year not in self._frontiers:
            points = self._reference_points
            own = points.reshape(-1, points.shape[-1]) if self._is_global else points[:, year]
            self._frontiers[year] = self.measures.frontier(own)
        return self._frontiers[year]


def indices_among(criteria: Floats, parameters: BrtParameters) -> Floats:
    """Score some plans against each other, by the paper's equations (1) to (4).

    A point that is scored against another year takes its own plan's place in that year.

    Args:
        criteria: Those of the plans.
        parameters: They choose the inputs, the outputs and the translation.

    Returns:
        The Malmquist indices, as [plan, year from 1].
    """
    if parameters.index == "global":
        return FixedReference(criteria, parameters, parameters.own_translation).indices(criteria)
    measures = Measures(criteria, parameters, parameters.own_translation)
    points = measures.points(criteria)
    is_active = measures.is_active(points)
    plan_count, year_count = is_active.shape
    if not is_active.any():
        return np.ones((plan_count, year_count - 1))
    pool = points[is_active]
    pool_row = np.full(is_active.shape, -1)
    pool_row[is_active] = np.arange(len(pool))

    comparisons = []
    excluded = []
    is_scored = np.empty((len(_PAIRINGS), year_count - 1, plan_count), dtype=bool)
    for place, pairing in enumerate(_PAIRINGS):
        for year in range(year_count - 1):
            own = pool_row[:, year + pairing.point]
            references = pool_row[:, year + pairing.frontier]
            replaced = np.full(plan_count, -1) if pairing.point == pairing.frontier else references
            is_scored[place, year] = own >= 0
            comparisons.append((own[own >= 0], references[references >= 0]))
            excluded.append(replaced[own >= 0])

    scores = np.ones(is_scored.shape)
    scores[is_scored] = measures.scores(pool, comparisons, np.concatenate(excluded))
    return _indices_from(scores, is_active)


def log_nash(indices: Floats, breakdown: Floats) -> Floats:
    """The log of each plan's Nash product, or -inf if one of its `indices` is at its `breakdown` point."""
    if not len(indices):
        return np.zeros(0)
    return nash_product(indices, breakdown)["log_product"].to_numpy()


def _keys(points: Floats) -> list[bytes]:
    return [point.tobytes() for point in points]


def _indices_from(scores: Floats, is_active: Flags) -> Floats:
    """[plan, year from 1], from scores of [pairing, year before the change, plan]."""
    indices = malmquist_index(*np.maximum(scores, _LEAST_SCORE)).T
    return np.where(is_active[:, :-1] & is_active[:, 1:], indices, 1.0)
