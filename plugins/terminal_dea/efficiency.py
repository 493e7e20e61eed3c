"""CCR scores of pairs, against all pairs or against those that a plan uses."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from evoplan.model import Scenario, refuse
from evoplan.scoring import Technology

_CACHED_SCORES = 300_000
# The solver's last digits depend on which programs share a block; a plan's value must not.
_DIGITS = 9


class PairScores:
    """Pairs are rows of the scenario's table, counting from 0."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, pairs, parameters = scenario, scenario.tables["pairs"], scenario.parameters
        inputs, outputs = pairs[parameters.inputs].to_numpy(), pairs[parameters.outputs].to_numpy()
        refuse(
            f"{scenario.where('pairs', row)}: all inputs ({', '.join(parameters.inputs)}) are 0, so "
            "the pair has no efficiency. Give it an input, or remove it."
            for row in np.flatnonzero(~inputs.any(axis=1)).tolist()
        )
        self.productive = outputs.any(axis=1)
        self.technology = Technology(inputs, outputs, epsilon=parameters.epsilon)
        self._known: dict[tuple[int, ...], dict[int, float]] = {}

    @cached_property
    def against_all(self) -> np.ndarray:
        pairs = np.arange(len(self.productive))
        return self._solve([(pairs, pairs)])

    def against_selected(self, plans: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Only a plan's few frontier pairs decide its scores, and many plans share them."""
        if sum(map(len, self._known.values())) > _CACHED_SCORES:
            self._known.clear()
        frontiers = [tuple(self.technology.frontier(pairs).tolist()) for pairs in plans]
        missing: dict[tuple[int, ...], set[int]] = {}
        for frontier, pairs in zip(frontiers, plans, strict=True):
            if new := set(pairs.tolist()).difference(self._known.setdefault(frontier, {})):
                missing.setdefault(frontier, set()).update(new)
        if missing:
            scores = iter(
                self._solve(
                    [(np.array(list(new)), np.array(f, dtype=int)) for f, new in missing.items()]
                ).tolist()
            )
            for frontier, new in missing.items():
                self._known[frontier].update(zip(new, scores, strict=False))
        return [
            np.array([self._known[frontier][pair] for pair in pairs.tolist()])
            for frontier, pairs in zip(frontiers, plans, strict=True)
        ]

    def _solve(self, comparisons: list[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
        pairs = np.concatenate([scored for scored, _ in comparisons])
        scores = np.where(self.productive[pairs], self.technology.scores(comparisons), 0.0)
        refuse(
            f"{self.scenario.where('pairs', pair)}: this pair has no weights as large as "
            f"parameters.epsilon = {self.scenario.parameters.epsilon:g}. Make epsilon smaller."
            for pair in pairs[np.isnan(scores)][:1].tolist()
        )
        return scores.round(_DIGITS)
