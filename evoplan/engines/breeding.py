"""The children of one generation of a Pareto search.

This stands in for pymoo's `Mating`. That crosses and mutates every parent and then discards some of
the results, and makes each child into an `Individual` several times over. pymoo's own is used if
EVOPLAN_PLAIN_PYMOO is set, or if it has no selection for ours to borrow.
"""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Sequence

import numpy as np
from pymoo.core.infill import InfillCriterion
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.selection import Selection

from ..genomes.operators import Pair
from ..model import Genome, Goal
from .job import Job

# pymoo's 100 tries to breed new children take minutes once a small space is used up.
_TRIES = 2


def mating_for(job: Job, own: InfillCriterion) -> InfillCriterion:
    """What is to breed a `job`'s children: `Breeding`, or else the algorithm's `own` mating."""
    selection = getattr(own, "selection", None)
    if isinstance(selection, Selection) and not os.environ.get("EVOPLAN_PLAIN_PYMOO"):
        return Breeding(job, selection)
    own.n_max_iterations = _tries(job)
    return own


def _tries(job: Job) -> int:
    return 1 if "improve" in job.operators else _TRIES


class Breeding(InfillCriterion):
    """Breeds children that differ from each other and from their parents' generation.

    Args:
        job: Has the operators and their rates.
        selection: The algorithm's own way to pick parents.
    """

    def __init__(self, job: Job, selection: Selection) -> None:
        super().__init__()
        self._job = job
        self._selection = selection

    def do(
        self, problem: Problem, parents: Population, count: int, **context: object
    ) -> Population:
        """At most `count` children of `parents`. `problem` and `context` are for the selection."""
        job = self._job
        genomes = [individual.X[0] for individual in parents]
        known = set(genomes)
        children: list[Genome] = []
        for _ in range(_tries(job)):
            missing = count - len(children)
            if not missing:
                break
            places = self._selection.do(
                problem, parents, math.ceil(missing / 2), 2, to_pop=False, **context
            )
            twins = crossed(job, [(genomes[one], genomes[other]) for one, other in places])
            raw = mutated(job, [child for pair in twins for child in pair][:missing])
            for child in job.finish(raw, lambda: any_direction(job)):
                if child not in known:
                    known.add(child)
                    children.append(child)
        return as_population(children)


def crossed(job: Job, pairs: Sequence[Pair]) -> list[Pair]:
    """Cross the preset's share of these pairs of parents. The others stay as they are."""
    return _applied(job, "cross", job.preset.crossover_rate, pairs)


def mutated(job: Job, genomes: Sequence[Genome]) -> list[Genome]:
    """Mutate the preset's share of these genomes. The others stay as they are."""
    return _applied(job, "mutate", job.preset.mutation_rate, genomes)


def _applied(job: Job, role: str, rate: float, parents: Sequence[Genome]) -> list[Genome]:
    made = list(parents)
    places = np.flatnonzero(job.rng.random(len(made)) < rate).tolist()
    if places and role in job.operators:
        changed = job.operators[role].on_each([made[place] for place in places], job.rng)
        for place, new in zip(places, changed, strict=True):
            made[place] = new
    return made


def any_direction(job: Job) -> Goal:
    """A random mix of the objectives, for one child's local search."""
    # Below 1, the Dirichlet favours the corners, where the front's ends are.
    shares = job.rng.dirichlet(np.full(len(job.model.objectives), 0.4)) + 1e-6
    return dataclasses.replace(job.scales.scaled(shares), front=True)


def as_column(genomes: Sequence[Genome]) -> np.ndarray:
    """Genomes as the rows of X. Left to itself, NumPy would spread each tuple over a row."""
    return np.fromiter(genomes, dtype=object, count=len(genomes)).reshape(-1, 1)


def as_population(genomes: Sequence[Genome]) -> Population:
    """An individual for each genome, not yet scored."""
    return Population.new(X=as_column(genomes)) if len(genomes) else Population.empty()
