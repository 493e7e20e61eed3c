"""The presets and operators of line-selection."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from evoplan.compiled import random_stream
from evoplan.genomes import Bits
from evoplan.model import Budget, Genome, Goal, Preset, operator

from . import tabu
from .instance import Instance


class SearchParameters(NamedTuple):
    """The numbers by which the search is tuned."""

    large_reach: int = 500_000  # pairs of a group and a line near it; a walk is then dear
    few_lines: int = 16
    sweeps: float = 3.0  # even the shortest walk has the effort to flip every line so many times


_TUNING = SearchParameters()


class LineSearch:
    """The operators that users can choose by name, and the presets that combine them.

    Args:
        instance: The scenario.
        representation: The model's, whose operators the paper's preset uses.
    """

    def __init__(self, instance: Instance, representation: Bits) -> None:
        self._instance = instance
        self._representation = representation

    def tuned_preset(self, budget: Budget) -> Preset:
        """A small population with much tabu search, or for a front a larger one with less."""
        is_large = self._instance.coverage.reach.nnz > _TUNING.large_reach
        if budget.front:
            return Preset(
                sample=self.sample_few,
                improve=self.tabu_search,
                improve_rate=0.1,
                mutation_rate=0.9,
                population=40 if is_large else 150,
                generations=20 if is_large else 150,
                stall=25,
            )
        is_tiny = len(self._instance.lines) <= _TUNING.few_lines
        return Preset(
            sample=self.sample_few,
            improve=self.tabu_search,
            population=8 if is_large else 32,
            generations=6 if is_large else 60,
            stall=3 if is_large or is_tiny else 14,
        )

    def paper_preset(self) -> Preset:
        """The paper's genetic algorithm. It gives the two rates and the elites; the rest is ours."""
        return Preset(
            cross=self._representation.one_point,
            mutate=self._representation.reset,
            selection="roulette",
            crossover_rate=0.7,
            mutation_rate=0.3,
            elites=5,
            distinct=False,
            population=100,
            generations=300,
            stall=None,
        )

    @operator("sample")
    def sample_few(self, rng: Generator) -> Genome:
        """A network of any size up to `max_lines`, where plain sampling runs about half the lines."""
        lines = self._instance.lines
        share = rng.random() * self._instance.limits.max_lines / len(lines)
        runs = (rng.random(len(lines)) < share) | lines.fixed
        return tuple(runs.astype(int).tolist())

    @operator("improve")
    def tabu_search(self, genome: Genome, goal: Goal, rng: Generator) -> Genome:
        """Add and drop lines one at a time, and return the best network on the way."""
        return self._walk(genome, goal, self._effort(goal), rng)

    def short_run(self, goal: Goal, rng: Generator) -> Genome:
        """Make one independent search, too short to end at the same network every time.

        Args:
            goal: The score to maximise.
            rng: Draws the network to start from, and steers the walk.

        Returns:
            The best network that it met, which may break a hub's limits.
        """
        effort = _TUNING.sweeps * self._instance.coverage.reach.nnz
        return self._walk(self.sample_few(rng), goal, effort, rng)

    def _walk(self, genome: Genome, goal: Goal, effort: float, rng: Generator) -> Genome:
        instance = self._instance
        best = tabu.tabu_search(
            instance.catchments,
            instance.limits,
            instance.prices(goal),
            np.array(genome),
            effort,
            random_stream(rng),
        )
        return tuple(best.tolist())

    def _effort(self, goal: Goal) -> float:
        """Enough to flip every line three times, and more to explore, of which a front needs less."""
        to_flip_every_line = self._instance.coverage.reach.nnz
        to_explore = min(200 * len(self._instance.lines) ** 2, 1e6)
        return to_explore * (0.1 if goal.front else 1) + _TUNING.sweeps * to_flip_every_line
