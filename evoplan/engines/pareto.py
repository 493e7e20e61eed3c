"""What the Pareto searches share: a genetic algorithm of pymoo's, driven by ask and tell.

Each one's result is the front of every plan that was scored, which is larger than the last
population's. A feasible plan beats any infeasible one, and of two infeasible plans the one with the
smaller violation wins (Deb 2000).
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from pymoo.algorithms.base.genetic import GeneticAlgorithm
from pymoo.core.population import Population
from pymoo.core.termination import NoTermination

from ..model import Floats, Genome
from .breeding import as_population, mating_for
from .job import Job
from .pymoo_bridge import EngineProblem
from .stepwise import StepwiseEngine


class ParetoEngine(StepwiseEngine):
    """A subclass says which algorithm to run, and saves whatever that keeps beside its population."""

    finds = "front"

    def __init__(self, job: Job) -> None:
        super().__init__(job)
        self.problem = EngineProblem(job)
        self.algorithm = self.make_algorithm(max(2, job.preset.population))
        self.algorithm.mating = mating_for(job, self.algorithm.mating)
        self.algorithm.setup(self.problem, termination=NoTermination())
        self.algorithm.random_state = job.rng
        self.algorithm._set_optimum = lambda: None  # the job keeps the front, and more quickly

    @abstractmethod
    def make_algorithm(self, size: int) -> GeneticAlgorithm:
        """The algorithm, with a population of about `size` and with `self.problem.operators`."""

    def step(self, population: Sequence[Genome]) -> Sequence[Genome]:
        algorithm = self.algorithm
        children = algorithm.ask()
        if children is None:  # every child was a copy; the stall rule ends a run that stays so
            return population
        unscored = children
        if self.job.preset.evaluate_together and algorithm.is_initialized:
            unscored = Population.merge(algorithm.pop, children)
        _set_values(unscored, *self.problem.losses_of([one.X[0] for one in unscored]))
        if algorithm.survival is not None:
            everyone = (*algorithm.pop, *children)
            algorithm.survival.filter_infeasible = any(one.G[0] for one in everyone)
        algorithm.tell(infills=children)
        return [individual.X[0] for individual in algorithm.pop]

    def state(self) -> dict[str, Any]:
        return {"F": self.algorithm.pop.get("F"), "G": self.algorithm.pop.get("G")}

    def restore(self, population: Sequence[Genome], state: dict[str, Any]) -> None:
        individuals = as_population(population)
        _set_values(individuals, np.array(state["F"]), np.array(state["G"]))
        self.algorithm._initialize()  # pymoo has no public way to start from a saved population
        self.algorithm.pop = individuals
        self.algorithm.is_initialized = True


def _set_values(individuals: Population, losses: Floats, violations: Floats) -> None:
    for individual, loss, violation in zip(individuals, losses, violations, strict=True):
        individual.F = loss
        individual.G = violation
        # pymoo's own sums of violations are slow, and stale once a parent is scored again.
        individual.CV = violation


def even_directions(objectives: int, most: int) -> Floats:
    """Weights that sum to 1, on the finest even grid with at most `most` points (Das and Dennis 1998).

    There is always one for each objective alone, even if that makes more than `most`.

    Example:
        >>> len(even_directions(objectives=3, most=100))
        91
    """
    from pymoo.util.reference_direction import das_dennis

    parts = 1
    while math.comb(parts + objectives, objectives - 1) <= most:
        parts += 1
    return das_dennis(parts, objectives)
