"""The presets, and the local search."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from evoplan.model import Budget, Genome, Goal, Preset, operator

from . import kernels
from .allocation import Layout
from .instance import Instance

_SMALL_CASE = 2000  # stations × sites
_ROUNDING = 1e-11  # as a share of the largest total


class Operators:
    """The local search. Sampling, crossover and mutation are the representation's."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        # 0 for a station's nearest site, 1 for the next, and so on, with no ties.
        nearest_first = instance.distance.argsort(axis=1, kind="stable")
        self._rank_by_distance = nearest_first.argsort(axis=1).astype(float)

    @operator("improve")
    def swap_search(self, genome: Genome, goal: Goal, rng: Generator) -> Genome:
        """Swap terminals while that helps, judging each pair by its score against all pairs.

        Where pairs are scored against the plan's own, that is only a guide to the true score.
        """
        instance = self._instance
        service_weight, efficiency_weight = goal.weights
        value = service_weight * instance.service
        value += efficiency_weight * instance.efficiency_against_all()
        largest_total = value.max(axis=1).sum()
        value[~instance.is_listed] = -1 - largest_total  # nothing can make up for an unlisted pair
        tolerance = _ROUNDING * (1 + largest_total)
        # A free station takes its most valuable terminal.
        rank = -value if instance.is_free else self._rank_by_distance
        start = np.array(genome[0] if instance.is_free else genome)
        sites = np.sort(kernels.swap_search(rank, value, start, instance.is_fixed, tolerance))
        if not instance.is_free:
            return tuple(sites.tolist())
        allocation = sites[value[:, sites].argmax(axis=1)]
        return Layout(tuple(sites.tolist()), allocation).as_free_genome()


def tuned_preset(instance: Instance, operators: Operators, budget: Budget) -> Preset:
    """A genetic search in which some new plans get the swap search.

    Args:
        instance: The dearer its evaluations, the fewer generations it gets.
        operators: Its operators.
        budget: A front gets more plans and less local search, which would make them alike.

    Returns:
        The default preset.
    """
    if instance.distance.size <= _SMALL_CASE:
        generations = 300
    elif instance.is_scored_against_all:
        generations = 150
    else:
        generations = 100
    swaps_see_the_score = instance.is_scored_against_all and not budget.front
    return Preset(
        improve=operators.swap_search,
        improve_rate=0.5 if swaps_see_the_score else 0.15,
        population=100 if budget.front else 50,
        generations=generations,
        stall=40,
    )


def paper_preset() -> Preset:
    """The paper's population, tournament and raw weights. It gives no rates or length of run."""
    return Preset(
        population=8,
        generations=100,
        stall=None,
        crossover_rate=1.0,
        mutation_rate=0.3,
        distinct=False,
        raw_weights=True,
    )
