"""The middle level: each plan's Malmquist index for each year.

Criteria come as arrays of [plan, year from 0, criterion]. A plan is idle in a year in which it has
no input or no output. It then has no efficiency, and its index into and out of that year is 1.
"""

from __future__ import annotations

import numpy as np

from evoplan.scoring import Technology, malmquist_index

from .schema import CRITERIA, UNDESIRABLE, BrtParameters

# The solver's last digits depend on which programs share a block; a plan's value must not.
_DIGITS = 9


class Indices:
    """Scores against the `reference` plans. The scored point joins them, so no score exceeds 1."""

    def __init__(
        self, reference: np.ndarray, parameters: BrtParameters, translation: float
    ) -> None:
        names = [*parameters.inputs, *parameters.outputs]
        self._columns, self._split = (
            [CRITERIA.index(name) for name in names],
            len(parameters.inputs),
        )
        self._bad = np.isin(names, UNDESIRABLE)
        self._ceilings = translation * reference[..., self._columns].max(axis=(0, 1))
        self.constants = {
            name: float(w)
            for name, w in zip(names, self._ceilings, strict=True)
            if name in UNDESIRABLE
        }
        self._reference = self._points(reference)
        self._frontiers: dict[int, np.ndarray] = {}
        self._known: list[dict[bytes, float]] = [{} for _ in range(reference.shape[1])]

    def _points(self, criteria: np.ndarray) -> np.ndarray:
        values = criteria[..., self._columns]
        return np.where(self._bad, np.maximum(self._ceilings - values, 0), values)

    def _active(self, points: np.ndarray) -> np.ndarray:
        inputs, outputs = np.split(points, [self._split], axis=-1)
        return np.logical_and(inputs.any(axis=-1), outputs.any(axis=-1))

    def _technology(self, points: np.ndarray) -> Technology:
        return Technology(points[:, : self._split], points[:, self._split :])

    def _frontier(self, year: int) -> np.ndarray:
        if year not in self._frontiers:
            points = np.unique(
                self._reference[self._active(self._reference[:, year]), year], axis=0
            )
            self._frontiers[year] = (
                points[self._technology(points).frontier(np.arange(len(points)))]
                if len(points)
                else points
            )
        return self._frontiers[year]

    def of(self, criteria: np.ndarray) -> np.ndarray:
        """[plan, year from 1]. Plans share most of their points, so each is scored once."""
        points = self._points(criteria)
        active, last = self._active(points), points.shape[1] - 1
        keys = [[point.tobytes() for point in points[:, year]] for year in range(last + 1)]
        pool: list[np.ndarray] = []
        comparisons, slots = [], []
        for year, known in enumerate(self._known):
            new = {
                keys[near][plan]: points[plan, near]
                for near in range(max(0, year - 1), min(last, year + 1) + 1)
                for plan in np.flatnonzero(active[:, near]).tolist()
                if keys[near][plan] not in known
            }
            if new:
                rows = len(pool) + np.arange(len(new) + len(self._frontier(year)))
                comparisons.append((rows[: len(new)], rows[len(new) :]))
                pool += [*new.values(), *self._frontier(year)]
                slots += [(known, key) for key in new]
        if pool:
            scores = np.fmin(self._technology(np.array(pool)).scores(comparisons), 1).round(_DIGITS)
            for (known, key), score in zip(slots, scores.tolist(), strict=True):
                known[key] = score

        def scored(years: range, shift: int) -> np.ndarray:
            return np.array(
                [[self._known[year + shift].get(key, 1.0) for key in keys[year]] for year in years]
            ).T

        before, after = range(last), range(1, last + 1)
        return _index(
            active, scored(before, 0), scored(after, 0), scored(after, -1), scored(before, 1)
        )

    def among_themselves(self) -> np.ndarray:
        """The paper's equations (1) to (4): each point takes its own plan's place in the other year."""
        active = self._active(self._reference)
        if not active.any():
            return np.ones((len(active), active.shape[1] - 1))
        row_of = np.where(active, active.cumsum().reshape(active.shape) - 1, -1)
        steps = [
            (year + own, year + other)
            for own, other in ((0, 0), (1, 1), (1, 0), (0, 1))
            for year in range(active.shape[1] - 1)
        ]
        comparisons = [
            (row_of[active[:, own], own], row_of[active[:, other], other]) for own, other in steps
        ]
        excluded = np.concatenate(
            [np.where(own == other, -1, row_of[active[:, own], other]) for own, other in steps]
        )
        scores = np.ones((len(steps), len(active)))
        found = self._technology(self._reference[active]).scores(comparisons, excluded)
        scores[active.T[[own for own, _ in steps]]] = np.fmin(found, 1).round(_DIGITS)
        return _index(active, *(part.T for part in np.split(scores, 4)))


def _index(active: np.ndarray, *scores: np.ndarray) -> np.ndarray:
    index = malmquist_index(*(np.maximum(score, 10.0**-_DIGITS) for score in scores))
    return np.where(active[:, :-1] & active[:, 1:], index, 1.0)
