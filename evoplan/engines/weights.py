"""From the user's weights to the score that an engine maximises."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ..core.errors import InputError, PluginError, suggest
from ..core.settings import Search
from ..extensions.boundary import blaming
from ..model import Floats, Goal, Model
from .configuration import configure
from .evaluator import FAILED, Evaluator

_SAMPLE_SIZE = 48


class Scales:
    """Each objective's range. It depends on the scenario alone, so that runs can be compared.

    Args:
        model: The problem.
        search: Says what to do if an evaluation fails.

    Attributes:
        signs: 1 for each maximised objective, and -1 for each minimised one.
    """

    def __init__(self, model: Model, search: Search) -> None:
        self.model = model
        self._search = Search(
            on_error=search.on_error, evaluation_timeout=search.evaluation_timeout
        )
        self.signs = np.array([objective.sign for objective in model.objectives], dtype=float)

    @cached_property
    def ranges(self) -> Floats:
        """A row of (lowest, highest) for each objective: the model's own, or from a sample."""
        with blaming(self.model.name, "ranges"):
            given = self.model.ranges()
            if given is not None:
                return np.array(given, dtype=float).reshape(len(self.signs), 2)
        return self._sampled_ranges()

    def _sampled_ranges(self) -> Floats:
        """Over a seeded sample, and a plan improved towards each objective in turn."""
        operators = configure(self.model, Search(), {}).operators
        rng = np.random.default_rng(0)
        genomes = [operators["sample"](rng) for _ in range(_SAMPLE_SIZE)]
        if "repair" in operators:
            genomes = [operators["repair"](genome, rng) for genome in genomes]
        with contextlib.closing(Evaluator(self.model, self._search)) as evaluator:
            for weights in np.diag(self.signs) if "improve" in operators else ():
                try:
                    genomes.append(operators["improve"](genomes[0], Goal(weights), rng))
                except PluginError:
                    if not evaluator.tolerates_failure:
                        raise
            scored = evaluator.scored(genomes)
        values = scored.values[scored.feasible]
        if len(np.unique(values, axis=0)) < 2:
            values = scored.values[scored.violation < FAILED]
        if not len(values):
            raise PluginError(f"Every evaluation failed. The first: {scored.failures[0].reason}")
        return np.column_stack([values.min(axis=0), values.max(axis=0)])

    def goal(self, weights: Mapping[str, float] | None, raw: bool) -> Goal:
        """The score for the user's `weights`, on `raw` or on scaled values. None is the model's own."""
        objectives = self.model.objectives
        if weights is None:
            return Goal(self.signs * [objective.weight for objective in objectives])
        shares = weight_vector(weights, [objective.name for objective in objectives])
        return Goal(self.signs * shares) if raw else self.scaled(shares)

    @cached_property
    def spans(self) -> Floats:
        """The width of each range. For an objective that never varies, its size stands in, or 1."""
        low, high = self.ranges.T
        flat = high - low <= 1e-12 * np.abs(high)
        return np.where(flat, np.maximum(np.abs(high), 1.0), high - low)

    def scaled(self, shares: Floats) -> Goal:
        """Each objective runs from 0 at the worst end of its range to 1 at the best."""
        low, high = self.ranges.T
        weights = self.signs * shares / self.spans
        worst = np.where(self.signs > 0, low, high)
        return Goal(weights, -float(weights @ worst))


def weight_vector(weights: Mapping[str, float], names: list[str]) -> Floats:
    """A weight for each of `names`. Raises an InputError for an unknown name or a useless weight."""
    for name, weight in weights.items():
        if name not in names:
            raise InputError(f"weights: there is no objective {name!r}. {suggest(name, names)}")
        if not 0 <= weight < np.inf:
            raise InputError(f"weights: {name} is {weight}. Give a number from 0 up.")
    if not any(weights.values()):
        raise InputError("weights: all are 0. Give at least one objective a weight above 0.")
    return np.array([weights.get(name, 0.0) for name in names], dtype=float)
